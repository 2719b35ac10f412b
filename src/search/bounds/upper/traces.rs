//! Follows a term backwards round the cycles through its location, until each way ends in a reset or meets itself.
//!
//! The terms and the rules that carry them form the result variable graph of Brockschmidt, Emmes, Falke, Fuhs and
//! Giesl, "Analyzing Runtime and Size Complexity of Integer Programs", for terms and in both directions. Each of its
//! components gives one fact.

use super::local_bounds::local_bounds;
use super::store::{BoundStore, SizeSearch};
use crate::kernel::arith::Poly;
use crate::kernel::its::{Location, Rule};
use crate::kernel::rules::CoverId;
use crate::kernel::rules::upper::{Carry, Comparison, Fact, Growth, Place, Size, direction};
use crate::search::smt::{Solver, Work};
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

pub struct SizeTrace<'a> {
    store: &'a mut BoundStore,
    find: SizeSearch,
    preference: Preference,
    nodes: Vec<(Location, Poly)>,
    positions: FxHashMap<(Location, Poly), usize>,
    terms: FxHashSet<Poly>,
    /// For each node, the rules that carry a value to it.
    carries: Vec<Vec<Carry>>,
}

impl SizeTrace<'_> {
    /// Enters the sizes that following a term gives.
    pub fn follow(
        store: &mut BoundStore,
        location: Location,
        term: &Poly,
        preference: Preference,
        find: SizeSearch,
        solver: &mut Solver,
    ) {
        let mut trace = SizeTrace {
            store,
            find,
            preference,
            nodes: Vec::new(),
            positions: FxHashMap::default(),
            terms: FxHashSet::default(),
            carries: Vec::new(),
        };
        trace.node(location, term);
        while let Some((location, term)) = trace.nodes.get(trace.carries.len()).cloned() {
            let incoming: Vec<CoverId> = trace.store.cover().incoming(location).map(|(id, _)| id).collect();
            let to = trace.carries.len();
            let carries = incoming.into_iter().filter_map(|id| trace.cross(id, to, &term, solver)).collect();
            trace.carries.push(carries);
        }
        trace.enter_facts();
    }

    fn node(&mut self, location: Location, term: &Poly) -> usize {
        self.terms.insert(term.clone());
        self.store.note_question(Place::At(location), term);
        *self.positions.entry((location, term.clone())).or_insert_with(|| {
            self.nodes.push((location, term.clone()));
            self.nodes.len() - 1
        })
    }

    fn term_of(&self, node: usize) -> &Poly {
        let (_, term) = &self.nodes[node];
        term
    }

    fn size_during(&mut self, id: CoverId, term: &Poly, solver: &mut Solver) -> Option<Growth> {
        (self.find)(self.store, Place::During(id), term, solver)
    }

    /// How a rule carries a value to a node. `None` if it is taken as a reset, whose size has then been asked for.
    ///
    /// For the term `x`: `x := x + 2` carries it with the increment 2, `x := 0` resets it, and `x := y` carries `y`, which
    /// becomes a node. Under the guard `x < n`, the rule `x := x + 2` may also be read as a reset to `n + 1`.
    fn cross(&mut self, id: CoverId, to: usize, term: &Poly, solver: &mut Solver) -> Option<Carry> {
        let rule = self.store.rule(id);
        solver.charge(Work::Rewrite, term.size());
        let after = rule.update.apply(term)?;
        if !self.store.is_on_cycle(&rule) {
            self.size_during(id, &after, solver);
            return None;
        }
        if self.store.constant_bound(id, &rule, &after, solver).is_some() {
            return None;
        }
        let bounds = local_bounds(&rule.guard, &after);
        if self.preference == Preference::Orbit {
            return self.carry_whole(id, &rule, to, bounds.first()?);
        }
        let increment = self.least_increment(id, &rule, term, &bounds, solver);
        if self.prefers_reset(id, increment.as_ref())
            && self.store.compare_with(id, &after, foreign(&bounds, term), self.find, solver)
        {
            return None;
        }
        if let Some(increment) = increment {
            return Some(Carry { rule: id, to, from: vec![(self.node(rule.source, term), Poly::int(1))], increment });
        }
        let carry = bounds.first().and_then(|bound| self.carry_unknown_summands(id, &rule, to, bound, solver));
        if carry.is_none() {
            self.size_during(id, &after, solver);
        }
        carry
    }

    /// An increment is of no use until its rule has a count, unless it adds nothing.
    fn prefers_reset(&self, id: CoverId, increment: Option<&Poly>) -> bool {
        let adds_nothing = increment.and_then(Poly::as_constant).is_some_and(|constant| !constant.is_positive());
        let is_affordable = adds_nothing || (increment.is_some() && self.store.ledger.tally(id).is_some());
        self.preference == Preference::Resets || !is_affordable
    }

    /// The smallest thing with a size that the rule adds to the term.
    fn least_increment(
        &mut self,
        id: CoverId,
        rule: &Rule,
        term: &Poly,
        bounds: &[Poly],
        solver: &mut Solver,
    ) -> Option<Poly> {
        let change = &rule.update.apply(term)? - term;
        if let Some(constant) = self.store.constant_bound(id, rule, &change, solver) {
            return Some(constant.into());
        }
        let mut options = Vec::new();
        for rest in bounds.iter().map(|bound| bound - term) {
            if term.terms().iter().all(|(monomial, _)| rest.coefficient(monomial).is_zero())
                && let Some(size) = self.size_during(id, &rest, solver)
            {
                options.push((size.quality(), rest));
            }
        }
        options.into_iter().min().map(|(_, rest)| rest)
    }

    fn has_room_for(&self, term: &Poly) -> bool {
        term.is_linear() && (self.terms.len() < MAX_TERMS || self.terms.contains(term))
    }

    fn carry_whole(&mut self, id: CoverId, rule: &Rule, to: usize, bound: &Poly) -> Option<Carry> {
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
        id: CoverId,
        rule: &Rule,
        to: usize,
        bound: &Poly,
        solver: &mut Solver,
    ) -> Option<Carry> {
        let mut carry = Carry { rule: id, to, from: Vec::new(), increment: bound.constant_part().into() };
        for (monomial, coefficient) in bound.variable_terms() {
            let summand = Poly::term(monomial.clone(), coefficient.clone());
            let (factor, signed) = direction(&summand);
            if !self.terms.contains(&signed) && self.size_during(id, &summand, solver).is_some() {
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
            let is_news = |bound: Growth| {
                let known = |(location, term): &(Location, Poly)| self.store.ledger.size(Place::At(*location), term);
                size.terms.iter().any(|node| known(node).is_none_or(|old| bound.order() < old.order()))
            };
            if size.bound(&self.store.ledger).is_some_and(is_news) {
                self.store.enter(Fact::Size(size));
            }
        }
    }

    /// A carry as one component sees it. What comes from outside is an increment, or else the carry is a reset.
    ///
    /// Take `x := x + y`, which carries the nodes `x` and `y` to `x`. If nothing carries `x` back to `y`, then `y` has
    /// its size already, and is just the increment of `x`. With `x := y`, nothing of the component is left.
    fn within(&mut self, carry: Carry, position: &FxHashMap<usize, usize>) -> Option<Carry> {
        let Carry { rule, to, from, increment } = carry;
        let (inside, outside): (Vec<_>, Vec<_>) = from.into_iter().partition(|(node, _)| position.contains_key(node));
        let mut summands = vec![increment];
        summands.extend(outside.iter().map(|(node, factor)| factor * self.term_of(*node)));
        if inside.is_empty() {
            self.enter_reset(rule, to, summands);
            return None;
        }
        let from = inside.into_iter().map(|(node, factor)| (position[&node], factor)).collect();
        Some(Carry { rule, to: position[&to], from, increment: Poly::sum(summands) })
    }

    /// The ledger adds up the summands of a term itself, so only another bound needs a fact.
    fn enter_reset(&mut self, rule: CoverId, node: usize, at_most: Vec<Poly>) {
        let Some(term) = self.store.rule(rule).update.apply(self.term_of(node)) else { return };
        if at_most[0].as_constant().is_none() || Poly::sum(at_most.clone()) != term {
            self.store.enter(Fact::Comparison(Comparison { rule, term, at_most }));
        }
    }
}

/// The bounds that do not grow with the term itself.
fn foreign(bounds: &[Poly], term: &Poly) -> Vec<Poly> {
    let is_foreign = |bound: &&Poly| term.terms().iter().all(|(m, c)| bound.coefficient(m).sign() != c.sign());
    bounds.iter().filter(is_foreign).cloned().collect()
}
