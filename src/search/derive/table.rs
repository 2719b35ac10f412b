//! The facts that are known of a program with calls or with non-linear clauses, each with how it follows.

use crate::kernel::arith::{Formula, Model, Num, Poly, Var};
use crate::kernel::its::{Its, Location, Premise, RuleId, State, Transition};
use crate::kernel::rules::{Fact, Inference, Origin, entry_of_call};
use crate::kernel::solver::Sat;
use crate::search::smt::{Solver, Work};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// Where the facts for a premise are kept: at its location, and for a call under the state that it enters in.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct TableKey {
    pub location: Location,
    pub entry: Option<State>,
}

pub struct Table<'a> {
    program: &'a Its,
    pub facts: Vec<Fact>,
    inferences: Vec<Inference>,
    positions: FxHashMap<Fact, usize>,
    by_key: FxHashMap<TableKey, Vec<usize>>,
}

/// A rule from a fact, or from the start.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Attempt {
    pub from: Option<usize>,
    pub rule: RuleId,
}

pub enum Found {
    /// Its position.
    Fact(usize),
    Nothing,
    Unknown,
}

impl<'a> Table<'a> {
    pub fn new(program: &'a Its) -> Self {
        Table {
            program,
            facts: Vec::new(),
            inferences: Vec::new(),
            positions: FxHashMap::default(),
            by_key: FxHashMap::default(),
        }
    }

    /// That a term is the value of an argument. Of a Boolean, only the sign counts.
    pub fn has_value(&self, location: Location, var: Var, term: &Poly, value: &Num) -> Formula {
        match self.program.is_boolean(location, var) {
            true if value.is_positive() => Formula::positive(term),
            true => Formula::positive(term).negated(),
            false => Formula::equal(term, &value.clone().into()),
        }
    }

    /// That some terms for the arguments of a location are those of a state.
    pub fn is_state(&self, state: &State, terms: &dyn Fn(Var) -> Poly) -> Formula {
        let arguments = self.program.signature(state.location).variables();
        Formula::all(arguments.map(|var| self.has_value(state.location, var, &terms(var), &state.values[var.index()])))
    }

    /// One for each premise of the rule.
    pub fn keys_for(&self, attempt: Attempt) -> Vec<TableKey> {
        let Some(transition) = self.program.transition(attempt.rule) else { return Vec::new() };
        let zeros = vec![Num::ZERO; transition.possible.locals];
        let before = attempt.from.filter(|_| transition.returns.is_some()).map(|from| &self.facts[from].state);
        let entry = before.and_then(|state| entry_of_call(self.program, attempt.rule, state, &zeros).ok());
        transition.all_premises().map(|premise| TableKey { location: premise.location, entry: entry.clone() }).collect()
    }

    pub fn on(&self, key: &TableKey) -> &[usize] {
        self.by_key.get(key).map_or(&[], Vec::as_slice)
    }

    /// That a premise is a fact.
    pub fn fits(&self, premise: &Premise, fact: usize) -> Formula {
        let values = &self.facts[fact].state.values;
        Formula::all(
            premise.values.iter().map(|(var, term)| self.has_value(premise.location, *var, term, &values[var.index()])),
        )
    }

