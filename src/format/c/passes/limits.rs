//! The limits on what the passes make of a short text.

use crate::its::TooLarge;

/// The passes take about a second for this many, and some hundred MB.
pub const MAX_STEPS: usize = 800_000;
/// The most pairs of a point and a variable that is live there.
pub const MAX_LIVE: usize = 12_000_000;
/// The most pairs of a call and a global that it may write.
pub const MAX_FORGOTTEN: usize = 2_000_000;

#[derive(Debug, thiserror::Error)]
pub enum Limit {
    #[error("with its accesses to memory, the program passes the limit of 800,000 small steps")]
    Steps,
    #[error("the live variables, summed over the program's small steps, pass the limit of 12,000,000")]
    LiveVariables,
    #[error("the globals that calls may write, summed over the calls, pass the limit of 2,000,000")]
    WrittenGlobals,
    #[error(transparent)]
    Terms(#[from] TooLarge),
}

/// A limit, and the line at which it was passed.
#[derive(Debug)]
pub struct Excess {
    pub limit: Limit,
    pub line: usize,
}
