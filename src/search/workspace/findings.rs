//! How engines hand in what they find.

use crate::kernel::arith::Formula;
use crate::kernel::its::RuleId;
use crate::kernel::rules::{Bound, UpperBound};
use crate::kernel::{Answer, Claim, Proof};
use std::collections::BTreeSet;

/// A proof, with remarks for the reader that the checker does not need.
#[derive(Clone, Debug)]
pub struct Finding {
    pub proof: Proof,
    /// For a recurrent set: why each clause stays true.
    pub reasons: Vec<(Formula, &'static str)>,
    /// It may rest on what Z3 said, so a rejection is no bug of the search.
    pub is_guess: bool,
}

impl Finding {
    pub fn answer(&self) -> Answer {
        self.proof.claim.answer()
    }

    /// Facts are evaluated with all variables. Any other proof is about the sliced program.
    pub fn is_about_the_slice(&self) -> bool {
        !matches!(self.proof.claim, Claim::Facts(_))
    }
}

impl From<Proof> for Finding {
    fn from(proof: Proof) -> Finding {
        Finding { proof, reasons: Vec::new(), is_guess: false }
    }
}

/// What could not be done about a loop, the most telling first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    /// The rules may lead to undefined behaviour.
    Undefined,
    NoCount,
    NoWayIn,
    NoAcceleration,
}

/// The receiver of proofs. It decides what they are worth.
pub trait Findings: Sync {
    /// Checks a proof, and returns whether it was accepted.
    fn submit(&self, finding: Finding) -> bool;

    /// Whether a proof of termination has been accepted.
    fn terminates(&self) -> bool;

    fn lower_bound(&self) -> Option<Bound>;

    fn upper_bound(&self) -> Option<UpperBound>;

    /// Notes what a `MAYBE` should say of the cycle of these rules.
    fn note_obstacle(&self, rules: BTreeSet<RuleId>, obstacle: Obstacle);

    /// Notes the positions of the only rules that a run may take for ever.
    fn note_recurring(&self, rules: BTreeSet<RuleId>);
}
