//! How engines hand in what they find.

use crate::arith::Formula;
use crate::its::Location;
use crate::proof::{Bound, Certificate};
use std::collections::BTreeSet;

/// A certificate, with remarks for the reader that the checker does not need.
#[derive(Clone, Debug)]
pub struct Finding {
    pub certificate: Certificate,
    /// For a recurrent set: why each clause stays true.
    pub reasons: Vec<(Formula, &'static str)>,
}

impl From<Certificate> for Finding {
    fn from(certificate: Certificate) -> Finding {
        Finding { certificate, reasons: Vec::new() }
    }
}

/// What could not be done about a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    NoWayIn,
    NoAcceleration,
    NoRanking,
}

/// The receiver of proofs. It decides what they are worth.
pub trait Findings: Sync {
    /// Checks a certificate, and returns whether it was accepted.
    fn submit(&self, finding: Finding) -> bool;

    /// Whether a proof of termination has been accepted.
    fn terminates(&self) -> bool;

    fn lower_bound(&self) -> Option<Bound>;

    /// Notes a loop that a `MAYBE` should name, by its head and the positions of its rules.
    fn note_obstacle(&self, head: Location, rules: BTreeSet<usize>, obstacle: Obstacle);

    /// Forgets the obstacles at locations that no longer matter.
    fn forget_obstacles(&self, at: &BTreeSet<Location>);
}
