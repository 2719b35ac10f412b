//! The entry to the checker. It hands each part of a certificate to its proof rule.

use super::flaw::{Checked, require, sized};
use super::prover::{CheckedRule, Prover};
use super::{Answer, Certificate, Claim, Derivation};
use crate::arith::Formula;
use crate::its::Program;
use crate::smt::Deadline;
use crate::{Obligation, Rejection};
use std::time::Duration;

/// The number of terms that all derived rules together may have.
const MAX_TOTAL_SIZE: usize = 8_000_000;

impl Certificate {
    /// Like [`Certificate::check_recording`], but it never renews the certificate, and so searches for nothing.
    pub fn check_as_stored(
        &self,
        program: &Program,
        timeout: Duration,
        mut record: impl FnMut(Obligation),
    ) -> Result<Answer, Rejection> {
        let deadline = Deadline::after(timeout);
        let program = self.reading_of(program);
        self.check_stored_header(&program)?;
        self.check_proof(&program, &deadline, &mut record)
    }

    pub(crate) fn check_until(&self, program: &Program, deadline: &Deadline) -> Result<Answer, Rejection> {
        let program = self.reading_of(program);
        self.check_header(&program)?;
        self.check_proof(&program, deadline, &mut |_| {})
    }

    fn check_proof(
        &self,
        program: &Program,
        deadline: &Deadline,
        record: &mut dyn FnMut(Obligation),
    ) -> Result<Answer, Rejection> {
        Prover::run(program, &self.dropped, deadline, record, |prover| check_rules_and_claim(self, prover))?;
        Ok(self.answer())
    }
}

fn check_rules_and_claim(certificate: &Certificate, prover: &mut Prover) -> Checked {
    let program = prover.program;
    prover.enter("the header".into())?;
    require(program.has_control(&certificate.control), "the control variables have few enough values")?;
    for guard in program.omitted_guards.iter() {
        prover.prove("a step that the reader left out cannot be taken", guard, &Formula::constant(false))?;
    }
    let mut room = MAX_TOTAL_SIZE;
    for (index, derivation) in certificate.rules.iter().enumerate() {
        prover.enter(format!("derived rule {index}"))?;
        let rule = derivation.check(prover)?;
        room = sized(room.checked_sub(rule.size()))?;
        let is_about_cost = certificate.answer().lower_bound().is_some();
        require(
            is_about_cost || !matches!(derivation, Derivation::Pass(_)),
            "only a lower bound passes a call blindly",
        )?;
        let original = if let Derivation::Original(position) | Derivation::Pass(position) = derivation {
            Some(*position)
        } else {
            None
        };
        prover.rules.push(CheckedRule { rule, original, leaves_frame: derivation.leaves_frame(prover) });
    }
    check_claim(&certificate.claim, prover)
}

fn check_claim(claim: &Claim, prover: &mut Prover) -> Checked {
    match claim {
        Claim::InfiniteRun(run) => run.check(prover, false),
        Claim::InfiniteCost(run) => run.check(prover, true),
        Claim::LowerBound(bound) => bound.check(prover),
        Claim::Bounds { lower, upper } => {
            if let Some(lower) = lower {
                require(lower.answer().lower_bound().is_some(), "the lower side is a lower bound")?;
                check_claim(lower, prover)?;
            }
            upper.check(prover)
        }
        Claim::Termination(reductions) => super::termination::check(reductions, prover),
        Claim::Safe(reductions) => super::safety::check_safe(reductions, prover),
        Claim::Unsafe(run) => run.check(prover),
        Claim::Facts(inferences) => super::facts::check(inferences, prover),
        Claim::Acceleration(loops) => super::acceleration::check(loops, prover),
    }
}
