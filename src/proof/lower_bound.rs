//! The claim that a family of inputs makes the program slow.

use super::checker::{Checked, Checker, Flaw, require, require_integer, sized};
use crate::arith::{ExpPoly, Formula, Num, Poly, Shape, Subst, Var};
use crate::its::Rule;
use serde::{Deserialize, Serialize};
use std::fmt;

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
    pub rule: usize,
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
            let difference = ExpPoly::new(&(atom.term() - &atom.bound().clone().into()), Var::M);
            difference.and_then(|d| d.eventual_sign()).is_some_and(|sign| atom.relation().accepts(sign))
        }
    }
}

impl LowerBound {
    /// The best bound that a family shows for a rule from the start.
    pub fn shown_by(rule: &Rule, family: &Subst) -> Checked<Bound> {
        let mut input_degree = 0;
        for (var, term) in family.iter() {
            require_integer(term)?;
            require(!term.any_var(&mut |v| v != Var::M), "the family depends on m alone")?;
            if var.is_state() {
                require(term.functions().next().is_none(), "the inputs are polynomials in m")?;
                input_degree = input_degree.max(term.degree() as usize);
            }
        }
        let member = |var: Var| Some(family.get(var).cloned().unwrap_or_else(|| Poly::int(0)));
        require(holds_eventually(&sized(rule.guard.substitute(&member))?), "the guard holds for all large m")?;
        let cost = ExpPoly::new(&sized(rule.cost.substitute(&member))?, Var::M);
        let cost = cost.filter(|cost| cost.eventual_sign().is_some_and(|sign| sign.is_gt()));
        match cost.ok_or(Flaw::Unmet("the cost is positive for all large m"))?.growth() {
            (base, degree) if base == Num::ONE && degree < input_degree.max(1) => {
                Err(Flaw::Unmet("the cost grows as fast as the input"))
            }
            _ if input_degree == 0 => Ok(Bound::Infinite),
            (base, _) if base > Num::ONE => Ok(Bound::NonPolynomial),
            (_, degree) => Ok(Bound::Polynomial(degree / input_degree)),
        }
    }

    pub(super) fn check(&self, checker: &mut Checker) -> Checked {
        checker.enter("the family of inputs".into())?;
        let rule = checker.rule(self.rule)?;
        if rule.source != checker.program.start() {
            return Err(Flaw::Disconnected);
        }
        let shown = LowerBound::shown_by(&rule, &self.family)?;
        require((Bound::Polynomial(1)..=shown).contains(&self.bound), "the cost grows as fast as the bound says")
    }
}
