//! What an answer for a C program says of its meaning: which its integers are, where they wrap, whether they overflow,
//! whether its accesses are assumed, and what else the reader had to assume.

use super::page::Page;
use super::path::{PathStep, for_each_rule};
use super::proof_view::ProofView;
use crate::analysis::{Goal, Outcome, Overflow};
use crate::format::source_map::{Event, readable};
use crate::format::{DataModel, Integers};
use serde::Serialize;

/// More would bury the line that they are for.
const MAX_SHOWN_INPUTS: usize = 8;

#[derive(Default, Serialize)]
pub struct IntegersView {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assumes: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    integers: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    overflow: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    overflow_line: Option<usize>,
    #[serde(skip)]
    overflow_inputs: Vec<String>,
    /// What the types do to the run of the proof.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub wraps: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    accesses: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    with_assumed_accesses: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    with_unbounded_integers: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    notes: Vec<String>,
}

impl IntegersView {
    pub fn of(outcome: &Outcome) -> IntegersView {
        let Some(integers) = outcome.program().integers() else { return IntegersView::default() };
        let long_bits = if outcome.program().question.c.data_model == DataModel::Ilp32 { 32 } else { 64 };
        let machine = format!("Integers are the machine's, with a `long` of {long_bits} bits");
        let assumes = match integers {
            _ if outcome.goal == Goal::Overflow => format!("{machine}."),
            Integers::Unbounded => "Integers are unbounded: nothing overflows.".into(),
            Integers::Wrapping => format!("{machine}, and a signed overflow wraps."),
            Integers::C => {
                format!("{machine}. A signed overflow is undefined, and goes on with the mathematical value.")
            }
        };
        let overflow = outcome.overflow().map(|overflow| match overflow {
            Overflow::None => "none",
            Overflow::Possible => "possible",
            Overflow::Unknown => "unknown",
        });
        let with_unbounded_integers = outcome.remarks.with_unbounded_integers.map(|answer| answer.to_string());
        IntegersView {
            assumes: Some(assumes),
            integers: Some(integers.name()),
            overflow,
            with_unbounded_integers,
            notes: outcome.program().notes().to_vec(),
            accesses: outcome.program().question.c.assumes_accesses().then_some("assumed"),
            with_assumed_accesses: outcome.remarks.with_assumed_accesses.map(|answer| answer.to_string()),
            ..IntegersView::default()
        }
    }

    /// Adds what the proofs show.
    pub fn with_proof(mut self, outcome: &Outcome, proof: Option<&ProofView>) -> IntegersView {
        if let Some(search) = &outcome.remarks.overflow {
            self.note_overflow(ProofView::of(search).as_ref());
        } else if outcome.goal == Goal::Overflow {
            self.note_overflow(proof);
        }
        let (path, sets, parts) = match proof {
            Some(ProofView::InfiniteRun { path, recurrent_sets, parts, .. }) => (path, &recurrent_sets[..], parts),
            Some(ProofView::ErrorRun { path, parts, .. }) => (path, &[][..], parts),
            _ => return self,
        };
        let moves = sets.iter().flat_map(|set| &set.moves);
        for steps in [path].into_iter().chain(parts.iter().map(|part| &part.path)).chain(moves) {
            for_each_rule(steps, &mut |step| self.note_wraps(step));
        }
        self
    }

    fn note_wraps(&mut self, step: &PathStep) {
        let PathStep::Rule { events, .. } = step else { return };
        for event in events {
            if let Event::Remark { text, when } = event
                && when.is_true()
                && !self.wraps.iter().any(|known| **known == **text)
            {
                self.wraps.push(text.to_string());
            }
        }
    }

    fn note_overflow(&mut self, proof: Option<&ProofView>) {
        let (start, path) = match proof {
            Some(ProofView::ErrorRun { start, path, .. }) => (start, &path[..]),
            Some(ProofView::Facts { start, path, .. }) => (start, path.as_slice()),
            _ => return,
        };
        let mut inputs: Vec<String> =
            start.values.iter().map(|(name, value)| format!("{} = {value}", readable(name))).collect();
        for_each_rule(path, &mut |step| {
            if let PathStep::Rule { line, choices, temporaries, .. } = step {
                self.overflow_line = Some(*line);
                let chosen = choices.iter().filter(|(name, _)| !temporaries.contains(*name));
                inputs.extend(chosen.map(|(name, value)| format!("{name} = {value}")));
            }
        });
        if inputs.len() > MAX_SHOWN_INPUTS {
            inputs.splice(MAX_SHOWN_INPUTS.., ["...".into()]);
        }
        self.overflow_inputs = inputs;
    }

    /// What comes before the proof, since it is the reason in the user's terms.
    pub fn write_reasons(&self, page: &mut Page) {
        for note in &self.notes {
            page.line(0, format!("Note: {note}."));
        }
        if self.overflow.is_none() {
            self.write_possible_overflow(page);
        }
        for (index, wrap) in self.wraps.iter().enumerate() {
            if index == 0 { page.paragraph(wrap) } else { page.line(0, wrap) }
        }
    }

    pub fn write(&self, page: &mut Page) {
        if let Some(answer) = &self.with_unbounded_integers {
            page.paragraph(format!("With `--integers unbounded` the answer is {answer}."));
        }
        if let Some(answer) = &self.with_assumed_accesses {
            page.paragraph(format!("With `--accesses assumed` the answer is {answer}."));
        }
        if self.accesses.is_some() {
            page.paragraph("Accesses to memory are assumed to be valid: one that is not, or that breaks the aliasing rule, ends the run.");
        }
        match self.overflow {
            Some("none") => page.paragraph("No signed overflow is possible."),
            Some("possible") => self.write_possible_overflow(page),
            Some(_) => page
                .paragraph("Whether a signed overflow is possible was not decided: `--goal overflow` searches longer."),
            None => {}
        }
        if let Some(assumption) = &self.assumes {
            page.paragraph(assumption);
        }
    }

    fn write_possible_overflow(&self, page: &mut Page) {
        if let Some(line) = self.overflow_line {
            let inputs = if self.overflow_inputs.is_empty() {
                String::new()
            } else {
                format!(", with {}", self.overflow_inputs.join(", "))
            };
            page.paragraph(format!("A signed overflow is possible in line {line}{inputs}."));
        }
    }
}
