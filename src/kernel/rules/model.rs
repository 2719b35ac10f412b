//! The check of a model, as a Horn solver prints it: a formula for each location, which every rule keeps.
//!
//! A helper is a predicate that depends on no recursive one. The checker defines it itself, as the disjunction of its
//! clauses (Clark's completion), and so these hold. A solver would have to guess a witness for each of their variables.

use super::prover::Prover;
use crate::kernel::arith::{Formula, Poly, Subst, Var};
use crate::kernel::flaw::{Checked, Rejection, require, sized};
use crate::kernel::its::{Its, Location, Rule, Transition};
use crate::kernel::solver::TrustedSolver;
use std::collections::{BTreeMap, BTreeSet};

/// `model` has a formula for each location, in which the locals are existentially quantified. It may read only the
/// location's arguments, and of a Boolean only the sign, since that is all that a predicate has. The formulas of the
/// `helpers` are replaced by their definitions.
pub fn check_model(
    program: &Its,
    model: &mut [Formula],
    helpers: &[Location],
    solver: TrustedSolver,
) -> Result<(), Rejection> {
    Prover::run(program, solver, &mut |_| {}, |prover| {
        prover.enter("the model".into())?;
        require(model.len() == program.location_count(), "each location has a formula")?;
        let defined = define(helpers, program, model)?;
        for (index, formula) in model.iter().enumerate() {
            require(reads_only_arguments(formula, Location(index), program), "a formula reads only its arguments")?;
        }
        require(program.errors.iter().all(|error| model[error.0].is_false()), "no error is in the model")?;
        prover.prove("the start is in the model", &Formula::constant(true), &model[program.start().0])?;

        for (id, transition) in
            program.numbered_transitions().filter(|(_, own)| !defined.contains(&own.possible.target))
        {
            prover.enter(format!("the model, at rule {}", id.0))?;
            let rule = &transition.possible;
            let bound_or_new =
                |var: Var| Some(if var.is_local() { Var::post(var.index()).into() } else { rule.update.image(var) });
            let after = sized(model[rule.target.0].substitute(&bound_or_new))?;
            let bound = after.vars().into_iter().filter(|var| !var.is_state() && !var.is_local()).collect();
            prover.prove_some("the rule stays in the model", &sized(body(transition, model))?, &after, &bound)?;
        }
        Ok(())
    })
}

/// The guard, with what the model says of the source and of the premises. Their locals follow those of the rule.
fn body(transition: &Transition, model: &[Formula]) -> Option<Formula> {
    let rule = &transition.possible;
    let premises = transition.premises.iter().map(|premise| (premise.location, &premise.values[..]));
    let mut parts = vec![rule.guard.clone()];
    let mut used = rule.locals;
    for (location, values) in [(rule.source, &[][..])].into_iter().chain(premises) {
        let beyond_used = |var: Var| var.is_local().then(|| Poly::from(Var::local(used + var.index())));
        let argument = |var: Var| values.iter().find(|(own, _)| *own == var).map(|(_, term)| term.clone());
        parts.push(model[location.0].substitute(&|var| argument(var).or_else(|| beyond_used(var)))?);
        used += model[location.0].local_count();
    }
    Some(Formula::all(parts))
}

fn define(helpers: &[Location], program: &Its, model: &mut [Formula]) -> Checked<BTreeSet<Location>> {
    let mut defined = BTreeSet::new();
    for &helper in helpers {
        let mut cases = Vec::new();
        for transition in program.transitions().filter(|transition| transition.possible.target == helper) {
            let mut read =
                transition.premises.iter().map(|premise| premise.location).chain([transition.possible.source]);
            let is_final = |location: Location| location == program.start() || defined.contains(&location);
            require(read.all(is_final), "a helper depends only on earlier ones")?;
            let states = sized(head_states(transition, &sized(body(transition, model))?, program))?;
            cases.push(without_defined_locals(states, helper));
        }
        require(helper != program.start() && defined.insert(helper), "each helper is defined once")?;
        model[helper.0] = Formula::any(cases);
    }
    Ok(defined)
}

/// Otherwise each level of helpers could double the locals. Solving a wide formula would take too long.
fn without_defined_locals(states: Formula, location: Location) -> Formula {
    if states.is_wide() {
        return states;
    }
    let locals = states.local_count();
    Rule { guard: states, locals, ..Rule::skip(location, location) }.solve_equations().0.guard
}

/// The states that a rule leads to from a body. A variable that is an argument of the head becomes that argument.
fn head_states(transition: &Transition, body: &Formula, program: &Its) -> Option<Formula> {
    let head = transition.possible.target;
    let update = &transition.possible.update;
    let arguments: Vec<(Var, Poly)> = program.signature(head).variables().map(|var| (var, update.image(var))).collect();
    let mut all = body.vars();
    let mut numbers = BTreeSet::new();
    body.collect_numbers(&mut numbers);
    for (var, term) in &arguments {
        term.collect_vars(&mut all);
        if term.as_var().is_none() || !program.is_boolean(head, *var) {
            term.collect_vars(&mut numbers);
        }
    }
    let mut images: BTreeMap<Var, Poly> = BTreeMap::new();
    for (var, term) in &arguments {
        if let Some(own) = term.as_var().filter(|own| numbers.contains(own) != program.is_boolean(head, *var)) {
            images.entry(own).or_insert((*var).into());
        }
    }
    all.retain(|var| !images.contains_key(var));
    let renaming: Subst =
        images.into_iter().chain(all.into_iter().zip((0..).map(|index| Var::local(index).into()))).collect();
    let mut parts = vec![body.after(&renaming)?];
    for (var, term) in arguments {
        let argument = Poly::from(var);
        let term = renaming.apply(&term)?;
        let is_true = Formula::positive(&argument);
        let is_positive = Formula::positive(&term);
        let have_one_sign = is_true.negated().or(&is_positive).and(&is_true.or(&is_positive.negated()));
        parts.push(if program.is_boolean(head, var) { have_one_sign } else { Formula::equal(&argument, &term) });
    }
    Some(Formula::all(parts))
}

fn reads_only_arguments(formula: &Formula, location: Location, program: &Its) -> bool {
    let arguments: BTreeSet<Var> = program.signature(location).variables().collect();
    let mut numbers = BTreeSet::new();
    formula.collect_numbers(&mut numbers);
    formula.vars().iter().all(|var| var.is_local() || arguments.contains(var))
        && numbers.iter().all(|&var| !program.is_boolean(location, var))
}
