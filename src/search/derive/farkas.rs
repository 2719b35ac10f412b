//! Farkas' lemma: turns "for all states" into linear constraints on the unknown coefficients of a template.

use crate::kernel::arith::{Factor, Formula, Model, Monomial, Num, Poly, Relation, Var, VarKind};
use std::collections::BTreeMap;

/// Hands out unknowns. They borrow the role of new values, which no rule reads.
#[derive(Default)]
pub struct Farkas {
    unknowns: usize,
}

fn is_unknown(var: Var) -> bool {
    matches!(var.kind(), VarKind::Post(_))
}

impl Farkas {
    pub fn unknown(&mut self) -> Poly {
        self.unknowns += 1;
        Var::post(self.unknowns - 1).into()
    }

    /// An affine term over the variables, with unknown coefficients.
    pub fn template(&mut self, vars: impl IntoIterator<Item = Var>) -> Poly {
        let constant = self.unknown();
        Poly::sum(vars.into_iter().map(|v| &self.unknown() * &v.into()).chain([constant]))
    }

    /// Constraints under which the premise's atoms imply `term >= 0`. Each product counts as a variable of its own.
    pub fn non_negative(&mut self, premise: &Formula, term: &Poly) -> Formula {
        let mut constraints = Vec::new();
        let mut summands = vec![term.clone()];
        for atom in premise.atoms().filter(|atom| atom.relation() != Relation::Ne) {
            let multiplier = self.unknown();
            if atom.is_inequality() {
                constraints.push(Formula::non_negative(&multiplier));
            }
            summands.push(&-&multiplier * &atom.slack());
        }
        let mut coefficients: BTreeMap<Monomial, Vec<(Monomial, Num)>> = BTreeMap::new();
        for (monomial, weight) in Poly::sum(summands).terms() {
            let mut of_unknowns = Monomial::default();
            let mut of_variables = Monomial::default();
            for (factor, exponent) in monomial.factors() {
                let power = Monomial::power(factor.clone(), *exponent);
                if matches!(factor, Factor::Var(var) if is_unknown(*var)) {
                    of_unknowns = of_unknowns.times(&power);
                } else {
                    of_variables = of_variables.times(&power);
                }
            }
            coefficients.entry(of_variables).or_default().push((of_unknowns, weight.clone()));
        }
        constraints.extend(coefficients.into_iter().map(|(monomial, terms)| {
            let is_square = monomial.factors().iter().all(|(_, exponent)| exponent % 2 == 0);
            Formula::compare(&Poly::from_terms(terms), if is_square { Relation::Ge } else { Relation::Eq })
        }));
        Formula::all(constraints)
    }

    /// The template with its unknowns solved.
    pub fn instance(template: &Poly, solution: &Model) -> Option<Poly> {
        template.substitute(&|v| is_unknown(v).then(|| solution.get(v).into()))
    }
}
