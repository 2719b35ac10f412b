//! Accelerate and chain: eliminates one location after another, from the innermost loops out to the start.

use crate::analysis::context::Context;
use crate::analysis::loops::Study;
use crate::analysis::lower_bound::improve_bound;
use crate::analysis::nonterm::{Recurrence, Stem};
use crate::analysis::portfolio::{Engine, Progress};
use crate::arith::Model;
use crate::its::{Location, reverse_postorder};
use crate::proof::Derived;
use crate::smt::Solver;
use std::collections::BTreeMap;
use std::sync::Arc;

/// These caps keep chaining from blowing up.
const MAX_PARALLEL_RULES: usize = 9;
const MAX_ENDINGS: usize = 12;
const MAX_LOOPS: usize = 8;
const MAX_NESTING: usize = 2;
const MAX_RULE_SIZE: usize = 600;

/// A way to finish: into a recurrent set, or else just after a rule whose cost varies.
#[derive(Clone)]
struct Ending {
    path: Option<Derived>,
    recurrence: Option<Arc<Recurrence>>,
}

#[derive(Default)]
pub struct Chaining {
    is_started: bool,
    /// The locations yet to be eliminated, the next last.
    order: Vec<Location>,
    outgoing: BTreeMap<Location, Vec<Derived>>,
    predecessors: BTreeMap<Location, Vec<Location>>,
    endings: BTreeMap<Location, Vec<Ending>>,
    /// The location that is being eliminated, and the rules into it that are yet to be chained on.
    current: Option<Elimination>,
}

struct Elimination {
    /// `None` is the empty path, at the start.
    entries: Vec<Option<Derived>>,
    /// Ways in, each with some time spent at the location, that are yet to be continued.
    arrivals: Vec<Option<Derived>>,
    /// Ways to spend time at the location.
    stays: Vec<Derived>,
    exits: Vec<Derived>,
    endings: Vec<Ending>,
}

impl Engine for Chaining {
    fn step(&mut self, context: &Context, solver: &mut Solver) -> Progress {
        if !std::mem::replace(&mut self.is_started, true) {
            let network = &context.network;
            self.order = reverse_postorder(network.rules().map(|rule| (rule.source, rule.target)), network.start);
            network.rules().for_each(|rule| self.insert(rule.clone(), context));
        }
        match self.current.take() {
            Some(mut current) => {
                if let Some(arrival) = current.arrivals.pop() {
                    self.leave(arrival, &current, context, solver);
                } else if let Some(entry) = current.entries.pop() {
                    current.arrivals = arrivals(entry, &current.stays, context, solver);
                } else {
                    return Progress::Working;
                }
                self.current = Some(current);
            }
            None => {
                let Some(location) = self.order.pop() else { return Progress::Done };
                self.current = Some(self.prepare(location, context, solver));
            }
        }
        Progress::Working
    }
}

/// Lower is better: a cost of high degree if that is wanted, and otherwise small rules.
fn rank(rule: &Derived, context: &Context) -> (usize, usize) {
    (if context.wants_bounds() { usize::MAX - rule.cost.degree() as usize } else { 0 }, rule.size())
}

/// Both paths in a row, if that is feasible and small.
fn join(first: Option<&Derived>, second: &Derived, context: &Context, solver: &mut Solver) -> Option<Derived> {
    let Some(first) = first else { return Some(second.clone()) };
    solver.charge(60 * (first.size() + second.size()));
    let both = first.chain(second).filter(|both| !both.guard.is_false() && !solver.is_late())?;
    context
        .network
        .tidy(&both)
        .filter(|rule| rule.size() <= MAX_RULE_SIZE && solver.solve(&rule.guard).model().is_some())
}

/// A rule into a location, followed by no, one or two ways to stay there.
fn arrivals(entry: Option<Derived>, stays: &[Derived], context: &Context, solver: &mut Solver) -> Vec<Option<Derived>> {
    let once: Vec<(usize, Derived)> = stays
        .iter()
        .enumerate()
        .filter_map(|(i, stay)| Some((i, join(entry.as_ref(), stay, context, solver)?)))
        .collect();
    // The first and the last iteration of a loop often take another path than the others.
    let pairs = once.iter().flat_map(|(i, first)| {
        stays.iter().enumerate().filter(move |(j, _)| j != i).map(move |(_, stay)| (first, stay))
    });
    let pairs = pairs.filter(|(first, stay)| first.loop_depth() + stay.loop_depth() > 0).take(8 * MAX_LOOPS);
    let mut twice: Vec<Derived> =
        pairs.filter_map(|(first, stay)| join(Some(first), stay, context, solver)).take(2 * MAX_LOOPS).collect();
    twice.sort_by_key(|rule| rank(rule, context));
    twice.truncate(MAX_LOOPS);
    twice.into_iter().chain(once.into_iter().map(|(_, rule)| rule)).map(Some).chain([entry]).collect()
}

/// Studies cycles in parallel, and returns their best accelerations.
fn accelerations(cycles: &[Derived], context: &Context, solver: &mut Solver) -> Vec<Derived> {
    let found = context.in_parallel(cycles, solver, |cycle, solver| {
        let study = Study::of(cycle, context, solver)?;
        study.recurrences(context, solver);
        Some(study.accelerations(context, solver).to_vec())
    });
    let mut rules: Vec<Derived> = found.into_iter().flatten().flatten().collect();
    rules.sort_by_key(|rule| rank(rule, context));
    rules.dedup_by(|a, b| **a == **b);
    rules.truncate(MAX_LOOPS);
    rules
}

