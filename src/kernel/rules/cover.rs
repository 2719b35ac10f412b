//! Over-approximations of a program. Each operation takes time only for the locations that it touches.

use super::{CoverId, CoverRule, Ranking, Reduction, Refinement, conjoined};
use crate::kernel::arith::{Formula, Num, Poly};
use crate::kernel::its::{Graph, Its, Location, Premise, Rule, RuleId};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// Bounds the memory that a certificate can make the checker take.
const MAX_RULES: usize = 200_000;

pub type Component = BTreeSet<Location>;

/// What a cover promises of the program's runs.
#[derive(Clone, Copy, PartialEq)]
pub enum Keeps {
    /// If the program has an infinite run, so has the cover, and it uses finite rules only finitely often.
    InfiniteRuns,
    /// Each finite run, with all its calls, has a counterpart that costs as much but for the cover's tail.
    Costs,
    /// If a run of the program reaches an error location, so does one of the cover.
    Errors,
}

#[derive(Clone)]
pub struct Cover {
    keeps: Keeps,
    pinned: Arc<BTreeSet<Location>>,
    /// The program's locations that a rule with several targets starts or ends at. A chain would part those targets.
    at_forks: Arc<BTreeSet<Location>>,
    /// For each location, the most that a branch can go on to cost after its counterpart has stopped there.
    tails: Vec<Num>,
    rules: BTreeMap<CoverId, Arc<CoverRule>>,
    by_source: BTreeSet<(Location, CoverId)>,
    by_target: BTreeSet<(Location, CoverId)>,
    next_rule: CoverId,
    /// The premises of the rules that have any, by the numbers that the rules have at first.
    returns: Arc<BTreeMap<CoverId, Vec<Premise>>>,
    /// For each location, the program's location that it is a copy of.
    homes: Vec<Location>,
    /// For each location, a set that holds every cycle through it that has no finite rule.
    regions: Vec<Option<Arc<Component>>>,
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

/// By the numbers of the rules in a new cover.
fn returns_of(program: &Its) -> BTreeMap<CoverId, Vec<Premise>> {
    let numbered = program.transitions().zip((0..).map(CoverId::Rule));
    let premises = numbered.map(|(transition, id)| (id, transition.all_premises().cloned().collect::<Vec<_>>()));
    premises.filter(|(_, premises)| !premises.is_empty()).collect()
}

impl Cover {
    /// The program, behind an entry location that no rule leads to.
    pub fn new(program: &Its, keeps: Keeps) -> Cover {
        let homes: Vec<Location> = (0..program.location_count()).map(Location).chain([program.start()]).collect();
        let pinned = if keeps == Keeps::Errors { program.errors.clone() } else { BTreeSet::new() };
        let mut at_forks = BTreeSet::new();
        for transition in program.transitions().filter(|t| keeps == Keeps::Costs && t.fork.is_some()) {
            at_forks.extend([transition.possible.source, transition.possible.target]);
        }
        let mut cover = Cover {
            keeps,
            pinned: Arc::new(pinned),
            at_forks: Arc::new(at_forks),
            tails: vec![Num::ZERO; homes.len()],
            rules: BTreeMap::new(),
            by_source: BTreeSet::new(),
            by_target: BTreeSet::new(),
            next_rule: CoverId::Entry,
            returns: Arc::new(returns_of(program)),
            regions: vec![None; homes.len()],
            entry: Location(homes.len() - 1),
            homes,
        };
        cover.add(CoverRule::plain(Rule::skip(cover.entry, program.start())));
        for (index, transition) in program.transitions().enumerate() {
            let mut rule =
                CoverRule { origins: [(RuleId(index), 1)].into(), ..CoverRule::plain(transition.possible.clone()) };
            if keeps == Keeps::Costs {
                rule.fork = transition.fork.as_ref().map(|fork| fork.start);
                let pays = rule.fork.is_none_or(|first| first == index);
                rule.rule.cost = if pays { transition.upper_cost.clone() } else { Poly::int(0) };
            }
            if keeps == Keeps::Errors {
                rule.rule.cost = Poly::int(0);
            }
            cover.add(rule);
        }
        for component in program.cyclic_components() {
            cover.set_region(component);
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

    pub fn rule_count(&self) -> usize {
        self.rules.len()
    }

    pub fn get(&self, id: CoverId) -> Option<&Arc<CoverRule>> {
        self.rules.get(&id)
    }

    pub fn rules(&self) -> impl Iterator<Item = (CoverId, &Arc<CoverRule>)> {
        self.rules_since(CoverId::Entry)
    }

    /// The rules with this number and higher ones.
    pub fn rules_since(&self, first: CoverId) -> impl Iterator<Item = (CoverId, &Arc<CoverRule>)> {
        self.rules.range(first..).map(|(id, rule)| (*id, rule))
    }

    pub fn outgoing(&self, source: Location) -> impl Iterator<Item = (CoverId, &Arc<CoverRule>)> {
        self.by_source
            .range((source, CoverId::Entry)..=(source, CoverId::Rule(usize::MAX)))
            .map(|(_, id)| (*id, &self.rules[id]))
    }

    pub fn incoming(&self, target: Location) -> impl Iterator<Item = (CoverId, &Arc<CoverRule>)> {
        self.by_target
            .range((target, CoverId::Entry)..=(target, CoverId::Rule(usize::MAX)))
            .map(|(_, id)| (*id, &self.rules[id]))
    }

    /// The rules that start or end at one of some locations.
    pub fn touching(&self, locations: impl IntoIterator<Item = Location>) -> BTreeMap<CoverId, Arc<CoverRule>> {
        let rules = locations.into_iter().flat_map(|location| self.incoming(location).chain(self.outgoing(location)));
        rules.map(|(id, rule)| (id, rule.clone())).collect()
    }

    /// The number that the next new rule gets.
    pub fn next_rule(&self) -> CoverId {
        self.next_rule
    }

    pub fn graph(&self) -> Graph {
        Graph::new(self.rules().map(|(_, r)| r.rule.edge()))
    }

    /// The components in which a run could still stay for ever, in the order of the control flow.
    pub fn open_components(&self) -> Vec<Component> {
        Graph::new(self.rules().filter(|(_, r)| !r.is_finite).map(|(_, r)| r.rule.edge())).cyclic_components()
    }

    /// The same, of the rules between some locations.
    pub fn open_components_within(&self, locations: &Component) -> Vec<Component> {
        Graph::new(self.open_rules(locations).iter().map(|(_, rule)| rule.edge())).cyclic_components()
    }

    /// The open component that a location is in. Its region is narrowed on the way.
    pub fn open_component_of(&mut self, location: Location) -> Option<Arc<Component>> {
        let region = self.regions.get(location.0)?.clone()?;
        for member in region.iter() {
            self.regions[member.0] = None;
        }
        for component in self.open_components_within(&region) {
            self.set_region(component);
        }
        self.regions[location.0].clone()
    }

    /// The rules between some locations that are not finite, by their numbers.
    pub fn open_rules(&self, locations: &Component) -> Vec<(CoverId, &Rule)> {
        let leaving = locations.iter().flat_map(|&location| self.outgoing(location));
        let inside = leaving.filter(|(_, r)| !r.is_finite && locations.contains(&r.rule.target));
        let mut rules: Vec<(CoverId, &Rule)> = inside.map(|(id, r)| (id, &r.rule)).collect();
        rules.sort_by_key(|(id, _)| *id);
        rules
    }

    fn set_region(&mut self, region: Component) {
        let region = Arc::new(region);
        for member in region.iter() {
            self.regions[member.0] = Some(region.clone());
        }
    }

    fn add(&mut self, rule: CoverRule) {
        // A rule uses up its number even if its guard is plainly false, so numbers do not depend on simplification.
        self.put(self.next_rule, rule);
        self.next_rule = self.next_rule.next();
    }

    /// A rule whose guard is plainly false is left out.
    fn put(&mut self, id: CoverId, rule: CoverRule) {
        if !rule.rule.guard.is_false() {
            self.by_source.insert((rule.rule.source, id));
            self.by_target.insert((rule.rule.target, id));
            self.rules.insert(id, Arc::new(rule));
        }
    }

    fn remove(&mut self, id: CoverId) -> Option<Arc<CoverRule>> {
        let old = self.rules.remove(&id)?;
        self.by_source.remove(&(old.rule.source, id));
        self.by_target.remove(&(old.rule.target, id));
        Some(old)
    }

    /// Carries out a reduction, whether its implications hold or not. `None` if it does not fit the graph, or is too large.
    ///
    /// A rule that a ranking "removes" stays for later invariants, and is only marked as finite.
    pub fn apply(&mut self, reduction: &Reduction) -> Option<()> {
        match reduction {
            Reduction::Split { rule, guards } => self.split(*rule, guards),
            Reduction::Bypass(location) => self.bypass(*location),
            Reduction::Invariants(invariants) => self.strengthen(&conjoined(invariants)),
            Reduction::Summaries(invariants) => self.summarize(&conjoined(invariants)),
            Reduction::Refine(refinement) => self.refine(refinement),
            Reduction::Rank(Ranking { removed, .. }) | Reduction::Shadow { removed, .. } => {
                removed.iter().try_for_each(|id| self.mark_finite(*id))
            }
            Reduction::Outgrow { rule, .. } => self.mark_finite(*rule),
        }
    }

    fn split(&mut self, id: CoverId, guards: &[Formula]) -> Option<()> {
        let old = self.remove(id)?;
        for guard in guards {
            let case = old.with_guard(guard.clone());
            // The other covers keep their locals, which stored certificates and the targets of one rule share.
            self.add(if self.keeps == Keeps::Errors && !guard.is_wide() { case.with_equations_solved() } else { case });
        }
        Some(())
    }

    fn strengthen(&mut self, invariants: &BTreeMap<Location, Formula>) -> Option<()> {
        let mut stronger = Vec::new();
        for (id, old) in invariants.keys().flat_map(|&location| self.outgoing(location)) {
            stronger.push((id, old.with_guard(old.guard_under(invariants)?)));
        }
        for (id, rule) in stronger {
            self.remove(id);
            self.put(id, rule);
        }
        Some(())
    }

    pub fn returns(&self) -> &BTreeMap<CoverId, Vec<Premise>> {
        &self.returns
    }

    /// What a rule of a new cover may assume of its premises. `None` if that is too large.
    pub(super) fn summary(&self, id: CoverId, invariants: &BTreeMap<Location, Formula>) -> Option<Formula> {
        let summary = |back: &Premise| Some(back.summary(invariants.get(&back.location)?));
        Some(Formula::all(self.returns.get(&id).into_iter().flatten().filter_map(summary).collect::<Option<Vec<_>>>()?))
    }

    fn summarize(&mut self, invariants: &BTreeMap<Location, Formula>) -> Option<()> {
        for &id in self.returns.clone().keys() {
            let summary = self.summary(id, invariants)?;
            if let Some(old) = self.remove(id) {
                self.put(id, old.with_guard(old.rule.guard.and(&summary)));
            }
        }
        self.strengthen(invariants)
    }

    fn mark_finite(&mut self, id: CoverId) -> Option<()> {
        Arc::make_mut(self.rules.get_mut(&id)?).is_finite = true;
        Some(())
    }

    /// Whether the location must stay as it is.
    pub fn is_pinned(&self, location: Location) -> bool {
        location == self.entry || location.0 >= self.homes.len() || self.pinned.contains(&location)
    }

    pub fn longest_tail(&self) -> Num {
        self.tails.iter().max().cloned().unwrap_or(Num::ZERO)
    }

    /// The other targets of a rule with several: for each, the rules that it has been split into.
    pub fn siblings(&self, r: &CoverRule) -> Vec<Vec<(CoverId, &Rule)>> {
        let mut by_target: BTreeMap<_, Vec<(CoverId, &Rule)>> = BTreeMap::new();
        if r.fork.is_some() {
            for (id, other) in self.outgoing(r.rule.source).filter(|(_, o)| o.fork == r.fork && o.origins != r.origins)
            {
                by_target.entry(&other.origins).or_default().push((id, &other.rule));
            }
        }
        by_target.into_values().collect()
    }

    fn bypass(&mut self, location: Location) -> Option<()> {
        let incoming: Vec<_> = self.incoming(location).map(|(_, rule)| rule).collect();
        let outgoing: Vec<_> = self.outgoing(location).map(|(_, rule)| rule).collect();
        let fits = self.rules.len() + incoming.len() * outgoing.len() <= MAX_RULES;
        let must_stay = self.is_pinned(location) || self.at_forks.contains(&self.home(location));
        if must_stay || incoming.iter().any(|r| r.rule.is_loop()) || !fits {
            return None;
        }
        let mut chains = Vec::new();
        for first in &incoming {
            for second in &outgoing {
                chains.push(first.then(second)?);
            }
        }
        // A run that stops at the location loses its last rule, whose cost must therefore be a number.
        let mut tails = Vec::new();
        for r in incoming.iter().filter(|_| self.keeps == Keeps::Costs) {
            tails.push((r.rule.source, &r.rule.cost.as_constant()? + &self.tails[location.0]));
        }
        for (source, tail) in tails {
            self.tails[source.0] = tail.max(self.tails[source.0].clone());
        }
        for id in self.touching([location]).into_keys() {
            self.remove(id);
        }
        for chain in chains {
            self.add(chain);
        }
        Some(())
    }

    /// Every rule that touches a refined location, from every copy of its source.
    pub(super) fn routes(&self, refinement: &Refinement) -> Option<Vec<Route>> {
        let mut copies: BTreeMap<Location, Vec<usize>> = BTreeMap::new();
        for (index, (old, _)) in refinement.copies.iter().enumerate() {
            copies.entry(*old).or_default().push(index);
        }
        if copies.keys().any(|old| self.is_pinned(*old)) {
            return None;
        }
        let listed: BTreeMap<_, _> = refinement.routes.iter().map(|(from, rule, to)| ((*from, *rule), to)).collect();
        let new = |copy: usize| Location(self.homes.len() + copy);
        let mut routes = Vec::new();
        for (id, old) in self.touching(copies.keys().copied()) {
            let rule = &old.rule;
            let has_copies = copies.contains_key(&old.rule.target);
            let sources = match copies.get(&rule.source) {
                Some(sources) => sources.iter().copied().map(Some).collect(),
                None => vec![None],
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
        for id in self.touching(refinement.copies.iter().map(|(old, _)| *old)).into_keys() {
            self.remove(id);
        }
        // A copy joins the region of its original. Each region is known by its first location.
        let mut grown: BTreeMap<Location, Component> = BTreeMap::new();
        for (old, _) in &refinement.copies {
            if let Some(region) = &self.regions[old.0] {
                grown
                    .entry(*region.first()?)
                    .or_insert_with(|| Component::clone(region))
                    .insert(Location(self.homes.len()));
            }
            self.homes.push(self.home(*old));
            self.regions.push(None);
            self.tails.push(self.tails[old.0].clone());
        }
        for region in grown.into_values() {
            self.set_region(region);
        }
        for Route { old, source, guard, targets } in routes {
            for (target, arrival) in targets.unwrap_or_else(|| vec![(old.rule.target, Formula::constant(true))]) {
                let rule = Rule { source, target, ..old.rule.with_guard(guard.and(&arrival)) };
                self.add(CoverRule { rule, ..CoverRule::clone(&old) });
            }
        }
        Some(())
    }
}
