//! Which claims about the kernel's program carry over to its file.
//!
//! The reader and each transform list what they lose. What non-linear Horn clauses hide is seen from the rules themselves.

use crate::kernel::claim::Claim;
use crate::kernel::flaw::{Checked, Flaw};
use crate::kernel::its::{Graph, Its, Subject, Transition};
use std::collections::BTreeSet;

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
