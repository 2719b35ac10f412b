//! Evaluation that remembers its calls, as in the tabulation of Sharir and Pnueli, on concrete states.
//!
//! It derives facts breadth first. A call that enters in a known state takes its results from the table, so the billions
//! of calls of `fib(40)` are forty. An error among the facts is a witness. If no new fact follows, the table itself is an
//! invariant.

use super::{Engine, Progress};
use crate::kernel::Claim;
use crate::kernel::arith::Formula;
use crate::kernel::its::{Location, RuleId};
use crate::kernel::rules::Reduction;
use crate::search::derive::table::{Attempt, Found, Table, TableKey};
use crate::search::smt::Solver;
use crate::search::workspace::Workspace;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// The values that all facts together may hold, which bounds the memory.
const MAX_VALUES: usize = 2_000_000;
/// The checker compares each entry of a table with all others at the next location.
const MAX_FACTS_OF_AN_INVARIANT: usize = 3_000;

pub struct Tabulation<'a> {
    workspace: &'a Workspace<'a>,
    table: Table<'a>,

    outgoing: FxHashMap<Location, Vec<RuleId>>,
    pending: VecDeque<Attempt>,
    is_pending: FxHashSet<Attempt>,
    /// For each attempt, that its result is none of those so far.
    novelty: FxHashMap<Attempt, Formula>,
    /// The attempts to repeat when a key gets a new fact.
    waiting: FxHashMap<TableKey, Vec<Attempt>>,
}

impl Engine for Tabulation<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        let Some(attempt) = self.pending.pop_front() else {
            if self.table.facts.len() <= MAX_FACTS_OF_AN_INVARIANT {
                self.workspace.submit_guess(Claim::Safe(vec![Reduction::Summaries(self.table.as_invariants())]));
            }
            return Progress::Done;
        };
        self.is_pending.remove(&attempt);
        let program = self.workspace.program;
        let known = self.table.facts.len();
        let is_new = self.novelty.get(&attempt).cloned().unwrap_or(Formula::constant(true));
        if let Found::Fact(position) = self.table.try_rule(attempt, &is_new, &|_| true, solver)
            && let Some(transition) = program.transition(attempt.rule)
        {
            let fact = self.table.facts[position].clone();
            if program.errors.contains(&fact.state.location) {
                self.workspace.submit_guess(Claim::Facts(self.table.derivation_of(position)));
                return Progress::Done;
            }
            if position == known {
                self.go_on_from(Some(position), fact.state.location);
                for waiter in self
                    .waiting
                    .get(&TableKey { location: fact.state.location, entry: fact.entry })
                    .cloned()
                    .unwrap_or_default()
                {
                    self.schedule(waiter);
                }
            }
            if attempt.from.is_none() || transition.possible.locals > 0 {
                let is_the_same = self.table.is_state(&fact.state, &|var| transition.possible.update.image(var));
                self.novelty.insert(attempt, is_new.and(&is_the_same.negated()));
                self.schedule(attempt);
            }
        }
        if known * program.dimension().max(10) < MAX_VALUES { Progress::Working } else { Progress::Done }
    }
}

impl<'a> Tabulation<'a> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        let program = workspace.program;
        let mut outgoing: FxHashMap<Location, Vec<RuleId>> = FxHashMap::default();
        for (id, transition) in program.rule_ids().zip(program.transitions()) {
            outgoing.entry(transition.possible.source).or_default().push(id);
        }
        let mut engine = Tabulation {
            workspace,
            table: Table::new(program),
            outgoing,
            pending: VecDeque::new(),
            is_pending: FxHashSet::default(),
            novelty: FxHashMap::default(),
            waiting: FxHashMap::default(),
        };
        engine.go_on_from(None, program.start());
        engine
    }

    fn go_on_from(&mut self, from: Option<usize>, location: Location) {
        for rule in self.outgoing.get(&location).cloned().unwrap_or_default() {
            let attempt = Attempt { from, rule };
            for key in self.table.keys_for(attempt) {
                self.waiting.entry(key).or_default().push(attempt);
            }
            self.schedule(attempt);
        }
    }

    fn schedule(&mut self, attempt: Attempt) {
        if self.is_pending.insert(attempt) {
            self.pending.push_back(attempt);
        }
    }
}
