//! Many questions about one rule, on one incremental solver: given some lemmas before it, do others hold after it?
//!
//! Each lemma is translated once, and is switched on by an assumption. So the solver keeps what it learns, and names the
//! lemmas that a proof has needed.

use super::Solver;
use super::incremental::{CheckResult, Incremental, ScopeId, Switch};
use crate::kernel::arith::{Formula, Model, Var};
use crate::kernel::solver::lemmas::lemmas;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::hash::Hash;
use std::rc::Rc;

/// About half a second. The last question of a fixpoint is by far the hardest.
const RESOURCES: u32 = 1_000_000;
/// On products, Z3 mostly answers at once or never.
const RESOURCES_FOR_PRODUCTS: u32 = 30_000;

/// `K` names a lemma.
pub struct Consecution<K> {
    incremental: Incremental,
    scope: ScopeId,
    /// For each lemma that the last question has assumed, a switch that implies it.
    assumed: FxHashMap<K, Switch>,
    /// For each of its goals, one that implies its negation.
    broken: FxHashMap<K, Switch>,
}

pub struct Question<'q, K> {
    pub assumed: &'q [K],
    /// Without any, the question is whether the rule cannot be taken at all.
    pub goals: Option<&'q [K]>,
    /// What a lemma says of the rule's variables.
    pub meaning: &'q dyn Fn(K) -> Option<Formula>,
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
    pub fn new(guard: &Formula, flags: BTreeSet<Var>, solver: &mut Solver) -> Self {
        let mut incremental = Incremental::new(solver);
        let scope = incremental.new_scope(Rc::new(flags));
        let mut new = Consecution { incremental, scope, assumed: FxHashMap::default(), broken: FxHashMap::default() };
        new.assert(&[], guard, solver);
        new
    }

    fn assert(&mut self, unless: &[Switch], formula: &Formula, solver: &mut Solver) {
        for fact in lemmas(std::slice::from_ref(formula)) {
            self.incremental.assert(&[], &fact, self.scope, solver);
        }
        self.incremental.assert(unless, formula, self.scope, solver);
    }

    /// A switch for each lemma. The other `old` ones are turned off for good, so that the solver can forget them.
    fn switches(
        &mut self,
        lemmas: &[K],
        mut old: FxHashMap<K, Switch>,
        meaning: &dyn Fn(K) -> Option<Formula>,
        solver: &mut Solver,
    ) -> Option<FxHashMap<K, Switch>> {
        let mut switches = FxHashMap::with_capacity_and_hasher(lemmas.len(), Default::default());
        for &lemma in lemmas {
            let mut switch = old.remove(&lemma).or_else(|| switches.get(&lemma).copied());
            if switch.is_none() {
                let new = self.incremental.new_switch();
                self.assert(&[!new], &meaning(lemma)?, solver);
                switch = Some(new);
            }
            switches.insert(lemma, switch?);
        }
        for unused in old.into_values() {
            self.incremental.assert_any(&[!unused], solver);
        }
        Some(switches)
    }

    pub fn ask(&mut self, question: &Question<K>, solver: &mut Solver) -> Reply<K> {
        self.try_to_ask(question, solver).unwrap_or(Reply::Unknown)
    }

    fn try_to_ask(&mut self, question: &Question<K>, solver: &mut Solver) -> Option<Reply<K>> {
        let assumed = std::mem::take(&mut self.assumed);
        let broken = std::mem::take(&mut self.broken);
        self.assumed = self.switches(question.assumed, assumed, question.meaning, solver)?;
        let mut assumptions: Vec<Switch> = question.assumed.iter().map(|lemma| self.assumed[lemma]).collect();

        let negation = |goal: K| Some((question.meaning)(goal)?.negated());
        self.broken = self.switches(question.goals.unwrap_or_default(), broken, &negation, solver)?;
        let failure = self.incremental.new_switch();
        if let Some(goals) = question.goals {
            let ways: Vec<Switch> = goals.iter().map(|goal| self.broken[goal]).chain([!failure]).collect();
            self.incremental.assert_any(&ways, solver);
        }
        assumptions.push(failure);

        let resources = if self.incremental.has_products() { RESOURCES_FOR_PRODUCTS } else { RESOURCES };
        let reply = match self.incremental.check(&assumptions, resources, solver) {
            CheckResult::Sat => Reply::Fails(self.incremental.model(self.scope)?),
            CheckResult::Unsat => {
                let is_needed = |lemma: &K| self.incremental.has_needed(self.assumed[lemma]);
                Reply::Holds(question.assumed.iter().copied().filter(is_needed).collect())
            }
            CheckResult::Unknown => Reply::Unknown,
        };
        self.incremental.assert_any(&[!failure], solver);
        Some(reply)
    }
}
