//! What is known about each cycle that some engine has met: its recurrent sets and its accelerations.

use super::context::Context;
use super::nonterm::{Recurrence, recurrences};
use crate::accel::{accelerate_for_search, accelerate_relation, repeating_model, variants};
use crate::arith::{Subst, Var};
use crate::its::{Location, Rule};
use crate::proof::{Derivation, Derived};
use crate::simplify::{chain_all, restrict, without_redundancy};
use crate::smt::Solver;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

const MAX_LOOP_WEIGHT: usize = 2_000;
const MAX_SHORTCUTS: usize = 5_000;
const MAX_LOOP_DEPTH: usize = 32;
/// Beyond this total size of rules, nothing more is remembered.
const MAX_REMEMBERED_SIZE: usize = 400_000;
const MAX_LEARNED_AT_LOCATION: usize = 48;

/// One cycle. Each result is worked out when it is first needed.
pub struct Study {
    rule: Derived,
    /// Deterministic versions of the cycle. There are none if it cannot run twice in a row.
    variants: Vec<Derived>,
    recurrences: OnceLock<Vec<Arc<Recurrence>>>,
    accelerations: OnceLock<Vec<Derived>>,
}

#[derive(Clone, Default)]
pub struct Learned {
    pub recurrences: Vec<Arc<Recurrence>>,
    pub accelerations: Vec<Derived>,
}

#[derive(Default)]
pub struct Loops(Mutex<Memory>);

#[derive(Default)]
struct Memory {
    studies: FxHashMap<Rule, Arc<Study>>,
    size: usize,
    learned: FxHashMap<Location, Arc<Learned>>,
    lessons: usize,
}

impl Loops {
    fn lock(&self) -> MutexGuard<'_, Memory> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn learned_at(&self, location: Location) -> Arc<Learned> {
        self.lock().learned.get(&location).cloned().unwrap_or_default()
    }

    /// Grows whenever something is learned.
    pub fn lessons(&self) -> usize {
        self.lock().lessons
    }

    fn learn<T: Clone>(
        &self,
        location: Location,
        new: &[T],
        list: fn(&mut Learned) -> &mut Vec<T>,
        is_same: fn(&T, &T) -> bool,
    ) {
        let memory = &mut *self.lock();
        for item in new {
            let known = list(Arc::make_mut(memory.learned.entry(location).or_default()));
            if known.len() < MAX_LEARNED_AT_LOCATION && !known.iter().any(|old| is_same(old, item)) {
                known.push(item.clone());
                memory.lessons += 1;
            }
        }
    }
}

/// One engine's shortcut from a sequence of rules to its study, which saves chaining them again.
#[derive(Default)]
pub struct Cycles(FxHashMap<Vec<usize>, Cycle>);

struct Cycle {
    /// The key is made of their identities, which must not be reused.
    _rules: Vec<Derived>,
    study: Option<Arc<Study>>,
}

impl Cycles {
    pub fn study(&mut self, rules: &[Derived], context: &Context, solver: &mut Solver) -> Option<Arc<Study>> {
        if self.0.len() > MAX_SHORTCUTS {
            self.0.clear();
        }
        let cycle = self.0.entry(rules.iter().map(Derived::identity).collect()).or_insert_with(|| Cycle {
            _rules: rules.to_vec(),
            study: chain_all(rules).and_then(|rule| Study::of(&rule, context, solver)),
        });
        cycle.study.clone()
    }
}

/// The size of a rule, doubled for each degree above the first, as chaining multiplies its terms out.
fn weight(rule: &Rule) -> usize {
    let mut degree = rule.update.iter().map(|(_, term)| term.degree()).max().unwrap_or(1);
    rule.guard.for_each_atom(&mut |atom| degree = degree.max(atom.term().degree()));
    rule.size() << (degree.clamp(1, 7) - 1)
}

impl Study {
    pub fn of(cycle: &Derived, context: &Context, solver: &mut Solver) -> Option<Arc<Study>> {
        solver.charge(60 * cycle.size());
        let rule = context
            .network
            .tidy(cycle)
            .filter(|rule| weight(rule) <= MAX_LOOP_WEIGHT && rule.loop_depth() < MAX_LOOP_DEPTH)?;
        if let Some(known) = context.loops.lock().studies.get(&*rule) {
            return Some(known.clone());
        }
        let restrictions = repeating_model(&rule, solver).map_or(Vec::new(), |models| variants(&rule, &models[1]));
        solver.charge(weight(&rule) * (100 + 30 * rule.locals));
        let variant = |to| {
            let restricted = Derived::new(Derivation::Restrict { rule: rule.clone(), to })?;
            restrict(&restricted, &Subst::default(), without_redundancy(&restricted.guard, solver))
        };
        let variants = restrictions.into_iter().filter_map(variant).collect();
        let study = Arc::new(Study { rule, variants, recurrences: OnceLock::new(), accelerations: OnceLock::new() });
        let mut memory = context.loops.lock();
        if memory.size < MAX_REMEMBERED_SIZE {
            memory.size += 20 + study.rule.size();
            memory.studies.insert((*study.rule).clone(), study.clone());
        }
        Some(study)
    }

    pub fn recurrences(&self, context: &Context, solver: &mut Solver) -> &[Arc<Recurrence>] {
        self.recurrences.get_or_init(|| {
            if self.variants.is_empty() || context.terminates() || context.focus().settled.contains(&self.rule.source) {
                return Vec::new();
            }
            let found: Vec<_> = recurrences(&self.rule, &self.variants, context.wants_bounds(), solver)
                .into_iter()
                .map(Arc::new)
                .collect();
            if !found.is_empty() {
                tracing::debug!(rules = ?self.rule.origins(), set = ?found[0].condition.guard, "recurrent");
                context.note_resistance(
                    self.rule.source,
                    self.rule.origins(),
                    "it has a recurrent set, but no way into it was found",
                );
            }
            context.loops.learn(self.rule.source, &found, |l| &mut l.recurrences, |a, b| a.condition == b.condition);
            found
        })
    }

    pub fn accelerations(&self, context: &Context, solver: &mut Solver) -> &[Derived] {
        self.accelerations.get_or_init(|| {
            let mut found: Vec<Derived> = Vec::new();
            // With the counts of its inner loops fixed, a nest is a plain cycle. Building on those would never end.
            let is_nest = self.rule.loop_depth() > 1 && self.rule.cost.any_var(&mut Var::is_local);
            for variant in self.variants.iter().filter(|variant| !is_nest || variant.cost.as_constant().is_none()) {
                let accelerated = accelerate_for_search(variant, context.techniques, solver);
                found.extend(accelerated.filter(|new| found.iter().all(|old| **old != **new)));
            }
            if found.is_empty() && !self.variants.is_empty() {
                found.extend(accelerate_relation(&self.rule, context.techniques, solver));
            }
            match found.first() {
                Some(rule) => tracing::debug!(rules = ?rule.origins(), guard = ?rule.guard, update = ?rule.update, cost = ?rule.cost, "accelerated"),
                None if self.variants.is_empty() || self.rule.loop_depth() > 0 => {}
                None => context.note_resistance(self.rule.source, self.rule.origins(), "it could not be accelerated"),
            }
            context.loops.learn(self.rule.source, &found, |l| &mut l.accelerations, |a, b| **a == **b);
            found
        })
    }
}
