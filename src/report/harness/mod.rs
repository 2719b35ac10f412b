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

use super::explanation::Explanation;
use super::path::PathStep;
use super::proof_view::ProofView;
use crate::analysis::{Analyzer, Goal, Outcome, StopReason};
use crate::format::{Integers, Linkage, Purpose};
use crate::kernel::Answer;
use crate::kernel::arith::{Num, Poly};
use std::time::Duration;

/// The search for a replay does not tell which of these it lacked.
const DEMANDS_ON_A_RUN: &str = "A harness sets only the entry's integer arguments other than `argc`, and the results of \
    `rand`, `random`, `lrand48`, `getchar` and the functions that the program only declares. The run must need no other \
    input or memory of a caller, and no signed overflow, uninitialised variable, huge object or order of evaluation";

/// Why no harness can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoHarness {
    /// The answer has no run.
    #[error("only UNSAFE and NO for a C program have a run to repeat")]
    NoRun,
    /// The run cannot be repeated.
    #[error("no run was found that the compiled program is sure to take. {DEMANDS_ON_A_RUN}")]
    NotRepeatable,
    /// The inputs are no fixed sequence.
    #[error("the inputs of the run depend on the program's variables, which a harness cannot see")]
    VaryingInputs,
    /// Another file cannot call the entry.
    #[error("the entry function is static, so a harness cannot call it")]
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
    /// The answer is about [`Goal::Overflow`].
    #[error("a signed overflow does not stop the compiled program, so a harness would not show it")]
    AboutOverflow,
    /// The harness cannot define `main`.
    #[error("the program has a `main` that is not the entry, so a harness cannot have one")]
    OtherMain,
    /// Another file cannot see the calls of the error function.
    #[error("the error function is static and need not abort, so a harness cannot show its call")]
    StaticErrorFunction,
    /// The harness has no way to abort.
    #[error("the program defines its own `abort`, which need not abort")]
    OwnAbort,
    /// The program passes a limit of the reader once all of its inputs are kept.
    #[error("with all of its inputs, the program passes a limit on its size")]
    TooLarge,
    /// The second search was cut short.
    #[error("the time ran out before a run was found that the compiled program is sure to take. {DEMANDS_ON_A_RUN}")]
    OutOfTime,
}

/// The run that a harness repeats.
struct Run {
    /// The integer arguments of the entry function.
    arguments: Vec<Num>,
    stem: Vec<PathStep>,
    /// If there are any, the run goes on for ever by one after another of these.
    moves: Vec<Vec<PathStep>>,
}

impl Run {
    fn of(replay: &Outcome) -> Option<Run> {
        let (start, stem, sets) = match Explanation::of(replay).proof? {
            ProofView::ErrorRun { start, path, .. } => (start, path, Vec::new()),
            ProofView::Facts { start, path: Some(path), .. } => (start, vec![path], Vec::new()),
            ProofView::InfiniteRun { start, path, recurrent_sets, .. } => (start, path, recurrent_sets),
            _ => return None,
        };
        let arguments = start.terms.iter().map(Poly::as_constant).collect::<Option<_>>()?;
        Some(Run { arguments, stem, moves: sets.into_iter().flat_map(|set| set.moves).collect() })
    }
}

fn check_linkage(linkage: &Linkage, answer: Answer) -> Result<(), NoHarness> {
    if linkage.is_entry_static {
        Err(NoHarness::NotLinkable)
    } else if linkage.has_other_main {
        Err(NoHarness::OtherMain)
    } else if linkage.silent_errors.is_none() {
        Err(NoHarness::StaticErrorFunction)
    } else if linkage.defines_abort && answer == Answer::Unsafe {
        Err(NoHarness::OwnAbort)
    } else {
        Ok(())
    }
}

impl Outcome {
    /// For `UNSAFE` and `NO`, a C file that defines what the program only declares, so that the two together abort, or
    /// do not end. `files` are the names of the program and of the harness, for the command in its first comment. It
    /// takes a second search, within the time limit.
    pub fn to_harness(&self, files: [&str; 2], timeout: Duration) -> Result<String, NoHarness> {
        let has_run = matches!(self.answer(), Answer::No | Answer::Unsafe);
        let linkage = self.read().linkage().filter(|_| has_run).ok_or(NoHarness::NoRun)?;
        if self.goal == Goal::Overflow {
            return Err(NoHarness::AboutOverflow);
        }
        if self.read().c_source().is_some_and(|source| source.files.is_none()) {
            return Err(NoHarness::NotSource);
        }
        check_linkage(&linkage, self.answer())?;
        let integers =
            if self.read().integers() == Some(Integers::Wrapping) { Integers::Wrapping } else { Integers::C };
        let program = self.read().read_again(integers, Purpose::Replay).ok_or(NoHarness::TooLarge)?;
        let replay = Analyzer::new(self.goal).timeout(timeout).jobs(1).without_remarks().run(&program);
        let is_cut_short = replay.stop_reason() == StopReason::TimeLimit;
        let run = Run::of(&replay).ok_or(if is_cut_short { NoHarness::OutOfTime } else { NoHarness::NotRepeatable })?;
        memory::check(&run, &linkage)?;

        let command = command::to_build(&program, &linkage, files);
        let effect = if self.answer() == Answer::Unsafe { "aborts" } else { "does not end" };
        let definitions = definitions::write(&run, &linkage, &program.question.c.defines)?;
        Ok(format!("// {command}\n// That builds a program which {effect}.\n\n{definitions}"))
    }
}
