//! The check of a model, as a Horn solver prints it: a formula for each location, which every rule keeps.

use super::Rejection;
use super::flaw::{require, sized};
use super::prover::Prover;
use crate::arith::{Formula, Poly, Var};
use crate::its::{Location, Program};
use crate::smt::Deadline;
use std::collections::BTreeSet;

/// `model` has a formula for each location, in which the locals are existentially quantified. It may read only the
/// location's arguments, and of a Boolean only the sign, since that is all that a predicate has.
pub fn check_model(program: &Program, model: &[Formula], deadline: &Deadline) -> Result<(), Rejection> {
    Prover::run(program, &BTreeSet::new(), deadline, &mut |_| {}, |prover| {
        prover.enter("the model".into())?;
        require(model.len() == program.location_count(), "each location has a formula")?;
        for (index, formula) in model.iter().enumerate() {
            require(reads_only_arguments(formula, Location(index), program), "a formula reads only its arguments")?;
        }
        require(program.errors.iter().all(|error| model[error.0].is_false()), "no error is in the model")?;
        prover.prove("the start is in the model", &Formula::constant(true), &model[program.start().0])?;

        for transition in program.transitions() {
            prover.enter(format!("the model, in line {}", transition.line))?;
            let rule = &transition.possible;
            let beyond_own = |var: Var| var.is_local().then(|| Poly::from(Var::local(rule.locals + var.index())));
            let mut before = sized(model[rule.source.0].substitute(&beyond_own))?;
            let mut used = rule.locals + local_count(&model[rule.source.0]);
            for premise in &transition.premises {
                let beyond_used = |var: Var| var.is_local().then(|| Poly::from(Var::local(used + var.index())));
                let argument =
                    |var: Var| premise.values.iter().find(|(own, _)| *own == var).map(|(_, term)| term.clone());
                before = before
                    .and(&sized(model[premise.exit.0].substitute(&|var| argument(var).or_else(|| beyond_used(var))))?);
                used += local_count(&model[premise.exit.0]);
            }
            let bound_or_new =
                |var: Var| Some(if var.is_local() { Var::post(var.index()).into() } else { rule.update.image(var) });
            let after = sized(model[rule.target.0].substitute(&bound_or_new))?;
            let bound = after.vars().into_iter().filter(|var| !var.is_state() && !var.is_local()).collect();
            prover.prove_some("the rule stays in the model", &before.and(&rule.guard), &after, &bound)?;
        }
        Ok(())
    })
}

fn local_count(formula: &Formula) -> usize {
    formula.vars().into_iter().filter(|var| var.is_local()).map(|var| var.index() + 1).max().unwrap_or(0)
}

fn reads_only_arguments(formula: &Formula, location: Location, program: &Program) -> bool {
    let arguments: BTreeSet<Var> = program.location(location).variables().collect();
    let mut numbers = BTreeSet::new();
    formula.collect_numbers(&mut numbers);
    formula.vars().iter().all(|var| var.is_local() || arguments.contains(var))
        && numbers.iter().all(|&var| !program.is_boolean(location, var))
}
