//! A proof of safety as the invariants of the user's loops.

use super::loops::LoopName;
use super::page::Page;
use super::reachable::Purpose;
use crate::arith::Formula;
use crate::derive::project;
use crate::its::{LoopForest, Program};
use crate::proof::{Certificate, Reduction};
use serde::Serialize;

#[derive(Serialize)]
pub struct SafetyView {
    invariants: Vec<InvariantView>,
}

#[derive(Serialize)]
struct InvariantView {
    #[serde(flatten)]
    name: LoopName,
    /// One of these holds whenever a run is at the loop's head.
    cases: Vec<String>,
}

impl SafetyView {
    pub fn of(program: &Program, certificate: &Certificate, reductions: &[Reduction]) -> Option<SafetyView> {
        let (searched, program) = (program, program.original());
        let forest = LoopForest::of(program);
        if forest.loops.is_empty() {
            return Some(SafetyView { invariants: Vec::new() });
        }
        let reachable = super::reachable::invariants(searched, certificate, reductions, Purpose::Reading)?;
        let mut invariants = Vec::new();
        for (index, own) in forest.loops.iter().enumerate() {
            let names = program.readable_names_at(own.head, &[]);
            let arguments = &program.location(own.head).arguments;
            let named = |case: &Formula| project(case, &|var| arguments.get(var.index()).is_none_or(String::is_empty));
            let invariant = Formula::any(reachable[own.head.0].disjuncts().iter().map(named));
            let cases = invariant.disjuncts().iter().map(|case| case.show(&names)).collect();
            invariants.push(InvariantView { name: LoopName::of(program, &forest, index), cases });
        }
        Some(SafetyView { invariants })
    }

    pub fn write(&self, page: &mut Page) {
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
