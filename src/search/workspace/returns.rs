//! Real ways past calls.
//!
//! A run through a procedure is a path without a cycle, on which loops may be accelerated. It may use the returns that
//! earlier rounds have found, so each round allows one more level of recursion. A recursion with a single call is
//! accelerated too, and then returns from any depth.

use super::call_runs::{CallEntry, feasible, returning};
use super::recursion;
use crate::kernel::arith::Subst;
use crate::kernel::its::{Graph, Its, Location};
use crate::kernel::solver::Deadline;
use crate::search::accel::{Techniques, accelerate_for_search};
use crate::search::derive::{Derived, restrict};
use crate::search::smt::Solver;
use std::collections::BTreeMap;

/// Each round allows one more level of recursion, and multiplies the paths.
const ROUNDS: usize = 5;
/// Each run becomes a rule at every call of the procedure.
const MAX_RUNS_OF_A_PROCEDURE: usize = 6;
/// How many rules are chained in all, and in one search of a procedure.
const MAX_JOINS: usize = 2_500;
/// One procedure with many paths must leave some of the joins to the others.
const MAX_JOINS_OF_A_SEARCH: usize = 200;
/// About a tenth of a second for all accelerations, for which the searches for runs wait.
const MAX_EFFORT: u64 = 3_000_000;
/// A recursion is accelerated with each of this many ways down, ways up and base cases.
const MAX_WAYS: usize = 3;

/// Each is a guess at a summary. The first are the shortest, and the accelerated ones.
const MAX_NOTED_WAYS: usize = 60;

#[derive(Default)]
pub struct Returns {
    /// From the entries of procedures to their exits, and to the locations on the way there.
    pub ways: Vec<Derived>,
    pub past_calls: Vec<Derived>,
}

struct Procedure {
    entry: Location,
    exit: Location,
    /// The ways into it.
    calls: Vec<CallEntry>,
    runs: Vec<Derived>,
}

struct ReturnSearch<'a> {
    program: &'a Its,
    /// The rules that stay in their procedure, by their sources.
    outgoing: BTreeMap<Location, Vec<Derived>>,
    /// The steps that stay in their procedure, with those past calls.
    bodies: Graph,
    entries: Vec<Location>,
    joins_left: usize,
    found: Returns,
}

pub fn find(program: &Its, techniques: Techniques, deadline: &Deadline) -> Returns {
    if !program.has_calls() {
        return Returns::default();
    }
    let staying = program.rule_ids().zip(program.transitions()).filter(|(id, _)| !program.enters_call(*id));
    let mut search = ReturnSearch {
        program,
        outgoing: BTreeMap::new(),
        bodies: Graph::new(staying.map(|(_, transition)| transition.possible.edge())),
        entries: Vec::new(),
        joins_left: MAX_JOINS,
        found: Returns::default(),
    };
    let mut procedures: BTreeMap<Location, Procedure> = BTreeMap::new();
    for (id, rule) in program.rule_ids().filter_map(|id| Some((id, Derived::original(program, id)?))) {
        if let Some(call) = program.call_entered_by(id) {
            let new = Procedure { entry: rule.target, exit: call.exit, calls: Vec::new(), runs: Vec::new() };
            procedures.entry(rule.target).or_insert(new).calls.push(CallEntry { id, rule });
        } else if !rule.guard.is_false() {
            search.outgoing.entry(rule.source).or_default().push(rule);
        }
    }
    let solver = &mut Solver::new(deadline);
    search.entries = procedures.keys().copied().collect();
    search.accelerate_loops(techniques, solver);
    for round in 0..ROUNDS {
        for procedure in procedures.values_mut().rev() {
            let mut runs = search.paths(procedure.entry, procedure.exit);
            if round == 0 {
                runs.splice(0..0, search.recursions(procedure, &runs, solver));
            }
            for run in runs {
                search.add_run(procedure, run);
            }
        }
    }
    search.found
}

