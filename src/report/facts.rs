//! A graph of facts, as a numbered list.

use super::call_tree::{self, CallLine};
use super::page::Page;
use super::path::PathStep;
use super::point::{Point, point};
use super::predicates::{Application, DroppedValues, Predicates, WholeState};
use crate::format::Program;
use crate::format::source_map::Event;
use crate::kernel::arith::{Num, Subst, Var};
use crate::kernel::its::State;
use crate::kernel::rules::{Fact, Inference, Origin};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// As a tree the run can be far longer than the list. Beyond this many inputs, it is not spelled out for a harness.
const MAX_EVENTS: usize = 10_000;

#[derive(Serialize)]
pub struct FactView {
    #[serde(flatten)]
    point: Point,
    /// The same state, for Horn clauses.
    #[serde(skip_serializing_if = "Option::is_none")]
    derives: Option<Application>,
    pub line: usize,
    /// The numbers of the facts that it follows from, which start at 1.
    from: Vec<usize>,
}

pub struct FactsView {
    pub start: Point,
    pub facts: Vec<FactView>,
    /// The whole run as one step, if it is not too long.
    pub path: Option<PathStep>,
    pub calls: Vec<CallLine>,
}

/// The events of a run up to a fact: before its procedure was entered, and since.
#[derive(Clone, Default)]
struct History {
    before: Vec<Event>,
    since: Vec<Event>,
}

fn values_of(state: &State) -> Subst {
    state.values.iter().enumerate().map(|(index, value)| (Var::state(index), value.clone().into())).collect()
}

fn point_of(program: &Program, state: &State) -> Point {
    point(program, state.location, &values_of(state), |_| true)
}

/// Facts are about the whole program, so nothing is dropped.
fn application_of(predicates: Predicates, state: &State) -> Application {
    let whole = WholeState { sliced: &values_of(state), dropped: &DroppedValues::default() };
    predicates.application(state.location, whole, state.location)
}

fn history(program: &Program, inference: &Inference, source: &Fact, earlier: &[Option<History>]) -> Option<History> {
    let mut history = if let Origin::Fact(from) = inference.from { earlier[from].clone()? } else { History::default() };
    let value = source.state.valuation(&inference.choices);
    for event in program.rule(inference.rule).events.iter().filter(|event| event.is_input()) {
        history.since.push(event.substitute(&|var| Some(value(var).into()))?);
    }
    if program.its.enters_call(inference.rule) {
        history.before.append(&mut history.since);
    }
    for &premise in &inference.premises {
        history.since.extend(earlier[premise].as_ref()?.since.iter().cloned());
    }
    (history.before.len() + history.since.len() <= MAX_EVENTS).then_some(history)
}

impl FactsView {
    pub fn of(program: &Program, inferences: &[Inference], predicates: Option<Predicates>) -> Option<FactsView> {
        let mut facts = Vec::new();
        let mut views = Vec::new();
        let mut histories = Vec::new();
        for inference in inferences {
            histories.push(history(program, inference, &inference.source(&program.its, &facts).ok()?, &histories));
            let fact = inference.conclusion(&program.its, &facts).ok()?;
            let source = if let Origin::Fact(from) = inference.from { Some(from) } else { None };
            let from = source.iter().chain(&inference.premises).map(|position| position + 1).collect();
            views.push(FactView {
                point: point_of(program, &fact.state),
                derives: predicates.map(|predicates| application_of(predicates, &fact.state)),
                line: program.rule(inference.rule).line,
                from,
            });
            facts.push(fact);
        }
        let line = views.last()?.line;
        let whole = |history: History| PathStep::Rule {
            from: String::new(),
            to: String::new(),
            line,
            choices: BTreeMap::new(),
            temporaries: BTreeSet::new(),
            derives: None,
            events: [history.before, history.since].concat(),
        };
        let start = State { location: program.its.start(), values: start_of_last(inferences)?.to_vec() };
        let calls = call_tree::lines(program, inferences, &facts);
        Some(FactsView { start: point_of(program, &start), facts: views, calls, path: histories.pop()?.map(whole) })
    }
}

fn start_of_last(inferences: &[Inference]) -> Option<&[Num]> {
    let mut inference = inferences.last()?;
    loop {
        match &inference.from {
            Origin::Start(values) => return Some(values),
            Origin::Fact(from) => inference = inferences.get(*from)?,
        }
    }
}

pub fn write(facts: &[FactView], page: &mut Page) {
    page.paragraph("Each of these follows from earlier ones by the rule in its line, and the last is an error:");
    for (index, FactView { point, derives, line, from }) in facts.iter().enumerate() {
        let state = derives.as_ref().map_or_else(|| super::path_text::point(point), ToString::to_string);
        let from: Vec<String> = from.iter().map(|fact| format!("fact {fact}")).collect();
        let from = if from.is_empty() { String::new() } else { format!(" from {}", from.join(" and ")) };
        page.line(1, format!("{}. {state}, by line {line}{from}", index + 1));
    }
}
