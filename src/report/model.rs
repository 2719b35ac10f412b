//! Safety in the words of a Horn solver: `sat` with a model, `unsat` or `unknown`.
//!
//! A model is an answer of its own, so the checker confirms it against the rules before it is printed.

use super::choices;
use super::reachable::{self, hide};
use crate::analysis::Outcome;
use crate::format::{Origin, Program, location_names};
use crate::kernel::arith::{Formula, Function, FunctionKind, Poly, Shape, Var};
use crate::kernel::its::Location;
use crate::kernel::rules::{Choice, Reduction, check_choices, check_model};
use crate::kernel::solver::{Deadline, SmtWriter};
use crate::kernel::{Answer, Claim};
use crate::search::smt::trusted_solver;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

/// For callers of the library. The command line has its own time limit around this.
const TIME_TO_CHECK: Duration = Duration::from_secs(60);

pub fn render(outcome: &Outcome) -> String {
    let program = outcome.read();
    let has_query = matches!(program.origin, Origin::Horn { has_query: true, .. });
    let word = match (outcome.answer(), has_query) {
        (Answer::Safe, false) | (Answer::Unsafe, true) => "sat",
        (Answer::Safe, true) | (Answer::Unsafe, false) => "unsat",
        _ => "unknown",
    };
    let mut text = format!("{word}\n");
    if has_query {
        return text;
    }
    let has_and = |formula: &Formula| {
        formula.any_atom(&mut |atom| atom.term().functions().any(|f| f.kind() == FunctionKind::And))
    };
    let Some(mut model) = model_of(outcome).filter(|model| !model.iter().any(has_and)) else { return text };
    let deadline = Deadline::after(TIME_TO_CHECK);
    if let Err(rejection) = check_model(&program.its, &mut model, &helpers(outcome), trusted_solver(&deadline)) {
        debug_assert!(rejection.is_undecided(), "the model is false: {rejection}");
        tracing::warn!("no model is printed, since the checker did not confirm it: {rejection}");
        return text;
    }
    text += "(\n";
    for (location, name) in predicates(program) {
        let formula = &model[location.0];
        let choices = checked_choices(program, formula, &deadline);
        text += &Definition { program, location }.write(&name, formula, &choices);
    }
    text + ")\n"
}

/// Without choices the formula means the same, so a doubt of the checker only keeps the quantifier.
fn checked_choices(program: &Program, formula: &Formula, deadline: &Deadline) -> Vec<Choice> {
    let choices = choices::find(formula, deadline);
    match check_choices(&program.its, formula, &choices, trusted_solver(deadline)) {
        Ok(()) => choices,
        Err(rejection) => {
            debug_assert!(rejection.is_undecided(), "a choice is false: {rejection}");
            Vec::new()
        }
    }
}

/// The predicates that unfolding has replaced. The checker defines them itself.
fn helpers(outcome: &Outcome) -> Vec<Location> {
    outcome.prepared.whole.steps().flat_map(|stage| stage.way_back.helpers()).collect()
}

fn model_of(outcome: &Outcome) -> Option<Vec<Formula>> {
    let program = outcome.read();
    let Claim::Safe(reductions) = &outcome.findings.first()?.proof.claim else { return None };
    // The check of a model knows the premises of clauses, and not those of calls.
    if program.its.has_calls() && matches!(reductions[..], [Reduction::Summaries(_), ..]) {
        return None;
    }
    let invariants = reachable::model(&outcome.prepared.sliced, reductions)?;
    let mut model = Vec::new();
    for (index, invariant) in invariants.iter().enumerate() {
        model.push(over_arguments(invariant, Location(index), program)?);
    }
    model[program.its.start().0] = Formula::constant(true);
    Some(model)
}

