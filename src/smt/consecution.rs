//! Many questions about one rule, on one incremental solver of Z3's: given some lemmas before it, do others hold after it?
//!
//! Each lemma is translated once, and is switched on by an assumption. So Z3 keeps what it learns, and names the lemmas
//! that a proof has needed.

use super::lemmas::lemmas;
use super::z3_solver::Z3Solver;
use super::z3_terms::Translation;
use super::{Solver, Work};
use crate::arith::{Formula, Model, Var};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::hash::Hash;
use z3::SatResult;
use z3::ast::{Bool, Int};

/// About half a second. The last question of a fixpoint is by far the hardest.
const RESOURCES: u32 = 1_000_000;
/// On products, Z3 mostly answers at once or never.
const RESOURCES_FOR_PRODUCTS: u32 = 30_000;

/// `K` names a lemma.
pub struct Consecution<K> {
    z3: Z3Solver,
    resources: u32,
    translation: Translation<Int>,
    /// For each lemma that has been assumed, a Boolean that implies it.
    switches: FxHashMap<K, Bool>,
    goals: FxHashMap<K, Bool>,
}

pub struct Question<'q, K> {
    pub assumed: &'q [K],
    /// Without any, the question is whether the rule cannot be taken at all.
    pub goals: Option<&'q [K]>,
    /// What a lemma says of the rule's variables.
    pub meaning: &'q dyn Fn(K) -> Option<Formula>,
    /// Those whose values a counterexample must have.
    pub wanted: &'q BTreeSet<Var>,
}

pub enum Reply<K> {
    /// With the assumptions that this needs.
    Holds(Vec<K>),
    /// It is a guess where the rule has functions.
    Fails(Model),
    Unknown,
}

impl<K: Copy + Eq + Hash> Consecution<K> {
    /// Of the `flags`, the guard and the lemmas may test only the sign.
    pub fn new(guard: &Formula, flags: BTreeSet<Var>, solver: &mut Solver) -> Option<Self> {
        let z3 = if guard.is_wide() && !guard.has_products() { Z3Solver::wide() } else { Z3Solver::general() };
        let mut new = Consecution {
            z3,
            resources: RESOURCES,
            translation: Translation::new(flags),
            switches: FxHashMap::default(),
            goals: FxHashMap::default(),
        };
        let guard = new.translate(guard, solver)?;
        new.z3.inner.assert(guard);
        Some(new)
    }

    fn translate(&mut self, formula: &Formula, solver: &mut Solver) -> Option<Bool> {
        solver.charge(Work::Translate, formula.size());
        if formula.has_products() {
            self.resources = RESOURCES_FOR_PRODUCTS;
        }
        for fact in lemmas(std::slice::from_ref(formula)) {
            self.z3.inner.assert(self.translation.formula(&fact)?);
        }
        self.translation.formula(formula)
    }

    fn switch(&mut self, lemma: K, question: &Question<K>, solver: &mut Solver) -> Option<Bool> {
        if !self.switches.contains_key(&lemma) {
            let formula = self.translate(&(question.meaning)(lemma)?, solver)?;
            let switch = Bool::fresh_const("on");
            self.z3.inner.assert(switch.implies(formula));
            self.switches.insert(lemma, switch);
        }
        self.switches.get(&lemma).cloned()
    }

    /// A Boolean that implies that some goal fails.
    fn failure(&mut self, question: &Question<K>, solver: &mut Solver) -> Option<Bool> {
        let failure = Bool::fresh_const("fails");
        let Some(goals) = question.goals else { return Some(failure) };
        let mut ways = vec![failure.not()];
        for &goal in goals {
            if !self.goals.contains_key(&goal) {
                let negation = self.translate(&(question.meaning)(goal)?, solver)?.not();
                self.goals.insert(goal, negation);
            }
            ways.push(self.goals[&goal].clone());
        }
        self.z3.inner.assert(Bool::or(&ways));
        Some(failure)
    }

    pub fn ask(&mut self, question: &Question<K>, solver: &mut Solver) -> Reply<K> {
        self.try_to_ask(question, solver).unwrap_or(Reply::Unknown)
    }

    fn try_to_ask(&mut self, question: &Question<K>, solver: &mut Solver) -> Option<Reply<K>> {
        let failure = self.failure(question, solver)?;
        let mut assumptions = vec![failure.clone()];
        for &lemma in question.assumed {
            assumptions.push(self.switch(lemma, question, solver)?);
        }
        let reply = match solver.run(&mut self.z3, self.resources, &assumptions) {
            SatResult::Sat => Reply::Fails(self.translation.values(&self.z3.inner.get_model()?, question.wanted)?),
            SatResult::Unsat => {
                let core = self.z3.inner.get_unsat_core();
                let is_needed = |lemma: &K| core.contains(&self.switches[lemma]);
                Reply::Holds(question.assumed.iter().copied().filter(is_needed).collect())
            }
            SatResult::Unknown => Reply::Unknown,
        };
        self.z3.inner.assert(failure.not());
        Some(reply)
    }
}
