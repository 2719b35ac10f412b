//! Whether exhaustive search refutes an answer about a small program.

use crate::common::small::{Rule, Source, State, steps};
use its_analyze::{Answer, Bound, Exactness, UpperBound};
use rustc_hash::{FxHashMap, FxHashSet};

/// A run with larger values is not followed, so nothing is known of it.
const MAX_VALUE: i128 = 2_000;
const MAX_STATES: usize = 60_000;
/// The cost is compared at this size of the input and at twice that. The programs' own numbers are far smaller.
const SIZE: i128 = 20;
/// How far the measured degree may be from the true one, because of the terms of lower order.
const TOLERANCE: f64 = 0.7;

/// Why a search has no highest cost.
#[derive(Clone, Copy, PartialEq)]
enum Unbounded {
    Cycle,
    OutOfRange,
}

struct Search {
    rules: Vec<Rule>,
    /// The highest lower and upper cost. A state that is being explored has a cycle if it is met again.
    known: FxHashMap<State, Result<[f64; 2], Unbounded>>,
}

impl Search {
    fn highest_costs(&mut self, state: &State) -> Result<[f64; 2], Unbounded> {
        if let Some(known) = self.known.get(state) {
            return *known;
        }
        if state.1.abs().max(state.2.abs()) > MAX_VALUE || self.known.len() > MAX_STATES {
            return Err(Unbounded::OutOfRange);
        }
        self.known.insert(state.clone(), Err(Unbounded::Cycle));
        let result = stacker::maybe_grow(64 << 10, 4 << 20, || self.explore(state));
        self.known.insert(state.clone(), result);
        result
    }

    fn explore(&mut self, state: &State) -> Result<[f64; 2], Unbounded> {
        let options: Vec<_> =
            steps(&self.rules, state).into_iter().map(|(rule, targets)| (rule.costs, targets)).collect();
        let mut highest = [0.0f64; 2];
        for (costs, targets) in options {
            let mut total = costs.map(|cost| cost as f64);
            for target in targets {
                let rest = self.highest_costs(&target)?;
                total = [total[0] + rest[0], total[1] + rest[1]];
            }
            highest = [highest[0].max(total[0]), highest[1].max(total[1])];
        }
        Ok(highest)
    }

    fn complexity(&mut self, size: i128) -> Result<[f64; 2], Unbounded> {
        let mut highest = [1.0f64; 2];
        for x in -size..=size {
            for y in x.abs() - size..=size - x.abs() {
                let costs = self.highest_costs(&("start".into(), x, y))?;
                highest = [highest[0].max(costs[0]), highest[1].max(costs[1])];
            }
        }
        Ok(highest)
    }
}

pub struct Truth {
    search: Search,
    /// By the lower and by the upper costs: the binary logarithm of the factor by which twice the input costs more.
    degrees: Result<[f64; 2], Unbounded>,
}

impl Truth {
    pub fn of(source: &Source) -> Truth {
        let mut search = Search { rules: source.rules(), known: FxHashMap::default() };
        let degrees = search.complexity(SIZE).and_then(|small| {
            let large = search.complexity(2 * SIZE)?;
            Ok([0, 1].map(|side| (large[side] / small[side]).log2()))
        });
        Truth { search, degrees }
    }

    /// `start` are the start values that the certificate names, if it does.
    pub fn refutes(&mut self, answer: Answer, start: Option<[i128; 2]>) -> bool {
        let start = start.map(|[x, y]| ("start".to_owned(), x, y));
        match answer {
            Answer::Yes => self.degrees == Err(Unbounded::Cycle),
            Answer::No => self.search.highest_costs(&start.unwrap()).is_ok(),
            Answer::Safe => self.reaches_error(small_states("start")) == Some(true),
            Answer::Unsafe => self.reaches_error(Vec::from_iter(start)) == Some(false),
            Answer::NoLoops => !self.loop_steps(1).is_empty(),
            Answer::Accelerated(Exactness::Approximate) => self.loop_steps(2).is_empty(),
            _ => {
                answer.lower_bound().is_some_and(|bound| self.is_below(bound))
                    || answer.upper_bound().is_some_and(|bound| self.is_above(bound))
            }
        }
    }

    fn is_below(&self, bound: Bound) -> bool {
        let Ok([degree, _]) = self.degrees else { return false };
        match bound {
            Bound::Polynomial(claimed) => degree < claimed as f64 - TOLERANCE,
            Bound::NonPolynomial => degree < 3.0,
            Bound::Infinite => true,
        }
    }

    fn is_above(&self, bound: UpperBound) -> bool {
        match (self.degrees, bound) {
            // A cycle that costs nothing does no harm.
            (Err(Unbounded::Cycle), _) => self.search.rules.iter().all(|rule| rule.costs[1] > 0),
            (Ok([_, degree]), UpperBound::Polynomial(claimed)) => degree > claimed as f64 + TOLERANCE,
            _ => false,
        }
    }

    fn reaches_error(&self, mut pending: Vec<State>) -> Option<bool> {
        let mut seen = FxHashSet::default();
        let mut is_complete = true;
        while let Some(state) = pending.pop() {
            if state.0 == "error" {
                return Some(true);
            }
            if state.1.abs().max(state.2.abs()) > MAX_VALUE / 10 {
                is_complete = false;
            } else if seen.insert(state.clone()) {
                pending.extend(steps(&self.search.rules, &state).into_iter().flat_map(|(_, targets)| targets));
            }
        }
        is_complete.then_some(false)
    }

    /// The states that self-loops reach in this many steps.
    fn loop_steps(&self, count: usize) -> Vec<State> {
        let mut states: Vec<State> = self.search.rules.iter().flat_map(|rule| small_states(&rule.source)).collect();
        for _ in 0..count {
            let stays = |state: &State| {
                let targets = steps(&self.search.rules, state).into_iter().flat_map(|(_, targets)| targets);
                targets.filter(|target| target.0 == state.0).collect::<Vec<_>>()
            };
            states = states.iter().flat_map(stays).collect();
        }
        states
    }
}

fn small_states(location: &str) -> Vec<State> {
    (-SIZE..=SIZE).flat_map(|x| (-SIZE..=SIZE).map(move |y| (location.to_owned(), x, y))).collect()
}
