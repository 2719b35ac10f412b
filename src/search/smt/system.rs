//! Rules as relations for Z3, over the live variables, with flags as real Booleans.

use super::flags::{Flags, SolverSort, SortedVar};
use super::{Solver, Work};
use crate::kernel::arith::{Factor, Formula, Num, Poly, Var};
use crate::kernel::its::{Location, Rule};
use crate::kernel::solver::lemmas::lemmas;
use crate::kernel::solver::z3_solver::Z3Solver;
use crate::kernel::solver::z3_terms::{Translation, value_of};
use std::collections::BTreeSet;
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

    /// The live variables of a location.
    pub fn variables(&self, location: Location) -> Vec<SortedVar> {
        let live = self.flags.liveness.at(location);
        live.map(|var| SortedVar { var, sort: self.flags.sort_of(location, var) }).collect()
    }

    /// A formula between the values before a rule and those after it.
    ///
    /// Take `f(b, x) -> g(b, x + u, v) :|: b > 0 && u > x`, where `b` is a flag and `u` and `v` are locals.
    ///
    /// 1. `before` is `[b, x]`, with a Boolean for `b`.
    /// 2. The guard gives the conjuncts `b` and `u > x`.
    /// 3. `after` is `[b', x', v]`. The first two are new constants, with the conjuncts `b' = b` and `x' = x + u`. The
    ///    local `v` is the new value itself, which saves an equation.
    /// 4. A function such as `x/2` would be a constant too, and the facts about it further conjuncts.
    /// 5. `locals` is `[u, v]`, and `auxiliary` is what is neither before nor after: `[u]`.
    fn relation(&self, rule: &Rule) -> Option<Z3Relation> {
        let mut builder = RelationBuilder::new(self.flags.flags_of(rule));
        for SortedVar { var, .. } in self.variables(rule.source) {
            builder.add_old_value(var)?;
        }
        builder.add_guard(&rule.guard)?;
        for SortedVar { var, sort } in self.variables(rule.target) {
            builder.add_new_value(&rule.update.image(var), sort)?;
        }
        builder.add_facts_about_functions()?;
        Some(builder.finish(rule))
    }
}

struct RelationBuilder {
    before: Vec<Dynamic>,
    after: Vec<Dynamic>,
    conjuncts: Vec<Bool>,
    /// Formulas that together have all functions which have been translated.
    with_functions: Vec<Formula>,
    translation: Translation<Int>,
}

impl RelationBuilder {
    fn new(flags: BTreeSet<Var>) -> RelationBuilder {
        RelationBuilder {
            before: Vec::new(),
            after: Vec::new(),
            conjuncts: Vec::new(),
            with_functions: Vec::new(),
            translation: Translation::new(flags),
        }
    }

    fn add_old_value(&mut self, var: Var) -> Option<()> {
        let constant = self.constant_of(var)?;
        self.before.push(constant);
        Some(())
    }

    fn add_guard(&mut self, guard: &Formula) -> Option<()> {
        self.conjuncts.push(self.translation.formula(guard)?);
        self.with_functions.push(guard.clone());
        Some(())
    }

    fn add_new_value(&mut self, term: &Poly, sort: SolverSort) -> Option<()> {
        // A local can be the new value itself, but only of one variable, and only of its own sort.
        if let Some(local) = term.as_var().filter(|var| var.is_local()) {
            let constant = self.constant_of(local)?;
            if sort_of(&constant) == sort && !self.after.contains(&constant) {
                self.after.push(constant);
                return Some(());
            }
        }
        let new = fresh_constant(sort);
        let equation = self.equation(&new, term)?;
        self.conjuncts.push(equation);
        self.with_functions.push(mentioning(term));
        self.after.push(new);
        Some(())
    }

    /// That a constant has the value of a term, or for a flag its sign.
    fn equation(&mut self, constant: &Dynamic, term: &Poly) -> Option<Bool> {
        if let Some(flag) = constant.as_bool() {
            return Some(flag.eq(self.translation.formula(&Formula::positive(term))?));
        }
        // Z3's integers have no fractions, so `y = (x^2 + x)/2` becomes `2*y = x^2 + x`.
        let denominator = term.denominator();
        let scaled = Int::mul(&[self.translation.term(&denominator.clone().into())?, constant.as_int()?]);
        Some(scaled.eq(self.translation.term(&term.scale(&denominator))?))
    }

    fn add_facts_about_functions(&mut self) -> Option<()> {
        for fact in lemmas(&self.with_functions) {
            self.conjuncts.push(self.translation.formula(&fact)?);
        }
        Some(())
    }

    fn finish(self, rule: &Rule) -> Z3Relation {
        let locals = (0..rule.locals).map(|index| self.known_constant(Var::local(index))).collect();
        let auxiliary = self.auxiliary_constants();
        let formula = Bool::and(&self.conjuncts);
        let (source, target) = rule.edge();
        Z3Relation { source, target, before: self.before, after: self.after, auxiliary, locals, formula }
    }

    fn auxiliary_constants(&self) -> Vec<Dynamic> {
        let numbers = self.translation.factors.values().map(|number| Dynamic::from_ast(number));
        let flags = self.translation.flags.values().map(|flag| Dynamic::from_ast(flag));
        numbers.chain(flags).filter(|own| !self.before.contains(own) && !self.after.contains(own)).collect()
    }

    /// `None` for a number that nothing has read so far.
    fn known_constant(&self, var: Var) -> Option<Dynamic> {
        match self.translation.flags.get(&var) {
            Some(flag) => Some(Dynamic::from_ast(flag)),
            None => Some(Dynamic::from_ast(self.translation.factors.get(&Factor::Var(var))?)),
        }
    }

    fn constant_of(&mut self, var: Var) -> Option<Dynamic> {
        match self.known_constant(var) {
            Some(constant) => Some(constant),
            None => Some(Dynamic::from_ast(&self.translation.term(&var.into())?)),
        }
    }
}

/// The choices that a model makes for the constants of a rule's locals. One that does not matter is 0.
pub fn choices_in(model: &z3::Model, locals: &[Option<Dynamic>]) -> Option<Vec<Num>> {
    locals.iter().map(|local| local.as_ref().map_or(Some(Num::ZERO), |constant| value_of(constant, model))).collect()
}

/// A formula that only shows [`lemmas`] the functions of a term. The summand `n` keeps it from being simplified away.
pub fn mentioning(term: &Poly) -> Formula {
    Formula::non_negative(&(term + &Var::N.into()))
}

pub fn sort_of(constant: &Dynamic) -> SolverSort {
    if constant.as_bool().is_some() { SolverSort::Flag } else { SolverSort::Number }
}

fn fresh_constant(sort: SolverSort) -> Dynamic {
    match sort {
        SolverSort::Flag => Dynamic::from_ast(&Bool::fresh_const("b")),
        SolverSort::Number => Dynamic::from_ast(&Int::fresh_const("i")),
    }
}
