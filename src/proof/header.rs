//! Holds the header of a certificate against its claim. This is the only place that does.
//!
//! The header says what the program was read for, and how it was transformed. A proof rule sees only the program that
//! results, so it cannot tell whether its claim is also true of the file. Each of these keeps only some claims:
//!
//! | the header has      | what is lost                                   | claims that are refused                 |
//! | ------------------- | ---------------------------------------------- | --------------------------------------- |
//! | `purpose: overflow` | each run after its first overflow              | all but those about errors              |
//! | a `scope`           | the errors and the loops of callees            | errors, acceleration                    |
//! | a narrower `focus`  | tests, so that there are more runs             | that some run exists                    |
//! | `control`           | self-loops, which become cycles through copies | acceleration                            |
//! | `dropped`           | updates                                        | acceleration                            |
//! | no `kept_clauses`   | the Horn clauses that lead to no query         | all runs, acceleration, if they recurse |
//!
//! Nothing here depends on how a C program's rules are numbered, so a certificate must pass before it is renewed.

use super::flaw::{Checked, Flaw, require};
use super::{Certificate, Claim, Rejection};
use crate::its::{Focus, Graph, Integers, Program, Purpose, Question, Scope};

/// What a claim speaks of.
#[derive(Clone, Copy, PartialEq)]
enum Subject {
    /// Whether an error is reached.
    Errors,
    /// Some run is infinite, or costs at least so much.
    SomeRun,
    /// Every run ends, or costs at most so much.
    AllRuns,
    /// What each self-loop does.
    SelfLoops,
}

fn subjects_of(claim: &Claim) -> &'static [Subject] {
    match claim {
        Claim::Safe(_) | Claim::Unsafe(_) | Claim::Facts(_) => &[Subject::Errors],
        Claim::InfiniteRun(_) | Claim::InfiniteCost(_) | Claim::LowerBound(_) => &[Subject::SomeRun],
        Claim::Termination(_) | Claim::Bounds { lower: None, .. } => &[Subject::AllRuns],
        Claim::Bounds { lower: Some(_), .. } => &[Subject::SomeRun, Subject::AllRuns],
        Claim::Acceleration(_) => &[Subject::SelfLoops],
    }
}

impl Certificate {
    /// For a certificate that a search has just made. `program` is what [`Certificate::reading_of`] gives.
    pub(super) fn check_header(&self, program: &Program) -> Result<(), Rejection> {
        check(self, program.original()).map_err(in_the_header)
    }

    /// For one that comes from outside. The reading for a harness leaves out runs, and no answer is about it.
    pub(crate) fn check_stored_header(&self, program: &Program) -> Result<(), Rejection> {
        let is_for_harness = self.question.c.purpose == Purpose::Replay;
        require(!is_for_harness, "the purpose is one that a user can ask for").map_err(in_the_header)?;
        self.check_header(program)
    }
}

fn in_the_header(flaw: Flaw) -> Rejection {
    Rejection { step: "the header".into(), flaw }
}

fn check(certificate: &Certificate, program: &Program) -> Checked {
    require(certificate.answer == certificate.answer().to_string(), "the claim gives the stated answer")?;
    require(certificate.question == program.question, "the program was read with the recorded options")?;
    super::version::check(certificate, program)?;
    require(certificate.digests.is_none() || program.c_source().is_some(), "only a C program has digests")?;
    require(certificate.dropped.iter().all(|var| var.is_state()), "only arguments are dropped")?;
    require(certificate.kept_clauses == program.kept_clauses(), "the program has clauses that were unfolded")?;
    for &subject in subjects_of(&certificate.claim) {
        check_purpose(&certificate.question, subject)?;
        if let Some(scope) = &certificate.question.c.scope {
            check_scope(scope, certificate.start(), subject)?;
        }
        check_transforms(certificate, subject)?;
        check_clauses(program, subject)?;
    }
    Ok(())
}

fn check_purpose(question: &Question, subject: Subject) -> Checked {
    if question.c.purpose != Purpose::Overflow {
        return Ok(());
    }
    admit(subject == Subject::Errors, "the answer to a question about overflows is SAFE or UNSAFE")?;
    admit(question.c.integers == Integers::C, "a question about overflows has the integers of C")
}

fn check_scope(scope: &Scope, entry: Option<&str>, subject: Subject) -> Checked {
    // Without a name, the reader would choose the entry, and it could be any of the callees.
    let entry = entry.ok_or(Flaw::Inadmissible("a scope names its entry function"))?;
    admit(!scope.callees.contains_key(entry), "nothing is assumed of the entry function itself")?;
    match subject {
        Subject::Errors => Err(Flaw::Inadmissible("an answer about errors reads all functions")),
        Subject::SelfLoops => Err(Flaw::Inadmissible("an acceleration reads all functions")),
        Subject::SomeRun => admit(scope.focus == Focus::Whole, "a witness is a run of the whole code"),
        Subject::AllRuns => Ok(()),
    }
}

fn check_transforms(certificate: &Certificate, subject: Subject) -> Checked {
    if subject != Subject::SelfLoops {
        return Ok(());
    }
    admit(certificate.control.is_empty(), "an acceleration is of the program's own loops, without control variables")?;
    admit(certificate.dropped.is_empty(), "no variable is dropped")
}

fn check_clauses(program: &Program, subject: Subject) -> Checked {
    let has_lost_loops = program.unfolded.as_ref().is_some_and(|unfolded| unfolded.has_lost_loops);
    let needs_all_loops = matches!(subject, Subject::AllRuns | Subject::SelfLoops);
    admit(!(needs_all_loops && has_lost_loops), "the loops that lead to no query are kept")?;
    admit(subject != Subject::AllRuns || !recurses_through_premise(program), "each recursion is linear")
}

/// A run follows only the first predicate of each body. With `P(x) && P(y) && x > 0 => P(x - 1)` all such runs end, and
/// the chain through `P(y)` does not.
fn recurses_through_premise(program: &Program) -> bool {
    let mut premises = Vec::new();
    for transition in program.transitions() {
        premises.extend(transition.premises.iter().map(|premise| (premise.exit, transition.possible.target)));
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

fn admit(holds: bool, condition: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(Flaw::Inadmissible(condition)) }
}
