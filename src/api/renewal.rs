//! Checks certificates, and renews those that another reading of a C program has outdated.
//!
//! A proof numbers the rules that a reader made, so each better reader and each other compiler breaks it. Renewal proves
//! the stored answer to the stored question again. It lives above the checker, which searches for nothing.

use crate::analysis::{Analyzer, Goal};
use crate::certificate::Certificate;
use crate::format::Program;
use crate::kernel::flaw::Flaw;
use crate::kernel::rules::Obligation;
use crate::kernel::{Answer, Rejection};
use std::time::{Duration, Instant};

/// How often a search for bounds is asked whether it has come far enough.
const GLANCE: Duration = Duration::from_millis(5);

impl Certificate {
    /// Validates the certificate against a program, and returns the answer that it proves. One for a C program is
    /// renewed first if need be: see [`Certificate::renewed`].
    ///
    /// The question is the one that the program was read for. A certificate for any other is rejected.
    pub fn check(&self, program: &Program, timeout: Duration) -> Result<Answer, Rejection> {
        self.check_recording(program, timeout, |_| {})
    }

    /// Like [`Certificate::check`], and hands over each implication that the checker relies on.
    pub fn check_recording(
        &self,
        program: &Program,
        timeout: Duration,
        record: impl FnMut(Obligation),
    ) -> Result<Answer, Rejection> {
        let started = Instant::now();
        let renewed = self.renewed(program, timeout)?;
        renewed.as_ref().unwrap_or(self).check_as_stored(program, timeout.saturating_sub(started.elapsed()), record)?;
        Ok(self.answer())
    }

    /// A new certificate for at least the same answer, if this one was made by an earlier release or another compiler
    /// for the same C source, and no longer fits. `None` if it fits, or may not be renewed.
    pub fn renewed(&self, program: &Program, timeout: Duration) -> Result<Option<Certificate>, Rejection> {
        let started = Instant::now();
        if !self.may_be_outdated(program) || self.check_as_stored(program, timeout / 4, |_| {}).is_ok() {
            return Ok(None);
        }
        let stored = self.answer();
        let left = timeout.saturating_sub(started.elapsed());
        // The new proof must be checked within the same time.
        let analysis = Analyzer::new(self.goal()).timeout(left.mul_f32(0.9)).without_remarks().start(program);
        loop {
            let finished = analysis.wait_for(GLANCE);
            let outcome = finished.clone().unwrap_or_else(|| analysis.current());
            let proved = outcome.answer();
            if implies(proved, stored) {
                return Ok(outcome.certificate());
            }
            if proved.contradicts(stored) {
                return Err(Rejection::new("the renewal", Flaw::Outdated(format!("the true answer is {proved}"))));
            }
            if finished.is_some() {
                return Err(Rejection::new("the renewal", Flaw::NotRenewed));
            }
        }
    }

    fn goal(&self) -> Goal {
        match self.answer() {
            Answer::Safe | Answer::Unsafe if self.is_about_overflows() => Goal::Overflow,
            Answer::Safe | Answer::Unsafe => Goal::Safety,
            Answer::LowerBound(_) | Answer::Bounds { .. } => Goal::Bounds,
            Answer::Accelerated(_) | Answer::NoLoops => Goal::Accelerate,
            Answer::Yes | Answer::No | Answer::Maybe => Goal::Termination,
        }
    }
}

fn implies(proved: Answer, stored: Answer) -> bool {
    match (proved, stored) {
        (_, Answer::LowerBound(_) | Answer::Bounds { .. }) => {
            let has_upper_side =
                stored.upper_bound().is_none_or(|stored| proved.upper_bound().is_some_and(|own| own <= stored));
            has_upper_side && proved.lower_bound() >= stored.lower_bound()
        }
        (Answer::Accelerated(proved), Answer::Accelerated(stored)) => proved >= stored,
        _ => proved == stored,
    }
}
