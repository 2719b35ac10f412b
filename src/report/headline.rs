//! What fits into one line of an outcome for a C function.

use super::explanation::Explanation;
use super::path::{PathStep, for_each_rule};
use super::proof_view::ProofView;
use super::upper::InputCost;
use crate::analysis::Outcome;
use crate::format::source_map::{Event, InputSource};

/// Where and with which inputs a function runs for ever.
#[derive(Clone, Default)]
pub struct Hang {
    /// That of the loop.
    pub line: Option<usize>,
    pub inputs: Vec<(String, String)>,
    /// Sentences, such as that a pointer is null or that a counter wraps.
    pub remarks: Vec<String>,
    /// What each round asks for input, if it does.
    pub asks: Option<InputSource>,
}

#[derive(Clone)]
pub struct Cost {
    pub in_inputs: InputCost,
    /// The names of the variables of its term.
    pub inputs: Vec<String>,
    pub dearest_line: Option<usize>,
}

/// Why a function has no answer.
#[derive(Clone)]
pub struct Doubt {
    pub line: Option<usize>,
    pub reason: String,
}

impl Hang {
    pub fn of(outcome: &Outcome) -> Option<Hang> {
        let explanation = Explanation::of(outcome);
        let Some(ProofView::InfiniteRun { start, recurrent_sets, .. }) = explanation.proof else { return None };
        let mut hang = Hang { inputs: start.values, remarks: explanation.integers.wraps, ..Hang::default() };
        hang.line = recurrent_sets.first().and_then(|set| set.line);
        for steps in recurrent_sets.iter().flat_map(|set| &set.moves) {
            for_each_rule(steps, &mut |step| {
                let PathStep::Rule { events, .. } = step else { return };
                for event in events {
                    if let Event::Asks(source) = event {
                        hang.asks = Some(source.clone());
                    }
                }
            });
        }
        Some(hang)
    }
}

impl Cost {
    pub fn of(outcome: &Outcome) -> Option<Cost> {
        let Some(ProofView::Bounds { upper, .. }) = Explanation::of(outcome).proof else { return None };
        let inputs = outcome.program().location(outcome.program().its.start()).arguments.to_vec();
        Some(Cost { dearest_line: upper.dearest_line(), in_inputs: upper.cost_in_inputs?, inputs })
    }
}

impl Doubt {
    pub fn of(outcome: &Outcome) -> Doubt {
        let explanation = Explanation::of(outcome);
        let is_undefined =
            outcome.obstacles.values().any(|obstacle| *obstacle == crate::search::workspace::Obstacle::Undefined);
        if let Some(gap) = explanation.gaps.first().filter(|_| is_undefined) {
            return Doubt { line: Some(gap.line), reason: format!("it has {}", gap.construct) };
        }
        match explanation.open_loops.iter().find_map(|open| Some((open.name.head_line?, open))) {
            Some((line, open)) => Doubt { line: Some(line), reason: format!("for this loop, {}", open.reason) },
            None => Doubt { line: None, reason: "no proof was found in time".into() },
        }
    }
}
