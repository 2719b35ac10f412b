//! Analyzes one function: first whether it ends and then what it costs, each by the attempts of a plan.

use super::answer::FunctionAnswer;
use super::call_graph::{CallGraph, FunctionId};
use super::plan::{Attempt, CalleeState, Detail, Planner};
use super::scopes::{self, ChosenScope, Depth};
use super::{SourceFile, wraps};
use crate::analysis::{Analyzer, Goal, Outcome};
use crate::format::unit::Unit;
use crate::format::{COptions, CalleeCost, Ending, Focus, Integers, Program, Question, Scope};
use crate::kernel::Answer;
use crate::kernel::rules::{Bound, UpperBound};
use crate::report::headline::{Cost, Doubt, Hang};
use crate::search::engines::EngineKind;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Of the time for a function. Its bounds get what that leaves.
const SHARE_OF_TERMINATION: f32 = 0.8;
/// Of the same time, for refuting wraps. They get this much even if the bounds have left nothing.
const SHARE_OF_WRAPS: f32 = 0.1;
/// Enough to improve on a bound of a loop nest.
const TIME_FOR_A_BETTER_BOUND: Duration = Duration::from_millis(25);
/// A search for bounds is asked this often how far it has come.
const POLL_INTERVAL: Duration = Duration::from_millis(4);

pub struct FunctionAnalyzer<'a, 'u> {
    units: &'a [(&'a SourceFile, Unit<'u>)],
    graph: &'a CallGraph,
    timeout: Duration,
    integers: Integers,
    answers: Vec<OnceLock<FunctionAnswer>>,
    /// For each function, whether its doubt is only that about a callee.
    inherits_doubt: Vec<AtomicBool>,
}

/// What the attempts at one goal have come to.
enum AttemptResult {
    Proved(Box<Proof>),
    Open(Doubt),
}

struct Proof {
    outcome: Outcome,
    detail: Detail,
    /// The narrowest one in which this answer was proved.
    scope: Scope,
}

impl<'a, 'u> FunctionAnalyzer<'a, 'u> {
    pub fn new(
        units: &'a [(&'a SourceFile, Unit<'u>)],
        graph: &'a CallGraph,
        timeout: Duration,
        integers: Integers,
    ) -> Self {
        let answers = graph.functions.iter().map(|_| OnceLock::new()).collect();
        let inherits_doubt = graph.functions.iter().map(|_| AtomicBool::new(false)).collect();
        FunctionAnalyzer { units, graph, timeout, integers, answers, inherits_doubt }
    }

    /// Of the functions in the user's files.
    pub fn into_answers(self) -> Vec<FunctionAnswer> {
        let answers = self.answers.into_iter().zip(&self.graph.functions);
        answers.filter(|(_, function)| function.outline.is_own).filter_map(|(answer, _)| answer.into_inner()).collect()
    }

    /// All that it calls outside its component must have been analyzed.
    pub fn analyze(&self, id: FunctionId) {
        let function = &self.graph.functions[id];
        let started = Instant::now();
        let (file, unit) = &self.units[function.file];
        let mut answer = FunctionAnswer::new(file.name(), function, file.integers(self.integers));
        let mut detail = None;
        match self.run_plan(id, Goal::Termination, None, self.timeout.mul_f32(SHARE_OF_TERMINATION)) {
            AttemptResult::Proved(proof) => {
                detail = Some(proof.detail);
                answer.hang = Hang::of(&proof.outcome);
                answer.termination = proof.outcome.certificate();
                answer.add_notes(unit.notes_on_function(proof.outcome.program()));
            }
            AttemptResult::Open(doubt) => answer.doubt = Some(doubt),
        }
        if answer.hang.is_none() {
            // A bound shows that the function ends with unbounded integers, which seldom succeeds where the other has failed.
            let left = self.timeout.saturating_sub(started.elapsed());
            let time = if answer.doubt.is_some() { left.min(self.timeout / 8) } else { left };
            match self.run_plan(id, Goal::Bounds, detail, time) {
                AttemptResult::Proved(proof) => {
                    answer.cost = Cost::of(&proof.outcome);
                    answer.bounds = proof.outcome.certificate();
                    answer.add_notes(unit.notes_on_function(proof.outcome.program()));
                    if answer.bounds().upper_bound().is_some() {
                        answer.wraps = self.wraps(id, &proof.scope);
                    }
                }
                AttemptResult::Open(doubt) => answer.doubt = answer.doubt.or(Some(doubt)),
            }
        }
        self.answers[id].get_or_init(|| answer);
    }

