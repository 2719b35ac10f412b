//! What is known about each cycle that some engine has met, so that no cycle is analyzed twice.

use crate::kernel::its::{Location, Rule};
use crate::search::derive::Derived;
use crate::search::recurrent_cycles::RecurrentCycle;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

/// Beyond this total size of rules, nothing more is remembered.
const MAX_REMEMBERED_SIZE: usize = 400_000;
/// What an analysis takes besides its rule, in terms.
const SIZE_OF_AN_ENTRY: usize = 20;
/// The engines choose among these at each visit, so more would bury the early and simple ones.
const MAX_LEARNED_AT_LOCATION: usize = 48;

/// One cycle. Each result is worked out when it is first needed.
pub struct CycleAnalysis {
    pub rule: Derived,
    /// Deterministic versions of the cycle. There are none if it cannot run twice in a row.
    pub variants: Vec<Derived>,
    pub recurrent: OnceLock<Vec<Arc<RecurrentCycle>>>,
    pub accelerations: OnceLock<Vec<Derived>>,
}

/// The results of all analyses at one location.
#[derive(Clone, Default)]
pub struct Learned {
    pub recurrent: Vec<Arc<RecurrentCycle>>,
    pub accelerations: Vec<Derived>,
}

#[derive(Default)]
pub struct LoopCache(Mutex<Memory>);

#[derive(Default)]
struct Memory {
    analyses: FxHashMap<Rule, Arc<CycleAnalysis>>,
    size: usize,
    learned: FxHashMap<Location, Arc<Learned>>,
    learned_count: usize,
}

impl LoopCache {
    fn lock(&self) -> MutexGuard<'_, Memory> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn analysis_of(&self, rule: &Rule) -> Option<Arc<CycleAnalysis>> {
        self.lock().analyses.get(rule).cloned()
    }

    pub fn remember(&self, analysis: &Arc<CycleAnalysis>) {
        let mut memory = self.lock();
        if memory.size < MAX_REMEMBERED_SIZE {
            memory.size += SIZE_OF_AN_ENTRY + analysis.rule.size();
            memory.analyses.insert(Rule::clone(&analysis.rule), analysis.clone());
        }
    }

    pub fn learned_at(&self, location: Location) -> Arc<Learned> {
        self.lock().learned.get(&location).cloned().unwrap_or_default()
    }

    /// Grows whenever something is learned.
    pub fn learned_count(&self) -> usize {
        self.lock().learned_count
    }

    pub fn learn_recurrent(&self, cycle: &Arc<RecurrentCycle>) {
        let memory = &mut *self.lock();
        let known = &mut Arc::make_mut(memory.learned.entry(cycle.rule.source).or_default()).recurrent;
        if known.len() < MAX_LEARNED_AT_LOCATION && known.iter().all(|old| old.condition != cycle.condition) {
            known.push(cycle.clone());
            memory.learned_count += 1;
        }
    }

    pub fn learn_acceleration(&self, rule: &Derived) {
        let memory = &mut *self.lock();
        let known = &mut Arc::make_mut(memory.learned.entry(rule.source).or_default()).accelerations;
        if known.len() < MAX_LEARNED_AT_LOCATION && known.iter().all(|old| **old != **rule) {
            known.push(rule.clone());
            memory.learned_count += 1;
        }
    }
}