/// The first few cases of some rules that choose nothing.
fn plain_cases(rules: &[Derived]) -> Vec<Derived> {
    let mut cases = Vec::new();
    for rule in rules.iter().filter(|rule| rule.locals == 0) {
        cases.extend(
            rule.guard.cases(MAX_WAYS).into_iter().filter_map(|guard| restrict(rule, &Subst::default(), guard)),
        );
    }
    cases.sort_by_key(|case| case.guard.atoms().filter(|atom| !atom.is_inequality()).count());
    cases.truncate(MAX_WAYS);
    cases
}

impl ReturnSearch<'_> {
    fn add_run(&mut self, procedure: &mut Procedure, run: Derived) {
        if procedure.runs.len() >= MAX_RUNS_OF_A_PROCEDURE || procedure.runs.iter().any(|old| **old == *run) {
            return;
        }
        for back in procedure.calls.iter().filter_map(|call| returning(self.program, call, &run)) {
            self.outgoing.entry(back.source).or_default().push(back.clone());
            self.found.past_calls.push(back);
        }
        self.note_way(&run);
        procedure.runs.push(run);
    }

    fn note_way(&mut self, way: &Derived) {
        if self.found.ways.len() < MAX_NOTED_WAYS && self.found.ways.iter().all(|known| **known != **way) {
            self.found.ways.push(way.clone());
        }
    }

    /// Replaces each self-loop of a procedure by its acceleration.
    fn accelerate_loops(&mut self, techniques: Techniques, solver: &mut Solver) {
        let graph = Graph::new(self.program.transitions().map(|transition| transition.possible.edge()));
        for location in graph.reachable_from(self.entries.iter().copied()) {
            for rule in self.outgoing.get_mut(&location).into_iter().flatten().filter(|rule| rule.is_loop()) {
                if solver.effort() < MAX_EFFORT
                    && let Some(accelerated) = accelerate_for_search(rule, techniques, solver)
                {
                    *rule = accelerated;
                }
            }
        }
    }

    /// Runs of any depth, for each call that the procedure makes of itself on a way that has no other.
    fn recursions(&mut self, procedure: &Procedure, base_cases: &[Derived], solver: &mut Solver) -> Vec<Derived> {
        let mut found = Vec::new();
        let body = self.bodies.reachable_from([procedure.entry]);
        for call in procedure.calls.iter().filter(|call| body.contains(&call.rule.source)) {
            let Some(skip) = self.program.way_past(call.id) else { continue };
            let downs = plain_cases(&self.paths(procedure.entry, call.rule.source));
            let ups = if downs.is_empty() {
                Vec::new()
            } else {
                plain_cases(&self.paths(skip.possible.target, procedure.exit))
            };
            for (down, up) in downs.iter().flat_map(|down| ups.iter().map(move |up| (down, up))) {
                for base in plain_cases(base_cases) {
                    if solver.effort() < MAX_EFFORT {
                        found.extend(recursion::accelerate(
                            self.program,
                            &recursion::RecursionLevel { down, call, up },
                            &base,
                            solver,
                        ));
                    }
                }
            }
        }
        found
    }

    /// Feasible paths without a cycle, but for one self-loop at each location. It goes depth first.
    fn paths(&mut self, entry: Location, exit: Location) -> Vec<Derived> {
        let from = |location| self.outgoing.get(&location).into_iter().flatten();
        let mut pending: Vec<(Derived, Vec<Location>)> = from(entry).map(|rule| (rule.clone(), vec![entry])).collect();
        let mut paths = Vec::new();
        let mut prefixes = Vec::new();
        let mut joins = 0;
        while joins < self.joins_left.min(MAX_JOINS_OF_A_SEARCH)
            && let Some((path, mut visited)) = pending.pop()
        {
            if path.target == exit {
                paths.push(path);
                continue;
            }
            prefixes.push(path.clone());
            let has_looped = visited.last() == Some(&path.target);
            visited.push(path.target);
            let is_new = |rule: &&Derived| if rule.is_loop() { !has_looped } else { !visited.contains(&rule.target) };
            for rule in from(path.target).filter(is_new) {
                joins += 1;
                pending.extend(path.chain(rule).and_then(|longer| Some((feasible(&longer)?, visited.clone()))));
            }
        }
        self.joins_left = self.joins_left.saturating_sub(joins);
        if self.entries.contains(&entry) {
            prefixes.iter().for_each(|prefix| self.note_way(prefix));
        }
        paths
    }
}
