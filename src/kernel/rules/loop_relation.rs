//! The formula for `n` iterations of a loop, as rules.

use super::{Calculus, ClosedForm, Step};
use crate::kernel::arith::{Formula, Num, Poly, Var};
use crate::kernel::its::Rule;

/// The most iterations that are written out, each as a case of the formula.
pub(super) const MAX_UNROLLING: usize = 256;

/// Turns the number of iterations into the local at `position`, and moves the later locals up.
pub(super) fn count_as_local(rule: &Rule, position: usize) -> Option<Rule> {
    let moved = rule.substitute(&|v| match v {
        Var::N => Some(Var::local(position).into()),
        _ => (v.is_local() && v.index() >= position).then(|| Var::local(v.index() + 1).into()),
    })?;
    Some(Rule { locals: rule.locals + 1, ..moved })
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
pub(super) fn prefixes<'a>(rules: impl Iterator<Item = &'a Rule>, count: usize) -> Option<Vec<Rule>> {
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
