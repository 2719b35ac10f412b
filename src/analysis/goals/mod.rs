//! The goals. Each has a file that says which engines run, what they aim at, and what becomes of their findings.

pub mod accelerate;
mod bounds;
mod complexity;
mod nonterm;
mod termination;

use super::strategy::Strategy;

/// What to find out about a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// An infinite run.
    Nonterm,
    /// An infinite run, or a proof that there is none.
    Termination,
    /// The highest lower bound on the worst-case runtime.
    Complexity,
    /// A formula for `n` iterations of each self-loop.
    Accelerate,
    /// The highest lower bound and the lowest upper bound on the worst-case runtime.
    Bounds,
}

impl Goal {
    /// The goal's name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Goal::Nonterm => "nonterm",
            Goal::Termination => "termination",
            Goal::Complexity => "complexity",
            Goal::Bounds => "bounds",
            Goal::Accelerate => "accelerate",
        }
    }

    /// `None` for acceleration, which takes each loop on its own and needs no engines.
    pub(super) fn strategy(self) -> Option<&'static dyn Strategy> {
        match self {
            Goal::Nonterm => Some(&nonterm::Nonterm),
            Goal::Termination => Some(&termination::Termination),
            Goal::Complexity => Some(&complexity::Complexity),
            Goal::Bounds => Some(&bounds::Bounds),
            Goal::Accelerate => None,
        }
    }
}
