//! Invariants as convex polyhedra, with congruences if wanted.
//!
//! This is the abstract interpretation of Cousot and Halbwachs, "Automatic Discovery of Linear Restraints Among
//! Variables of a Program". It takes one component after another, in the order of the control flow. Each location
//! gets the hull of what the rules bring to it. Along a back edge, constraints that keep moving are dropped, but for
//! thresholds that the guards suggest. Once nothing changes, one more pass over the rules wins some of them back.

mod cone;
mod lattice;
mod region;

use crate::arith::{Formula, Var};
use crate::derive::{postcondition, without_redundancy};
use crate::its::{Graph, Liveness, Location, Return, Rule};
use crate::smt::{Solver, Work};
use cone::Vector;
use region::{Image, Region, Space};
use std::collections::{BTreeMap, BTreeSet};

const MAX_VARIABLES: usize = 32;
/// A region grows this often along back edges before it is widened.
const FREE_RISES: usize = 1;
/// After this many rises, only the constraints that it has are kept.
const MAX_RISES: usize = 60;
const DESCENTS: usize = 2;
const MAX_EFFORT: u64 = 30_000_000;
const EFFORT_PER_RULE: u64 = 60_000;

struct Place<'a> {
    space: Space,
    position: usize,
    incoming: Vec<&'a Rule>,
    outgoing: Vec<&'a Rule>,
    /// `None` until the location is reached.
    region: Option<Region>,
    invariant: Formula,
    rises: usize,
    thresholds: Option<Vec<Vector>>,
}

struct Interpreter<'a> {
    places: BTreeMap<Location, Place<'a>>,
    returns: BTreeMap<(Location, Location), &'a Return>,
    with_congruences: bool,
    limit: u64,
}

/// The rules to find invariants for.
pub struct Problem<'a> {
    /// All rules into the locations. Of their other sources, nothing is assumed.
    pub rules: Vec<&'a Rule>,
    pub locations: BTreeSet<Location>,
    /// Further rules, whose guards and costs tell which variables matter.
    pub readers: Vec<&'a Rule>,
    /// The ways past calls, by their edges. They assume what holds at their exits.
    pub returns: BTreeMap<(Location, Location), &'a Return>,
    pub with_congruences: bool,
}

/// Inductive invariants. `None` if that takes too long.
pub fn infer(problem: Problem, solver: &mut Solver) -> Option<Vec<(Location, Formula)>> {
    let Problem { rules, locations: inside, readers, returns, with_congruences } = problem;
    let root = Location(usize::MAX);
    let outside = rules.iter().map(|rule| rule.source).filter(|source| !inside.contains(source));
    let from_exits = returns.iter().map(|(&(_, target), back)| (back.exit, target));
    let graph =
        Graph::new(rules.iter().map(|rule| rule.edge()).chain(from_exits).chain(outside.map(|source| (root, source))));
    let positions: BTreeMap<Location, usize> = graph.reverse_postorder(root).into_iter().zip(0..).collect();
    let liveness = Liveness::new(rules.iter().chain(&readers).copied());
    let mut places = BTreeMap::new();
    for &location in &inside {
        let space = Space::of_variables(liveness.at(location).take(MAX_VARIABLES));
        places.insert(location, Place::new(space, positions.get(&location).copied().unwrap_or(usize::MAX)));
    }
    for &rule in &rules {
        places.entry(rule.target).and_modify(|place| place.incoming.push(rule));
    }
    for &rule in rules.iter().chain(&readers) {
        places.entry(rule.source).and_modify(|place| place.outgoing.push(rule));
    }
    let limit = solver.effort() + MAX_EFFORT.max(EFFORT_PER_RULE * rules.len() as u64);
    let mut interpreter = Interpreter { places, returns, with_congruences, limit };
    for component in graph.components() {
        let mut members: Vec<Location> = component.into_iter().filter(|member| inside.contains(member)).collect();
        members.sort_by_key(|member| interpreter.places[member].position);
        if interpreter.ascend(&members, solver)? {
            interpreter.descend(&members, solver);
        }
    }
    let lean = |(location, place): (Location, Place)| (location, without_redundancy(&place.invariant, solver));
    Some(interpreter.places.into_iter().map(lean).filter(|(_, invariant)| !invariant.is_true()).collect())
}

impl Place<'_> {
    fn new(space: Space, position: usize) -> Self {
        Place {
            space,
            position,
            incoming: Vec::new(),
            outgoing: Vec::new(),
            region: None,
            invariant: Formula::constant(false),
            rises: 0,
            thresholds: None,
        }
    }

    fn describe(&self, region: &Region, with_congruences: bool) -> Formula {
        let inequalities = region.inequalities(&self.space);
        if with_congruences { inequalities.and(&region.congruences(&self.space)) } else { inequalities }
    }

    /// The signs of the variables, what the rules into the location establish, and what those out of it test.
    fn find_thresholds(&self, solver: &mut Solver) -> Vec<Vector> {
        let mut atoms = BTreeSet::new();
        for rule in &self.incoming {
            solver.charge(Work::Eliminate, rule.size());
            atoms.extend(postcondition(rule).inequalities());
        }
        for atom in self.outgoing.iter().flat_map(|rule| rule.guard.inequalities()) {
            atoms.extend([atom.negated(), atom]);
        }
        let slacks = atoms.iter().map(|atom| atom.slack()).filter(|slack| !slack.any_var(&mut Var::is_local));
        slacks.filter_map(|slack| self.space.form(&slack)).chain(self.space.inequalities()).collect()
    }
}

