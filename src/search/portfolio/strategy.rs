//! What a goal must say for the portfolio to pursue it.

use crate::kernel::Answer;
use crate::kernel::its::Its;
use crate::search::engines::{Engine, EngineKind};
use crate::search::workspace::{Finding, Objective, Workspace};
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

pub trait Strategy: Sync {
    /// What the engines look for, and which parts of the graph matter.
    fn objective(&self) -> Objective;

    /// The engines, in the order in which they are dealt out to the threads.
    fn team(&self, program: &Its) -> Vec<Member>;

    /// Adds a checked finding to those that are kept, if it improves on them. Returns a reason if that ends the search.
    fn merge(&self, kept: &mut Vec<Arc<Finding>>, new: Finding) -> Option<StopReason>;

    /// Whether a finding that is kept is a part of the outcome, and does not only tell when to stop.
    fn reports(&self, _: Answer) -> bool {
        true
    }
}

/// An engine with its share of the effort.
#[derive(Clone, Copy)]
pub struct Member {
    pub kind: EngineKind,
    pub build: for<'a> fn(&'a Workspace<'a>) -> Box<dyn Engine + 'a>,
    /// Where its clock starts. The engine whose clock is lowest goes next.
    pub delay: u64,
    /// How fast effort moves its clock.
    pub rate: u64,
    /// Without one, it runs until it has nothing left to try.
    pub patience: Option<Patience>,
}

/// An engine is retired once it has spent some effort without news.
#[derive(Clone, Copy)]
pub struct Patience {
    pub effort: fn(&Workspace) -> u64,
    /// Any count that changes with progress.
    pub news: fn(&Workspace) -> usize,
}

impl Patience {
    /// An allowance that nothing renews.
    pub const fn in_all(effort: fn(&Workspace) -> u64) -> Option<Patience> {
        Some(Patience { effort, news: |_| 0 })
    }
}

/// The number of the network's rules, up to a cap. A small program has few traces, so it is given up sooner.
pub fn network_size(workspace: &Workspace, cap: usize) -> u64 {
    workspace.network().rules().take(cap).count() as u64
}
