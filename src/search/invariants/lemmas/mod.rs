//! Invariants with cases, from sampled states (Reps, Sagiv and Yorsh, "Symbolic Implementation of the Best Transformer").
//!
//! Each location has the lemmas of some shapes that all its samples satisfy. At first it has no samples, and so the lemma
//! `false`. Z3 is asked for a step from the lemmas of a source that breaks those of the target, and the state after that
//! step is a new sample. Once there is no such step, the lemmas are the strongest invariant of those shapes.
//!
//! No guard is split into its cases, so a wide rule costs no more questions than a narrow one. A premise is one more
//! source, so the lemmas at the exit of a procedure are its summary.

mod clauses;
mod hull;
mod samples;
mod shapes;
pub mod tables;
mod vocabulary;

pub use clauses::CoverClauses;
pub use shapes::Shapes;

use crate::kernel::arith::Formula;
use crate::kernel::its::Location;
use crate::search::smt::Solver;
use crate::search::smt::consecution::{Consecution, Question, Reply};
use samples::{LemmaId, Samples};
use std::collections::{BTreeMap, BTreeSet};

/// Each takes a few megabytes. One that is dropped costs its clause a new translation, and what it has learned.
const MAX_SOLVERS: usize = 32;

/// A lemma at one of the applications of a clause, by the position of that.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Instance {
    position: usize,
    lemma: LemmaId,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sampling {
    Working,
    /// The lemmas are inductive, and no error can be reached from them.
    Closed,
    /// These shapes are too weak, or Z3 has given up.
    Failed,
}

pub struct Sampler {
    clauses: CoverClauses,
    samples: BTreeMap<Location, Samples>,
    /// For some of the clauses that have been asked about.
    solvers: BTreeMap<usize, Consecution<Instance>>,
    /// The clauses whose premises have become weaker since they last held.
    pending: BTreeSet<usize>,
}

impl Sampler {
    pub fn new(clauses: CoverClauses, shapes: Shapes) -> Sampler {
        let mut samples = BTreeMap::new();
        for (location, words) in vocabulary::of(&clauses, shapes) {
            tracing::debug!(?location, ?words.signature.flags, ?words.signature.numbers, ?words.guesses, ?words.atoms, "vocabulary");
            samples.insert(location, Samples::new(words, shapes));
        }
        let pending = (0..clauses.list.len()).collect();
        Sampler { clauses, samples, solvers: BTreeMap::new(), pending }
    }

    /// Asks one question.
    pub fn advance(&mut self, solver: &mut Solver) -> Sampling {
        let Some(&index) = self.pending.first() else { return Sampling::Closed };
        let target = self.clauses.list[index].head().location;
        let goals = self.samples.get(&target).map(|samples| samples.lemmas().to_vec());
        tracing::debug!(index, goals = goals.as_ref().map(Vec::len), effort = solver.effort(), "question");
        match self.ask(index, goals.as_deref(), solver) {
            Reply::Holds(_) => _ = self.pending.remove(&index),
            Reply::Fails(model) => {
                let demands = || self.clauses.demands.iter().filter(|(own, _)| *own == target);
                let state = self.clauses.list[index].head().state_in(&model);
                let state = state.filter(|state| demands().all(|(_, demand)| demand.holds_in(state)));
                let is_useful =
                    self.samples.get_mut(&target).zip(state).is_some_and(|(own, new)| own.add(&new, solver));
                if !is_useful {
                    return Sampling::Failed;
                }
                self.pending.extend(self.clauses.reading(target));
            }
            Reply::Unknown => return Sampling::Failed,
        }
        Sampling::Working
    }

    /// Whether a clause keeps some lemmas of its head. For a clause into an error, there are none.
    fn ask(&mut self, index: usize, goals: Option<&[LemmaId]>, solver: &mut Solver) -> Reply<Instance> {
        let clause = &self.clauses.list[index];
        let samples = &self.samples;
        let mut assumed = Vec::new();
        for (position, application) in clause.applications.iter().enumerate().skip(1) {
            let Some(known) = samples.get(&application.location) else { continue };
            if known.is_empty() {
                return Reply::Holds(known.lemmas().iter().map(|&lemma| Instance { position, lemma }).collect());
            }
            let usable = known.lemmas().iter().filter(|&&lemma| application.covers(known.formula(lemma)));
            assumed.extend(usable.map(|&lemma| Instance { position, lemma }));
        }
        if goals.is_some_and(<[LemmaId]>::is_empty) {
            return Reply::Holds(Vec::new());
        }
        if self.solvers.len() == MAX_SOLVERS && !self.solvers.contains_key(&index) {
            // The next questions are about the clauses near this one.
            let farthest = self.solvers.keys().copied().max_by_key(|other| other.abs_diff(index));
            self.solvers.retain(|&other, _| Some(other) != farthest);
        }
        let meaning = |Instance { position, lemma }| {
            let application = &clause.applications[position];
            application.instance(samples.get(&application.location)?.formula(lemma))
        };
        let goals: Option<Vec<Instance>> =
            goals.map(|goals| goals.iter().map(|&lemma| Instance { position: 0, lemma }).collect());
        let own =
            self.solvers.entry(index).or_insert_with(|| Consecution::new(&clause.guard, clause.flags.clone(), solver));
        own.ask(&Question { assumed: &assumed, goals: goals.as_deref(), meaning: &meaning }, solver)
    }

