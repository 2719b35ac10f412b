//! What an analysis has found.

use super::acceleration::Acceleration;
use super::goal::Goal;
use super::preparation::Prepared;
use crate::certificate::Certificate;
use crate::format::{Program, Stages};
use crate::kernel::its::RuleId;
use crate::kernel::{self, Answer, Claim, Proof};
use crate::search::portfolio::StopReason;
use crate::search::workspace::{Finding, Obstacle};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The result of an analysis. Any answer but [`Answer::Maybe`] has passed the checker.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) prepared: Prepared,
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

/// What the short searches after the answer for a C program have found.
#[derive(Clone, Debug, Default)]
pub struct Remarks {
    pub overflow: Option<Arc<Outcome>>,
    pub with_unbounded_integers: Option<Answer>,
    pub with_assumed_accesses: Option<Answer>,
}

impl Outcome {
    /// The outcome if the time runs out before anything is found.
    pub(super) fn new(stages: Stages, goal: Goal) -> Outcome {
        let stop = StopReason::TimeLimit;
        Outcome {
            prepared: Prepared::as_it_is(stages),
            goal,
            stop,
            findings: Vec::new(),
            obstacles: BTreeMap::new(),
            recurring: None,
            remarks: Remarks::default(),
            loops: Vec::new(),
        }
    }

    /// The program that was searched, with all its variables.
    pub(crate) fn program(&self) -> &Program {
        self.prepared.whole.last()
    }

    /// The program before any transform.
    pub(crate) fn read(&self) -> &Program {
        self.prepared.whole.read()
    }

    /// The answer to the goal.
    pub fn answer(&self) -> Answer {
        match self.goal {
            Goal::Accelerate if !self.has_all_self_loops() => Answer::Maybe,
            Goal::Accelerate => {
                self.loops.iter().map(|l| l.exactness()).min().map_or(Answer::NoLoops, Answer::Accelerated)
            }
            _ => match self.findings.iter().map(|finding| finding.answer()).collect::<Vec<_>>()[..] {
                [Answer::LowerBound(lower), Answer::Bounds { upper, .. }] => {
                    Answer::Bounds { lower: Some(lower), upper }
                }
                [answer, ..] => answer,
                [] => Answer::Maybe,
            },
        }
    }

    /// Each loop is checked alone, so it is left to see that the kernel admits a claim about them all.
    fn has_all_self_loops(&self) -> bool {
        kernel::admit(&Claim::Acceleration(Vec::new()), &self.program().its).is_ok()
    }

    /// Why the analysis stopped.
    pub fn stop_reason(&self) -> StopReason {
        self.stop
    }

    /// The certificate of the answer. There is none for [`Answer::Maybe`].
    pub fn certificate(&self) -> Option<Certificate> {
        if self.goal == Goal::Accelerate && self.has_all_self_loops() {
            let claims = self.loops.iter().map(|own| own.claim.clone()).collect();
            return Some(Certificate::new(&self.prepared.whole, Claim::Acceleration(claims).into()));
        }
        let first = self.findings.first()?;
        let mut proof: Proof = first.proof.clone();
        // An upper side needs no derived rules.
        if let Some(Claim::Bounds { upper, .. }) = self.findings.get(1).map(|second| &second.proof.claim) {
            proof.claim = Claim::Bounds { lower: Some(Box::new(proof.claim)), upper: upper.clone() };
        }
        Some(Certificate::new(self.prepared.stages_for(first), proof))
    }

    /// For [`Goal::Accelerate`], the result for each self-loop in the order of the file.
    pub fn accelerations(&self) -> impl Iterator<Item = &Acceleration> {
        self.loops.iter().map(Arc::as_ref)
    }
}
