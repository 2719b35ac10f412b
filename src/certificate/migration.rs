//! Brings a certificate of an earlier format version to today's. The kernel knows none of them, and the readers only
//! keep the reading of version 1.
//!
//! | version | how it differs from the next                                                                      |
//! | ------- | ------------------------------------------------------------------------------------------------- |
//! | 3       | three fields stand for the transforms, and the rules of a cover count from 1, with 0 as the entry |
//! | 2       | it has no digests                                                                                 |
//! | 1       | it is about an older reading of the file, without forks and upper costs                           |
//!
//! A version allows only the claims, rules and formats that its release had. That matters for version 1, whose reading
//! would make an upper bound false.

use super::stored::{CURRENT, Certificate};
use crate::format::{Origin, Program, Question};
use crate::kernel::flaw::{Checked, Flaw, require};
use crate::kernel::rules::upper::{Count, Fact, Measure, UpperClaim};
use crate::kernel::rules::{CoverId, Derivation, DerivedId, Method, Ranking, Reduction};
use crate::kernel::transform::{KeptClauses, Transform};
use crate::kernel::{Claim, Proof};

/// What a certificate says, in today's terms.
pub(super) struct Migrated {
    pub program: Program,
    pub transforms: Vec<Transform>,
    pub proof: Proof,
}

pub(super) fn migrate(certificate: &Certificate, program: &Program) -> Checked<Migrated> {
    let mut proof = Proof { rules: certificate.rules.clone(), claim: certificate.claim.clone() };
    let version = certificate.format_version;
    require((1..=CURRENT).contains(&version), "this release knows the format version")?;
    if version == CURRENT {
        let has_old_fields =
            certificate.kept_clauses.is_some() || certificate.control.is_some() || certificate.dropped.is_some();
        require(!has_old_fields, "the format version has its transforms in one list")?;
        let transforms = certificate.transforms.clone().ok_or(Flaw::Unmet("the transforms are listed"))?;
        return Ok(Migrated { program: program.clone(), transforms, proof });
    }
    check_against_its_release(certificate, program)?;
    renumber_claim(&mut proof.claim);
    let first_reading = if version == 1 { program.as_in_version_1() } else { None };
    let transforms = transforms_of(certificate, program);
    Ok(Migrated { program: first_reading.unwrap_or_else(|| program.clone()), transforms, proof })
}

pub(super) fn predates_digests(certificate: &Certificate) -> bool {
    certificate.format_version == 2
}

fn transforms_of(certificate: &Certificate, program: &Program) -> Vec<Transform> {
    let mut transforms = Vec::new();
    // The reader always unfolded.
    if program.its.has_nonlinear_clauses() || certificate.kept_clauses.is_some() {
        transforms.push(Transform::Unfold(certificate.kept_clauses.unwrap_or(KeptClauses::LeadingToErrors)));
    }
    transforms.extend(certificate.control.clone().filter(|control| !control.is_empty()).map(Transform::Control));
    // Facts were evaluated with all variables.
    if !matches!(certificate.claim, Claim::Facts(_)) {
        transforms.extend(certificate.dropped.clone().filter(|dropped| !dropped.is_empty()).map(Transform::Slice));
    }
    transforms
}

fn renumbered(id: CoverId) -> CoverId {
    match id {
        CoverId::Entry | CoverId::Rule(0) => CoverId::Entry,
        CoverId::Rule(number) => CoverId::Rule(number - 1),
    }
}

fn renumber<'a>(ids: impl IntoIterator<Item = &'a mut CoverId>) {
    for id in ids {
        *id = renumbered(*id);
    }
}

/// A lower side names no rule of a cover.
fn renumber_claim(claim: &mut Claim) {
    match claim {
        Claim::Termination(reductions) | Claim::Safe(reductions) => renumber_reductions(reductions),
        Claim::Bounds { upper: UpperClaim::Finite(finite), .. } => renumber_reductions(&mut finite.reductions),
        Claim::Bounds { upper: UpperClaim::Polynomial { reductions, facts, .. }, .. } => {
            renumber_reductions(reductions);
            facts.iter_mut().for_each(renumber_fact);
        }
        _ => {}
    }
}

fn renumber_reductions(reductions: &mut [Reduction]) {
    for reduction in reductions {
        match reduction {
            Reduction::Split { rule, .. } | Reduction::Outgrow { rule, .. } => renumber([rule]),
            Reduction::Rank(Ranking { removed, .. }) | Reduction::Shadow { removed, .. } => renumber(removed),
            Reduction::Refine(refinement) => renumber(refinement.routes.iter_mut().map(|(_, rule, _)| rule)),
            Reduction::Bypass(_) | Reduction::Invariants(_) | Reduction::Summaries(_) => {}
        }
    }
}

fn renumber_fact(fact: &mut Fact) {
    match fact {
        Fact::Comparison(comparison) => renumber([&mut comparison.rule]),
        Fact::Size(size) => renumber(size.carries.iter_mut().map(|carry| &mut carry.rule)),
        Fact::Count(count) => {
            renumber(&mut count.counted);
            count.resets = count.resets.iter().copied().map(renumbered).collect();
            count.increments = count.increments.iter().map(|(id, term)| (renumbered(*id), term.clone())).collect();
        }
    }
}

fn check_against_its_release(certificate: &Certificate, program: &Program) -> Checked {
    let version = certificate.format_version;
    require(certificate.transforms.is_none(), "the format version has a list of transforms")?;
    let is_plain = matches!(program.origin, Origin::Rules { .. }) && certificate.question == Question::default();
    require(is_plain || version >= 2, "the format version has this kind of program, and these options")?;
    require(version >= first_with_claim(&certificate.claim), "the format version has this claim and its rules")?;
    require(version >= 3 || certificate.control.is_none(), "the format version has control variables")?;
    let is_as_in_version_2 = certificate.question.c.is_default() && certificate.digests.is_none();
    require(version >= 3 || is_as_in_version_2, "the format version has digests and options for C")?;
    require(version >= 3 || !program.its.has_nonlinear_clauses(), "the format version has non-linear clauses")?;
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
