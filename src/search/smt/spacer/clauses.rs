//! A program with its premises as Horn clauses, one for each transition.

use super::predicate::Predicate;
use super::query::{Guidance, HornQuery, SpacerAnswer, options};
use super::refutation::{RefutationStep, steps_of};
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::{Its, Location, Premise, Transition};
use crate::kernel::solver::lemmas::lemmas;
use crate::kernel::solver::z3_terms::Translation;
use crate::search::smt::flags::{SolverSort, SortedVar};
use crate::search::smt::system::mentioning;
use crate::search::smt::{Solver, Work};
use std::collections::BTreeSet;
use std::time::Duration;
use z3::ast::{Ast, Bool, Dynamic, Int, forall_const};
use z3::{Fixedpoint, FuncDecl, Params, SatResult, Sort};

/// The second run, for the derivation, counts no resources. It repeats a search that has just succeeded.
const TIME_TO_REPEAT: Duration = Duration::from_secs(60);

/// What the clauses make of a construct whose value is unknown.
#[derive(Clone, Copy, PartialEq)]
pub enum Gaps {
    /// It may have any value. A model is real, and a refutation may not be.
    Allowed,
    /// No step leads through it. Each refutation is real, and a model means nothing.
    Avoided,
}

pub struct ProgramClauses<'a> {
    program: &'a Its,
    /// One for each location.
    predicates: Vec<Predicate>,
    /// Every error implies it.
    failure: FuncDecl,
    clauses: Vec<Bool>,
}

/// A predicate with a term for each parameter.
struct AppliedPredicate<'p> {
    predicate: &'p Predicate,
    terms: Vec<Poly>,
}

impl<'a> ProgramClauses<'a> {
    pub fn new(program: &'a Its, gaps: Gaps, solver: &mut Solver) -> Option<Self> {
        let locations = (0..program.location_count()).map(Location);
        let predicates = locations.map(|location| Predicate::new(location, parameters(program, location))).collect();
        let failure = FuncDecl::new("failure", &[], &Sort::bool());
        let mut new = ProgramClauses { program, predicates, failure, clauses: Vec::new() };
        for transition in program.transitions() {
            if program.errors.contains(&transition.possible.source) {
                continue;
            }
            solver.charge(Work::Translate, transition.possible.size());
            let guard = match gaps {
                Gaps::Allowed => transition.possible.guard.clone(),
                Gaps::Avoided => transition.certain_given_premises().guard,
            };
            let clause = new.clause(transition, &guard)?;
            if solver.is_late() {
                return None;
            }
            new.clauses.push(clause);
        }
        Some(new)
    }

    fn failure(&self) -> Option<Bool> {
        self.failure.apply(&[]).as_bool()
    }