impl Interpreter<'_> {
    fn image(&self, rule: &Rule, solver: &mut Solver) -> Option<Image> {
        let mut premise =
            self.places.get(&rule.source).map_or(rule.guard.clone(), |source| rule.guard.and(&source.invariant));
        if let Some(back) = self.returns.get(&rule.edge())
            && let Some(summary) = self.places.get(&back.exit).and_then(|exit| back.summary(&exit.invariant))
        {
            premise = premise.and(&summary);
        }
        let space = &self.places.get(&rule.target)?.space;
        let image = Image::of(&premise, &rule.update, space, solver)?;
        if self.with_congruences { image.with_implied_equations(space, solver) } else { Some(image) }
    }

    /// Follows the rules into a component until nothing changes. Returns whether anything came along a back edge.
    fn ascend(&mut self, members: &[Location], solver: &mut Solver) -> Option<bool> {
        let index_of: BTreeMap<Location, usize> = members.iter().copied().zip(0..).collect();
        let rules: Vec<&Rule> = members.iter().flat_map(|member| self.places[member].incoming.clone()).collect();
        // Rules from outside come first, and then those from the earliest member.
        let mut from: BTreeMap<Option<usize>, Vec<&Rule>> = BTreeMap::new();
        for rule in rules {
            from.entry(index_of.get(&rule.source).copied()).or_default().push(rule);
            if let Some(back) = self.returns.get(&rule.edge()) {
                from.entry(index_of.get(&back.exit).copied()).or_default().push(rule);
            }
        }
        let mut pending = BTreeSet::from([None]);
        let mut has_cycled = false;
        while let Some(source) = pending.pop_first() {
            for rule in from.get(&source).into_iter().flatten() {
                let target = index_of.get(&rule.target).copied();
                if self.follow(rule, target <= source, solver) {
                    pending.insert(target);
                    has_cycled |= target <= source;
                }
                if solver.is_late() || solver.effort() > self.limit {
                    return None;
                }
            }
        }
        Some(has_cycled)
    }

    /// Makes room at the rule's target for its steps. Returns whether that changed anything.
    fn follow(&mut self, rule: &Rule, is_back_edge: bool, solver: &mut Solver) -> bool {
        let Some(image) = self.image(rule, solver) else { return false };
        let Some(place) = self.places.get_mut(&rule.target) else { return false };
        let mut region = place.region.take().unwrap_or_else(|| Region::of(&image, &place.space, solver));
        let mut has_changed = place.invariant.is_false();
        has_changed |= self.with_congruences && region.join_lattice(&image);
        if !region.holds_the_hull_of(&image) {
            has_changed = true;
            place.rises += usize::from(is_back_edge);
            region = if !is_back_edge || place.rises <= FREE_RISES {
                region.join(&image, &place.space, solver)
            } else {
                let thresholds = place.thresholds.take().unwrap_or_else(|| place.find_thresholds(solver));
                let usable = if place.rises > MAX_RISES { &[] } else { &thresholds[..] };
                let wider = region.widen(&image, usable, &place.space, solver);
                place.thresholds = Some(thresholds);
                wider
            };
        }
        let invariant = place.describe(&region, self.with_congruences);
        // A region without an integer point stays as false as it was.
        has_changed &= !invariant.is_false();
        (place.region, place.invariant) = (Some(region), invariant);
        has_changed
    }

    /// An invariant stays inductive when it is cut down to what the rules bring.
    fn descend(&mut self, members: &[Location], solver: &mut Solver) {
        for member in members.iter().cycle().take(DESCENTS * members.len()) {
            let place = &self.places[member];
            let mut arriving: Option<Region> = None;
            for rule in &place.incoming {
                let Some(image) = self.image(rule, solver) else { continue };
                let mut region = arriving.unwrap_or_else(|| Region::of(&image, &place.space, solver));
                region.join_lattice(&image);
                let is_inside = region.holds_the_hull_of(&image);
                arriving = Some(if is_inside { region } else { region.join(&image, &place.space, solver) });
            }
            let brought =
                arriving.map_or(Formula::constant(false), |region| place.describe(&region, self.with_congruences));
            let narrower = without_redundancy(&place.invariant.and(&brought), solver);
            self.places.entry(*member).and_modify(|place| place.invariant = narrower);
        }
    }
}
