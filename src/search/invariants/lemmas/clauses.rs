//! The rules of a cover as Horn clauses, over the variables that matter.

use crate::kernel::arith::{Formula, Model, Poly, Var};
use crate::kernel::its::{Graph, Its, Location, Premise, Rule};
use crate::kernel::rules::Cover;
use crate::search::derive::without_restated;
use crate::search::smt::{Flags, Solver};
use std::collections::{BTreeMap, BTreeSet};

/// Each takes some tens of questions.
const MAX_CLAUSES: usize = 1_500;

/// A location with terms for some of its variables.
#[derive(Clone)]
pub struct PredicateAtom {
    pub location: Location,
    pub terms: BTreeMap<Var, Poly>,
}

#[derive(Clone)]
pub struct CoverClause {
    /// The head, the source, and the premises.
    pub applications: Vec<PredicateAtom>,
    pub guard: Formula,
    /// The variables of which only the sign is read.
    pub flags: BTreeSet<Var>,
}

#[derive(Clone, Default)]
pub struct LiveVariables {
    pub flags: Vec<Var>,
    pub numbers: Vec<Var>,
}

#[derive(Clone)]
pub struct CoverClauses {
    /// Those nearer to the start come first, and those into an error last.
    pub list: Vec<CoverClause>,
    /// For each location that gets lemmas. Neither the entry nor an error does.
    pub signatures: BTreeMap<Location, LiveVariables>,
    /// What the lemmas must imply, so that a sample which breaks one ends the search.
    pub demands: Vec<(Location, Formula)>,
    /// Further candidates, of any shape.
    pub guesses: Vec<(Location, Formula)>,
}

impl PredicateAtom {
    pub fn covers(&self, formula: &Formula) -> bool {
        !formula.any_var(&mut |var| !self.terms.contains_key(&var))
    }

    pub fn instance(&self, formula: &Formula) -> Option<Formula> {
        formula.substitute(&|var| self.terms.get(&var).cloned())
    }

    pub fn state_in(&self, model: &Model) -> Option<Model> {
        let mut state = Model::default();
        for (&var, term) in &self.terms {
            state.set(var, model.eval(term)?);
        }
        Some(state)
    }
}

impl CoverClause {
    pub fn head(&self) -> &PredicateAtom {
        &self.applications[0]
    }

    fn new(rule: &Rule, premises: &[Premise], flags: &Flags) -> CoverClause {
        let at = |location: Location, term: &dyn Fn(Var) -> Poly| PredicateAtom {
            location,
            terms: flags.liveness.at(location).map(|var| (var, term(var))).collect(),
        };
        let mut applications = vec![at(rule.target, &|var| rule.update.image(var)), at(rule.source, &Poly::from)];
        for Premise { location: exit, values } in premises {
            applications.push(PredicateAtom { location: *exit, terms: values.iter().cloned().collect() });
        }
        let mut all = rule.guard.vars();
        let mut numbers = BTreeSet::new();
        rule.guard.collect_numbers(&mut numbers);
        for application in &applications {
            for (&var, term) in &application.terms {
                let is_flag = flags.is_flag(application.location, var) && term.as_var().is_some();
                term.collect_vars(if is_flag { &mut all } else { &mut numbers });
            }
        }
        CoverClause { applications, guard: rule.guard.clone(), flags: &all - &numbers }
    }
}

