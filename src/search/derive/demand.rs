//! Evaluates Horn clauses from their queries down, and remembers each answer.
//!
//! A demand is a predicate with some of its arguments. A clause passes on to each predicate of its body the arguments that it
//! forces. So `fib(25, ?)` demands `fib(24, ?)` and then `fib(23, ?)`, which is known by then. The first fact that is found
//! answers a demand, so this evaluates functions, and misses much of any other relation.

use super::table::{Attempt, Found, Table};
use crate::kernel::arith::{Formula, Num, Poly, Var};
use crate::kernel::its::{Its, Location, Premise, RuleId};
use crate::kernel::rules::Inference;
use crate::kernel::solver::Sat;
use crate::search::smt::Solver;
use std::collections::BTreeMap;

/// Each is a level of recursion here, and a few guesses for the lemmas.
const MAX_DEMANDS: usize = 200;
/// What each answer earns. Clauses that take longer for one define no function.
const EFFORT_OF_A_DEMAND: u64 = 60_000;
/// What it starts with, for the way down to the first fact.
const FIRST_EFFORT: u64 = 600_000;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Demand {
    location: Location,
    given: Vec<(Var, Num)>,
}

pub struct TopDownEvaluation<'a> {
    program: &'a Its,
    table: Table<'a>,
    incoming: BTreeMap<Location, Vec<RuleId>>,
    /// The position of a fact. There is none while the demand is being evaluated.
    answers: BTreeMap<Demand, Option<usize>>,
    last_effort: u64,
}

impl<'a> TopDownEvaluation<'a> {
    pub fn new(program: &'a Its, solver: &Solver) -> Self {
        let mut incoming: BTreeMap<Location, Vec<RuleId>> = BTreeMap::new();
        for (id, transition) in program.rule_ids().zip(program.transitions()) {
            incoming.entry(transition.possible.target).or_default().push(id);
        }
        let last_effort = solver.effort() + FIRST_EFFORT;
        TopDownEvaluation { program, table: Table::new(program), incoming, answers: BTreeMap::new(), last_effort }
    }

    pub fn derive_an_error(&mut self, solver: &mut Solver) -> Option<Vec<Inference>> {
        let mut errors = self.program.errors.iter();
        let fact = errors.find_map(|&location| self.answer(Demand { location, given: Vec::new() }, solver))?;
        Some(self.table.derivation_of(fact))
    }

    /// That each demand for numbers has no other answer than its own.
    pub fn guesses(&self) -> Vec<(Location, Formula)> {
        let mut guesses = Vec::new();
        for (demand, answer) in &self.answers {
            let is_number = |var: &Var| !self.program.is_boolean(demand.location, *var);
            let Some(fact) = answer.filter(|_| demand.given.iter().any(|(var, _)| is_number(var))) else { continue };
            let is_elsewhere = self.meets(demand, &Poly::from).negated();
            for var in self.program.signature(demand.location).variables() {
                let value = &self.table.facts[fact].state.values[var.index()];
                let guess = is_elsewhere.or(&self.table.has_value(demand.location, var, &var.into(), value));
                guesses.extend((!guess.is_true()).then_some((demand.location, guess)));
            }
        }
        guesses
    }

    fn meets(&self, demand: &Demand, terms: &dyn Fn(Var) -> Poly) -> Formula {
        let has_value = |(var, value): &(Var, Num)| self.table.has_value(demand.location, *var, &terms(*var), value);
        Formula::all(demand.given.iter().map(has_value))
    }

    fn answer(&mut self, demand: Demand, solver: &mut Solver) -> Option<usize> {
        if let Some(&known) = self.answers.get(&demand) {
            return known;
        }
        if self.answers.len() == MAX_DEMANDS {
            return None;
        }
        self.answers.insert(demand.clone(), None);
        let rules = self.incoming.get(&demand.location)?.clone();
        let found = rules.into_iter().find_map(|rule| self.answer_by(rule, &demand, solver));
        if found.is_some() {
            self.last_effort += EFFORT_OF_A_DEMAND;
        }
        self.answers.insert(demand, found);
        found
    }

    fn answer_by(&mut self, id: RuleId, demand: &Demand, solver: &mut Solver) -> Option<usize> {
        let program = self.program;
        let transition = program.transition(id)?;
        let rule = &transition.possible;
        let wanted = self.meets(demand, &|var| rule.update.image(var));
        let mut known = rule.guard.and(&wanted);

        let variables = program.signature(rule.source).variables();
        let source = Premise { location: rule.source, values: variables.map(|var| (var, var.into())).collect() };
        let from = if rule.source == program.start() { None } else { Some(self.supply(&source, &mut known, solver)?) };
        let mut premises = Vec::new();
        for premise in transition.all_premises() {
            premises.push(self.supply(premise, &mut known, solver)?);
        }
        match self.table.try_rule(Attempt { from, rule: id }, &wanted, &|fact| premises.contains(&fact), solver) {
            Found::Fact(fact) => Some(fact),
            Found::Nothing | Found::Unknown => None,
        }
    }

    /// A fact for a predicate of a body. Its values are added to what is known of the clause's variables.
    fn supply(&mut self, premise: &Premise, known: &mut Formula, solver: &mut Solver) -> Option<usize> {
        let demand = self.forced(premise, known, solver)?;
        let fact = self.answer(demand, solver)?;
        *known = known.and(&self.table.fits(premise, fact));
        Some(fact)
    }

    /// The arguments that are the same in all models, if there is a model.
    fn forced(&self, premise: &Premise, known: &Formula, solver: &mut Solver) -> Option<Demand> {
        if solver.effort() > self.last_effort {
            return None;
        }
        let first = solver.solve(known).model()?;
        let mut candidates = Vec::new();
        for (var, term) in &premise.values {
            let mut value = first.eval(term)?;
            if self.program.is_boolean(premise.location, *var) {
                value = i64::from(value.is_positive()).into();
            }
            candidates.push((self.table.has_value(premise.location, *var, term, &value), (*var, value)));
        }
        loop {
            let are_the_same = Formula::all(candidates.iter().map(|(is_the_same, _)| is_the_same.clone()));
            match solver.solve(&known.and(&are_the_same.negated())) {
                Sat::Yes(other) => candidates.retain(|(is_the_same, _)| is_the_same.holds_in(&other)),
                Sat::No => break,
                Sat::Unknown => return None,
            }
        }
        Some(Demand { location: premise.location, given: candidates.into_iter().map(|(_, given)| given).collect() })
    }
}
