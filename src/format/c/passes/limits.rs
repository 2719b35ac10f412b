//! The limits on what the passes make of a short text.

use crate::format::c::flow::Flow;
use crate::kernel::its::TooLarge;

/// The passes take about a second for this many, and some hundred MB.
const MAX_STEPS: usize = 800_000;
/// The most pairs of a point and a variable that is live there.
const MAX_LIVE: usize = 12_000_000;
/// The most pairs of a call and a global that it may write.
pub const MAX_FORGOTTEN: usize = 2_000_000;
/// A function of a project is read several times within its seconds, so it gets only this part of the steps and pairs.
const PART_FOR_A_FUNCTION: usize = 16;

#[derive(Debug, thiserror::Error)]
pub enum Limit {
    #[error("with its accesses to memory, the program passes the limit of 800,000 small steps")]
    Steps,
    #[error("the live variables, summed over the program's small steps, pass the limit of 12,000,000")]
    LiveVariables,
    #[error("the globals that calls may write, summed over the calls, pass the limit of 2,000,000")]
    WrittenGlobals,
    #[error("with the callees that are read, it passes the limit on the size of a function")]
    Function,
    #[error(transparent)]
    Terms(#[from] TooLarge),
}

/// A limit, and the line at which it was passed.
#[derive(Debug)]
pub struct Excess {
    pub limit: Limit,
    pub line: usize,
}

pub fn check_steps(flow: &Flow, line: usize) -> Result<(), Excess> {
    check(flow, flow.steps.len(), MAX_STEPS, Excess { limit: Limit::Steps, line })
}

pub fn check_live_pairs(flow: &Flow, pairs: usize, line: usize) -> Result<(), Excess> {
    check(flow, pairs, MAX_LIVE, Excess { limit: Limit::LiveVariables, line })
}

fn check(flow: &Flow, count: usize, most: usize, excess: Excess) -> Result<(), Excess> {
    let is_of_a_project = flow.assumptions.as_ref().is_some_and(|assumptions| assumptions.is_of_a_project);
    if is_of_a_project && count > most / PART_FOR_A_FUNCTION {
        return Err(Excess { limit: Limit::Function, ..excess });
    }
    if count > most { Err(excess) } else { Ok(()) }
}
