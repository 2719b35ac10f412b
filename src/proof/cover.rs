//! Over-approximations of a program, and the reductions that lead from one to the next.

use super::{ClosedForm, Ranking};
use crate::arith::{Formula, Var};
use crate::its::{Graph, Location, Program, Rule};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

const MAX_RULES: usize = 200_000;

/// Rules are numbered: first the entry, then the program's, then new ones in the order in which they arise.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reduction {
    /// Replaces a rule by copies with these guards, one of which holds whenever the old one does. With none, it goes.
    Split {
        rule: usize,
        guards: Vec<Formula>,
    },
    /// Chains each rule into a location with each rule out of it.
    Bypass(Location),
    /// Adds an invariant of each listed location to the guards of its rules.
    Invariants(Vec<(Location, Formula)>),
    Refine(Refinement),
    Rank(Ranking),
    /// A loop that is a component of its own ends, as its closed form leaves the guard in the long run.
    Outgrow {
        rule: usize,
        period: usize,
        closed_form: ClosedForm,
    },
}

/// Replaces some locations by copies, each for the states that satisfy its formula.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Refinement {
    pub copies: Vec<(Location, Formula)>,
    /// The copy that a rule starts from, if its source has copies; the rule; and the copies that it can lead to.
    pub routes: Vec<(Option<usize>, usize, Vec<usize>)>,
}

#[derive(Clone, Debug)]
pub struct CoverRule {
    pub rule: Rule,
    /// No run uses it infinitely often. It still counts for invariants.
    pub is_finite: bool,
    /// The program's rules that it is made of.
    pub origins: BTreeSet<usize>,
}

/// If the program has an infinite run, then so does its cover, and that run uses finite rules only finitely often.
#[derive(Clone)]
pub struct Cover {
    rules: BTreeMap<usize, Arc<CoverRule>>,
    next_rule: usize,
    /// For each location, the program's location that it is a copy of.
    homes: Vec<Location>,
    entry: Location,
}

/// A rule from one copy, and the copies that it is said to reach.
pub(super) struct Route {
    pub old: Arc<CoverRule>,
    pub source: Location,
    pub guard: Formula,
    /// `None` if the target has no copies. Otherwise each copy, with its formula after the update.
    pub targets: Option<Vec<(Location, Formula)>>,
}

impl Cover {
    /// The program, behind an entry location that no rule leads to.
    pub fn new(program: &Program, dropped: &BTreeSet<Var>) -> Cover {
        let homes: Vec<Location> = (0..program.location_count()).map(Location).chain([program.start()]).collect();
        let mut cover = Cover { rules: BTreeMap::new(), next_rule: 0, entry: Location(homes.len() - 1), homes };
        cover.add(CoverRule {
            rule: Rule::skip(cover.entry, program.start()),
            is_finite: false,
            origins: BTreeSet::new(),
        });
        for (index, transition) in program.transitions().enumerate() {
            cover.add(CoverRule {
                rule: transition.possible.sliced(dropped),
                is_finite: false,
                origins: [index].into(),
            });
        }
        cover
    }

    pub fn entry(&self) -> Location {
        self.entry
    }

    pub fn home(&self, location: Location) -> Location {
        self.homes[location.0]
    }

    pub fn location_count(&self) -> usize {
        self.homes.len()
    }

    pub fn get(&self, id: usize) -> Option<&Arc<CoverRule>> {
        self.rules.get(&id)
    }

    pub fn rules(&self) -> impl DoubleEndedIterator<Item = (usize, &CoverRule)> {
        self.rules.iter().map(|(id, rule)| (*id, rule.as_ref()))
    }

    /// The number that the next new rule gets.
    pub fn next_rule(&self) -> usize {
        self.next_rule
    }

    /// The components in which a run could still stay for ever.
    pub fn open_components(&self) -> Vec<BTreeSet<Location>> {
        Graph::new(self.rules().filter(|(_, r)| !r.is_finite).map(|(_, r)| r.rule.edge())).cyclic_components()
    }

    pub fn graph(&self) -> Graph {
        Graph::new(self.rules().map(|(_, r)| r.rule.edge()))
    }

