//! A proof of safety as the invariants of the user's loops.

use super::loops::LoopName;
use super::page::Page;
use crate::analysis::Prepared;
use crate::format::Program;
use crate::format::source_map::{LocationSource, Role, readable};
use crate::kernel::arith::{Formula, Var};
use crate::kernel::its::Location;
use crate::kernel::rules::{Reduction, conjoined};
use crate::report::loop_forest::LoopForest;
use crate::search::derive::project;
use serde::Serialize;
use std::collections::BTreeSet;

#[derive(Serialize)]
pub struct SafetyView {
    invariants: Vec<InvariantView>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    contracts: Vec<Contract>,
    #[serde(skip)]
    pub shows_booleans: bool,
}

/// What holds whenever a call of the program returns from a function.
#[derive(Serialize)]
struct Contract {
    function: String,
    ensures: Vec<String>,
}

/// The summaries of a C program that say something, in the names of their functions.
fn contracts(program: &Program, reductions: &[Reduction]) -> Vec<Contract> {
    let Some(Reduction::Summaries(summaries)) = reductions.first() else { return Vec::new() };
    let summaries = conjoined(summaries);
    let exits: BTreeSet<Location> = program.its.calls().iter().map(|call| call.exit).collect();
    let mut contracts = Vec::new();
    for (location, summary) in exits.into_iter().filter_map(|exit| Some((exit, summaries.get(&exit)?))) {
        let exit = program.location(location);
        let name = |var: Var| readable(name_in_contract(exit, var.index()));
        let is_named =
            |part: &&Formula| part.vars().iter().all(|var| program.its.signature(location).has_variable(*var));
        let ensures: Vec<String> = summary.conjuncts().iter().filter(is_named).map(|part| part.show(&name)).collect();
        let function = exit.function().into();
        contracts.extend((!ensures.is_empty()).then_some(Contract { function, ensures }));
    }
    contracts
}

/// The old value of a global needs a name of its own beside the new one. That of a parameter goes by the parameter's.
fn name_in_contract(exit: &LocationSource, index: usize) -> &str {
    match exit.roles.at(index) {
        Role::EntryValue { of } if !exit.arguments.iter().any(|name| **name == **of) => of,
        _ => &exit.arguments[index],
    }
}

#[derive(Serialize)]
struct InvariantView {
    #[serde(flatten)]
    name: LoopName,
    /// One of these holds whenever a run is at the loop's head.
    cases: Vec<String>,
}

impl SafetyView {
    pub fn of(prepared: &Prepared, reductions: &[Reduction]) -> Option<SafetyView> {
        let program = prepared.without_modes();
        let forest = LoopForest::of(&program.its);
        let contracts = contracts(program, reductions);
        if forest.loops.is_empty() {
            return Some(SafetyView { invariants: Vec::new(), contracts, shows_booleans: false });
        }
        let reachable = super::reachable::of_loop_heads(&prepared.sliced, reductions)?;
        let mut invariants = Vec::new();
        let mut shows_booleans = false;
        for (index, own) in forest.loops.iter().enumerate() {
            let names = program.readable_names_at(own.head, &[]);
            let head = program.its.signature(own.head);
            let named = |case: &Formula| project(case, &|var| !head.has_variable(var));
            let invariant = Formula::any(reachable[own.head.0].disjuncts().iter().map(named));
            shows_booleans |= invariant.any_var(&mut |var| program.its.is_boolean(own.head, var));
            let cases = invariant.disjuncts().iter().map(|case| case.show(&names)).collect();
            invariants.push(InvariantView { name: LoopName::of(program, &forest, index), cases });
        }
        Some(SafetyView { invariants, contracts, shows_booleans })
    }

    pub fn write(&self, page: &mut Page) {
        for Contract { function, ensures } in &self.contracts {
            page.paragraph(format!(
                "Contract of `{function}`, for the calls that this program makes. When it returns:"
            ));
            for part in ensures {
                page.line(1, part);
            }
        }
        for InvariantView { name, cases } in &self.invariants {
            match &cases[..] {
                [] => page.paragraph(format!("The loop {name} is never reached.")),
                [only] if only.eq_ignore_ascii_case("true") => {
                    page.paragraph(format!("The loop {name} needs no invariant."))
                }
                [only] => page.paragraph(format!("Invariant of the loop {name}: {only}")),
                _ => {
                    page.paragraph(format!("Invariant of the loop {name}: one of"));
                    for case in cases {
                        page.line(1, case);
                    }
                }
            }
        }
        page.paragraph(match self.invariants.len() {
            0 => "No path to an error can be taken.",
            _ => "Each invariant holds whenever a run is at the head of its loop. No path to an error can be taken.",
        });
    }
}
