//! What the proof rules are checked with: the program, the rules derived so far, and a solver.

use crate::kernel::arith::{Formula, Subst, Var, VarKind};
use crate::kernel::flaw::{Checked, Flaw, Rejection, require, require_integer};
use crate::kernel::its::{Its, Rule, RuleId};
use crate::kernel::solver::{TrustedSolver, Validity, obligation_script};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// An implication that the checker relies on.
#[derive(Clone, Debug)]
pub struct Obligation {
    purpose: String,
    premise: Formula,
    conclusion: Formula,
    /// The conclusion holds for some values of these.
    bound: BTreeSet<Var>,
}

impl Obligation {
    /// A plain SMT-LIB script, on which any solver should answer `unsat`.
    pub fn to_smtlib(&self) -> String {
        obligation_script(&self.purpose, &self.premise, &self.conclusion, &self.bound)
    }
}

/// The position of a derived rule in its certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct DerivedId(pub usize);

/// A derived rule that has been checked.
pub struct CheckedRule {
    pub rule: Rule,
    /// Its position in the program, if it is one of the program's rules.
    pub original: Option<RuleId>,
    /// Whether it may end inside a call that it has made.
    pub leaves_frame: bool,
}

pub struct Prover<'a> {
    pub program: &'a Its,
    pub rules: Vec<CheckedRule>,
    /// Names the part of the certificate that is being checked.
    pub step: String,
    solver: TrustedSolver,
    record: &'a mut dyn FnMut(Obligation),
}

impl Prover<'_> {
    pub fn run(
        program: &Its,
        solver: TrustedSolver,
        record: &mut dyn FnMut(Obligation),
        task: impl FnOnce(&mut Prover) -> Checked,
    ) -> Result<(), Rejection> {
        let mut prover = Prover { program, rules: Vec::new(), step: String::new(), solver, record };
        task(&mut prover).map_err(|flaw| Rejection::new(prover.step, flaw))
    }

    pub fn enter(&mut self, step: String) -> Checked {
        self.step = step;
        if self.solver.is_late() { Err(Flaw::Undecided("this step holds, within the time limit")) } else { Ok(()) }
    }

    pub fn derived(&self, id: DerivedId) -> Checked<&CheckedRule> {
        self.rules.get(id.0).ok_or(Flaw::Dangling)
    }

    pub fn rule(&self, id: DerivedId) -> Checked<Rule> {
        Ok(self.derived(id)?.rule.clone())
    }

    fn rely_on(&mut self, claim: &str, premise: &Formula, conclusion: &Formula, bound: &BTreeSet<Var>) {
        if !conclusion.is_true() && !premise.is_false() {
            (self.record)(Obligation {
                purpose: format!("{}: {claim}", self.step),
                premise: premise.clone(),
                conclusion: conclusion.clone(),
                bound: bound.clone(),
            });
        }
    }

    /// Proves an implication over the integers.
    pub fn prove(&mut self, claim: &'static str, premise: &Formula, conclusion: &Formula) -> Checked {
        self.rely_on(claim, premise, conclusion, &BTreeSet::new());
        match self.solver.validity(premise, conclusion) {
            Validity::Valid => Ok(()),
            Validity::Unknown => Err(Flaw::Undecided(claim)),
            Validity::Refuted(model) => {
                let vars = &premise.vars() | &conclusion.vars();
                let values: Vec<_> =
                    vars.iter().take(12).map(|&v| format!("{} = {}", v.plain_name(), model.get(v))).collect();
                Err(Flaw::Refuted {
                    claim,
                    counterexample: if values.is_empty() { "any state".into() } else { values.join(", ") },
                })
            }
        }
    }

    /// Proves that the conclusion holds for some values of the `bound` variables, which the premise does not read.
    pub fn prove_some(
        &mut self,
        claim: &'static str,
        premise: &Formula,
        conclusion: &Formula,
        bound: &BTreeSet<Var>,
    ) -> Checked {
        if bound.is_empty() {
            return self.prove(claim, premise, conclusion);
        }
        if !self.solver.implies_some(premise, conclusion, bound) {
            return Err(Flaw::Undecided(claim));
        }
        // Only now is it known that the lemmas define each function of a bound variable, as the script needs.
        self.rely_on(claim, premise, conclusion, bound);
        Ok(())
    }

    /// Allows the state variables, the first `locals` locals, and whatever `extra` admits.
    pub fn require_in_scope_or(
        &self,
        vars: impl IntoIterator<Item = Var>,
        locals: usize,
        extra: impl Fn(Var) -> bool,
    ) -> Checked {
        vars.into_iter().try_for_each(|var| match var.kind() {
            VarKind::State(index) if index < self.program.dimension() => Ok(()),
            VarKind::Local(index) if index < locals => Ok(()),
            _ if extra(var) => Ok(()),
            _ => Err(Flaw::OutOfScope(var.plain_name())),
        })
    }

    pub fn require_in_scope(&self, vars: impl IntoIterator<Item = Var>, locals: usize) -> Checked {
        self.require_in_scope_or(vars, locals, |_| false)
    }

    /// Terms may stand only for locals, and must be integers.
    pub fn require_integer_choices(&self, terms: &Subst) -> Checked {
        require(terms.iter().all(|(var, _)| var.is_local()), "only local variables are given terms")?;
        terms.iter().try_for_each(|(_, term)| require_integer(term))
    }
}
