//! The domain of convex polyhedra, with congruences if wanted.
//!
//! This is the abstract interpretation of Cousot and Halbwachs, "Automatic Discovery of Linear Restraints Among
//! Variables of a Program". Each location gets the hull of what the rules bring to it. Along a back edge, constraints
//! that keep moving are dropped, but for thresholds that the guards suggest.

mod cone;
mod lattice;
mod region;

use super::fixpoint::{AbstractDomain, Arrival, EdgeKind, InvariantProblem};
use crate::kernel::arith::{Formula, Var};
use crate::kernel::its::{Liveness, Location, Rule};
use crate::search::derive::postcondition;
use crate::search::smt::{Solver, Work};
use cone::Vector;
use region::{Image, Region, Space};
use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

/// A hull can take time exponential in the dimension, so further variables get no invariant.
const MAX_VARIABLES: usize = 32;
/// A region grows this often along back edges before it is widened.
const FREE_RISES: usize = 1;
/// After this many rises, only the constraints that it has are kept.
const MAX_RISES: usize = 60;

pub struct Polyhedra<'a> {
    sites: BTreeMap<Location, Site<'a>>,
    with_congruences: bool,
}

/// What does not change of a location.
struct Site<'a> {
    space: Space,
    incoming: Vec<&'a Rule>,
    outgoing: Vec<&'a Rule>,
    thresholds: OnceCell<Vec<Vector>>,
}

#[derive(Clone)]
pub struct GrowingRegion {
    region: Region,
    rises: usize,
}

impl<'a> Polyhedra<'a> {
    /// `readers` are further rules, whose guards and costs tell which variables matter.
    pub fn new(problem: &InvariantProblem<'a>, readers: &[&'a Rule]) -> Self {
        let liveness = Liveness::new(problem.rules.iter().chain(readers).copied());
        let mut sites = BTreeMap::new();
        for &location in &problem.locations {
            let space = Space::of_variables(liveness.at(location).take(MAX_VARIABLES));
            sites.insert(
                location,
                Site { space, incoming: Vec::new(), outgoing: Vec::new(), thresholds: OnceCell::new() },
            );
        }
        for &rule in &problem.rules {
            sites.entry(rule.target).and_modify(|site| site.incoming.push(rule));
        }
        for &rule in problem.rules.iter().chain(readers) {
            sites.entry(rule.source).and_modify(|site| site.outgoing.push(rule));
        }
        Polyhedra { sites, with_congruences: false }
    }

    pub fn with_congruences(self) -> Self {
        Polyhedra { with_congruences: true, ..self }
    }
}

impl AbstractDomain for Polyhedra<'_> {
    type Value = GrowingRegion;
    /// The second pass lets an outer loop profit from what the first has won back for an inner one.
    const DESCENTS: usize = 2;

    /// In `i := 0; while (i < 9) i++`, the head first gets `i = 0`. The first round along the back edge brings `i = 1`,
    /// and the hull is `0 <= i <= 1`. The second brings up to 2, so the upper bound moves on to the threshold 9.
    fn absorb(
        &self,
        old: Option<&GrowingRegion>,
        arrival: Arrival<GrowingRegion>,
        solver: &mut Solver,
    ) -> Option<GrowingRegion> {
        let site = self.sites.get(&arrival.rule.target)?;
        let mut image = Image::of(&arrival.premise, &arrival.rule.update, &site.space, solver)?;
        if self.with_congruences {
            image = image.with_implied_equations(&site.space, solver)?;
        }
        let mut hull =
            old.cloned().unwrap_or_else(|| GrowingRegion { region: Region::of(&image, &site.space, solver), rises: 0 });
        let has_new_congruences = self.with_congruences && hull.region.join_lattice(&image);
        if hull.region.holds_the_hull_of(&image) {
            return (old.is_none() || has_new_congruences).then_some(hull);
        }
        hull.rises += usize::from(arrival.edge == EdgeKind::Back);
        if arrival.edge == EdgeKind::Back && hull.rises > FREE_RISES {
            let thresholds = if hull.rises > MAX_RISES { &[] } else { site.thresholds(solver) };
            hull.region = hull.region.widen(&image, thresholds, &site.space, solver);
        } else {
            hull.region = hull.region.join(&image, &site.space, solver);
        }
        Some(hull)
    }

    fn describe(&self, location: Location, GrowingRegion { region, .. }: &GrowingRegion) -> Formula {
        let space = &self.sites[&location].space;
        let inequalities = region.inequalities(space);
        if self.with_congruences { inequalities.and(&region.congruences(space)) } else { inequalities }
    }
}

impl Site<'_> {
    /// The signs of the variables, what the rules into the location establish, and what those out of it test.
    fn thresholds(&self, solver: &mut Solver) -> &[Vector] {
        self.thresholds.get_or_init(|| {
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
        })
    }
}
