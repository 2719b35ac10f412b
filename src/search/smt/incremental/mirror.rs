//! The same statements in a solver of Z3's, for products and for what branching cannot decide.

use super::statement::{CheckResult, Statement};
use crate::kernel::arith::{Factor, Num};
use crate::kernel::solver::z3_solver::Z3Solver;
use crate::kernel::solver::z3_terms::{Translation, value_of};
use crate::search::smt::cdcl::{Cdcl, Column, Unknown, VariableScope};
use crate::search::smt::{Solver, Work};
use batsat::Lit;
use rustc_hash::FxHashMap;
use z3::SatResult;
use z3::ast::{Bool, Int};

pub struct Mirror {
    z3: Z3Solver,
    flags: FxHashMap<batsat::Var, Bool>,
    numbers: FxHashMap<Column, Int>,
    model: Option<z3::Model>,
    core: Vec<Bool>,
}

impl Mirror {
    pub fn new(z3: Z3Solver) -> Mirror {
        Mirror { z3, flags: FxHashMap::default(), numbers: FxHashMap::default(), model: None, core: Vec::new() }
    }

    fn literal(&mut self, literal: Lit) -> Bool {
        let flag = self.flags.entry(literal.var()).or_insert_with(|| Bool::fresh_const("b"));
        if literal.sign() { flag.clone() } else { flag.not() }
    }

    pub fn add(
        &mut self,
        statement: &Statement,
        scope: &mut VariableScope,
        cdcl: &mut Cdcl,
        solver: &mut Solver,
    ) -> Option<()> {
        let mut translation = Translation::<Int>::new(Default::default());
        statement.formula.for_each_atom(&mut |atom| {
            for (factor, _) in atom.term().terms().iter().flat_map(|(monomial, _)| monomial.factors()) {
                match (scope.unknown(factor, cdcl), factor) {
                    (Unknown::Flag(flag), Factor::Var(var)) => _ = translation.flags.insert(*var, self.literal(flag)),
                    (Unknown::Flag(_), Factor::Function(_)) => {}
                    (Unknown::Number(column), _) => {
                        let number = self.numbers.entry(column).or_insert_with(|| Int::fresh_const("i"));
                        translation.factors.insert(factor.clone(), number.clone());
                    }
                }
            }
        });
        solver.charge(Work::Translate, statement.formula.size() + 1);
        let mut ways: Vec<Bool> = statement.unless.iter().map(|&literal| self.literal(literal)).collect();
        ways.push(translation.formula(&statement.formula)?);
        self.z3.inner.assert(Bool::or(&ways));
        Some(())
    }

    pub fn check(&mut self, assumptions: &[Lit], resources: u32, solver: &mut Solver) -> CheckResult {
        let assumptions: Vec<Bool> = assumptions.iter().map(|&literal| self.literal(literal)).collect();
        match solver.run(&mut self.z3, resources, &assumptions) {
            SatResult::Sat => {
                self.model = self.z3.inner.get_model();
                CheckResult::Sat
            }
            SatResult::Unsat => {
                self.core = self.z3.inner.get_unsat_core();
                CheckResult::Unsat
            }
            SatResult::Unknown => CheckResult::Unknown,
        }
    }

    /// One that no statement has is 0.
    pub fn value(&self, unknown: Unknown) -> Option<Num> {
        let model = self.model.as_ref()?;
        let value = match unknown {
            Unknown::Flag(flag) => self.flags.get(&flag.var()).map(|own| value_of(own, model)),
            Unknown::Number(column) => self.numbers.get(&column).map(|own| value_of(own, model)),
        };
        value.unwrap_or(Some(Num::ZERO))
    }

    pub fn has_needed(&self, assumption: Lit) -> bool {
        self.flags.get(&assumption.var()).is_some_and(|own| self.core.contains(own))
    }
}
