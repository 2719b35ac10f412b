//! The goals. Each has a file that says which engines run, what they aim at, and what becomes of their findings.

pub mod accelerate;
mod bounds;

mod nonterm;
mod safety;
mod termination;

use super::strategy::Strategy;
use crate::Integers;
use crate::its::{Language, Program, Purpose};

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
        if matches!(program.language, Language::Horn { .. }) { Goal::Safety } else { Goal::Termination }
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

    /// What was read for a question about errors may lack loops, and the other goals need them all.
    pub(super) fn reading_of(self, program: &Program) -> Program {
        if matches!(self, Goal::Safety | Goal::Overflow) {
            return program.clone();
        }
        if program.question.c.purpose == Purpose::Overflow
            && let Some(whole) = program.read_again(program.question.c.integers, Purpose::Assertions)
        {
            return whole;
        }
        program.with_all_clauses()
    }

    /// `None` for acceleration, which takes each loop on its own and needs no engines.
    pub(super) fn strategy(self) -> Option<&'static dyn Strategy> {
        match self {
            Goal::Nonterm => Some(&nonterm::Nonterm),
            Goal::Termination => Some(&termination::Termination),
            Goal::Complexity => Some(&bounds::Bounds::Lower),
            Goal::Bounds => Some(&bounds::Bounds::Both),
            Goal::Safety | Goal::Overflow => Some(&safety::Safety),
            Goal::Accelerate => None,
        }
    }
}
