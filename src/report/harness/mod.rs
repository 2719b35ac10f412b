//! A C file that makes the compiled program take the run of an `UNSAFE` or a `NO`.
//!
//! A proof leaves out the inputs that nothing reads, and may rest on what no harness can set. So the program is read
//! again for a replay, and searched again. If that run fits into a real machine's [`memory`], its inputs become a
//! [`script`] for each function that returns some. The file has these among its [`definitions`], and starts with the
//! [`command`] that builds it.

mod command;
mod definitions;
mod memory;
mod script;

use super::explanation::{Explanation, Proof};
use super::path::Leg;
use crate::analysis::{Analyzer, Goal, Outcome};
use crate::arith::Num;
use crate::its::{Integers, Purpose, digest};
use crate::proof::Answer;
use std::time::Duration;

/// Why no harness can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoHarness {
    /// The answer has no run.
    #[error("only UNSAFE and NO for a C program have a run to repeat")]
    NoRun,
    /// The run cannot be repeated.
    #[error(
        "no run was found that the compiled program is sure to take: one without a signed overflow, an uninitialised \
         variable, a huge object, or operands whose order of evaluation matters"
    )]
    NotRepeatable,
    /// The inputs are no fixed sequence.
    #[error("the inputs of the run depend on the program's variables, which a harness cannot see")]
    VaryingInputs,
    /// Another file cannot reach what it must.
    #[error("the entry or the error function is static, or the program has another `main` or its own `abort`")]
    NotLinkable,
    /// The compiled program would run out of stack.
    #[error("the run needs more stack than a program usually has, as a deep or endless recursion does")]
    StackTooSmall,
    /// The compiled program would run out of other memory.
    #[error("the run needs more memory than a program can count on")]
    MemoryTooSmall,
    /// The harness cannot spell what it must define or call.
    #[error("a harness cannot spell the name or the type of something that it must define or call")]
    NotExpressible,
    /// The program was given as LLVM IR.
    #[error("a harness is built with the program's C source, and this is LLVM IR")]
    NotSource,
}

/// The run that a harness repeats.
struct Run {
    /// The integer arguments of the entry function.
    arguments: Vec<Num>,
    stem: Vec<Leg>,
    /// If there are any, the run goes on for ever by one after another of these.
    moves: Vec<Vec<Leg>>,
}

impl Run {
    fn of(replay: &Outcome) -> Option<Run> {
        let (start, stem, sets) = match Explanation::of(replay).proof? {
            Proof::ErrorRun { start, path, .. } => (start, path, Vec::new()),
            Proof::Facts { start, path: Some(path), .. } => (start, vec![path], Vec::new()),
            Proof::InfiniteRun { start, path, recurrent_sets, .. } => (start, path, recurrent_sets),
            _ => return None,
        };
        let arguments = start.values.iter().filter_map(|(_, value)| Num::parse(value)).collect();
        Some(Run { arguments, stem, moves: sets.into_iter().flat_map(|set| set.moves).collect() })
    }
}

impl Outcome {
    /// For `UNSAFE` and `NO`, a C file that defines what the program only declares, so that the two together abort, or
    /// do not end. `files` are the names of the program and of the harness, for the command in its first comment. It
    /// takes a second search, within the time limit.
    pub fn to_harness(&self, files: [&str; 2], timeout: Duration) -> Result<String, NoHarness> {
        let has_run = matches!(self.answer(), Answer::No | Answer::Unsafe) && self.goal != Goal::Overflow;
        let linkage = self.program.linkage().filter(|_| has_run).ok_or(NoHarness::NoRun)?;
        if self.program.c_source().is_some_and(|source| source.digest == digest(&source.ir)) {
            return Err(NoHarness::NotSource);
        }
        let cannot_abort = linkage.defines_abort && self.answer() == Answer::Unsafe;
        if !linkage.can_be_started || linkage.silent_errors.is_none() || cannot_abort {
            return Err(NoHarness::NotLinkable);
        }
        let integers =
            if self.program.integers() == Some(Integers::Wrapping) { Integers::Wrapping } else { Integers::C };
        let program = self.program.read_again(integers, Purpose::Replay).ok_or(NoHarness::NotRepeatable)?;
        let replay = Analyzer::new(self.goal).timeout(timeout).jobs(1).without_remarks().run(&program);
        let run = Run::of(&replay).ok_or(NoHarness::NotRepeatable)?;
        memory::check(&run, &linkage)?;

        let command = command::to_build(&program, &linkage, files);
        let effect = if self.answer() == Answer::Unsafe { "aborts" } else { "does not end" };
        let definitions = definitions::write(&run, &linkage, &program.question.c.defines)?;
        Ok(format!("// {command}\n// That builds a program which {effect}.\n\n{definitions}"))
    }
}
