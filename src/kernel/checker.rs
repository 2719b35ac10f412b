//! The entry to the checker. It holds the claim against what the program has lost, and hands each step to its proof rule.

use crate::kernel::arith::Formula;
use crate::kernel::claim::{Claim, Proof};
use crate::kernel::flaw::{Checked, Flaw, Rejection, require, sized};
use crate::kernel::its::{Graph, Its, Subject, Transition};
use crate::kernel::rules::{
    CheckedRule, Cost, Derivation, Obligation, Prover, acceleration, facts, safety, termination,
};
use crate::kernel::solver::TrustedSolver;
use std::collections::BTreeSet;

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

/// Refuses a claim that may be true of the program and false of its file. This is the only place that does.
pub fn admit(claim: &Claim, program: &Its) -> Checked {
    let is_about = |subject: &Subject| claim.subjects().contains(subject);
    let lost = program.losses.iter().find(|loss| loss.subjects.iter().any(is_about));
    let needs = match lost {
        Some(loss) => loss.needs,
        None if is_about(&Subject::AllRuns) && recurses_through_premise(program) => "each recursion is linear",
        None if is_about(&Subject::SelfLoops) && program.transitions().any(hides_self_loop) => {
            "a clause with its head in its body is a self-loop, as unfolding makes it"
        }
        None if !program.transitions().all(|transition| has_flags_for_booleans(transition, program)) => {
            "each Boolean of a premise is a flag of its own, as unfolding makes it"
        }
        None => return Ok(()),
    };
    Err(Flaw::Inadmissible(needs))
}

fn hides_self_loop(transition: &Transition) -> bool {
    let rule = &transition.possible;
    !rule.is_loop() && transition.premises.iter().any(|premise| premise.location == rule.target)
}

/// A run follows only the first predicate of each body. With `P(x) && P(y) && x > 0 => P(x - 1)` all such runs end, and
/// the chain through `P(y)` does not.
fn recurses_through_premise(program: &Its) -> bool {
    let mut premises = Vec::new();
    for transition in program.transitions() {
        premises.extend(transition.premises.iter().map(|premise| (premise.location, transition.possible.target)));
    }
    if premises.is_empty() {
        return false;
    }
    let rules = program.transitions().map(|transition| transition.possible.edge());
    let mut component_of = vec![0; program.location_count()];
    for (index, component) in Graph::new(rules.chain(premises.iter().copied())).components().iter().enumerate() {
        for location in component {
            component_of[location.0] = index;
        }
    }
    premises.iter().any(|(premise, head)| component_of[premise.0] == component_of[head.0])
}

/// The proof rules match a premise by its numbers, and a Boolean may be stored as any number of its sign. So it must be
/// given by a local that can take each of these: one of which only the sign is read, and that goes nowhere else.
fn has_flags_for_booleans(transition: &Transition, program: &Its) -> bool {
    let mut flags = Vec::new();
    let mut numbers = BTreeSet::new();
    for premise in &transition.premises {
        for (var, term) in &premise.values {
            if program.is_boolean(premise.location, *var) {
                flags.push(term.as_var().filter(|flag| flag.is_local()));
            } else {
                term.collect_vars(&mut numbers);
            }
        }
    }
    if flags.is_empty() {
        return true;
    }
    transition.certain_given_premises().guard.collect_numbers(&mut numbers);
    transition.possible.guard.collect_numbers(&mut numbers);
    for (_, term) in transition.possible.update.iter() {
        term.collect_vars(&mut numbers);
    }
    flags.into_iter().all(|flag| flag.is_some_and(|flag| numbers.insert(flag)))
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
