//! The claim that a family of inputs makes the program slow.

use super::DerivedId;
use super::prover::Prover;
use crate::kernel::arith::{ExpPoly, Factor, Formula, FunctionKind, Monomial, Num, Poly, Relation, Shape, Subst, Var};
use crate::kernel::flaw::{Checked, Flaw, require, require_integer, sized};
use crate::kernel::its::Rule;
use serde::{Deserialize, Serialize};
use std::fmt;

/// The degree of an exponential family is found by counting up to it.
const MAX_DEGREE: usize = 1_000;

/// An asymptotic lower bound on the worst-case runtime, from lowest to highest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Bound {
    /// The size of the input to this power, which is at least 1.
    Polynomial(usize),
    /// Above every polynomial.
    NonPolynomial,
    /// Unbounded for some fixed input.
    Infinite,
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Bound::Polynomial(degree) => write!(f, "Omega(n^{degree})"),
            Bound::NonPolynomial => f.write_str("NON_POLY"),
            Bound::Infinite => f.write_str("INF"),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LowerBound {
    /// A derived rule from the start.
    pub rule: DerivedId,
    /// A term in `m` for each input and each local. One that has none is 0.
    pub family: Subst,
    pub bound: Bound,
}

/// Whether a formula in `m` holds for all large `m`, by leading terms.
fn holds_eventually(formula: &Formula) -> bool {
    match formula.shape() {
        Shape::And(parts) => parts.iter().all(holds_eventually),
        Shape::Or(parts) => parts.iter().any(holds_eventually),
        Shape::Atom(atom) => {
            let slack = if atom.is_inequality() { without_towers(&atom.slack()) } else { atom.slack() };
            let relation = if atom.is_inequality() { Relation::Ge } else { atom.relation() };
            ExpPoly::new(&slack, Var::M).and_then(|s| s.eventual_sign()).is_some_and(|sign| relation.accepts(sign))
        }
    }
}

/// A term that is no greater, with each summand such as `2^(2^m)` replaced by its exponent.
fn without_towers(term: &Poly) -> Poly {
    let lowered = |(monomial, coefficient): &(Monomial, Num)| {
        if let [(Factor::Function(power), _)] = monomial.factors()
            && power.kind() == FunctionKind::Pow
            && power.args()[0].functions().next().is_some()
            && power.args()[1].as_constant().is_some_and(|base| base > Num::ONE)
            && coefficient.is_positive()
        {
            return without_towers(&power.args()[0]).scale(coefficient);
        }
        Poly::term(monomial.clone(), coefficient.clone())
    };
    Poly::sum(term.terms().iter().map(lowered))
}

impl LowerBound {
    /// The best bound that a family shows for a rule from the start.
    ///
    /// Each member is at most a constant factor larger than the one before, so every size is close to that of one.
    pub fn shown_by(rule: &Rule, family: &Subst) -> Checked<Bound> {
        let mut input = (Num::ONE, 0);
        for (var, term) in family.iter() {
            require_integer(term)?;
            require(!term.any_var(&mut |v| v != Var::M), "the family depends on m alone")?;
            if var.is_state() {
                let form = ExpPoly::new(term, Var::M).filter(|form| form.eventual_sign().is_some());
                input =
                    input.max(form.ok_or(Flaw::Unmet("the inputs are polynomials in m and powers to the m"))?.growth());
            }
        }
        let member = |var: Var| Some(family.get(var).cloned().unwrap_or_else(|| Poly::int(0)));
        require(holds_eventually(&sized(rule.guard.substitute(&member))?), "the guard holds for all large m")?;
        let cost = ExpPoly::new(&without_towers(&sized(rule.cost.substitute(&member))?), Var::M);
        let cost = cost.filter(|cost| cost.eventual_sign().is_some_and(|sign| sign.is_gt()));
        let cost = cost.ok_or(Flaw::Unmet("the cost is positive for all large m"))?.growth();

        let (input_base, input_degree) = input.clone();
        require(cost >= input && cost > (Num::ONE, 0), "the cost grows as fast as the input")?;
        Ok(match (input_base.is_one(), input_degree, cost.0.is_one()) {
            (true, 0, _) => Bound::Infinite,
            (true, _, false) => Bound::NonPolynomial,
            (true, _, true) => Bound::Polynomial(cost.1 / input_degree),
            (false, ..) => {
                let is_reached =
                    |k: &usize| input_base.pow(*k as u64).is_some_and(|base| (base, k * input_degree) <= cost);
                Bound::Polynomial((1..=MAX_DEGREE).take_while(is_reached).count())
            }
        })
    }

    pub fn check(&self, prover: &mut Prover) -> Checked {
        prover.enter("the family of inputs".into())?;
        let rule = prover.rule(self.rule)?;
        if rule.source != prover.program.start() {
            return Err(Flaw::Disconnected);
        }
        let shown = LowerBound::shown_by(&rule, &self.family)?;
        require((Bound::Polynomial(1)..=shown).contains(&self.bound), "the cost grows as fast as the bound says")
    }
}
