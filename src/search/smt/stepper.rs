//! Single steps from concrete states, on one incremental solver of Z3's that has each rule translated once.

use super::system::{System, choices_in, sort_of};
use super::{Solver, SolverSort};
use crate::kernel::arith::Num;
use crate::kernel::its::Rule;
use crate::kernel::solver::z3_solver::Z3Solver;
use crate::kernel::solver::z3_terms::Number;
use z3::SatResult;
use z3::ast::{Bool, Dynamic, Int};

/// A step from a concrete state is mostly propagation. A run that needs more is better started anew.
const RESOURCES: u32 = 50_000;

pub struct Stepper {
    system: System,
    z3: Z3Solver,
    /// For each rule, a Boolean that implies its relation.
    switches: Vec<Bool>,
}

/// A value that a local should take if it can. Of a flag, only the sign counts.
pub struct PreferredValue {
    pub local: usize,
    pub value: Num,
}

pub struct SortedLocal {
    pub index: usize,
    pub sort: SolverSort,
}

impl Stepper {
    pub fn new(rules: &[&Rule], solver: &mut Solver) -> Option<Stepper> {
        let system = System::ignoring_costs(rules, solver)?;
        let z3 = system.new_solver();
        let mut switches = Vec::new();
        for relation in &system.relations {
            let switch = Bool::fresh_const("by");
            z3.inner.assert(switch.implies(&relation.formula));
            switches.push(switch);
        }
        Some(Stepper { system, z3, switches })
    }

    /// The locals of a rule that matter.
    pub fn locals(&self, rule: usize) -> Vec<SortedLocal> {
        let constants = self.system.relations[rule].locals.iter().enumerate();
        constants
            .filter_map(|(index, constant)| Some(SortedLocal { index, sort: sort_of(constant.as_ref()?) }))
            .collect()
    }

    /// Values for the locals that enable a rule in a state. Of preferences that conflict, the last is given up.
    pub fn choices(
        &mut self,
        rule: usize,
        state: &[Num],
        preferences: &[PreferredValue],
        solver: &mut Solver,
    ) -> Option<Vec<Num>> {
        let relation = &self.system.relations[rule];
        let mut facts = vec![self.switches[rule].clone()];
        for (variable, constant) in self.system.variables(relation.source).into_iter().zip(&relation.before) {
            facts.push(has_value(constant, &state[variable.var.index()])?);
        }
        let as_literal =
            |preference: &PreferredValue| has_value(relation.locals[preference.local].as_ref()?, &preference.value);
        let preferences = preferences.iter().filter_map(as_literal).collect();

        self.z3.inner.push();
        self.z3.inner.assert(Bool::and(&facts));
        let model = self.model_preferring(preferences, solver);
        self.z3.inner.pop(1);

        choices_in(&model?, &self.system.relations[rule].locals)
    }

    fn model_preferring(&mut self, mut preferences: Vec<Bool>, solver: &mut Solver) -> Option<z3::Model> {
        loop {
            match solver.run(&mut self.z3, RESOURCES, &preferences) {
                SatResult::Sat => return self.z3.inner.get_model(),
                SatResult::Unknown => return None,
                SatResult::Unsat => {
                    let conflict = self.z3.inner.get_unsat_core();
                    preferences.remove(preferences.iter().rposition(|preference| conflict.contains(preference))?);
                }
            }
        }
    }
}

fn has_value(constant: &Dynamic, value: &Num) -> Option<Bool> {
    match constant.as_bool() {
        Some(flag) if value.is_positive() => Some(flag),
        Some(flag) => Some(flag.not()),
        None => Some(constant.as_int()?.eq(Int::constant(value)?)),
    }
}
