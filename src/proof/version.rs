//! What each format version allows: the claims, rules and formats that its release had.
//!
//! Version 1 also selects an older reading of the file, without forks and upper costs. That is enough for the claims
//! of its release, and would make an upper bound false.

use super::flaw::{Checked, require};
use super::upper::{Count, Fact, Measure, UpperClaim};
use super::{Certificate, Claim, Derivation, DerivedId, Method, Reduction};
use crate::its::{Language, Program, Question};

pub(super) fn check(certificate: &Certificate, program: &Program) -> Checked {
    let version = certificate.format_version;
    let is_plain = matches!(program.language, Language::Rules) && certificate.question == Question::default();
    require(is_plain || version >= 2, "the format version has this kind of program, and these options")?;
    require(version >= first_with_claim(&certificate.claim), "the format version has this claim and its rules")?;
    require(version >= 3 || certificate.control.is_empty(), "the format version has control variables")?;
    let is_as_in_version_2 = certificate.question.c.is_default() && certificate.digests.is_none();
    require(version >= 3 || is_as_in_version_2, "the format version has digests and options for C")?;
    require(version >= 3 || program.unfolded.is_none(), "the format version has non-linear clauses")?;
    let needed = certificate.rules.iter().map(first_with_derivation).max().unwrap_or(1);
    require(version >= needed, "the format version has these derived rules")
}

fn first_with_claim(claim: &Claim) -> u32 {
    match claim {
        Claim::InfiniteRun(_) | Claim::InfiniteCost(_) | Claim::LowerBound(_) => 1,
        Claim::Termination(reductions) => reductions.iter().map(first_with_reduction).max().unwrap_or(1),
        Claim::Acceleration(loops) => loops.iter().flatten().map(|l| first_with_method(&l.method)).max().unwrap_or(1),
        Claim::Bounds { upper: UpperClaim::Polynomial { facts, .. }, .. } if facts.iter().any(is_division) => 3,
        Claim::Bounds { .. } | Claim::Safe(_) | Claim::Unsafe(_) => 2,
        Claim::Facts(_) => 3,
    }
}

fn is_division(fact: &Fact) -> bool {
    matches!(fact, Fact::Count(Count { measure: Measure::Division(_), .. }))
}

fn first_with_derivation(derivation: &Derivation<DerivedId>) -> u32 {
    match derivation {
        Derivation::Original(_)
        | Derivation::Chain(..)
        | Derivation::Restrict { .. }
        | Derivation::Accelerate { .. }
        | Derivation::Induction { .. } => 1,
        Derivation::Branching(tree) if tree.is_shared => 3,
        Derivation::Beside(_) | Derivation::Branching(_) | Derivation::Return(_) => 2,
        Derivation::Recursion(_) | Derivation::Pass(_) => 3,
    }
}

fn first_with_reduction(reduction: &Reduction) -> u32 {
    match reduction {
        Reduction::Split { .. }
        | Reduction::Bypass(_)
        | Reduction::Invariants(_)
        | Reduction::Refine(_)
        | Reduction::Rank(_)
        | Reduction::Outgrow { .. } => 1,
        Reduction::Summaries(_) | Reduction::Shadow { .. } => 2,
    }
}

fn first_with_method(method: &Method) -> u32 {
    match method {
        Method::Calculus { .. } | Method::Unrolling(_) | Method::Induction(_) => 1,
        Method::Orbits(_) => 3,
    }
}
