//! Implications whose conclusion is existentially quantified. Only a model that keeps its `exists` needs them.

use super::lemmas::lemmas;
use super::z3_solver::Z3Solver;
use super::z3_terms::Translation;
use crate::kernel::arith::{Factor, Formula, FunctionKind, Poly, Var};
use std::collections::BTreeSet;
use z3::ast::{Ast, Int, forall_const};

/// About two seconds. Z3 mostly finds the witnesses at once, or never.
pub const RESOURCES: u32 = 4_000_000;

/// It is unsatisfiable if the premise implies the conclusion for some values of the `bound` variables.
pub fn counterexample_problem(premise: &Formula, conclusion: &Formula, bound: &BTreeSet<Var>) -> Option<Z3Solver> {
    let is_bound = |var: Var| bound.contains(&var);
    let facts = Formula::all(lemmas(&[premise.clone(), conclusion.clone()]));
    let (of_bound, of_free): (Vec<Formula>, Vec<Formula>) =
        facts.conjuncts().iter().cloned().partition(|fact| fact.any_var(&mut { is_bound }));
    let mut translation = Translation::<Int>::new(BTreeSet::new());
    let known = translation.formula(&premise.and(&Formula::all(of_free)))?;
    let witnessed = translation.formula(&conclusion.and(&Formula::all(of_bound)))?;

    let mut constants: Vec<&dyn Ast> = Vec::new();
    for (factor, constant) in &translation.factors {
        if !Poly::from(factor.clone()).any_var(&mut { is_bound }) {
            continue;
        }
        // A function is bound with its arguments, which is right only if its lemmas define it.
        if matches!(factor, Factor::Function(function) if function.kind() != FunctionKind::Div) {
            return None;
        }
        constants.push(constant);
    }
    let z3 = Z3Solver::general();
    z3.inner.assert(known);
    z3.inner.assert(forall_const(&constants, &[], &witnessed.not()));
    Some(z3)
}