    fn applied(&self, location: Location, term_for: impl Fn(Var) -> Poly) -> AppliedPredicate<'_> {
        let predicate = &self.predicates[location.0];
        let terms = predicate.parameters.iter().map(|parameter| term_for(parameter.var)).collect();
        AppliedPredicate { predicate, terms }
    }

    /// The head, and then the body. An argument that a premise leaves open gets a variable of its own.
    fn applications(&self, transition: &Transition) -> Vec<AppliedPredicate<'_>> {
        let rule = &transition.possible;
        let mut applications = vec![self.applied(rule.target, |var| rule.update.image(var))];
        if rule.source != self.program.start() {
            applications.push(self.applied(rule.source, Poly::from));
        }
        for Premise { location: exit, values } in transition.all_premises() {
            let given = |var: Var| values.iter().find(|(own, _)| *own == var).map(|(_, term)| term.clone());
            applications.push(self.applied(*exit, |var| given(var).unwrap_or_else(|| Var::post(var.index()).into())));
        }
        applications
    }

    fn clause(&self, transition: &Transition, guard: &Formula) -> Option<Bool> {
        let applications = self.applications(transition);
        let mut translation = Translation::<Int>::new(flags_of(guard, &applications));
        let mut atoms = Vec::new();
        for application in &applications {
            atoms.push(application.translate(&mut translation)?);
        }
        let target = atoms.remove(0);

        let mut with_functions = vec![guard.clone()];
        with_functions.extend(applications.iter().flat_map(|application| &application.terms).map(mentioning));
        for formula in lemmas(&with_functions).iter().chain([guard]) {
            atoms.push(translation.formula(formula)?);
        }

        let head = if self.program.errors.contains(&transition.possible.target) { self.failure()? } else { target };
        let numbers = translation.factors.values().map(|number| number as &dyn Ast);
        let flags = translation.flags.values().map(|flag| flag as &dyn Ast);
        let bound: Vec<&dyn Ast> = numbers.chain(flags).collect();
        Some(forall_const(&bound, &[], &Bool::and(&atoms).implies(head)))
    }

    pub fn ask(&self, guidance: Guidance, resources: u32, solver: &mut Solver) -> SpacerAnswer<Vec<RefutationStep>> {
        let mut query = HornQuery::new(guidance);
        let no_failure = self.failure().map(|failure| failure.not());
        for clause in self.clauses.iter().cloned().chain(no_failure) {
            query.add(clause);
        }
        let is_inner = |predicate: &&Predicate| {
            predicate.location != self.program.start() && !self.program.errors.contains(&predicate.location)
        };
        match query.solve(self.predicates.iter().filter(is_inner), resources, solver) {
            SpacerAnswer::Model(model) => SpacerAnswer::Model(model),
            SpacerAnswer::Refutation(()) => {
                self.refutation(guidance, solver.time_left()).map_or(SpacerAnswer::Unknown, SpacerAnswer::Refutation)
            }
            SpacerAnswer::Unknown => SpacerAnswer::Unknown,
        }
    }

    /// Only Z3's interface for fixpoints hands out the ground derivation.
    fn refutation(&self, guidance: Guidance, time: Option<Duration>) -> Option<Vec<RefutationStep>> {
        let z3 = Fixedpoint::new();
        let mut params = Params::new();
        params.set_symbol("engine", "spacer");
        params.set_u32("timeout", time.unwrap_or(TIME_TO_REPEAT).min(TIME_TO_REPEAT).as_millis() as u32 + 1);
        for (name, value) in options(guidance) {
            params.set_bool(name, value);
        }
        params.set_bool("xform.slice", false);
        params.set_bool("xform.compress_unbound", false);
        z3.set_params(&params);
        for predicate in &self.predicates {
            z3.register_relation(&predicate.declaration);
        }
        z3.register_relation(&self.failure);
        for clause in &self.clauses {
            z3.add_rule(clause, None);
        }
        let proof = (z3.query(&self.failure()?) == SatResult::Sat).then(|| z3.get_answer())??;
        Some(steps_of(&Dynamic::from_ast(&proof), self.program))
    }
}

impl AppliedPredicate<'_> {
    fn arguments(&self) -> impl Iterator<Item = (SolverSort, &Poly)> {
        self.predicate.parameters.iter().map(|parameter| parameter.sort).zip(&self.terms)
    }

    fn translate(&self, translation: &mut Translation<Int>) -> Option<Bool> {
        let mut arguments = Vec::new();
        for (sort, term) in self.arguments() {
            arguments.push(match sort {
                SolverSort::Flag => Dynamic::from_ast(&translation.formula(&Formula::positive(term))?),
                SolverSort::Number if term.has_integer_coefficients() => Dynamic::from_ast(&translation.term(term)?),
                SolverSort::Number => return None,
            });
        }
        self.predicate.apply(&arguments)
    }
}

/// The variables of a location's signature, with their declared sorts.
fn parameters(program: &Its, location: Location) -> Vec<SortedVar> {
    let sort_of = |var| if program.is_boolean(location, var) { SolverSort::Flag } else { SolverSort::Number };
    program.signature(location).variables().map(|var| SortedVar { var, sort: sort_of(var) }).collect()
}

/// The variables that a clause only tests for their sign, or passes as they are to Boolean parameters.
fn flags_of(guard: &Formula, applications: &[AppliedPredicate]) -> BTreeSet<Var> {
    let mut candidates = guard.vars();
    let mut numbers = BTreeSet::new();
    guard.collect_numbers(&mut numbers);
    for (sort, term) in applications.iter().flat_map(AppliedPredicate::arguments) {
        if sort == SolverSort::Flag && term.as_var().is_some() {
            term.collect_vars(&mut candidates);
        } else {
            term.collect_vars(&mut numbers);
        }
    }
    &candidates - &numbers
}