    /// Looks for a step that also satisfies a formula over the rule's variables. Its premises are among the facts that
    /// `is_offered` takes.
    pub fn try_rule(
        &mut self,
        attempt: Attempt,
        wanted: &Formula,
        is_offered: &dyn Fn(usize) -> bool,
        solver: &mut Solver,
    ) -> Found {
        let Some(transition) = self.program.transition(attempt.rule) else { return Found::Nothing };
        let offered =
            |key: TableKey| self.on(&key).iter().copied().filter(|&fact| is_offered(fact)).collect::<Vec<_>>();
        let candidates: Vec<Vec<usize>> = self.keys_for(attempt).into_iter().map(offered).collect();
        if candidates.iter().any(Vec::is_empty) {
            return Found::Nothing;
        }
        let premises = transition
            .all_premises()
            .zip(&candidates)
            .map(|(premise, facts)| Formula::any(facts.iter().map(|&fact| self.fits(premise, fact))));
        let demand = Formula::all(premises).and(&transition.certain_given_premises().guard).and(wanted);
        solver.charge(Work::Substitute, demand.size());
        let known = attempt.from.map(|from| &self.facts[from].state.values);
        let Some(demand) =
            demand.substitute(&|var| known.filter(|_| var.is_state()).map(|values| values[var.index()].clone().into()))
        else {
            return Found::Unknown;
        };
        match solver.solve(&demand) {
            Sat::Yes(model) => self
                .inference(attempt, transition, model, &candidates)
                .and_then(|found| self.add(found))
                .map_or(Found::Unknown, Found::Fact),
            Sat::No => Found::Nothing,
            Sat::Unknown => Found::Unknown,
        }
    }

    fn inference(
        &self,
        attempt: Attempt,
        transition: &Transition,
        mut model: Model,
        candidates: &[Vec<usize>],
    ) -> Option<Inference> {
        for (index, value) in attempt.from.iter().flat_map(|&from| self.facts[from].state.values.iter().enumerate()) {
            model.set(Var::state(index), value.clone());
        }
        let mut premises = Vec::new();
        for (premise, facts) in transition.all_premises().zip(candidates) {
            let fact = *facts.iter().find(|&&fact| self.fits(premise, fact).holds_in(&model))?;
            // The local for a Boolean is free but for its sign, and must be the fact's very number.
            for (var, term) in premise.values.iter().filter(|(var, _)| self.program.is_boolean(premise.location, *var))
            {
                model.set(term.as_var()?, self.facts[fact].state.values[var.index()].clone());
            }
            premises.push(fact);
        }
        let start = || Origin::Start((0..self.program.dimension()).map(|index| model.get(Var::state(index))).collect());
        let choices = (0..transition.possible.locals).map(|index| model.get(Var::local(index))).collect();
        Some(Inference { from: attempt.from.map_or_else(start, Origin::Fact), rule: attempt.rule, choices, premises })
    }

    fn add(&mut self, inference: Inference) -> Option<usize> {
        let fact = inference.conclusion(self.program, &self.facts).ok()?;
        let position = *self.positions.entry(fact.clone()).or_insert(self.facts.len());
        if position == self.facts.len() {
            self.by_key
                .entry(TableKey { location: fact.state.location, entry: fact.entry.clone() })
                .or_default()
                .push(position);
            self.facts.push(fact);
            self.inferences.push(inference);
        }
        Some(position)
    }

    /// The inferences that a fact rests on, and last its own.
    pub fn derivation_of(&self, fact: usize) -> Vec<Inference> {
        let mut needed = BTreeSet::from([fact]);
        for position in (0..=fact).rev() {
            let Inference { from, premises, .. } = &self.inferences[position];
            if needed.contains(&position) {
                needed.extend(premises);
                needed.extend(if let Origin::Fact(source) = from { Some(source) } else { None });
            }
        }
        let numbers: BTreeMap<usize, usize> = needed.iter().copied().zip(0..).collect();
        let renumbered = |position: &usize| {
            let old = &self.inferences[*position];
            let from =
                if let Origin::Fact(source) = old.from { Origin::Fact(numbers[&source]) } else { old.from.clone() };
            Inference { from, premises: old.premises.iter().map(|premise| numbers[premise]).collect(), ..old.clone() }
        };
        needed.iter().map(renumbered).collect()
    }

    /// For each location but the start, that the state is that of one of its facts.
    pub fn as_invariants(&self) -> Vec<(Location, Formula)> {
        let mut points = vec![Vec::new(); self.program.location_count()];
        for fact in &self.facts {
            points[fact.state.location.0].push(self.is_state(&fact.state, &Poly::from));
        }
        let all = points.into_iter().enumerate().map(|(index, points)| (Location(index), Formula::any(points)));
        all.filter(|(location, _)| *location != self.program.start()).collect()
    }
}
