//! Accelerate and chain, after Frohn, Naaf, Brockschmidt and Giesl, "Inferring Lower Runtime Bounds for Integer Programs".
//!
//! It eliminates one location after another, from the innermost loops out to the start. The self-loops of a location
//! are accelerated in parallel. Each way in is then chained with each way to stay and each way out, so that outer
//! loops become self-loops in turn. Ways to finish, such as a recurrent set, are handed back towards the start.
//!
//! Only a few paths between two locations are kept. If a search for costly runs had to drop some, it starts again with
//! room for more.

use super::{Engine, Progress};
use crate::kernel::arith::Model;
use crate::kernel::its::{Location, Rule};
use crate::kernel::solver::Assertions;
use crate::search::derive::Derived;
use crate::search::recurrent_cycles::RecurrentCycle;
use crate::search::smt::{Solver, Work};
use crate::search::workspace::witness::Stem;
use crate::search::workspace::{Workspace, cycles, forks, witness};
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// The paths between two locations in each pass. The work of a pass grows with the square of this.
const MAX_PARALLEL_RULES: [usize; 2] = [9, 60];
/// Each ending of a location is chained with each way into it.
const MAX_ENDINGS: usize = 12;
/// The loops of a location are chained in pairs, so the work grows with the square of this.
const MAX_LOOPS: usize = 8;
/// Loops at one location are nested this deep. Each level accelerates a further batch.
const MAX_NESTING: usize = 2;
/// A larger path takes the solver long, and is seldom accelerated.
const MAX_RULE_SIZE: usize = 600;
/// The other engines wait while a batch of cycles is analyzed.
const MAX_EFFORT_OF_A_BATCH: u64 = 12_000_000;

/// `None` is the empty path.
type Path = Option<Derived>;

/// A way to finish: into a recurrent set, or else into an error or just after a rule whose cost varies.
#[derive(Clone)]
struct Ending {
    path: Path,
    cycle: Option<Arc<RecurrentCycle>>,
}

pub struct Chaining<'a> {
    workspace: &'a Workspace<'a>,
    /// The locations yet to be eliminated, the next last.
    order: Vec<Location>,
    outgoing: BTreeMap<Location, Vec<Derived>>,
    predecessors: BTreeMap<Location, Vec<Location>>,
    endings: BTreeMap<Location, Vec<Ending>>,
    current: Option<Elimination>,
    has_rules: bool,
    pass: usize,
    has_dropped_a_path: bool,
}

/// A location that has been taken out of the graph, and what is yet to be chained through it.
struct Elimination {
    entries: Vec<Path>,
    /// Ways in, each with some time spent at the location.
    arrivals: Vec<Path>,
    /// Ways to spend time at the location.
    stays: Vec<Derived>,
    exits: Vec<Derived>,
    endings: Vec<Ending>,
}

impl Engine for Chaining<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        if !std::mem::replace(&mut self.has_rules, true) {
            let workspace = self.workspace;
            for rule in forks::rules(workspace, solver).iter().chain(workspace.network().rules()) {
                self.insert(rule.clone());
            }
        }
        let Some(mut current) = self.current.take() else {
            let Some(location) = self.order.pop() else { return self.next_pass() };
            self.current = Some(self.take_out(location, solver));
            return Progress::Working;
        };
        if let Some(arrival) = current.arrivals.pop() {
            self.leave(&arrival, &current, solver);
            self.current = Some(current);
        } else if let Some(entry) = current.entries.pop() {
            current.arrivals = self.arrivals(entry, &current.stays, solver);
            self.current = Some(current);
        }
        Progress::Working
    }
}

