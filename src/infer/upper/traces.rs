//! Follows a term backwards round the cycles through its location, until each way ends in a reset or meets itself.
//!
//! The terms and the rules that carry them form the result variable graph of Brockschmidt, Emmes, Falke, Fuhs and
//! Giesl, "Analyzing Runtime and Size Complexity of Integer Programs", for terms and in both directions. Each of its
//! components gives one fact.

use super::books::Books;
use super::local_bounds::local_bounds;
use crate::arith::{Num, Poly};
use crate::its::{Location, Rule};
use crate::proof::upper::{Carry, Comparison, Fact, Place, Size, direction};
use crate::smt::{Solver, Work};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// How many different terms one trace may follow.
const MAX_TERMS: usize = 14;

/// What to do at a rule that allows more than one reading.
#[derive(Clone, Copy, PartialEq)]
pub enum Preference {
    /// Carry the term, and pay for what the rule adds.
    Increments,
    /// Use a bound from the guard wherever there is one.
    Resets,
    /// Follow the whole updated term, which finds those that rotate.
    Orbit,
}

pub struct Trace<'a> {
    books: &'a mut Books,
    preference: Preference,
    nodes: Vec<(Location, Poly)>,
    positions: FxHashMap<(Location, Poly), usize>,
    terms: FxHashSet<Poly>,
    /// For each node, the rules that carry a value to it.
    carries: Vec<Vec<Carry>>,
}