impl CoverClauses {
    /// Those on the way to some `ends`. The rules keep their premises if the cover is new. `None` if they are too many.
    pub fn of(
        cover: &Cover,
        program: &Its,
        errors: &BTreeSet<Location>,
        ends: &BTreeSet<Location>,
        solver: &mut Solver,
    ) -> Option<CoverClauses> {
        let premises_of = |id| cover.returns().get(&id).map_or(&[][..], Vec::as_slice);
        let mut edges = Vec::new();
        for (id, r) in cover.rules().filter(|(_, r)| !errors.contains(&r.rule.source)) {
            edges.push(r.rule.edge());
            edges.extend(premises_of(id).iter().map(|premise| (premise.location, r.rule.target)));
        }
        let graph = Graph::new(edges);
        let useful = graph.leading_to(ends.iter().copied());
        let order = graph.reverse_postorder(cover.entry());
        let sources = order.into_iter().filter(|source| !errors.contains(source));
        let mut chosen: Vec<_> = sources.flat_map(|source| cover.outgoing(source)).collect();
        chosen.retain(|(_, r)| useful.contains(&r.rule.target));
        if chosen.len() > MAX_CLAUSES {
            return None;
        }
        chosen.sort_by_key(|(_, r)| errors.contains(&r.rule.target));

        let free: Vec<Rule> = chosen.iter().map(|(_, r)| r.rule.without_cost()).collect();
        let rules = without_restated(&free.iter().collect::<Vec<_>>(), solver);
        let premises: Vec<&[Premise]> = chosen.iter().map(|(id, _)| premises_of(*id)).collect();
        let mut readers = Vec::new();
        for (rule, own) in rules.iter().zip(&premises) {
            readers.extend(own.iter().flat_map(|premise| readers_of(premise, rule.source, program)));
        }
        let flags = Flags::new(&rules.iter().chain(&readers).collect::<Vec<_>>());
        let list: Vec<CoverClause> =
            rules.iter().zip(premises).map(|(rule, own)| CoverClause::new(rule, own, &flags)).collect();

        let demands = negated_ways_into(errors, &list);
        let mut signatures = BTreeMap::new();
        for location in useful.into_iter().filter(|location| *location != cover.entry() && !errors.contains(location)) {
            let (flags, numbers) = flags.liveness.at(location).partition(|&var| flags.is_flag(location, var));
            signatures.insert(location, LiveVariables { flags, numbers });
        }
        Some(CoverClauses { guesses: demands.clone(), demands, list, signatures })
    }

    pub fn has_flags(&self) -> bool {
        self.signatures.values().any(|signature| !signature.flags.is_empty())
    }

    /// The positions of the clauses that have a location in their body.
    pub fn reading(&self, location: Location) -> impl Iterator<Item = usize> {
        let reads = move |clause: &CoverClause| clause.applications[1..].iter().any(|own| own.location == location);
        (0..self.list.len()).filter(move |&index| reads(&self.list[index]))
    }
}

/// Two rules that only make the variables of a premise live, at its location and at the source of its rule.
fn readers_of(premise: &Premise, source: Location, program: &Its) -> [Rule; 2] {
    let reader = |location: Location, pick: &dyn Fn(&(Var, Poly)) -> Poly| {
        let (signs, numbers): (Vec<_>, Vec<_>) =
            premise.values.iter().partition(|(var, _)| program.is_boolean(premise.location, *var));
        let guard = Formula::any(signs.into_iter().map(|value| Formula::positive(&pick(value))));
        let read: BTreeSet<Var> = numbers.into_iter().flat_map(|value| pick(value).vars()).collect();
        Rule { guard, cost: Poly::sum(read.into_iter().map(Poly::from)), ..Rule::skip(location, location) }
    };
    [reader(premise.location, &|(var, _)| (*var).into()), reader(source, &|(_, term)| term.clone())]
}

/// That no rule is enabled after which an error is certain.
fn negated_ways_into(errors: &BTreeSet<Location>, clauses: &[CoverClause]) -> Vec<(Location, Formula)> {
    let plain = || clauses.iter().filter(|clause| clause.applications.len() == 2);
    let edge = |clause: &CoverClause| (clause.applications[1].location, clause.head().location);
    let doomed =
        Graph::new(plain().filter(|clause| clause.guard.is_true()).map(edge)).leading_to(errors.iter().copied());
    let ways =
        plain().filter(|clause| doomed.contains(&clause.head().location) && !clause.guard.any_var(&mut Var::is_local));
    ways.map(|clause| (clause.applications[1].location, clause.guard.negated())).collect()
}
