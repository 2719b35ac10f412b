//! The claim that the cost from each input has some bound.
//!
//! If every run ends, and each step has only finitely many outcomes that matter, then by König's lemma the runs from
//! one state are finitely many.

use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::flaw::{Checked, Flaw, require};
use crate::kernel::its::{Its, Liveness, Rule};
use crate::kernel::rules::prover::Prover;
use crate::kernel::rules::{Reduction, termination};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finite {
    pub reductions: Vec<Reduction>,
    /// A term over the state for each of the [`chosen_terms`], in their order.
    pub limits: Vec<Poly>,
}

/// The terms with locals that must be bounded from above, each with its rule's guard: the upper costs, and each new
/// value that matters as well as its negation.
pub fn chosen_terms(program: &Its) -> Vec<(Formula, Poly)> {
    let rules: Vec<Rule> =
        program.transitions().map(|t| Rule { cost: t.upper_cost.clone(), ..t.possible.clone() }).collect();
    // A summary of a further predicate may end the run, so what that is given matters as a cost does.
    let mut reading_premises = Vec::new();
    for transition in program.transitions() {
        let source = transition.possible.source;
        for (_, term) in transition.premises.iter().flat_map(|premise| &premise.values) {
            reading_premises.push(Rule { cost: term.clone(), ..Rule::skip(source, source) });
        }
    }
    let liveness = Liveness::new(rules.iter().chain(&reading_premises));
    let mut chosen = Vec::new();
    for rule in &rules {
        let values = rule.update.iter().filter(|(var, _)| liveness.is_live(rule.target, *var));
        let terms = values.flat_map(|(_, term)| [term.clone(), -term]).chain([rule.cost.clone()]);
        chosen.extend(terms.filter(|term| term.any_var(&mut Var::is_local)).map(|term| (rule.guard.clone(), term)));
    }
    chosen
}

impl Finite {
    pub(super) fn check(&self, prover: &mut Prover) -> Checked {
        termination::check(&self.reductions, prover)?;
        prover.enter("the limits of the choices".into())?;
        let chosen = chosen_terms(prover.program);
        require(chosen.len() == self.limits.len(), "each choice that matters has a limit")?;
        for ((guard, term), limit) in chosen.iter().zip(&self.limits) {
            // What the guard and the term read matters, so the limit has finitely many values too.
            let is_read = |var: &Var| var.is_state() && (guard.mentions(*var) || term.mentions(*var));
            if let Some(var) = limit.vars().iter().find(|var| !is_read(var)) {
                return Err(Flaw::OutOfScope(var.plain_name()));
            }
            prover.prove("the choice is within its limit", guard, &Formula::ge(limit, term))?;
        }
        Ok(())
    }
}
