//! A program with its premises as Horn clauses for Spacer. What that says is only a guess.

use super::spacer::{Guidance, Interpretation, interpretation, options};
use super::{Solver, Work};
use crate::kernel::arith::{Formula, Num, Poly, Var};
use crate::kernel::its::{Its, Location, Premise, State, Transition};
use crate::kernel::solver::lemmas::lemmas;
use crate::kernel::solver::z3_solver::Z3Solver;
use crate::kernel::solver::z3_terms::{Translation, numeral};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::time::Duration;
use z3::ast::{Ast, Bool, Dynamic, Int, forall_const};
use z3::{DeclKind, Fixedpoint, FuncDecl, Params, SatResult, Sort};

/// The second run, for the derivation, counts no resources. It repeats a search that has just succeeded.
const TIME_TO_REPEAT: Duration = Duration::from_secs(60);

pub enum Verdict {
    Model(Vec<Interpretation>),
    /// Each hint comes after those that it follows from.
    Refutation(Vec<RefutationStep>),
    Unknown,
}

/// A state that is said to follow from earlier ones, by their positions.
pub struct RefutationStep {
    pub state: State,
    pub from: Vec<usize>,
}

pub struct Clauses<'a> {
    program: &'a Its,
    /// One for each location, and a last one that every error implies.
    predicates: Vec<FuncDecl>,
    clauses: Vec<Bool>,
}

impl<'a> Clauses<'a> {
    /// With `avoids_gaps` each refutation is real, and a model means nothing.
    pub fn new(program: &'a Its, avoids_gaps: bool, solver: &mut Solver) -> Option<Self> {
        let mut clauses = Clauses { program, predicates: Vec::new(), clauses: Vec::new() };
        for location in (0..program.location_count()).map(Location) {
            let sorts: Vec<Sort> = clauses
                .variables(location)
                .iter()
                .map(|(_, is_flag)| if *is_flag { Sort::bool() } else { Sort::int() })
                .collect();
            clauses.predicates.push(FuncDecl::new(
                format!("p{}", location.0),
                &sorts.iter().collect::<Vec<_>>(),
                &Sort::bool(),
            ));
        }
        clauses.predicates.push(FuncDecl::new("failure", &[], &Sort::bool()));
        for transition in
            program.transitions().filter(|transition| !program.errors.contains(&transition.possible.source))
        {
            solver.charge(Work::Translate, transition.possible.size());
            let guard =
                if avoids_gaps { transition.certain_given_premises().guard } else { transition.possible.guard.clone() };
            let clause = clauses.clause(transition, &guard).filter(|_| !solver.is_late())?;
            clauses.clauses.push(clause);
        }
        Some(clauses)
    }

    fn variables(&self, location: Location) -> Vec<(Var, bool)> {
        self.program.signature(location).variables().map(|var| (var, self.program.is_boolean(location, var))).collect()
    }

    fn failure(&self) -> Option<Bool> {
        self.predicates.last()?.apply(&[]).as_bool()
    }

    /// The head, and then the body. An argument that a premise leaves open gets a variable of its own.
    fn applications(&self, transition: &Transition) -> Vec<(Location, Vec<Poly>)> {
        let rule = &transition.possible;
        let with = |location: Location, term: &dyn Fn(Var) -> Poly| {
            (location, self.program.signature(location).variables().map(term).collect())
        };
        let mut applications = vec![with(rule.target, &|var| rule.update.image(var))];
        applications.extend((rule.source != self.program.start()).then(|| with(rule.source, &Poly::from)));
        for Premise { location: exit, values } in transition.all_premises() {
            let given = |var: Var| values.iter().find(|(own, _)| *own == var).map(|(_, term)| term.clone());
            applications.push(with(*exit, &|var| given(var).unwrap_or_else(|| Var::post(var.index()).into())));
        }
        applications
    }

    fn clause(&self, transition: &Transition, guard: &Formula) -> Option<Bool> {
        let applications = self.applications(transition);
        let (mut all, mut numbers, mut with_functions) = (guard.vars(), BTreeSet::new(), vec![guard.clone()]);
        guard.collect_numbers(&mut numbers);
        for (location, terms) in &applications {
            for ((_, is_flag), term) in self.variables(*location).into_iter().zip(terms) {
                term.collect_vars(if is_flag && term.as_var().is_some() { &mut all } else { &mut numbers });
                with_functions.push(Formula::non_negative(&(term + &Var::N.into())));
            }
        }
        let mut translation = Translation::<Int>::new(&all - &numbers);
        let mut atoms = Vec::new();
        for (location, terms) in &applications {
            let mut arguments = Vec::new();
            for ((_, is_flag), term) in self.variables(*location).into_iter().zip(terms) {
                arguments.push(match is_flag {
                    true => Dynamic::from_ast(&translation.formula(&Formula::positive(term))?),
                    false => Dynamic::from_ast(
                        &translation.term(Some(term).filter(|term| term.has_integer_coefficients())?)?,
                    ),
                });
            }
            atoms.push(
                self.predicates[location.0]
                    .apply(&arguments.iter().map(|argument| argument as &dyn Ast).collect::<Vec<_>>())
                    .as_bool()?,
            );
        }
        let head = atoms.remove(0);
        for formula in lemmas(&with_functions).iter().chain([guard]) {
            atoms.push(translation.formula(formula)?);
        }
        let head = if self.program.errors.contains(&transition.possible.target) { self.failure()? } else { head };
        let constants = translation
            .factors
            .values()
            .map(|number| number as &dyn Ast)
            .chain(translation.flags.values().map(|flag| flag as &dyn Ast));
        Some(forall_const(&constants.collect::<Vec<_>>(), &[], &Bool::and(&atoms).implies(head)))
    }

