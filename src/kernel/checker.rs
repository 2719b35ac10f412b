//! The entry to the checker. It holds the claim against what the program has lost, and hands each step to its proof rule.

use crate::kernel::admission::admit;
use crate::kernel::arith::Formula;
use crate::kernel::claim::{Claim, Proof};
use crate::kernel::flaw::{Checked, Rejection, require, sized};
use crate::kernel::its::Its;
use crate::kernel::rules::{
    CheckedRule, Cost, Derivation, Obligation, Prover, acceleration, facts, safety, termination,
};
use crate::kernel::solver::TrustedSolver;

/// The number of terms that all derived rules together may have.
const MAX_TOTAL_SIZE: usize = 8_000_000;

/// `record` gets each implication that the verdict rests on.
pub fn check(
    program: &Its,
    proof: &Proof,
    solver: TrustedSolver,
    record: &mut dyn FnMut(Obligation),
) -> Result<(), Rejection> {
    Prover::run(program, solver, record, |prover| {
        prover.step = "the header".into();
        admit(&proof.claim, program)?;
        for guard in program.omitted_guards.iter() {
            prover.prove("a step that the reader left out cannot be taken", guard, &Formula::constant(false))?;
        }
        check_derived_rules(proof, prover)?;
        check_claim(&proof.claim, prover)
    })
}

fn check_derived_rules(proof: &Proof, prover: &mut Prover) -> Checked {
    let is_about_cost = proof.claim.answer().lower_bound().is_some();
    let mut room = MAX_TOTAL_SIZE;
    for (index, derivation) in proof.rules.iter().enumerate() {
        prover.enter(format!("derived rule {index}"))?;
        let rule = derivation.check(prover)?;
        room = sized(room.checked_sub(rule.size()))?;
        let passes_call = matches!(derivation, Derivation::Pass(_));
        require(is_about_cost || !passes_call, "only a lower bound passes a call blindly")?;
        let original = match derivation {
            Derivation::Original(id) | Derivation::Pass(id) => Some(*id),
            _ => None,
        };
        prover.rules.push(CheckedRule { rule, original, leaves_frame: derivation.leaves_frame(prover) });
    }
    Ok(())
}

fn check_claim(claim: &Claim, prover: &mut Prover) -> Checked {
    match claim {
        Claim::InfiniteRun(run) => run.check(prover, Cost::Any),
        Claim::InfiniteCost(run) => run.check(prover, Cost::Unbounded),
        Claim::LowerBound(bound) => bound.check(prover),
        Claim::Bounds { lower, upper } => {
            if let Some(lower) = lower {
                require(lower.answer().lower_bound().is_some(), "the lower side is a lower bound")?;
                check_claim(lower, prover)?;
            }
            upper.check(prover)
        }
        Claim::Termination(reductions) => termination::check(reductions, prover),
        Claim::Safe(reductions) => safety::check_safe(reductions, prover),
        Claim::Unsafe(run) => run.check(prover),
        Claim::Facts(inferences) => facts::check(inferences, prover),
        Claim::Acceleration(loops) => acceleration::check(loops, prover),
    }
}