/// An invariant may know more than a predicate has: variables that are no arguments, and the number that stands for a
/// Boolean. `(P (> x 0))` stores `x` itself, so `x >= 2` there says just that the argument is true.
fn over_arguments(invariant: &Formula, location: Location, program: &Program) -> Option<Formula> {
    let mut numbers = BTreeSet::new();
    invariant.collect_numbers(&mut numbers);
    let mut formula = invariant.clone();
    for var in numbers.into_iter().filter(|&var| program.its.is_boolean(location, var)) {
        let number = Poly::from(Var::post(var.index()));
        let is_true = Formula::positive(&var.into());
        let is_positive = Formula::positive(&number);
        let agree = is_true.and(&is_positive).or(&is_true.negated().and(&is_positive.negated()));
        formula = formula.replace(var, &number)?.and(&agree);
    }
    let arguments: BTreeSet<Var> = program.its.signature(location).variables().collect();
    hide(&formula, &|var| !arguments.contains(&var))
}

/// Those of the file, or those that `convert --to horn` would write.
fn predicates(program: &Program) -> Vec<(Location, String)> {
    if let Origin::Horn { predicates, .. } = &program.origin {
        return predicates
            .iter()
            .map(|&location| (location, format!("|{}|", program.location(location).name)))
            .collect();
    }
    (0..).map(Location).zip(location_names(program)).collect()
}

/// Writes the `define-fun` of one predicate.
struct Definition<'a> {
    program: &'a Program,
    location: Location,
}

impl Definition<'_> {
    fn write(&self, name: &str, formula: &Formula, choices: &[Choice]) -> String {
        let mut body = self.formula(formula);
        let is_open = |var: &Var| var.is_local() && choices.iter().all(|choice| choice.local != *var);
        let bound = self.declarations(formula.vars().into_iter().filter(is_open));
        if !bound.is_empty() {
            body = format!("(exists ({bound}) {body})");
        }
        let parameters = self.declarations(self.program.its.signature(self.location).variables());
        let bindings: String = choices.iter().map(|choice| self.binding(choice)).collect();
        let ends = ")".repeat(choices.len());
        format!("  (define-fun {name} ({parameters}) Bool\n{bindings}    {body}{ends})\n")
    }

    /// A line that opens a `let`.
    fn binding(&self, choice: &Choice) -> String {
        let mut value = WRITER.term(&choice.otherwise);
        for (condition, term) in choice.cases.iter().rev() {
            value = format!("(ite {} {} {value})", self.formula(condition), WRITER.term(term));
        }
        format!("    (let (({} {value}))\n", choice.local.plain_name())
    }

    fn declarations(&self, vars: impl Iterator<Item = Var>) -> String {
        let sort = |var: Var| if self.program.its.is_boolean(self.location, var) { "Bool" } else { "Int" };
        vars.map(|var| format!("({} {})", var.plain_name(), sort(var))).collect::<Vec<_>>().join(" ")
    }

    fn formula(&self, formula: &Formula) -> String {
        let all = |parts: &[Formula]| parts.iter().map(|part| self.formula(part)).collect::<Vec<_>>().join(" ");
        let plainly = || WRITER.formula(formula);
        match formula.shape() {
            _ if formula.is_true() || formula.is_false() => plainly(),
            Shape::And(parts) => format!("(and {})", all(parts)),
            Shape::Or(parts) => format!("(or {})", all(parts)),
            Shape::Atom(atom) => {
                match atom.as_sign_test().filter(|(var, _)| self.program.its.is_boolean(self.location, *var)) {
                    Some((var, true)) => var.plain_name(),
                    Some((var, false)) => format!("(not {})", var.plain_name()),
                    None => plainly(),
                }
            }
        }
    }
}

const WRITER: SmtWriter = SmtWriter { variable: &Var::plain_name, function: &application };

/// A cover has no functions but quotients and the file's own powers.
fn application(writer: &SmtWriter, function: &Arc<Function>) -> String {
    let first = writer.term(&function.args()[0]);
    let second = writer.term(&function.args()[1]);
    if function.kind() == FunctionKind::Div {
        format!("(div {first} {second})")
    } else {
        format!("(^ {second} {first})")
    }
}
