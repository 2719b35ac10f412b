//! What an analysis has found.

use super::remarks::Remarks;
use super::{Acceleration, Goal};
use crate::its::{Program, RuleId};
use crate::proof::{Answer, Certificate, Claim, Digests};
use crate::workspace::{Finding, Obstacle};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// Why an analysis stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The answer cannot be improved.
    Decided,
    /// The goal was an infinite run, and the program was proved to have none.
    Terminates,
    /// The engines had nothing left to try.
    Exhausted,
    /// The time ran out.
    TimeLimit,
}

/// The result of an analysis. Any answer but [`Answer::Maybe`] has passed the checker.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) program: Program,
    pub(crate) goal: Goal,
    pub(crate) stop: StopReason,
    /// Each has passed the checker. There are two only for a lower bound and then an upper one.
    pub(crate) findings: Vec<Arc<Finding>>,
    /// Cycles, by the positions of their rules, with what could not be done about them.
    pub(crate) obstacles: BTreeMap<BTreeSet<RuleId>, Obstacle>,
    /// The only rules that a run may take for ever, if the search has narrowed them down.
    pub(crate) recurring: Option<BTreeSet<RuleId>>,
    pub(crate) loops: Vec<Arc<Acceleration>>,
    pub(crate) remarks: Remarks,
}

impl Outcome {
    /// The outcome if the time runs out before anything is found.
    pub(super) fn new(program: &Program, goal: Goal, loops: Vec<Arc<Acceleration>>) -> Outcome {
        let stop = StopReason::TimeLimit;
        Outcome {
            program: program.clone(),
            goal,
            stop,
            findings: Vec::new(),
            obstacles: BTreeMap::new(),
            recurring: None,
            remarks: Remarks::default(),
            loops,
        }
    }

    /// The answer to the goal.
    pub fn answer(&self) -> Answer {
        match self.goal {
            Goal::Accelerate => {
                self.loops.iter().map(|l| l.exactness()).min().map_or(Answer::NoLoops, Answer::Accelerated)
            }
            _ => match self.findings.iter().map(|finding| finding.certificate.answer()).collect::<Vec<_>>()[..] {
                [Answer::LowerBound(lower), Answer::Bounds { upper, .. }] => {
                    Answer::Bounds { lower: Some(lower), upper }
                }
                [answer, ..] => answer,
                [] => Answer::Maybe,
            },
        }
    }

    /// Why the analysis stopped.
    pub fn stop_reason(&self) -> StopReason {
        self.stop
    }

    /// The certificate of the answer. There is none for [`Answer::Maybe`].
    pub fn certificate(&self) -> Option<Certificate> {
        let mut certificate = self.proof()?;
        certificate.digests = Digests::of(&self.program);
        Some(certificate)
    }

    fn proof(&self) -> Option<Certificate> {
        if self.goal == Goal::Accelerate {
            let claims = self.loops.iter().map(|l| l.claim.clone()).collect();
            let mut certificate = Certificate::new(BTreeSet::new(), Vec::new(), Claim::Acceleration(claims));
            certificate.record_reading(&self.program);
            return Some(certificate);
        }
        let (first, others) = self.findings.split_first()?;
        Some(others.iter().fold(first.certificate.clone(), |joined, other| joined.with_upper_side(&other.certificate)))
    }

    /// For [`Goal::Accelerate`], the result for each self-loop in the order of the file.
    pub fn accelerations(&self) -> impl Iterator<Item = &Acceleration> {
        self.loops.iter().map(Arc::as_ref)
    }
}