impl Chaining {
    fn insert(&mut self, rule: Derived, context: &Context) {
        let siblings = self.outgoing.entry(rule.source).or_default();
        if siblings.iter().any(|known| **known == *rule) {
            return;
        }
        let target = rule.target;
        self.predecessors.entry(target).or_default().push(rule.source);
        siblings.push(rule);
        let mut parallel: Vec<usize> = (0..siblings.len()).filter(|&i| siblings[i].target == target).collect();
        if parallel.len() > MAX_PARALLEL_RULES {
            // The smallest stay whatever they cost: an expensive run may have to skip this part.
            parallel.sort_by_key(|&i| siblings[i].size());
            let worst = parallel[MAX_PARALLEL_RULES / 3..].iter().max_by_key(|&&i| rank(&siblings[i], context));
            siblings.remove(worst.copied().unwrap_or(parallel[0]));
        }
    }

    /// Takes a location out of the graph, and studies its self-loops in parallel.
    fn prepare(&mut self, location: Location, context: &Context, solver: &mut Solver) -> Elimination {
        let (loops, exits): (Vec<_>, Vec<_>) =
            self.outgoing.remove(&location).unwrap_or_default().into_iter().partition(|rule| rule.is_loop());
        let mut cycles = loops.clone();
        let pairs =
            loops.iter().flat_map(|a| loops.iter().filter(|b| a.identity() != b.identity()).map(move |b| (a, b)));
        cycles.extend(pairs.take(MAX_LOOPS).filter_map(|(a, b)| join(Some(a), b, context, solver)));
        let mut stays = accelerations(&cycles, context, solver);
        // Nested loops at one location: an inner one runs many times, and then an outer one takes a step.
        let mut inner = stays.clone();
        for _ in 0..loops.len().saturating_sub(1).min(MAX_NESTING) {
            let others = |a: &Derived| {
                loops.iter().filter(|b| !b.origins().is_subset(&a.origins())).cloned().collect::<Vec<_>>()
            };
            let nests =
                inner.iter().flat_map(|a| others(a).into_iter().flat_map(|b| [(a.clone(), b.clone()), (b, a.clone())]));
            let nests: Vec<_> =
                nests.take(4 * MAX_LOOPS).filter_map(|(a, b)| join(Some(&a), &b, context, solver)).collect();
            inner = accelerations(&nests, context, solver);
            stays.splice(..0, inner.iter().take(MAX_LOOPS / 2).cloned());
        }
        stays.truncate(2 * MAX_LOOPS);
        stays.extend(loops.into_iter().take(MAX_LOOPS / 2));
        let learned = context.loops.learned_at(location);
        let mut endings = self.endings.remove(&location).unwrap_or_default();
        endings.extend(
            learned.recurrences.iter().take(MAX_ENDINGS).map(|r| Ending { path: None, recurrence: Some(r.clone()) }),
        );
        endings.extend(context.wants_bounds().then_some(Ending { path: None, recurrence: None }));
        let mut entries = if location == context.network.start { vec![None] } else { Vec::new() };
        for source in self.predecessors.remove(&location).unwrap_or_default() {
            let rules = self.outgoing.get_mut(&source).into_iter();
            entries.extend(rules.flat_map(|rules| rules.extract_if(.., |rule| rule.target == location)).map(Some));
        }
        Elimination { entries, arrivals: Vec::new(), stays, exits, endings }
    }

    /// Chains one way in with the ways to leave and to end.
    fn leave(&mut self, arrival: Option<Derived>, at: &Elimination, context: &Context, solver: &mut Solver) {
        for exit in &at.exits {
            if let Some(rule) = join(arrival.as_ref(), exit, context, solver) {
                self.insert(rule, context);
            }
        }
        for Ending { path, recurrence } in &at.endings {
            let path = match path {
                Some(rest) => join(arrival.as_ref(), rest, context, solver).map(Some),
                None => Some(arrival.clone()),
            };
            if let Some(path) = path {
                self.end(Ending { path, recurrence: recurrence.clone() }, context, solver);
            }
        }
    }

    fn end(&mut self, ending: Ending, context: &Context, solver: &mut Solver) -> Option<()> {
        let start = context.network.start;
        let source = ending.path.as_ref().map_or(start, |path| path.source);
        let model: Model = match (&ending.path, &ending.recurrence) {
            (Some(path), Some(recurrence)) => solver.solve(&path.then(&recurrence.condition)?.guard).model()?,
            (None, Some(recurrence)) => solver.solve(&recurrence.condition.guard).model()?,
            (Some(path), None) if path.cost.as_constant().is_none() => solver.solve(&path.guard).model()?,
            _ => return None,
        };
        match (&ending.path, &ending.recurrence) {
            _ if source != start => {}
            (path, Some(recurrence)) => drop(Stem::submit_model(path.as_slice(), recurrence, &model, context)),
            (path, None) => improve_bound(path.as_ref()?, &model, &|| path.clone(), context, solver),
        }
        // Even at the start it is kept: loops there may yet come before it.
        let endings = self.endings.entry(source).or_default();
        endings.push(ending);
        endings
            .sort_by_key(|ending| (ending.recurrence.is_none(), ending.path.as_ref().map(|path| rank(path, context))));
        endings.truncate(MAX_ENDINGS);
        Some(())
    }
}
