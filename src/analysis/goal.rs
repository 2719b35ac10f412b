//! The goals, each with the reading of the program that it needs and its strategy.

use crate::format::{Integers, Origin, Program, Purpose, Stages};
use crate::kernel::transform::KeptClauses;
use crate::search::portfolio::{Strategy, goals};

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
    /// A run into an error location, or a proof that there is none.
    Safety,
    /// A run of a C program into a signed overflow, or a proof that there is none. It is about the machine's integers,
    /// whichever the program was read with.
    Overflow,
}

impl Goal {
    /// What is usually asked of a program: safety of Horn clauses, and termination of any other.
    pub fn usual_for(program: &Program) -> Goal {
        if matches!(program.origin, Origin::Horn { .. }) { Goal::Safety } else { Goal::Termination }
    }

    /// The goal's name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Goal::Nonterm => "nonterm",
            Goal::Termination => "termination",
            Goal::Complexity => "complexity",
            Goal::Bounds => "bounds",
            Goal::Safety => "safety",
            Goal::Overflow => "overflow",
            Goal::Accelerate => "accelerate",
        }
    }

    /// What the command line takes the integers of a C program to mean. Bounds need inputs that grow.
    pub fn usual_integers(self) -> Integers {
        if matches!(self, Goal::Complexity | Goal::Bounds | Goal::Accelerate) {
            Integers::Unbounded
        } else {
            Integers::C
        }
    }

    fn is_about_errors(self) -> bool {
        matches!(self, Goal::Safety | Goal::Overflow)
    }

    /// The program as this goal needs it. `None` if a limit is passed.
    pub(super) fn reading_of(self, program: &Program) -> Option<Program> {
        let is_for_overflows = program.question.c.purpose == Purpose::Overflow;
        match self {
            Goal::Overflow if !is_for_overflows => program.for_overflows(),
            // In that reading, each run ends at its first overflow.
            _ if is_for_overflows && !self.is_about_errors() => {
                program.read_again(program.question.c.integers, Purpose::Assertions)
            }
            _ => Some(program.clone()),
        }
    }

    /// Only a question about errors can do without the clauses that lead to none.
    pub(super) fn unfolding(self, program: &Program) -> Stages {
        Stages::unfolding(program, if self.is_about_errors() { KeptClauses::LeadingToErrors } else { KeptClauses::All })
    }

    /// `None` for acceleration, which takes each loop on its own and needs no engines.
    pub(super) fn strategy(self) -> Option<&'static dyn Strategy> {
        match self {
            Goal::Nonterm => Some(&goals::Nonterm),
            Goal::Termination => Some(&goals::Termination),
            Goal::Complexity => Some(&goals::Bounds::Lower),
            Goal::Bounds => Some(&goals::Bounds::Both),
            Goal::Safety | Goal::Overflow => Some(&goals::Safety),
            Goal::Accelerate => None,
        }
    }
}
