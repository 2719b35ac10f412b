//! Rules as relations for Z3, over the live variables, with flags as real Booleans.

use super::{Solver, Work};
use crate::kernel::arith::{Factor, Formula, Num, Var};
use crate::kernel::its::{Location, Rule};
use crate::kernel::solver::lemmas::lemmas;
use crate::kernel::solver::z3_solver::Z3Solver;
use crate::kernel::solver::z3_terms::{Translation, value_of};
use crate::search::smt::Flags;
use z3::ast::{Bool, Dynamic, Int};

pub struct System {
    flags: Flags,
    is_linear: bool,
    is_wide: bool,
    /// One for each rule, in their order.
    pub relations: Vec<Z3Relation>,
}

pub struct Z3Relation {
    pub source: Location,
    pub target: Location,
    /// A constant for each live variable of the source, and another for each of the target.
    pub before: Vec<Dynamic>,
    pub after: Vec<Dynamic>,
    /// All other constants of the formula.
    pub auxiliary: Vec<Dynamic>,
    /// The constant of each local that matters.
    pub locals: Vec<Option<Dynamic>>,
    pub formula: Bool,
}

impl System {
    /// The rules must cost nothing. A function other than division is a free value, but for a few facts.
    pub fn new(rules: &[&Rule], solver: &mut Solver) -> Option<System> {
        let is_linear = rules
            .iter()
            .all(|rule| !rule.guard.has_products() && rule.update.iter().all(|(_, term)| term.degree() <= 1));
        let is_wide = rules.iter().any(|rule| rule.guard.is_wide());
        let mut system = System { flags: Flags::new(rules), is_linear, is_wide, relations: Vec::new() };
        for rule in rules {
            solver.charge(Work::Translate, rule.size());
            if solver.is_late() {
                return None;
            }
            system.relations.push(system.relation(rule)?);
        }
        Some(system)
    }

    /// For rules of any cost. A cost would keep the variables that it reads alive.
    pub fn ignoring_costs(rules: &[&Rule], solver: &mut Solver) -> Option<System> {
        let free: Vec<Rule> = rules.iter().map(|rule| rule.without_cost()).collect();
        System::new(&free.iter().collect::<Vec<_>>(), solver)
    }

    /// A solver for the logic of its relations.
    pub fn new_solver(&self) -> Z3Solver {
        match (self.is_linear, self.is_wide) {
            (true, true) => Z3Solver::wide(),
            (true, false) => Z3Solver::linear(),
            (false, _) => Z3Solver::general(),
        }
    }

    /// The live variables of a location, each with whether it is a flag.
    pub fn variables(&self, location: Location) -> Vec<(Var, bool)> {
        self.flags.liveness.at(location).map(|var| (var, self.flags.is_flag(location, var))).collect()
    }

    fn relation(&self, rule: &Rule) -> Option<Z3Relation> {
        let numbers = self.flags.numbers_of(rule);
        let all = self.flags.liveness.at(rule.source).chain((0..rule.locals).map(Var::local));
        let mut translation = Translation::<Int>::new(all.filter(|var| !numbers.contains(var)).collect());
        let mut before = Vec::new();
        for (var, _) in self.variables(rule.source) {
            before.push(constant_of(var, &mut translation)?);
        }
        let mut parts = vec![translation.formula(&rule.guard)?];
        let mut with_functions = vec![rule.guard.clone()];
        let mut after = Vec::new();
        for (var, is_flag) in self.variables(rule.target) {
            let term = rule.update.image(var);
            // A local can be the new value itself, which saves an equation.
            if let Some(local) = term.as_var().filter(|var| var.is_local())
                && let constant = constant_of(local, &mut translation)?
                && translation.flags.contains_key(&local) == is_flag
                && !after.contains(&constant)
            {
                after.push(constant);
                continue;
            }
            let new = fresh(is_flag);
            parts.push(if is_flag {
                new.as_bool()?.eq(translation.formula(&Formula::positive(&term))?)
            } else {
                let denominator = term.denominator();
                let scaled = Int::mul(&[translation.term(&denominator.clone().into())?, new.as_int()?]);
                scaled.eq(translation.term(&term.scale(&denominator))?)
            });
            with_functions.push(Formula::non_negative(&(&term + &Var::N.into())));
            after.push(new);
        }
        for fact in lemmas(&with_functions) {
            parts.push(translation.formula(&fact)?);
        }
        let locals = (0..rule.locals).map(|index| known_constant(Var::local(index), &translation)).collect();
        let numbers = translation.factors.values().map(|number| Dynamic::from_ast(number));
        let constants = numbers.chain(translation.flags.values().map(|flag| Dynamic::from_ast(flag)));
        let auxiliary = constants.filter(|constant| !before.contains(constant) && !after.contains(constant)).collect();
        let (source, target) = rule.edge();
        Some(Z3Relation { source, target, before, after, auxiliary, locals, formula: Bool::and(&parts) })
    }
}

/// The choices that a model makes for the constants of a rule's locals. One that does not matter is 0.
pub fn choices_in(model: &z3::Model, locals: &[Option<Dynamic>]) -> Option<Vec<Num>> {
    locals.iter().map(|local| local.as_ref().map_or(Some(Num::ZERO), |constant| value_of(constant, model))).collect()
}

pub fn fresh(is_flag: bool) -> Dynamic {
    if is_flag { Dynamic::from_ast(&Bool::fresh_const("b")) } else { Dynamic::from_ast(&Int::fresh_const("i")) }
}

fn known_constant(var: Var, translation: &Translation<Int>) -> Option<Dynamic> {
    let flag = translation.flags.get(&var).map(|flag| Dynamic::from_ast(flag));
    flag.or_else(|| Some(Dynamic::from_ast(translation.factors.get(&Factor::Var(var))?)))
}

fn constant_of(var: Var, translation: &mut Translation<Int>) -> Option<Dynamic> {
    known_constant(var, translation).or_else(|| Some(Dynamic::from_ast(&translation.term(&var.into())?)))
}