    /// Once it is closed: the lemmas that keep the errors out, and all that those rest on.
    pub fn invariants_against_errors(&mut self, solver: &mut Solver) -> Option<Vec<(Location, Formula)>> {
        let mut roots = Vec::new();
        for index in 0..self.clauses.list.len() {
            if !self.samples.contains_key(&self.clauses.list[index].head().location) {
                roots.extend(self.support(index, None, solver)?);
            }
        }
        self.with_support(roots, solver)
    }

    /// Once it is closed: the equations and bounds at some locations, with their conditions, and all that they rest on.
    pub fn summaries_at(
        &mut self,
        exits: &BTreeSet<Location>,
        solver: &mut Solver,
    ) -> Option<Vec<(Location, Formula)>> {
        let mut roots = Vec::new();
        for (&exit, samples) in self.samples.iter().filter(|(location, _)| exits.contains(location)) {
            roots.extend(samples.irredundant(solver).into_iter().map(|lemma| (exit, lemma)));
        }
        self.with_support(roots, solver)
    }

    fn support(
        &mut self,
        index: usize,
        goals: Option<&[LemmaId]>,
        solver: &mut Solver,
    ) -> Option<Vec<(Location, LemmaId)>> {
        let Reply::Holds(needed) = self.ask(index, goals, solver) else { return None };
        let applications = &self.clauses.list[index].applications;
        Some(needed.into_iter().map(|Instance { position, lemma }| (applications[position].location, lemma)).collect())
    }

    fn with_support(
        &mut self,
        mut new: Vec<(Location, LemmaId)>,
        solver: &mut Solver,
    ) -> Option<Vec<(Location, Formula)>> {
        let mut needed = BTreeSet::new();
        loop {
            let mut unproved: BTreeMap<Location, Vec<LemmaId>> = BTreeMap::new();
            for (location, lemma) in new.drain(..).filter(|&found| needed.insert(found)) {
                unproved.entry(location).or_default().push(lemma);
            }
            if unproved.is_empty() {
                break;
            }
            for index in 0..self.clauses.list.len() {
                if let Some(goals) = unproved.get(&self.clauses.list[index].head().location) {
                    new.extend(self.support(index, Some(goals), solver)?);
                }
            }
        }
        let stated =
            |(location, lemma): (Location, LemmaId)| (location, self.samples[&location].formula(lemma).clone());
        Some(needed.into_iter().map(stated).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::rules::{Cover, Keeps};
    use crate::testing::{read, solver};

    fn excludes_e(rules: &str, shapes: Shapes) -> bool {
        let read = read(rules);
        let solver = &mut solver();
        let errors = read.its.locations().filter(|&own| read.location(own).name == "e").collect();
        let program = read.its;
        let cover = Cover::new(&program, Keeps::Errors);
        let mut sampler = Sampler::new(CoverClauses::of(&cover, &program, &errors, &errors, solver).unwrap(), shapes);
        let end = std::iter::repeat_with(|| sampler.advance(solver)).find(|state| *state != Sampling::Working);
        end == Some(Sampling::Closed)
    }

    #[test]
    fn an_equation_may_hold_under_a_flag() {
        let rules = "f(ok, a, b, n) -> g(1, n, 0, n)
            g(ok, a, b, n) -> g(ok, a - 1, b + 1, n) :|: a > 1
            g(ok, a, b, n) -> g(0, u, v, n)
            g(ok, a, b, n) -> e(ok, a, b, n) :|: ok > 0 && a = 7 && b = n + t && t > 0";
        assert!(excludes_e(rules, Shapes::Light));
        assert!(!excludes_e(&rules.replace("g(0, u", "g(ok, u"), Shapes::Cases));
    }

    #[test]
    fn each_phase_has_an_equation_of_its_own() {
        let rules = "f(x, y) -> g(0, 50)
            g(x, y) -> g(x + 1, y) :|: x < 50
            g(x, y) -> g(x + 1, y + 1) :|: x >= 50
            g(x, y) -> e(x, y) :|: x = 100 && y != 100";
        assert!(!excludes_e(rules, Shapes::Light));
        assert!(excludes_e(rules, Shapes::Cases));
    }
}
