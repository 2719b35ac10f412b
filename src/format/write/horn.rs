//! Horn clauses in the form of CHC-COMP, which is satisfiable just if the program is safe.

use super::{Spelling, WrittenRule};
use crate::format::program::Program;
use crate::kernel::arith::{Function, Poly, Var};
use crate::kernel::its::Location;
use crate::kernel::solver::SmtWriter;
use std::sync::Arc;

pub fn rules(written: &WrittenRule, spelling: &Spelling, lost: &mut Vec<&'static str>) -> String {
    if !written.known_if.is_true() {
        lost.push("Horn clauses have no unknown values, so any value is allowed: `sat` holds for the program, but `unsat` may not");
    }
    // Quotients are locals by now, and a clause with another function has been refused.
    let no_function = |_: &SmtWriter, _: &Arc<Function>| String::new();
    let writer = SmtWriter { variable: spelling.variable, function: &no_function };
    let variables = written.left.1.iter().filter_map(Poly::as_var).chain((0..written.locals).map(Var::local));
    let variables: Vec<String> = variables.map(spelling.variable).collect();
    let mut text = String::new();
    for (position, call) in written.calls.iter().enumerate() {
        let premises = written.premises.iter().filter(|_| position + 1 == written.calls.len());
        let body: Vec<String> =
            [&written.left].into_iter().chain(premises).map(|own| spelling.application(own, &writer)).collect();
        let body = format!("(and {} {})", body.join(" "), writer.formula(&written.guard));
        text += &assertion(&variables, &body, &spelling.application(call, &writer));
    }
    text
}

fn assertion(variables: &[String], body: &str, head: &str) -> String {
    if variables.is_empty() {
        return format!("(assert (=> {body} {head}))\n");
    }
    let declared: Vec<String> = variables.iter().map(|name| format!("({name} Int)")).collect();
    format!("(assert (forall ({}) (=> {body} {head})))\n", declared.join(" "))
}

pub fn file(program: &Program, locations: &[String], body: &str) -> String {
    let mut text = String::from("(set-logic HORN)\n");
    for (signature, name) in program.its.signatures().zip(locations) {
        text += &format!("(declare-fun {name} ({}) Bool)\n", vec!["Int"; signature.variables().count()].join(" "));
    }
    let (variables, start) = any_state(program, locations, program.its.start());
    text += &assertion(&variables, "true", &start);
    text += body;
    for &error in &program.its.errors {
        let (variables, reached) = any_state(program, locations, error);
        text += &assertion(&variables, &reached, "false");
    }
    text + "(check-sat)\n"
}

/// A location applied to variables, whose names no location can have.
fn any_state(program: &Program, locations: &[String], location: Location) -> (Vec<String>, String) {
    let variable = |var: Var| format!("?x{}", var.index());
    let state: Vec<Var> = program.its.signature(location).variables().collect();
    let writer = SmtWriter { variable: &variable, function: &|_, _| String::new() };
    let call = (location, state.iter().copied().map(Poly::from).collect());
    let text = Spelling { locations, variable: &variable }.application(&call, &writer);
    (state.into_iter().map(variable).collect(), text)
}