impl Trace<'_> {
    /// Enters the sizes that following a term gives.
    pub fn follow(books: &mut Books, location: Location, term: &Poly, preference: Preference, solver: &mut Solver) {
        let mut trace = Trace {
            books,
            preference,
            nodes: Vec::new(),
            positions: FxHashMap::default(),
            terms: FxHashSet::default(),
            carries: Vec::new(),
        };
        trace.node(location, term);
        while let Some((location, term)) = trace.nodes.get(trace.carries.len()).cloned() {
            let incoming: Vec<usize> = trace.books.cover().incoming(location).map(|(id, _)| id).collect();
            let to = trace.carries.len();
            let carries = incoming.into_iter().filter_map(|id| trace.cross(id, to, &term, solver)).collect();
            trace.carries.push(carries);
        }
        trace.enter_facts();
    }

    fn node(&mut self, location: Location, term: &Poly) -> usize {
        self.terms.insert(term.clone());
        self.books.note_question(Place::At(location), term);
        *self.positions.entry((location, term.clone())).or_insert_with(|| {
            self.nodes.push((location, term.clone()));
            self.nodes.len() - 1
        })
    }

    /// How a rule carries a value to a node. `None` if it is taken as a reset, whose size has then been asked for.
    fn cross(&mut self, id: usize, to: usize, term: &Poly, solver: &mut Solver) -> Option<Carry> {
        let rule = self.books.rule(id);
        solver.charge(Work::Rewrite, term.size());
        let after = rule.update.apply(term)?;
        if !self.books.is_on_cycle(&rule) {
            self.books.size(Place::During(id), &after, solver);
            return None;
        }
        if self.books.constant_bound(id, &rule, &after, solver).is_some() {
            return None;
        }
        let bounds = local_bounds(&rule.guard, &after);
        if self.preference == Preference::Orbit {
            return self.carry_whole(id, &rule, to, bounds.first()?);
        }
        let increment = self.least_increment(id, &rule, term, &bounds, solver);
        let is_affordable = increment.as_ref().is_some_and(|increment| {
            self.books.ledger.tally(id).is_some() || increment.as_constant().is_some_and(|c| !c.is_positive())
        });
        if self.preference == Preference::Resets || !is_affordable {
            let is_foreign = |bound: &&Poly| term.terms().iter().all(|(m, c)| bound.coefficient(m).sign() != c.sign());
            if self.books.compare_with(id, &after, bounds.iter().filter(is_foreign).cloned().collect(), solver) {
                return None;
            }
        }
        if let Some(increment) = increment {
            return Some(Carry { rule: id, to, from: vec![(self.node(rule.source, term), Poly::int(1))], increment });
        }
        let carry = bounds.first().and_then(|bound| self.carry_unknown_summands(id, &rule, to, bound, solver));
        if carry.is_none() {
            self.books.size(Place::During(id), &after, solver);
        }
        carry
    }

    /// The smallest thing with a size that the rule adds to the term.
    fn least_increment(
        &mut self,
        id: usize,
        rule: &Rule,
        term: &Poly,
        bounds: &[Poly],
        solver: &mut Solver,
    ) -> Option<Poly> {
        let change = &rule.update.apply(term)? - term;
        if let Some(constant) = self.books.constant_bound(id, rule, &change, solver) {
            return Some(constant.into());
        }
        let mut options = Vec::new();
        for rest in bounds.iter().map(|bound| bound - term) {
            if term.terms().iter().all(|(monomial, _)| rest.coefficient(monomial).is_zero())
                && let Some(size) = self.books.size(Place::During(id), &rest, solver)
            {
                options.push((size.quality(), rest));
            }
        }
        options.into_iter().min().map(|(_, rest)| rest)
    }

    fn has_room_for(&self, term: &Poly) -> bool {
        term.is_linear() && (self.terms.len() < MAX_TERMS || self.terms.contains(term))
    }

    fn carry_whole(&mut self, id: usize, rule: &Rule, to: usize, bound: &Poly) -> Option<Carry> {
        let (factor, whole) = direction(bound);
        if !self.has_room_for(&whole) {
            return None;
        }
        let from = vec![(self.node(rule.source, &whole), factor.into())];
        Some(Carry { rule: id, to, from, increment: bound.constant_part().into() })
    }

    /// The summands that have a size are the increment, and each of the others is followed.
    fn carry_unknown_summands(
        &mut self,
        id: usize,
        rule: &Rule,
        to: usize,
        bound: &Poly,
        solver: &mut Solver,
    ) -> Option<Carry> {
        let mut carry = Carry { rule: id, to, from: Vec::new(), increment: bound.constant_part().into() };
        for (monomial, coefficient) in bound.variable_terms() {
            let summand = Poly::term(monomial.clone(), coefficient.clone());
            let (factor, signed) = direction(&summand);
            if !self.terms.contains(&signed) && self.books.size(Place::During(id), &summand, solver).is_some() {
                carry.increment = &carry.increment + &summand;
            } else if self.has_room_for(&signed) {
                carry.from.push((self.node(rule.source, &signed), factor.into()));
            } else {
                return None;
            }
        }
        Some(carry)
    }

    /// One fact for each component of the nodes, after those that it reads.
    fn enter_facts(&mut self) {
        let mut graph = DiGraphMap::<usize, (), FxBuildHasher>::default();
        for (node, carries) in self.carries.iter().enumerate() {
            graph.add_node(node);
            graph.extend(carries.iter().flat_map(|carry| &carry.from).map(|(from, _)| (node, *from)));
        }
        for component in kosaraju_scc(&graph) {
            let position: FxHashMap<usize, usize> = component.iter().copied().zip(0..).collect();
            let mut size =
                Size { terms: component.iter().map(|&node| self.nodes[node].clone()).collect(), carries: Vec::new() };
            for &node in &component {
                for carry in std::mem::take(&mut self.carries[node]) {
                    size.carries.extend(self.within(carry, &position));
                }
            }
            let is_news = |bound: crate::proof::upper::Growth| {
                let known = |(location, term): &(Location, Poly)| self.books.ledger.size(Place::At(*location), term);
                size.terms.iter().any(|node| known(node).is_none_or(|old| bound.order() < old.order()))
            };
            if size.bound(&self.books.ledger).is_some_and(is_news) {
                self.books.enter(Fact::Size(size));
            }
        }
    }

    /// A carry as one component sees it. What comes from outside is an increment, or else the carry is a reset.
    fn within(&mut self, carry: Carry, position: &FxHashMap<usize, usize>) -> Option<Carry> {
        let mut inside = Vec::new();
        let mut outside = vec![carry.increment];
        for (from, factor) in carry.from {
            match position.get(&from) {
                Some(&own) => inside.push((own, factor)),
                None => outside.push(self.nodes[from].1.scale(&factor.as_constant().unwrap_or(Num::ONE))),
            }
        }
        if !inside.is_empty() {
            return Some(Carry {
                rule: carry.rule,
                to: position[&carry.to],
                from: inside,
                increment: Poly::sum(outside),
            });
        }
        let after = self.books.rule(carry.rule).update.apply(&self.nodes[carry.to].1)?;
        if outside[0].as_constant().is_none() || Poly::sum(outside.clone()) != after {
            self.books.enter(Fact::Comparison(Comparison { rule: carry.rule, term: after, at_most: outside }));
        }
        None
    }
}
