//! The claim that a formula describes `n` iterations of a self-loop.

use super::checker::{Checked, Checker, Flaw, require, sized};
use super::derivation::count_as_local;
use super::{Calculus, ClosedForm, Induction, Orbit, Rejection, Restriction, Step};
use crate::arith::{Formula, Num, Poly, Var};
use crate::its::{Program, Rule, Transition};
use crate::smt::Deadline;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

const MAX_UNROLLING: usize = 256;

/// How well a loop was accelerated, from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exactness {
    /// There is no formula.
    Failed,
    /// The formula implies that `n` iterations lead from the one state to the other, and allows some `n > 1`.
    Approximate,
    /// For every `n >= 1`, the formula holds just if `n` iterations lead from the one state to the other.
    Exact,
}

impl fmt::Display for Exactness {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(["FAIL", "APPROX", "EXACT"][*self as usize])
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    /// The calculus, on `period` iterations at a time.
    Calculus {
        period: usize,
        closed_form: ClosedForm,
        steps: Vec<Step>,
    },
    /// The loop cannot run more than this many times.
    Unrolling(usize),
    Induction(Induction),
    /// The calculus, on each cycle of cases that the loop can run through.
    Orbits(Vec<Orbit>),
}

impl Method {
    /// The steps of the calculus that it rests on.
    pub fn steps(&self) -> Vec<&Step> {
        match self {
            Method::Calculus { steps, .. } => steps.iter().collect(),
            Method::Orbits(orbits) => orbits.iter().flat_map(|orbit| &orbit.steps).collect(),
            Method::Unrolling(_) | Method::Induction(_) => Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LoopClaim {
    /// How the loop's locals are chosen.
    pub restriction: Option<Restriction>,
    pub method: Method,
    /// For an approximation: values with `n > 1` that satisfy the formula. Without them, the claim is exactness.
    pub example: Option<BTreeMap<Var, Num>>,
}

/// The formula: a union of rules that read `n`.
#[derive(Clone, Debug)]
pub struct LoopRelation {
    /// The rules for `n = 1`, `n = 2` and so on, which do not read `n`.
    pub first: Vec<Rule>,
    /// The rules for all larger `n`.
    pub later: Vec<Rule>,
    /// Whether the costs of the later rules are known.
    pub has_costs: bool,
}

/// The first rule, the first two in a row, and so on.
fn prefixes<'a>(rules: impl Iterator<Item = &'a Rule>, count: usize) -> Option<Vec<Rule>> {
    if count > MAX_UNROLLING {
        return None;
    }
    let mut prefixes: Vec<Rule> = Vec::new();
    for rule in rules.take(count) {
        let empty = Rule::skip(rule.source, rule.source);
        prefixes.push(prefixes.last().unwrap_or(&empty).then(rule)?);
    }
    Some(prefixes)
}

impl LoopRelation {
    /// The runs that take the rules of a stem and then go round a cycle, which the steps accelerate.
    pub(super) fn periodic(stem: &[Rule], cycle: &[Rule], closed_form: &ClosedForm, steps: &[Step]) -> Option<Self> {
        let round = prefixes(cycle.iter(), cycle.len())?.pop()?;
        let calculus = Calculus::run(&round, closed_form, steps)?;
        let in_cycle = Poly::from(Var::N).plus(-(stem.len() as i64));
        let period = Num::from(cycle.len() as i64);
        let rounds = in_cycle.div_floor(&period)?;
        let whole_rounds = calculus.rule()?.substitute(&|v| (v == Var::N).then(|| rounds.clone()))?;

        let mut rule = Rule::in_a_row(&[stem, &[whole_rounds]].concat())?;
        let mut later = Vec::new();
        for (remainder, next) in cycle.iter().enumerate() {
            let fits = Formula::equal(&in_cycle.modulo(&period)?, &Poly::int(remainder as i64));
            later.push(rule.with_guard(rule.guard.and(&fits)));
            if remainder + 1 < cycle.len() {
                rule = rule.then(next)?;
            }
        }
        let too_short = stem.len() + cycle.len() * calculus.least - 1;
        let first = prefixes(stem.iter().chain(cycle.iter().cycle()), too_short)?;
        Some(LoopRelation { first, later, has_costs: closed_form.cost.is_some() })
    }
    pub fn cases(&self) -> impl Iterator<Item = Rule> {
        let fixed = |(i, rule): (usize, &Rule)| {
            rule.with_guard(rule.guard.and(&Formula::equal(&Var::N.into(), &Poly::int(i as i64 + 1))))
        };
        self.first.iter().enumerate().map(fixed).chain(self.later.iter().cloned()).filter(|rule| !rule.guard.is_false())
    }

    /// The later rules, each with `n` as its last local.
    pub fn as_rules(&self) -> Option<Vec<Rule>> {
        self.later.iter().map(|rule| count_as_local(rule, rule.locals)).collect()
    }
}

impl LoopClaim {
    pub fn exactness(&self) -> Exactness {
        if self.example.is_some() { Exactness::Approximate } else { Exactness::Exact }
    }

    pub fn body(&self, transition: &Transition) -> Option<Rule> {
        let rule = transition.certain();
        self.restriction.as_ref().map_or(Some(rule.clone()), |restriction| restriction.apply(&rule))
    }

    pub fn relation(&self, transition: &Transition) -> Option<LoopRelation> {
        let body = self.body(transition)?;

        Some(match &self.method {
            Method::Unrolling(count) => {
                LoopRelation { first: prefixes(std::iter::repeat(&body), *count)?, later: Vec::new(), has_costs: true }
            }
            Method::Orbits(orbits) => {
                let cases = orbits.iter().map(|orbit| orbit.cases(&body)).collect::<Option<Vec<_>>>()?;
                let has_costs = orbits.iter().all(|orbit| orbit.closed_form.cost.is_some());
                LoopRelation { first: Vec::new(), later: cases.concat(), has_costs }
            }
            Method::Induction(proof) => {
                let cases = proof
                    .formula
                    .disjuncts()
                    .iter()
                    .map(|case| Induction { formula: case.clone(), choices: Vec::new() });
                let later = cases.map(|case| case.relation(&body)).collect::<Option<_>>()?;
                LoopRelation { first: Vec::new(), later, has_costs: body.cost.as_constant().is_some() }
            }
            Method::Calculus { period, closed_form, steps } => {
                LoopRelation::periodic(&[], &vec![body; (*period).min(MAX_UNROLLING + 1)], closed_form, steps)?
            }
        })
    }

    /// Checks one entry of a certificate apart from the others, so that loops can be checked in parallel.
    pub fn check_alone(
        &self,
        program: &Program,
        transition: &Transition,
        deadline: &Deadline,
    ) -> Result<(), Rejection> {
        Checker::run(program, &Default::default(), deadline, &mut |_| {}, |checker| {
            checker.enter(format!("the loop in line {}", transition.line))?;
            self.check(transition, checker)
        })
    }

    fn check(&self, transition: &Transition, checker: &mut Checker) -> Checked {
        let (certain, is_exact) = (transition.certain(), self.example.is_none());
        let body = match &self.restriction {
            Some(restriction) => restriction.check(&certain, checker)?,
            None => certain.clone(),
        };
        match &self.method {
            Method::Unrolling(count) | Method::Calculus { period: count, .. } if *count > MAX_UNROLLING => {
                return Err(Flaw::TooLarge);
            }
            Method::Unrolling(count) if is_exact => {
                let longer = sized(body.repeated(count + 1))?;
                checker.prove("the loop cannot run longer", &longer.guard, &Formula::constant(false))?;
            }
            Method::Unrolling(_) => {}
            Method::Orbits(orbits) => super::orbits::check(orbits, &body, checker)?,
            Method::Induction(proof) => {
                proof.check_soundness(&body, checker)?;
                if is_exact {
                    proof.check_exactness(&body, checker)?;
                }
            }
            Method::Calculus { period, closed_form, steps } => {
                let round = sized(body.repeated(*period))?;
                let handled = super::calculus::check(&round, closed_form, steps, checker)?;
                if is_exact {
                    super::calculus::check_exactness(&round, steps, &handled, checker)?;
                }
            }
        }
        let relation = sized(self.relation(transition))?;
        if let Some(example) = &self.example {
            require(example.values().all(Num::is_integer), "the values of the example are integers")?;
            let value = |var: Var| example.get(&var).cloned().unwrap_or(Num::ZERO);
            let holds = value(Var::N) > Num::ONE && relation.cases().any(|case| case.guard.eval(&value) == Some(true));
            return require(holds, "the example satisfies the formula with n > 1");
        }
        checker.prove("the loop avoids all undefined values", &transition.possible.guard, &certain.guard)?;
        if self.restriction.is_some() {
            checker.prove("the choices lose no step", &certain.guard, &LoopClaim::same_step(&certain, &body))?;
        }
        Ok(())
    }

    /// That `restricted` can take the step that `rule` takes. Any locals of it get the values of those of `rule`.
    pub fn same_step(rule: &Rule, restricted: &Rule) -> Formula {
        let updated = rule.update.iter().chain(restricted.update.iter());
        let agree = updated.map(|(var, _)| Formula::equal(&rule.update.image(var), &restricted.update.image(var)));
        restricted.guard.and(&Formula::all(agree))
    }

    /// Whether the last iteration's choices would do for all: they reach nothing that the loop reads,
    /// and what constrains them never changes.
    pub fn loses_nothing_by_fixed_choices(rule: &Rule) -> bool {
        let reads = rule.reads();
        let is_unread = |(var, term): (Var, &Poly)| !term.any_var(&mut Var::is_local) || !reads.contains(&var);
        let is_steady =
            |c: &Formula| !c.any_var(&mut Var::is_local) || !c.any_var(&mut |v| rule.update.get(v).is_some());
        rule.update.iter().all(is_unread) && rule.guard.conjuncts().iter().all(is_steady)
    }
}

/// Checks that a formula may be printed in place of one that has been checked.
pub fn check_restatement(
    program: &Program,
    checked: &Formula,
    printed: &Formula,
    deadline: &Deadline,
) -> Result<(), Rejection> {
    Checker::run(program, &Default::default(), deadline, &mut |_| {}, |checker| {
        checker.enter("the printed formula".into())?;
        checker.prove("it allows no more than the checked one", printed, checked)?;
        checker.prove("it allows no less than the checked one", checked, printed)
    })
}

pub(super) fn check(claims: &[Option<LoopClaim>], checker: &mut Checker) -> Checked {
    let loops: Vec<&Transition> = checker.program.self_loops().collect();
    checker.enter("the list of loops".into())?;
    require(claims.len() == loops.len(), "there is one entry for each self-loop")?;
    require(checker.dropped.is_empty(), "no variable is dropped")?;
    for (index, (claim, transition)) in claims.iter().zip(loops).enumerate() {
        checker.enter(format!("loop {}", index + 1))?;
        claim.as_ref().map_or(Ok(()), |claim| claim.check(transition, checker))?;
    }
    Ok(())
}
