//! Joins small steps into rules that go from one loop, call or merge of many paths to the next.
//!
//! Inside an innermost loop it joins more eagerly, so that each path through the body becomes a self-loop.

use super::liveness::{Live, keep_live_updates};
use crate::format::c::flow::{END, FIXED_POINTS, Flow, START, Step, StepKind};
use crate::format::source_map::{Event, SourceGap};
use crate::kernel::arith::{Formula, Var};
use crate::kernel::its::{Contractible, Graph, Location, Rule, contract};
use crate::kernel::solver::Assertions;
use std::collections::BTreeSet;
use std::rc::Rc;

/// Larger rules save locations, but make each question about them dearer.
const MAX_RULE_SIZE: usize = 240;
/// Each case of a joined step becomes a rule.
const MAX_CASES: usize = 12;
/// Each path through an innermost loop becomes a self-loop, and the searches try these in pairs.
const MAX_INNER_PATHS: usize = 24;

/// Up to this many pairs of steps are tried, to see how many of them can follow each other.
const MAX_TRIED_PAIRS: usize = 400;
/// Each level of a nest is a pass over its steps.
const MAX_NESTING: usize = 64;

struct Joining<'a> {
    steps: Vec<Rc<Step>>,
    /// The new steps of this round.
    joined: Vec<Rc<Step>>,
    kept: BTreeSet<Location>,
    /// The points inside innermost loops.
    inner: BTreeSet<Location>,
    live: &'a Live,
    is_eager: bool,
}

/// Returns the guards of the steps that it leaves out on the word of the simplex.
pub fn join(flow: &mut Flow, live: &Live) -> Vec<Formula> {
    let mut kept: BTreeSet<Location> = (0..FIXED_POINTS.len()).map(Location).collect();
    let cyclic = Graph::new(flow.steps.iter().map(|step| step.rule.edge())).cyclic_components();
    kept.extend(cyclic.into_iter().flatten().filter(|point| flow.points[point.0].is_loop_head));
    let inner = inner_points(flow);
    for step in flow.steps.iter().filter(|step| matches!(step.kind, StepKind::Enter | StepKind::Skip(_))) {
        kept.extend([step.rule.source, step.rule.target]);
    }
    kept.extend(flow.procedures.iter().map(|procedure| procedure.exit));
    let steps = std::mem::take(&mut flow.steps).into_iter().map(Rc::new).collect();
    let mut joining = Joining { steps, joined: Vec::new(), kept, inner, live, is_eager: false };
    contract(&mut joining);
    joining.is_eager = true;
    contract(&mut joining);
    let is_possible = |step: &Step| {
        matches!(step.kind, StepKind::Enter | StepKind::Skip(_))
            || Assertions::of(&step.rule.guard).may_be_satisfiable()
    };
    let (steps, omitted): (Vec<Step>, Vec<Step>) =
        joining.steps.iter().flat_map(|step| cases(step)).partition(is_possible);
    let reached = Graph::new(steps.iter().map(|step| step.rule.edge())).reachable_from([START]);
    flow.steps = steps.into_iter().filter(|step| reached.contains(&step.rule.source)).collect();
    omitted.into_iter().filter(|step| reached.contains(&step.rule.source)).map(|step| step.rule.guard).collect()
}

/// Takes the outermost head out of each component, until only one is left in it.
fn inner_points(flow: &Flow) -> BTreeSet<Location> {
    let is_own = |step: &&Step| !matches!(step.kind, StepKind::Enter);
    let mut edges: Vec<(Location, Location)> = flow.steps.iter().filter(is_own).map(|step| step.rule.edge()).collect();
    let mut inner = BTreeSet::new();
    for _ in 0..MAX_NESTING {
        let mut nested = BTreeSet::new();
        for component in Graph::new(edges.iter().copied()).cyclic_components() {
            let heads: Vec<Location> =
                component.iter().copied().filter(|point| flow.points[point.0].is_loop_head).collect();
            match heads[..] {
                [] => {}
                [_] => inner.extend(component),
                [outermost, ..] => nested.extend(component.into_iter().filter(|point| *point != outermost)),
            }
        }
        edges.retain(|(source, target)| nested.contains(source) && nested.contains(target));
    }
    inner
}

/// The pairs that are not plainly impossible. Where clang ends a scope, all ways meet and part again by a number.
fn count_paths(incoming: &[Rc<Step>], outgoing: &[Rc<Step>]) -> usize {
    let pairs = incoming.len() * outgoing.len();
    if pairs > MAX_TRIED_PAIRS || incoming.len().min(outgoing.len()) < 2 {
        return pairs;
    }
    let can_follow = |first: &Step, second: &Step| {
        !second.rule.guard.after(&first.rule.update).is_some_and(|guard| guard.is_false() && second.rule.locals == 0)
    };
    incoming.iter().map(|first| outgoing.iter().filter(|second| can_follow(first, second)).count()).sum()
}

