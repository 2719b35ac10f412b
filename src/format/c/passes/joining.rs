//! Joins small steps into rules that go from one loop, call or merge of many paths to the next.
//!
//! Inside an innermost loop it joins more eagerly, so that each path through the body becomes a self-loop.

use super::liveness::{Live, keep_live_updates};
use crate::arith::{Formula, Var};
use crate::format::c::flow::{END, FIXED_POINTS, Flow, Kind, Role, START, Step};
use crate::its::{Contractible, Gap, Graph, Location, Rule, contract};
use crate::smt::Assertions;
use std::collections::BTreeSet;
use std::rc::Rc;

/// Larger rules save locations, but make each question about them dearer.
const MAX_RULE_SIZE: usize = 240;
/// Each case of a joined step becomes a rule.
const MAX_CASES: usize = 12;
/// Each path through an innermost loop becomes a self-loop, and the searches try these in pairs.
const MAX_INNER_PATHS: usize = 24;

struct Joining<'a> {
    steps: Vec<Rc<Step>>,
    /// The new steps of this round.
    joined: Vec<Rc<Step>>,
    kept: BTreeSet<Location>,
    flow: &'a Flow,
    live: &'a Live,
    is_eager: bool,
}

/// Returns the guards of the steps that it leaves out on the word of the simplex.
pub fn join(flow: &mut Flow, live: &Live) -> Vec<Formula> {
    let mut kept: BTreeSet<Location> = (0..FIXED_POINTS.len()).map(Location).collect();
    let cyclic = Graph::new(flow.steps.iter().map(|step| step.rule.edge())).cyclic_components();
    kept.extend(cyclic.into_iter().flatten().filter(|point| flow.points[point.0].role == Role::LoopHead));
    for step in flow.steps.iter().filter(|step| matches!(step.kind, Kind::Enter | Kind::Skip(_))) {
        kept.extend([step.rule.source, step.rule.target]);
    }
    kept.extend(flow.procedures.iter().map(|procedure| procedure.exit));
    let steps = std::mem::take(&mut flow.steps).into_iter().map(Rc::new).collect();
    let mut joining = Joining { steps, joined: Vec::new(), kept, flow, live, is_eager: false };
    contract(&mut joining);
    joining.is_eager = true;
    contract(&mut joining);
    let is_possible = |step: &Step| {
        matches!(step.kind, Kind::Enter | Kind::Skip(_)) || Assertions::of(&step.rule.guard).may_be_satisfiable()
    };
    let (steps, omitted): (Vec<Step>, Vec<Step>) =
        joining.steps.iter().flat_map(|step| cases(step)).partition(is_possible);
    let reached = Graph::new(steps.iter().map(|step| step.rule.edge())).reachable_from([START]);
    flow.steps = steps.into_iter().filter(|step| reached.contains(&step.rule.source)).collect();
    omitted.into_iter().filter(|step| reached.contains(&step.rule.source)).map(|step| step.rule.guard).collect()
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
        let paths = incoming.len() * outgoing.len();
        let is_inner = self.is_eager && self.flow.points[point.0].role == Role::Inner;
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
            gaps.push(Gap { known_if, ..gap.clone() });
        }
        // A way into an error is known by its last statement.
        let ends_badly = rule.target != END && rule.target.0 < FIXED_POINTS.len();
        let line = if ends_badly || first.is_idle() { second.line } else { first.line };
        Some(Step {
            rule,
            kind: Kind::Branch,
            line,
            local_names: [&first.local_names[..], &second.local_names].concat(),
            gaps,
        })
    }
}

/// One step for each case of the choices that its guard defines.
fn cases(step: &Step) -> Vec<Step> {
    if matches!(step.kind, Kind::Enter | Kind::Skip(_)) {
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
        Step { gaps: gaps.cloned().collect(), rule: step.rule.with_guard(guard), ..step.clone() }
    };
    guards.into_iter().map(case).collect()
}
