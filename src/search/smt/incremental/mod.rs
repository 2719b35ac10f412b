//! A solver that is told more and more, and is asked under assumptions.
//!
//! Clause learning answers while all formulas are linear and it finds whole values. From then on Z3 does, which gets all
//! that has been said so far. What it says is a guess: a function is a free value here, but for the facts that it is told.

mod mirror;
mod statement;

#[cfg(test)]
mod tests;

pub use statement::{CheckResult, ScopeId, Switch};

use super::cdcl::{Cdcl, CdclResult, Unknown, VariableScope};
use super::{Solver, SolverSort, Work};
use crate::kernel::arith::{Factor, Formula, Model, Num, Var};
use crate::kernel::solver::z3_solver::Z3Solver;
use mirror::Mirror;
use statement::Statement;
use std::collections::BTreeSet;
use std::rc::Rc;

pub struct Incremental {
    cdcl: Cdcl,
    scopes: Vec<VariableScope>,
    /// Those that Z3 has not been told.
    statements: Vec<Statement>,
    has_products: bool,
    is_fractional: bool,
    mirror: Option<Mirror>,
}

impl Incremental {
    pub fn new(solver: &Solver) -> Incremental {
        let mut new = Incremental {
            cdcl: Cdcl::new(solver.deadline()),
            scopes: Vec::new(),
            statements: Vec::new(),
            has_products: false,
            is_fractional: false,
            mirror: None,
        };
        // The first scope is that of plain clauses.
        new.new_scope(Rc::default());
        new
    }

    pub fn has_products(&self) -> bool {
        self.has_products
    }

    fn needs_z3(&self) -> bool {
        self.has_products || self.is_fractional
    }

    pub fn new_switch(&mut self) -> Switch {
        self.cdcl.new_flag()
    }

    /// Of the `flags`, its formulas may test only the sign.
    pub fn new_scope(&mut self, flags: Rc<BTreeSet<Var>>) -> ScopeId {
        self.scopes.push(VariableScope::new(flags));
        ScopeId(self.scopes.len() - 1)
    }

    pub fn new_unknown(&mut self, sort: SolverSort) -> Unknown {
        match sort {
            SolverSort::Flag => Unknown::Flag(self.cdcl.new_flag()),
            SolverSort::Number => Unknown::Number(self.cdcl.new_number()),
        }
    }

    /// Lets a variable, which the scope has not met, stand for an unknown of its sort.
    pub fn bind(&mut self, scope: ScopeId, var: Var, unknown: Unknown) {
        self.scopes[scope.0].unknowns.insert(Factor::Var(var), unknown);
    }

    pub fn unknown(&mut self, scope: ScopeId, var: Var) -> Unknown {
        self.scopes[scope.0].unknown(&Factor::Var(var), &mut self.cdcl)
    }

    /// States that one of the switches `unless` is on, or else a formula holds.
    pub fn assert(&mut self, unless: &[Switch], formula: &Formula, scope: ScopeId, solver: &mut Solver) {
        self.has_products |= formula.has_products();
        if !self.needs_z3() {
            solver.charge(Work::Encode, formula.size());
            self.scopes[scope.0].require(unless, formula, &mut self.cdcl);
        }
        self.statements.push(Statement { unless: unless.to_vec(), formula: formula.clone(), scope });
    }

    pub fn assert_any(&mut self, switches: &[Switch], solver: &mut Solver) {
        self.assert(switches, &Formula::constant(false), ScopeId(0), solver);
    }

    /// The limit is in Z3's resources. After `Unknown`, asking again goes on from what has been learned.
    pub fn check(&mut self, assumptions: &[Switch], resources: u32, solver: &mut Solver) -> CheckResult {
        if !self.needs_z3() {
            let result = self.cdcl.solve(assumptions, resources);
            solver.charge(Work::Learn, self.cdcl.last_work);
            match result {
                CdclResult::Sat => return CheckResult::Sat,
                CdclResult::Unsat => return CheckResult::Unsat,
                CdclResult::OutOfWork => return CheckResult::Unknown,
                CdclResult::Fractional => self.is_fractional = true,
            }
        }
        self.ask_z3(assumptions, resources, solver).unwrap_or(CheckResult::Unknown)
    }

    fn ask_z3(&mut self, assumptions: &[Switch], resources: u32, solver: &mut Solver) -> Option<CheckResult> {
        let mirror = self.mirror.get_or_insert_with(|| Mirror::new(Z3Solver::general()));
        for statement in self.statements.drain(..) {
            mirror.add(&statement, &mut self.scopes[statement.scope.0], &mut self.cdcl, solver)?;
        }
        Some(mirror.check(assumptions, resources, solver))
    }

    /// In the last model, with 1 for true.
    pub fn value(&self, unknown: Unknown) -> Option<Num> {
        match &self.mirror {
            Some(mirror) => mirror.value(unknown),
            None => Some(self.cdcl.value(unknown)),
        }
    }

    pub fn is_on(&self, switch: Switch) -> bool {
        self.value(Unknown::Flag(switch)) == Some(Num::ONE)
    }

    /// The last model, for the variables that a scope has met.
    pub fn model(&self, scope: ScopeId) -> Option<Model> {
        let mut model = Model::default();
        for (factor, &unknown) in &self.scopes[scope.0].unknowns {
            if let Factor::Var(var) = factor {
                model.set(*var, self.value(unknown)?);
            }
        }
        Some(model)
    }

    /// Whether the last refutation has used an assumption.
    pub fn has_needed(&self, assumption: Switch) -> bool {
        match &self.mirror {
            Some(mirror) => mirror.has_needed(assumption),
            None => self.cdcl.has_needed(assumption),
        }
    }
}