impl<'a> Chaining<'a> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        let network = workspace.network();
        Chaining {
            workspace,
            order: network.graph().reverse_postorder(network.start),
            outgoing: BTreeMap::new(),
            predecessors: BTreeMap::new(),
            endings: BTreeMap::new(),
            current: None,
            has_rules: false,
            pass: 0,
            has_dropped_a_path: false,
        }
    }

    fn next_pass(&mut self) -> Progress {
        if !self.has_dropped_a_path
            || !self.workspace.objective.prices_paths
            || self.pass + 1 == MAX_PARALLEL_RULES.len()
        {
            return Progress::Done;
        }
        *self = Chaining { pass: self.pass + 1, ..Chaining::new(self.workspace) };
        Progress::Working
    }

    /// A key that is lower for better rules: a cost of high degree if that is wanted, and otherwise small rules.
    fn rank(&self) -> impl Fn(&Derived) -> (Reverse<u32>, usize) + Copy + use<> {
        let prices_paths = self.workspace.objective.prices_paths;
        let degree = |rule: &Derived| if rule.ends_in_tree() { u32::MAX } else { rule.cost.degree() };
        move |rule| (Reverse(if prices_paths { degree(rule) } else { 0 }), rule.size())
    }

    fn insert(&mut self, rule: Derived) {
        let rank = self.rank();
        let target = rule.target;
        let siblings = self.outgoing.entry(rule.source).or_default();
        if siblings.iter().any(|known| **known == *rule) {
            return;
        }
        self.predecessors.entry(target).or_default().push(rule.source);
        siblings.push(rule);
        let mut parallel: Vec<usize> = (0..siblings.len()).filter(|&i| siblings[i].target == target).collect();
        let room = MAX_PARALLEL_RULES[self.pass];
        if parallel.len() > room {
            self.has_dropped_a_path = true;
            // The smallest stay whatever they cost: an expensive run may have to skip this part.
            parallel.sort_by_key(|&i| siblings[i].size());
            let others = &mut parallel[room / 3..];
            // So do the dearest. The other places go to those that a loop around them could take again.
            others.sort_by_key(|&i| rank(&siblings[i]));
            if let Some(&worst) = others[room / 3..].iter().max_by_key(|&&i| !may_repeat(&siblings[i])) {
                siblings.remove(worst);
            }
        }
    }

    /// Both paths in a row, if that is feasible and small.
    fn join(&self, first: Option<&Derived>, second: &Derived, solver: &mut Solver) -> Option<Derived> {
        let Some(first) = first else { return Some(second.clone()) };
        solver.charge(Work::Rewrite, first.size() + second.size());
        let both = first.chain(second)?;
        if both.guard.is_false() || solver.is_late() {
            return None;
        }
        let both = self.workspace.network().drop_unneeded_locals(&both)?;
        if both.size() > MAX_RULE_SIZE {
            return None;
        }
        solver.solve(&both.guard).model()?;
        Some(both)
    }

    fn take_out(&mut self, location: Location, solver: &mut Solver) -> Elimination {
        let rules = self.outgoing.remove(&location).unwrap_or_default();
        let (trees, rules): (Vec<_>, Vec<_>) = rules.into_iter().partition(|rule| rule.ends_in_tree());
        let (loops, exits): (Vec<_>, Vec<_>) = rules.into_iter().partition(|rule| rule.is_loop());
        let stays = self.stays(loops, solver);

        let mut endings = self.endings.remove(&location).unwrap_or_default();
        endings.extend(trees.into_iter().map(|tree| Ending { path: Some(tree), cycle: None }));
        for cycle in self.workspace.loops.learned_at(location).recurrent.iter().take(MAX_ENDINGS) {
            endings.push(Ending { path: None, cycle: Some(cycle.clone()) });
        }
        if self.workspace.objective.prices_paths || self.workspace.is_sought_error(location) {
            endings.push(Ending { path: None, cycle: None });
        }

        let mut entries = if location == self.workspace.network().start { vec![None] } else { Vec::new() };
        for source in self.predecessors.remove(&location).unwrap_or_default() {
            if let Some(rules) = self.outgoing.get_mut(&source) {
                entries.extend(rules.extract_if(.., |rule| rule.target == location).map(Some));
            }
        }
        Elimination { entries, arrivals: Vec::new(), stays, exits, endings }
    }

    /// The accelerations of nests, of single loops and of pairs of loops, and then a few of the loops themselves.
    fn stays(&self, loops: Vec<Derived>, solver: &mut Solver) -> Vec<Derived> {
        let others = |a: &Derived| loops.iter().filter(|b| a.identity() != b.identity()).collect::<Vec<_>>();
        let pairs = loops.iter().flat_map(|a| others(a).into_iter().map(move |b| (a, b)));
        let mut cycles = loops.clone();
        for (first, second) in pairs.take(MAX_LOOPS) {
            cycles.extend(self.join(Some(first), second, solver));
        }
        let mut stays = self.accelerate(&cycles, solver);
        let singles = stays.clone();
        let mut inner = stays.clone();
        for _ in 0..loops.len().saturating_sub(1).min(MAX_NESTING) {
            let nests = self.nests(&inner, &loops, solver);
            inner = self.accelerate(&nests, solver);
            stays.splice(..0, inner.iter().take(MAX_LOOPS / 2).cloned());
        }
        if self.workspace.objective.prices_paths {
            let turns = self.accelerate(&self.phases_in_turn(&singles, &loops, solver), solver);
            stays.splice(..0, turns.into_iter().filter(|rule| rule.cost.degree() > 1).take(MAX_LOOPS / 2));
        }
        stays.truncate(2 * MAX_LOOPS);
        stays.extend(loops.into_iter().take(MAX_LOOPS / 2));
        stays
    }

    /// Nested loops at one location: an inner one runs many times, before or after a step of an outer one.
    fn nests(&self, accelerated: &[Derived], loops: &[Derived], solver: &mut Solver) -> Vec<Derived> {
        let mut pairs = Vec::new();
        for inner in accelerated {
            let origins = inner.origins();
            for outer in loops.iter().filter(|outer| !outer.origins().is_subset(&origins)) {
                pairs.extend([(inner, outer), (outer, inner)]);
            }
        }
        pairs.truncate(4 * MAX_LOOPS);
        pairs.into_iter().filter_map(|(first, second)| self.join(Some(first), second, solver)).collect()
    }

    /// Cycles of two phases, such as up and down. A phase is an inner loop, and then a step that puts an end to it.
    fn phases_in_turn(&self, accelerated: &[Derived], loops: &[Derived], solver: &mut Solver) -> Vec<Derived> {
        let mut phases = Vec::new();
        for inner in accelerated {
            for step in loops.iter().take(MAX_LOOPS) {
                if let Some(phase) = self.join(Some(inner), step, solver)
                    && self.join(Some(&phase), inner, solver).is_none()
                {
                    phases.push(phase);
                }
            }
        }
        phases.truncate(MAX_LOOPS);
        let mut cycles = Vec::new();
        for (index, first) in phases.iter().enumerate() {
            for second in &phases[index + 1..] {
                cycles.extend(self.join(Some(first), second, solver));
            }
        }
        cycles.truncate(MAX_LOOPS);
        cycles
    }

    /// Analyzes cycles in parallel, and returns their best accelerations.
    fn accelerate(&self, cycles: &[Derived], solver: &mut Solver) -> Vec<Derived> {
        let workspace = self.workspace;
        let spent = AtomicU64::new(0);
        let found = workspace.in_parallel(cycles, solver, |cycle, solver| {
            if spent.load(Ordering::Relaxed) > MAX_EFFORT_OF_A_BATCH {
                return Vec::new();
            }
            let before = solver.effort();
            let Some(analysis) = cycles::analyze(workspace, cycle, solver) else { return Vec::new() };
            cycles::recurrent(workspace, &analysis, solver);
            let accelerations = cycles::accelerations(workspace, &analysis, solver).to_vec();
            spent.fetch_add(solver.effort() - before, Ordering::Relaxed);
            accelerations
        });
        let mut rules = found.concat();
        rules.sort_by_key(self.rank());
        rules.dedup_by(|a, b| **a == **b);
        rules.truncate(MAX_LOOPS);
        rules
    }

    /// A way into a location, followed by two, one or no ways to stay there.
    fn arrivals(&self, entry: Path, stays: &[Derived], solver: &mut Solver) -> Vec<Path> {
        let mut once = Vec::new();
        for (index, stay) in stays.iter().enumerate() {
            if let Some(rule) = self.join(entry.as_ref(), stay, solver) {
                once.push((index, rule));
            }
        }
        // The first and the last iteration of a loop often take another path than the others.
        let mut pairs = Vec::new();
        for (used, first) in &once {
            for (index, stay) in stays.iter().enumerate() {
                if index != *used && first.loop_depth() + stay.loop_depth() > 0 {
                    pairs.push((first, stay));
                }
            }
        }
        pairs.truncate(8 * MAX_LOOPS);
        let joined = pairs.into_iter().filter_map(|(first, stay)| self.join(Some(first), stay, solver));
        let mut rules: Vec<Derived> = joined.take(2 * MAX_LOOPS).collect();
        rules.sort_by_key(self.rank());
        rules.truncate(MAX_LOOPS);
        rules.extend(once.into_iter().map(|(_, rule)| rule));
        rules.into_iter().map(Some).chain([entry]).collect()
    }

    /// Chains one way in with the ways to leave and to finish.
    fn leave(&mut self, arrival: &Path, at: &Elimination, solver: &mut Solver) {
        for exit in &at.exits {
            if let Some(rule) = self.join(arrival.as_ref(), exit, solver) {
                self.insert(rule);
            }
        }
        for Ending { path, cycle } in &at.endings {
            let path = match path {
                None => arrival.clone(),
                Some(rest) => match self.join(arrival.as_ref(), rest, solver) {
                    Some(joined) => Some(joined),
                    None => continue,
                },
            };
            self.hand_back(Ending { path, cycle: cycle.clone() }, solver);
        }
    }

    /// Keeps a feasible ending at its source, and submits it if that is the start.
    fn hand_back(&mut self, ending: Ending, solver: &mut Solver) {
        let Some(model) = ending.model(self.workspace, solver) else { return };
        let start = self.workspace.network().start;
        let source = ending.path.as_ref().map_or(start, |path| path.source);
        if source == start {
            match (&ending.path, &ending.cycle) {
                (path, Some(cycle)) => witness::submit_path_into(self.workspace, cycle, path.as_slice(), &model),
                (Some(path), None) if self.workspace.is_sought_error(path.target) => {
                    let dimension = self.workspace.program.dimension();
                    witness::submit_error_run(
                        self.workspace,
                        &Stem::of_model(ending.path.as_slice(), &model, dimension),
                    );
                }
                (Some(path), None) => witness::price(self.workspace, ending.path.as_slice(), path, &model, solver),
                (None, None) => {}
            }
        }
        // Even at the start it is kept: loops there may yet come before it.
        let rank = self.rank();
        let endings = self.endings.entry(source).or_default();
        endings.push(ending);
        endings.sort_by_key(|ending| (ending.cycle.is_none(), ending.path.as_ref().map(rank)));
        endings.truncate(MAX_ENDINGS);
    }
}

/// Whether a path leaves its own guard possible. One that runs a loop to its end and never resets the counter does not.
fn may_repeat(rule: &Rule) -> bool {
    rule.then(rule).is_some_and(|twice| Assertions::of(&twice.guard).may_be_satisfiable())
}

impl Ending {
    /// Values under which the ending can be taken. `None` also if it shows nothing.
    fn model(&self, workspace: &Workspace, solver: &mut Solver) -> Option<Model> {
        let guard = match (&self.path, &self.cycle) {
            (Some(path), Some(cycle)) => path.then(&cycle.condition)?.guard,
            (None, Some(cycle)) => cycle.condition.guard.clone(),
            (Some(path), None) if path.cost.as_constant().is_none() || workspace.is_sought_error(path.target) => {
                path.guard.clone()
            }
            _ => return None,
        };
        solver.solve(&guard).model()
    }
}