    pub fn open_rules<'a>(&'a self, component: &'a BTreeSet<Location>) -> impl Iterator<Item = (usize, &'a Rule)> {
        let is_inside =
            |r: &CoverRule| !r.is_finite && component.contains(&r.rule.source) && component.contains(&r.rule.target);
        self.rules().filter(move |(_, r)| is_inside(r)).map(|(id, r)| (id, &r.rule))
    }

    fn add(&mut self, rule: CoverRule) {
        // A rule uses up its number even if its guard is plainly false, so numbers do not depend on simplification.
        if !rule.rule.guard.is_false() {
            self.rules.insert(self.next_rule, Arc::new(rule));
        }
        self.next_rule += 1;
    }

    /// Carries out a reduction, whether its premises hold or not. `None` if it is malformed or too large.
    pub fn apply(&mut self, reduction: &Reduction) -> Option<()> {
        match reduction {
            Reduction::Split { rule, guards } => {
                let old = self.rules.remove(rule)?;
                guards.iter().for_each(|guard| {
                    self.add(CoverRule { rule: old.rule.with_guard(guard.clone()), ..(*old).clone() })
                });
            }
            Reduction::Bypass(location) => self.bypass(*location)?,
            Reduction::Invariants(invariants) => {
                let invariants = conjoined(invariants);
                for old in self.rules.values_mut() {
                    if let Some(invariant) = invariants.get(&old.rule.source) {
                        Arc::make_mut(old).rule.guard = old.rule.guard.and(invariant);
                    }
                }
                self.rules.retain(|_, r| !r.rule.guard.is_false());
            }
            Reduction::Refine(refinement) => self.refine(refinement)?,
            Reduction::Rank(Ranking { removed, .. }) => removed.iter().try_for_each(|id| self.mark_finite(*id))?,
            Reduction::Outgrow { rule, .. } => self.mark_finite(*rule)?,
        }
        Some(())
    }

    fn mark_finite(&mut self, id: usize) -> Option<()> {
        Arc::make_mut(self.rules.get_mut(&id)?).is_finite = true;
        Some(())
    }

    fn bypass(&mut self, location: Location) -> Option<()> {
        let incoming: Vec<_> = self.rules.values().filter(|r| r.rule.target == location).collect();
        let outgoing: Vec<_> = self.rules.values().filter(|r| r.rule.source == location).collect();
        if location == self.entry
            || incoming.iter().any(|r| r.rule.is_loop())
            || self.rules.len() + incoming.len() * outgoing.len() > MAX_RULES
        {
            return None;
        }
        let chain = |(first, second): (&Arc<CoverRule>, &Arc<CoverRule>)| {
            let rule = first.rule.then(&second.rule)?.solve_equations().0;
            Some(CoverRule {
                rule,
                is_finite: first.is_finite || second.is_finite,
                origins: &first.origins | &second.origins,
            })
        };
        let pairs = incoming.iter().flat_map(|&first| outgoing.iter().map(move |&second| (first, second)));
        let chains = pairs.map(chain).collect::<Option<Vec<_>>>()?;
        self.rules.retain(|_, r| r.rule.source != location && r.rule.target != location);
        chains.into_iter().for_each(|rule| self.add(rule));
        Some(())
    }

    /// Every rule that touches a refined location, from every copy of its source.
    pub(super) fn routes(&self, refinement: &Refinement) -> Option<Vec<Route>> {
        let mut copies: BTreeMap<Location, Vec<usize>> = BTreeMap::new();
        refinement.copies.iter().enumerate().for_each(|(i, (old, _))| copies.entry(*old).or_default().push(i));
        if copies.keys().any(|old| *old == self.entry || old.0 >= self.homes.len()) {
            return None;
        }
        let listed: BTreeMap<_, _> = refinement.routes.iter().map(|(from, rule, to)| ((*from, *rule), to)).collect();
        let new = |copy: usize| Location(self.homes.len() + copy);
        let mut routes = Vec::new();
        for (&id, old) in &self.rules {
            let (rule, has_copies) = (&old.rule, copies.contains_key(&old.rule.target));
            let sources = match copies.get(&rule.source) {
                Some(sources) => sources.iter().copied().map(Some).collect(),
                None if has_copies => vec![None],
                None => continue,
            };
            for from in sources {
                let arrival = |&to: &usize| {
                    let (_, formula) = refinement.copies.get(to).filter(|(old, _)| *old == rule.target)?;
                    Some((new(to), formula.after(&rule.update)?))
                };
                let reached = listed.get(&(from, id)).into_iter().copied().flatten();
                let targets = if has_copies { Some(reached.map(arrival).collect::<Option<_>>()?) } else { None };
                let guard = from.map_or(rule.guard.clone(), |from| rule.guard.and(&refinement.copies[from].1));
                routes.push(Route { old: old.clone(), source: from.map_or(rule.source, new), guard, targets });
            }
            if routes.len() > MAX_RULES {
                return None;
            }
        }
        Some(routes)
    }

    fn refine(&mut self, refinement: &Refinement) -> Option<()> {
        let routes = self.routes(refinement)?;
        let refined: BTreeSet<Location> = refinement.copies.iter().map(|(old, _)| *old).collect();
        self.rules.retain(|_, r| !refined.contains(&r.rule.source) && !refined.contains(&r.rule.target));
        refinement.copies.iter().for_each(|(old, _)| self.homes.push(self.home(*old)));
        for Route { old, source, guard, targets } in routes {
            for (target, arrival) in targets.unwrap_or_else(|| vec![(old.rule.target, Formula::constant(true))]) {
                self.add(CoverRule {
                    rule: Rule { source, target, ..old.rule.with_guard(guard.and(&arrival)) },
                    ..(*old).clone()
                });
            }
        }
        Some(())
    }
}

pub(super) fn conjoined(invariants: &[(Location, Formula)]) -> BTreeMap<Location, Formula> {
    let mut all = BTreeMap::new();
    for (location, formula) in invariants {
        all.entry(*location).and_modify(|known: &mut Formula| *known = known.and(formula)).or_insert(formula.clone());
    }
    all
}