    /// For a bound that was proved in a scope.
    fn wraps(&self, id: FunctionId, scope: &Scope) -> Vec<usize> {
        let function = &self.graph.functions[id];
        let mut lines = match self.units[function.file].1.wraps(&self.question(id, Goal::Bounds, scope)) {
            Some(own) => wraps::possible(own, self.timeout.mul_f32(SHARE_OF_WRAPS)),
            None => [function.outline.line].into(),
        };
        let of_callee = |callee: FunctionId| self.answers[callee].get().map_or(Vec::new(), |own| own.wraps.clone());
        lines.extend(wraps::inherited(id, scope, self.graph, &of_callee));
        lines.into_iter().collect()
    }

    /// What a caller may take for granted of a function.
    fn ending(&self, id: FunctionId, caller: FunctionId, goal: Goal) -> Option<Ending> {
        let function = &self.graph.functions[id];
        let own_file = self.graph.functions[caller].file;
        // The answer for `main` is about the initial values of the globals.
        let answer = self.answers[id].get().filter(|_| function.outline.name != "main")?;
        let cost = if goal == Goal::Bounds {
            let Cost { in_inputs, inputs, .. } = answer.cost.as_ref()?;
            let parameters = inputs.get(..function.outline.integer_parameters)?.to_vec();
            let is_over_parameters = !in_inputs.term.any_var(&mut |var| var.index() >= parameters.len());
            let cost = CalleeCost { term: in_inputs.term.clone(), parameters };
            if !is_over_parameters || cost.may_be_negative() {
                return None;
            }
            Some(cost)
        } else {
            (answer.termination() == Answer::Yes).then_some(None)?
        };
        let file = (function.file != own_file).then(|| answer.file().into());
        Some(Ending { file, calls_back: function.may_call_back(own_file), cost })
    }

    fn run_plan(&self, id: FunctionId, goal: Goal, detail: Option<Detail>, time: Duration) -> AttemptResult {
        let choose = |depth| scopes::choose(id, depth, self.graph, &|callee| self.ending(callee, id, goal));
        let shallow = choose(Depth::Shallow);
        let function = &self.graph.functions[id];
        let planner = Planner {
            function,
            callee_state: self.callee_state(&shallow),
            shallow: &shallow,
            deep: &choose(Depth::Deep),
        };
        let plan = if goal == Goal::Bounds { planner.for_bounds(detail) } else { planner.for_termination() };
        let deadline = Instant::now() + time.mul_f32(plan.share);

        let mut result = AttemptResult::Open(Doubt { line: None, reason: "no proof was found in time".into() });
        for attempt in plan.attempts {
            let left = deadline.saturating_duration_since(Instant::now());
            match self.attempt(id, goal, &attempt, left.mul_f32(attempt.share)) {
                AttemptResult::Proved(proof) if goal == Goal::Bounds && proof.detail.focus != Focus::Whole => {
                    return AttemptResult::Proved(self.improved(id, attempt, &shallow, proof));
                }
                AttemptResult::Proved(proof) if is_final(proof.outcome.answer()) => {
                    return AttemptResult::Proved(proof);
                }
                AttemptResult::Open(_) if matches!(result, AttemptResult::Proved(..)) => {}
                other => result = other,
            }
        }
        match (&result, shallow.open_callee) {
            (AttemptResult::Open(_), Some(callee)) => {
                self.inherits_doubt[id].store(true, Ordering::Relaxed);
                AttemptResult::Open(self.doubt_about(callee, goal))
            }
            _ => result,
        }
    }

    fn callee_state(&self, choice: &ChosenScope) -> CalleeState {
        let Some(callee) = choice.open_callee else { return CalleeState::AllAnswered };
        if !choice.reads_all_open_callees || self.inherits_doubt[callee].load(Ordering::Relaxed) {
            return CalleeState::NoProof;
        }
        let ends = self.answers[callee].get().is_some_and(|answer| answer.termination() == Answer::Yes);
        if ends { CalleeState::NoCost } else { CalleeState::MayHang }
    }

