//! A bound that is only finite: why each run ends, and between which limits each choice lies.

use super::page::Page;
use super::termination::TerminationView;
use crate::format::Program;
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::rules::upper::{Finite, chosen_terms};
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Serialize)]
pub struct FiniteView {
    termination: TerminationView,
    choice_limits: Vec<ChoiceLimits>,
}

/// The limits are terms over the state before the rule.
#[derive(PartialEq, Serialize)]
struct ChoiceLimits {
    line: usize,
    /// There is none for the cost of the rule.
    variable: Option<String>,
    at_least: Option<String>,
    at_most: String,
}

impl FiniteView {
    pub fn of(program: &Program, claim: &Finite) -> Option<FiniteView> {
        let termination = TerminationView::of(program, &claim.reductions)?;
        Some(FiniteView { termination, choice_limits: choice_limits(program, claim) })
    }

    pub fn write(&self, page: &mut Page) {
        page.paragraph(
            "The cost is finite for each input, since every run ends and each step has finitely many outcomes.",
        );
        self.termination.write(page);
        if self.choice_limits.is_empty() {
            return page.paragraph("Each step has finitely many outcomes, since no chosen value bears on the cost.");
        }
        page.paragraph("Each chosen value that the cost depends on has limits, in terms of the state before the step:");
        for ChoiceLimits { line, variable, at_least, at_most } in &self.choice_limits {
            let subject = variable.as_ref().map_or("the cost".into(), |name| format!("the new value of {name}"));
            let range = match at_least {
                Some(at_least) => format!("between {at_least} and {at_most}"),
                None => format!("at most {at_most}"),
            };
            page.line(1, format!("line {line}: {subject} is {range}"));
        }
    }
}

fn choice_limits(program: &Program, claim: &Finite) -> Vec<ChoiceLimits> {
    let limits: BTreeMap<(Formula, Poly), &Poly> = chosen_terms(&program.its).into_iter().zip(&claim.limits).collect();
    let mut found = Vec::new();
    for (id, transition) in program.its.numbered_transitions() {
        let rule = &transition.possible;
        let line = program.rule(id).line;
        let before = program.readable_names_at(rule.source, &[]);
        let after = program.readable_names_at(rule.target, &[]);
        let limit_of = |term: &Poly| limits.get(&(rule.guard.clone(), term.clone())).copied();
        for (var, term) in rule.update.iter().filter(|(_, term)| term.any_var(&mut Var::is_local)) {
            if let Some(highest) = limit_of(term)
                && let Some(negated_lowest) = limit_of(&-term)
            {
                let at_least = Some((-negated_lowest).show(&before));
                found.push(ChoiceLimits { line, variable: Some(after(var)), at_least, at_most: highest.show(&before) });
            }
        }
        if let Some(highest) = limit_of(&transition.upper_cost) {
            found.push(ChoiceLimits { line, variable: None, at_least: None, at_most: highest.show(&before) });
        }
    }
    found.dedup();
    found
}
