//! ARI's rules, which have one target and one cost.

use super::{Spelling, WrittenRule};
use crate::format::program::Program;
use crate::kernel::arith::{Formula, Function, Poly};
use crate::kernel::solver::SmtWriter;
use std::sync::Arc;

pub fn rules(written: &WrittenRule, spelling: &Spelling, lost: &mut Vec<&'static str>) -> String {
    if written.calls.len() > 1 {
        lost.push("ARI has no rule with several targets, so they are alternatives: termination is kept, but not the sum of their costs");
    }
    if written.upper_cost != written.cost {
        lost.push("ARI has one cost for a rule, so the upper one is left out");
    }
    // Quotients are locals by now, so each function is a power. Ours counts a negative exponent as 0.
    let power = |writer: &SmtWriter, function: &Arc<Function>| {
        let exponent = writer.term(&function.args()[0]);
        let base = writer.term(&function.args()[1]);
        if written.guard.entails(&Formula::non_negative(&function.args()[0])) {
            format!("(** {base} {exponent})")
        } else {
            format!("(** {base} (ite (< {exponent} 0) 0 {exponent}))")
        }
    };
    let writer = SmtWriter { variable: spelling.variable, function: &power };
    let mut guard = writer.formula(&written.guard);
    if !written.known_if.is_true() {
        // A division that says nothing keeps the gap.
        guard = format!("(and {guard} (or {} (= 0 (* 0 (div 0 0)))))", writer.formula(&written.known_if));
    }
    let guard = if guard == "true" { String::new() } else { format!(" :guard {guard}") };
    let cost =
        if written.cost == Poly::int(1) { String::new() } else { format!(" :cost {}", writer.term(&written.cost)) };
    let left = spelling.application(&written.left, &writer);
    written
        .calls
        .iter()
        .map(|call| format!("(rule {left} {}{guard}{cost})\n", spelling.application(call, &writer)))
        .collect()
}

pub fn file(program: &Program, locations: &[String], body: &str) -> String {
    let mut text = String::from("(format LCTRS)\n(theory Ints)\n");
    for (signature, name) in program.its.signatures().zip(locations) {
        text += &match signature.variables().count() {
            0 => format!("(fun {name} Int)\n"),
            arity => format!("(fun {name} (-> {}Int))\n", "Int ".repeat(arity)),
        };
    }
    format!("{text}(entrypoint {})\n{body}", locations[program.its.start().0])
}
