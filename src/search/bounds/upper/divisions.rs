//! Finds the sizes and the work that the targets of recursive calls share, by Farkas' lemma.

use crate::kernel::arith::{Formula, Num, Poly};
use crate::kernel::its::{Liveness, Rule};
use crate::kernel::rules::upper::{Count, Division, Measure, Share, Split, combinations};
use crate::kernel::rules::{Component, Cover, CoverId};
use crate::search::derive::Farkas;
use crate::search::smt::{Solver, Work};
use std::collections::{BTreeMap, BTreeSet};

/// Each rule has a few constraints for each of its targets, all in one linear program.
const MAX_RULES: usize = 40;
/// The program is large but linear, so it gets more of Z3's resources than other questions.
const PERSISTENCE: u32 = 40;

/// The locations on the way from a recursion to a cycle, and the calls among them.
pub struct RecursiveRegion<'c> {
    cover: &'c Cover,
    region: Component,
    pub forks: BTreeSet<usize>,
}

impl<'c> RecursiveRegion<'c> {
    pub fn before(cycle: &Component, cover: &'c Cover) -> Option<Self> {
        let graph = cover.graph();
        let has_fork = |component: &Component| {
            cover.open_rules(component).iter().any(|(id, _)| cover.get(*id).is_some_and(|r| r.fork.is_some()))
        };
        let recursive = graph.cyclic_components().into_iter().filter(has_fork).flatten();
        let region = &graph.reachable_from(recursive) & &graph.leading_to(cycle.iter().copied());
        let rules = cover.open_rules(&region);
        let forks: BTreeSet<usize> = rules.iter().filter_map(|(id, _)| cover.get(*id)?.fork).collect();
        (!forks.is_empty() && rules.len() <= MAX_RULES).then_some(RecursiveRegion { cover, region, forks })
    }

    /// A division under which some rules use up work. Only the `dividing` fork adds any, and without one there are no sizes.
    pub fn division(
        &self,
        counted: &BTreeSet<CoverId>,
        dividing: Option<usize>,
        solver: &mut Solver,
    ) -> Option<Division> {
        let rules = self.cover.open_rules(&self.region);
        let liveness = Liveness::new(rules.iter().map(|(_, rule)| *rule));
        let mut farkas = Farkas::default();
        let mut templates = Division(BTreeMap::new());
        for &location in &self.region {
            let size = if dividing.is_some() { farkas.template(liveness.at(location)) } else { Poly::int(0) };
            templates.0.insert(location, Share { size, work: farkas.template(liveness.at(location)) });
        }
        let no_count = Count {
            measure: Measure::Division(templates.clone()),
            counted: Vec::new(),
            resets: BTreeSet::new(),
            increments: BTreeMap::new(),
        };
        // As an unknown, the amount that is used up keeps the constraints true when a solution is scaled.
        let unit = farkas.unknown();
        let mut constraints = vec![Formula::positive(&unit)];
        for (id, rule) in rules {
            let r = self.cover.get(id)?;
            let used = if counted.contains(&id) { unit.clone() } else { Poly::int(0) };
            for targets in combinations(rule, &no_count.other_targets(self.cover, r))? {
                solver.charge(Work::Farkas, targets.iter().copied().map(Rule::size).sum());
                let guard = Formula::all(targets.iter().map(|target| target.guard.clone()));
                let split = if dividing.is_some() && r.fork == dividing { Split::Balanced } else { Split::Any };
                let slacks = templates.slacks(&targets, &used, split)?;
                constraints.extend(
                    slacks.iter().filter(|slack| !slack.is_zero()).map(|slack| farkas.non_negative(&guard, slack)),
                );
            }
        }
        let solution = solver.persisting(PERSISTENCE, |solver| solver.solve_rational(&constraints))?;
        let mut scale = Num::ONE;
        for term in terms_of(&mut templates) {
            *term = Farkas::instance(term, &solution)?;
            scale = scale.lcm(&term.denominator());
        }
        for term in terms_of(&mut templates) {
            *term = term.scale(&scale);
        }
        Some(templates)
    }
}

fn terms_of(division: &mut Division) -> impl Iterator<Item = &mut Poly> {
    division.0.values_mut().flat_map(|share| [&mut share.size, &mut share.work])
}