    pub fn ask(&self, guidance: Guidance, resources: u32, solver: &mut Solver) -> Verdict {
        let mut z3 = Z3Solver::for_logic("HORN", options(guidance));
        for clause in self.clauses.iter().cloned().chain(self.failure().map(|failure| failure.not())) {
            z3.inner.assert(clause);
        }
        match solver.run(&mut z3, resources, &[]) {
            SatResult::Sat => self.model(&z3.inner).map_or(Verdict::Unknown, Verdict::Model),
            SatResult::Unsat => {
                self.refutation(guidance, solver.time_left()).map_or(Verdict::Unknown, Verdict::Refutation)
            }
            SatResult::Unknown => Verdict::Unknown,
        }
    }

    fn model(&self, z3: &z3::Solver) -> Option<Vec<Interpretation>> {
        let model = z3.get_model()?;
        let is_inner =
            |location: &Location| *location != self.program.start() && !self.program.errors.contains(location);
        let locations = (0..self.program.location_count()).map(Location).filter(is_inner);
        locations
            .map(|location| interpretation(&model, location, &self.predicates[location.0], self.variables(location)))
            .collect()
    }

    /// Only Z3's interface for fixpoints hands out the ground derivation.
    fn refutation(&self, guidance: Guidance, time: Option<Duration>) -> Option<Vec<RefutationStep>> {
        let (z3, mut params) = (Fixedpoint::new(), Params::new());
        params.set_symbol("engine", "spacer");
        params.set_u32("timeout", time.unwrap_or(TIME_TO_REPEAT).min(TIME_TO_REPEAT).as_millis() as u32 + 1);
        for (name, value) in
            options(guidance).into_iter().chain([("xform.slice", false), ("xform.compress_unbound", false)])
        {
            params.set_bool(name, value);
        }
        z3.set_params(&params);
        self.predicates.iter().for_each(|predicate| z3.register_relation(predicate));
        self.clauses.iter().for_each(|clause| z3.add_rule(clause, None));
        let proof = (z3.query(&self.failure()?) == SatResult::Sat).then(|| z3.get_answer())??;
        let mut reading = ProofReading { clauses: self, hints: Vec::new(), seen: FxHashMap::default() };
        reading.read(&Dynamic::from_ast(&proof));
        Some(reading.hints)
    }

    /// The likes of `(p3 1 true)`.
    fn state(&self, fact: &Dynamic) -> Option<State> {
        let location = Location(fact.safe_decl().ok()?.name().strip_prefix('p')?.parse().ok()?);
        let mut values = vec![Num::ZERO; self.program.dimension()];
        for (var, argument) in self.program.signatures().nth(location.0)?.variables().zip(fact.children()) {
            let truth = argument.as_bool().and_then(|flag| flag.as_bool()).map(|truth| Num::from(i64::from(truth)));
            values[var.index()] = truth.or_else(|| numeral(&argument.to_string()))?;
        }
        Some(State { location, values })
    }
}

struct ProofReading<'c, 'a> {
    clauses: &'c Clauses<'a>,
    hints: Vec<RefutationStep>,
    seen: FxHashMap<Dynamic, Option<usize>>,
}

impl ProofReading<'_, '_> {
    /// A step of a proof has its premises first, and its conclusion last. Returns the hint for that.
    fn read(&mut self, step: &Dynamic) -> Option<usize> {
        if let Some(known) = self.seen.get(step) {
            return *known;
        }
        let kind = step.safe_decl().ok()?.kind();
        let parts = step.children();
        let (conclusion, premises) =
            parts.split_last().filter(|_| matches!(kind, DeclKind::PrHyperResolve | DeclKind::PrModusPonens))?;
        let from = premises
            .iter()
            .filter_map(|premise| stacker::maybe_grow(64 << 10, 1 << 20, || self.read(premise)))
            .collect();
        let position = self.clauses.state(conclusion).map(|state| {
            self.hints.push(RefutationStep { state, from });
            self.hints.len() - 1
        });
        self.seen.insert(step.clone(), position);
        position
    }
}
