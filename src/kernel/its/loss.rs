//! The claims that may be true of a transition system and false of the file that it comes from.
//!
//! A reader that leaves something out says so with a [`Loss`], and so does each transform. The checker refuses a claim
//! whose subject has been lost.

/// What a claim speaks of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subject {
    /// Whether an error is reached.
    Errors,
    /// Some run is infinite, or costs at least so much.
    SomeRun,
    /// Every run ends, or costs at most so much.
    AllRuns,
    /// What each self-loop does.
    SelfLoops,
}

#[derive(Clone, Copy, Debug)]
pub struct Loss {
    pub subjects: &'static [Subject],
    /// What such a claim would need, as a clause for the rejection.
    pub needs: &'static str,
}