impl Contractible for Joining<'_> {
    type Edge = Rc<Step>;

    fn edges(&self) -> Vec<Rc<Step>> {
        // A step between two points that stay has no part in any further round.
        let is_final =
            |step: &&Rc<Step>| self.kept.contains(&step.rule.source) && self.kept.contains(&step.rule.target);
        self.steps.iter().filter(|step| !is_final(step)).cloned().collect()
    }

    fn rule(edge: &Rc<Step>) -> &Rule {
        &edge.rule
    }

    fn bypass(&mut self, point: Location, incoming: &[Rc<Step>], outgoing: &[Rc<Step>]) -> bool {
        let is_open = self.is_eager && !self.kept.contains(&point);
        let paths = if is_open { count_paths(incoming, outgoing) } else { incoming.len() * outgoing.len() };
        let is_inner = self.is_eager && self.inner.contains(&point);
        // Straight lines go first, so that the steps that are then copied are as few as can be.
        let limit = if self.is_eager { incoming.len() + outgoing.len() } else { 1 };
        if self.kept.contains(&point) || (paths > limit && !(is_inner && paths <= MAX_INNER_PATHS)) {
            return false;
        }
        let pairs = incoming.iter().flat_map(|first| outgoing.iter().map(move |second| (first, second)));
        let Some(joined) = pairs.map(|(first, second)| self.then(first, second)).collect::<Option<Vec<_>>>() else {
            self.kept.insert(point);
            return false;
        };
        self.joined.extend(joined.into_iter().filter(|step| !step.rule.guard.is_false()).map(Rc::new));
        true
    }

    fn end_round(&mut self, bypassed: &BTreeSet<Location>) -> bool {
        self.steps.retain(|step| !bypassed.contains(&step.rule.source) && !bypassed.contains(&step.rule.target));
        self.steps.append(&mut self.joined);
        true
    }
}

impl Joining<'_> {
    /// `None` if the result would be too large.
    fn then(&self, first: &Step, second: &Step) -> Option<Step> {
        let mut rule = match (first.is_idle(), second.is_idle()) {
            (true, _) => Rule { source: first.rule.source, ..second.rule.clone() },
            (_, true) => Rule { target: second.rule.target, ..first.rule.clone() },
            _ => first.rule.then(&second.rule)?,
        };
        keep_live_updates(&mut rule, self.live);
        let has_grown = !first.rule.guard.is_true() && !second.rule.guard.is_true();
        let is_large = rule.size() > MAX_RULE_SIZE.max(first.rule.size()).max(second.rule.size());
        if is_large || (has_grown && rule.guard.cases(2 * MAX_CASES).len() > MAX_CASES) {
            return None;
        }
        let mut gaps = first.gaps.clone();
        for gap in &second.gaps {
            let known_if = first.rule.continued_by(&second.rule.with_guard(gap.known_if.clone()))?.guard;
            gaps.push(SourceGap { known_if, ..gap.clone() });
        }
        let after_first = |var: Var| {
            if var.is_local() {
                Some(Var::local(first.rule.locals + var.index()).into())
            } else {
                first.rule.update.get(var).cloned()
            }
        };
        let later = second.events.iter().map(|event| event.substitute(&after_first));
        let events = first.events.iter().cloned().map(Some).chain(later).collect::<Option<_>>()?;
        // A way into an error is known by its last statement.
        let ends_badly = rule.target != END && rule.target.0 < FIXED_POINTS.len();
        let line = if ends_badly || first.is_idle() { second.line } else { first.line };
        Some(Step {
            rule,
            kind: StepKind::Branch,
            line,
            choices: [&first.choices[..], &second.choices].concat(),
            gaps,
            events,
        })
    }
}

fn certain_under(event: &Event, guard: &Formula) -> Option<Event> {
    let Event::Remark { when, text } = event else { return Some(event.clone()) };
    // The choices of a run will tell.
    if !when.any_var(&mut Var::is_state) {
        return Some(event.clone());
    }
    let may_fail = |case: &Formula| Assertions::of(&guard.and(case)).may_be_satisfiable();
    (!when.negated().disjuncts().iter().any(may_fail))
        .then(|| Event::Remark { when: Formula::constant(true), text: text.clone() })
}

/// One step for each case of the choices that its guard defines.
fn cases(step: &Step) -> Vec<Step> {
    if matches!(step.kind, StepKind::Enter | StepKind::Skip(_)) {
        return vec![step.clone()];
    }
    let defines_cases =
        step.rule.guard.conjuncts().iter().any(|c| c.as_atom().is_none() && c.any_var(&mut Var::is_local));
    let guards = if defines_cases { step.rule.guard.cases(MAX_CASES) } else { vec![step.rule.guard.clone()] };
    let case = |guard: Formula| {
        let gaps = step
            .gaps
            .iter()
            .filter(|gap| !gap.known_if.disjuncts().iter().any(|d| d.conjuncts().iter().all(|c| guard.entails(c))));
        let events = step.events.iter().filter_map(|event| certain_under(event, &guard)).collect();
        Step { gaps: gaps.cloned().collect(), events, rule: step.rule.with_guard(guard), ..step.clone() }
    };
    guards.into_iter().map(case).collect()
}