    /// Over memory, the size of an array may give a nest of loops a lower degree. Without, there may be a lower bound too.
    fn improved(&self, id: FunctionId, mut attempt: Attempt, shallow: &ChosenScope, first: Box<Proof>) -> Box<Proof> {
        let uses_memory = shallow.uses_memory;
        let Some(UpperBound::Polynomial(degree)) = first.outcome.answer().upper_bound() else { return first };
        let wanted = match (uses_memory, attempt.scope.focus) {
            (false, _) if degree > 0 => degree,
            (true, Focus::Counters) if degree > 1 => degree - 1,
            _ => return first,
        };
        attempt.scope.focus = if uses_memory { Focus::Slice } else { Focus::Whole };
        let is_good = |own: UpperBound| matches!(own, UpperBound::Polynomial(degree) if degree <= wanted);
        match self.attempt(id, Goal::Bounds, &attempt, TIME_FOR_A_BETTER_BOUND) {
            AttemptResult::Proved(mut second) if second.outcome.answer().upper_bound().is_some_and(is_good) => {
                let cost = |proof: &Proof| Cost::of(&proof.outcome).map(|cost| cost.in_inputs.text);
                // Fewer wraps can matter to the proof that reads fewer tests.
                if cost(&first) == cost(&second) {
                    second.scope = first.scope;
                }
                second
            }
            _ => first,
        }
    }

    fn doubt_about(&self, callee: FunctionId, goal: Goal) -> Doubt {
        let state = match self.answers[callee].get().map(FunctionAnswer::termination) {
            Some(Answer::No) => "which can hang",
            Some(Answer::Yes) if goal == Goal::Bounds => "which has no bound in its integer parameters",
            _ if self.graph.functions[callee].is_recursive => "whose recursion is undecided",
            _ => "which is undecided",
        };
        Doubt { line: None, reason: format!("it gets to `{}`, {state}", self.graph.functions[callee].outline.name) }
    }

    fn question(&self, id: FunctionId, goal: Goal, scope: &Scope) -> Question {
        let function = &self.graph.functions[id];
        let file = self.units[function.file].0;
        let integers = if goal == Goal::Bounds { Integers::Unbounded } else { file.integers(self.integers) };
        let c = COptions { integers, scope: Some(scope.clone()), ..file.options.clone() };
        Question { start: Some(function.outline.name.clone()), errors: Vec::new(), c }
    }

    fn attempt(&self, id: FunctionId, goal: Goal, attempt: &Attempt, time: Duration) -> AttemptResult {
        let Attempt { scope, depth, .. } = attempt;
        let function = &self.graph.functions[id];
        let started = Instant::now();
        let program = match self.units[function.file].1.program(&self.question(id, goal, scope)) {
            Ok(program) => program,
            Err(reason) => return AttemptResult::Open(Doubt { line: None, reason }),
        };
        let mut analyzer =
            Analyzer::new(goal).jobs(1).timeout(time.saturating_sub(started.elapsed())).without_remarks();
        if scope.focus != Focus::Whole {
            analyzer =
                analyzer.engines([if goal == Goal::Bounds { EngineKind::UpperBounds } else { EngineKind::Ranking }]);
        }
        let outcome = search(&analyzer, &program);
        tracing::info!(function = function.outline.name, ?goal, ?scope.focus, answer = %outcome.answer(), took = ?started.elapsed());
        if outcome.answer() == Answer::Maybe {
            AttemptResult::Open(Doubt::of(&outcome))
        } else {
            let detail = Detail { focus: scope.focus, depth: *depth };
            AttemptResult::Proved(Box::new(Proof { outcome, detail, scope: scope.clone() }))
        }
    }
}

fn is_final(answer: Answer) -> bool {
    matches!(answer, Answer::Yes | Answer::No)
        || matches!(answer.lower_bound(), Some(Bound::NonPolynomial | Bound::Infinite))
        || matches!(answer.upper_bound(), Some(UpperBound::Polynomial(_)))
}

/// Bounds over memory seldom meet, so the first polynomial one leaves the search only half as much time again.
fn search(analyzer: &Analyzer, program: &Program) -> Outcome {
    let started = Instant::now();
    let analysis = analyzer.start(program);
    loop {
        if let Some(outcome) = analysis.wait_for(POLL_INTERVAL) {
            return outcome;
        }
        if is_final(analysis.current().answer()) {
            return analysis.wait_for(started.elapsed() / 2).unwrap_or_else(|| analysis.current());
        }
    }
}
