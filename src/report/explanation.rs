//! An outcome in the program's own names. Text and JSON are two views of this.

use super::call_tree::CallLine;
use super::facts::{FactView, FactsView};
use super::gaps::{self, GapView};
use super::integers::IntegersView;
use super::loops::{LoopName, OpenLoop, open_and_ending};
use super::path::{Part, Parts, PathStep, Tracer};
use super::predicates::Predicates;
use super::safety::SafetyView;
use super::termination::TerminationView;
use super::upper::UpperView;
use crate::analysis::{Acceleration, DerivationStep, Goal, Outcome, Prepared, StopReason};
use crate::format::Program;
use crate::kernel::arith::{Formula, Num, Poly, Subst, Var};
use crate::kernel::its::{Location, Sort};
use crate::kernel::rules::{Bound, Derivation, DerivedId, InfiniteRun, LowerBound, Stride};
use crate::kernel::{Answer, Claim, Proof};
use crate::search::derive::Derived;
use crate::search::workspace::Finding;
use serde::{Serialize, Serializer};

#[derive(Serialize)]
pub struct Explanation<'a> {
    pub answer: String,
    pub goal: &'static str,
    #[serde(serialize_with = "stop_word")]
    pub stopped: StopReason,
    /// Only the goal of both bounds has this key and the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_at_most: Option<Option<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost_in_inputs: Option<Option<String>>,
    pub proof: Option<ProofView<'a>>,
    #[serde(rename = "resisted")]
    pub open_loops: Vec<OpenLoop>,
    /// For C: what is not modelled and may be why there is no answer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub gaps: Vec<GapView>,
    #[serde(flatten)]
    pub integers: IntegersView,
    /// For a `MAYBE`, the loops that no run stays in.
    #[serde(skip)]
    pub ending_loops: Vec<LoopName>,
    /// Whether the text of the proof has a number that stands for a Boolean.
    #[serde(skip)]
    pub shows_booleans: bool,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum ProofView<'a> {
    InfiniteRun {
        start: Point,
        path: Vec<PathStep>,
        reached: Point,
        recurrent_sets: Vec<SetView>,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        parts: Vec<Part>,
        #[serde(skip)]
        has_infinite_cost: bool,
    },
    LowerBound {
        start: Point,
        path: Vec<PathStep>,
        cost: String,
        #[serde(skip)]
        parameter: String,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        parts: Vec<Part>,
    },
    Bounds {
        lower: Option<Box<ProofView<'a>>>,
        upper: UpperView,
        #[serde(skip)]
        lower_bound: Option<Bound>,
    },
    Termination(TerminationView),
    Invariants(SafetyView),
    ErrorRun {
        start: Point,
        path: Vec<PathStep>,
        reached: Point,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        parts: Vec<Part>,
    },
    Facts {
        start: Point,
        facts: Vec<FactView>,
        #[serde(skip)]
        path: Option<PathStep>,
        #[serde(skip)]
        calls: Vec<CallLine>,
    },
    Acceleration {
        loops: Vec<LoopView<'a>>,
    },
}

/// A location, and the values of its arguments in their order.
#[derive(Serialize)]
pub struct Point {
    pub location: String,
    #[serde(serialize_with = "as_map")]
    pub values: Vec<(String, String)>,
    /// The same values, before they were made text.
    #[serde(skip)]
    pub terms: Vec<Poly>,
}

#[derive(Serialize)]
pub struct SetView {
    pub location: String,
    pub states: String,
    pub moves: Vec<Vec<PathStep>>,
    pub clauses: Vec<ClauseView>,
}

impl SetView {
    pub const CLOSED_AS_A_WHOLE: &str = "closed under the moves";
}

#[derive(Serialize)]
pub struct ClauseView {
    pub clause: String,
    pub technique: &'static str,
}

#[derive(Serialize)]
pub struct LoopView<'a> {
    pub location: &'a str,
    pub line: usize,
    pub answer: String,
    /// The name of the number of iterations.
    pub count: String,
    pub formula: Option<String>,
    pub cases: Vec<String>,
    #[serde(skip)]
    pub conjuncts: &'a [Vec<String>],
    #[serde(skip)]
    pub turning_points: &'a [String],
    pub remarks: &'a [String],
    pub derivation: &'a [DerivationStep],
    pub failure: Option<&'a str>,
}

fn as_map<S: Serializer>(pairs: &[(String, String)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

fn stop_word<S: Serializer>(stop: &StopReason, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(match stop {
        StopReason::Decided => "decided",
        StopReason::Terminates => "terminates",
        StopReason::Exhausted => "exhausted",
        StopReason::TimeLimit => "time-limit",
    })
}

impl Explanation<'_> {
    /// Just the answer, which takes no time.
    pub fn without_proof(outcome: &Outcome) -> Explanation<'_> {
        Explanation {
            answer: outcome.answer().to_string(),
            goal: outcome.goal.name(),
            stopped: outcome.stop,
            cost_at_most: (outcome.goal == Goal::Bounds).then_some(None),
            cost_in_inputs: (outcome.goal == Goal::Bounds).then_some(None),
            proof: None,
            open_loops: Vec::new(),
            gaps: Vec::new(),
            integers: IntegersView::of(outcome),
            ending_loops: Vec::new(),
            shows_booleans: false,
        }
    }

    pub fn of(outcome: &Outcome) -> Explanation<'_> {
        let answer = outcome.answer();
        let mut proof = None;
        if outcome.goal == Goal::Accelerate {
            proof = Some(ProofView::Acceleration { loops: outcome.accelerations().map(loop_view).collect() });
        }
        for finding in &outcome.findings {
            proof = proof_of(&outcome.prepared, finding, proof, answer.lower_bound());
        }
        let upper = if let Some(ProofView::Bounds { upper, .. }) = &proof { Some(upper) } else { None };
        let explicit = upper.and_then(|upper| upper.cost_at_most.clone());
        let in_inputs = upper.and_then(|upper| Some(upper.cost_in_inputs.as_ref()?.text.clone()));
        let lacks_upper_side =
            outcome.goal == Goal::Bounds && answer.upper_bound().is_none() && outcome.stop != StopReason::Decided;
        let is_open = (answer == Answer::Maybe && outcome.stop != StopReason::Terminates) || lacks_upper_side;
        let (open_loops, ending_loops) = if is_open { open_and_ending(outcome) } else { Default::default() };
        Explanation {
            cost_at_most: (outcome.goal == Goal::Bounds).then_some(explicit),
            cost_in_inputs: (outcome.goal == Goal::Bounds).then_some(in_inputs),
            integers: IntegersView::of(outcome).with_proof(outcome, proof.as_ref()),
            shows_booleans: proof.as_ref().is_some_and(|proof| shows_booleans(proof, outcome)),
            proof,
            open_loops,
            gaps: if is_open { gaps::in_the_way(outcome) } else { Vec::new() },
            ending_loops,
            ..Explanation::without_proof(outcome)
        }
    }
}

fn shows_booleans(proof: &ProofView, outcome: &Outcome) -> bool {
    let its = &outcome.prepared.whole.last().its;
    let has_boolean = |location: Location| its.signature(location).has_sort(Sort::Bool);
    match proof {
        ProofView::Termination(view) => view.shows_booleans(),
        ProofView::Invariants(view) => view.shows_booleans,
        ProofView::ErrorRun { .. } | ProofView::Facts { .. } if Predicates::of(&outcome.prepared).is_some() => false,
        ProofView::ErrorRun { .. } | ProofView::InfiniteRun { .. } | ProofView::LowerBound { .. } => {
            let taken = outcome.findings.iter().flat_map(|finding| &finding.proof.rules);
            let mut originals =
                taken.filter_map(|rule| if let Derivation::Original(id) = rule { its.transition(*id) } else { None });
            has_boolean(its.start()) || originals.any(|transition| has_boolean(transition.possible.target))
        }
        ProofView::Acceleration { .. } => outcome
            .accelerations()
            .any(|result| result.program.its.signature(result.transition().possible.source).has_sort(Sort::Bool)),
        ProofView::Facts { .. } | ProofView::Bounds { .. } => its.has_sort(Sort::Bool),
    }
}

/// An upper bound takes in the proof before it, which is that of the lower bound.
fn proof_of<'a>(
    prepared: &Prepared,
    finding: &Finding,
    earlier: Option<ProofView<'a>>,
    bound: Option<Bound>,
) -> Option<ProofView<'a>> {
    let proof = &finding.proof;
    let program = prepared.stages_for(finding).last();
    match &proof.claim {
        Claim::InfiniteRun(run) | Claim::InfiniteCost(run) => infinite_run(prepared, proof, run, &finding.reasons),
        Claim::LowerBound(claim) => lower_bound(program, proof, claim),
        Claim::Bounds { upper, .. } => {
            let upper = UpperView::of(program, upper)?;
            Some(ProofView::Bounds { lower: earlier.map(Box::new), upper, lower_bound: bound })
        }
        Claim::Termination(reductions) => TerminationView::of(program, reductions).map(ProofView::Termination),
        Claim::Safe(reductions) => SafetyView::of(prepared, reductions).map(ProofView::Invariants),
        Claim::Unsafe(run) => {
            let rules = Derived::all_of(proof, &program.its)?;
            let parts = Parts::of(&rules, run.stem.iter().map(|stride| stride.rule));
            let Stem { start, path, reached } =
                stem(prepared, &rules, &parts, &run.start, &run.stem, Predicates::of(prepared))?;
            Some(ProofView::ErrorRun { start, path, reached, parts: parts.finish() })
        }
        Claim::Facts(inferences) => FactsView::of(program, inferences, Predicates::of(prepared))
            .map(|FactsView { start, facts, path, calls }| ProofView::Facts { start, facts, path, calls }),
        Claim::Acceleration(_) => None,
    }
}

pub fn point(program: &Program, location: Location, state: &Subst, shown: impl Fn(Var) -> bool) -> Point {
    let info = program.location(location);
    let names = program.readable_names_at(location, &[]);
    let arguments: Vec<Var> = program.its.signature(location).variables().filter(|&var| shown(var)).collect();
    let terms = arguments.iter().map(|&var| state.image(var)).collect();
    let values =
        arguments.iter().map(|&var| (info.arguments[var.index()].clone(), state.image(var).show(&names))).collect();
    Point { location: info.name.clone(), values, terms }
}

struct Stem {
    start: Point,
    path: Vec<PathStep>,
    reached: Point,
}

fn stem(
    prepared: &Prepared,
    rules: &[Derived],
    parts: &Parts,
    start: &[Num],
    strides: &[Stride<DerivedId>],
    predicates: Option<Predicates>,
) -> Option<Stem> {
    let program = prepared.sliced.last();
    let start: Subst = start.iter().enumerate().map(|(i, value)| (Var::state(i), value.clone().into())).collect();
    let mut tracer = Tracer::new(program, parts, program.its.start(), start.clone());
    tracer.predicates = predicates;
    let mut end = program.its.start();
    for stride in strides {
        tracer.follow(&rules[stride.rule.0], &stride.choices.iter().cloned().map(Poly::from).collect::<Vec<_>>())?;
        end = rules[stride.rule.0].target;
    }
    Some(Stem {
        start: point(program, program.its.start(), &start, |_| true),
        reached: point(program, end, &tracer.state, |var| !prepared.is_dropped(var)),
        path: tracer.steps,
    })
}

fn infinite_run(
    prepared: &Prepared,
    proof: &Proof,
    run: &InfiniteRun,
    reasons: &[(Formula, &'static str)],
) -> Option<ProofView<'static>> {
    let program = prepared.sliced.last();
    let rules = Derived::all_of(proof, &program.its)?;
    let moved = run.sets.iter().flat_map(|set| &set.moves).map(|step| step.rule);
    let parts = Parts::of(&rules, run.stem.iter().map(|stride| stride.rule).chain(moved));
    let Stem { start, path, reached } = stem(prepared, &rules, &parts, &run.start, &run.stem, None)?;
    let recurrent_sets = run.sets.iter().map(|set| {
        let names = program.readable_names_at(set.location, &[]);
        let moves = set.moves.iter().map(|step| {
            let rule = &rules[step.rule.0];
            let mut tracer = Tracer::new(program, &parts, set.location, Subst::default());
            tracer.follow(rule, &(0..rule.locals).map(|i| step.terms.image(Var::local(i))).collect::<Vec<_>>())?;
            Some(tracer.steps)
        });
        let together = [(set.states.clone(), SetView::CLOSED_AS_A_WHOLE)];
        let clauses =
            if reasons.is_empty() { &together } else { reasons }.iter().filter(|(clause, _)| !clause.is_true());
        Some(SetView {
            location: program.location(set.location).name.clone(),
            states: set.states.show(&names),
            moves: moves.collect::<Option<_>>()?,
            clauses: clauses.map(|(clause, technique)| ClauseView { clause: clause.show(&names), technique }).collect(),
        })
    });
    Some(ProofView::InfiniteRun {
        start,
        path,
        reached,
        has_infinite_cost: matches!(proof.claim, Claim::InfiniteCost(_)),
        recurrent_sets: recurrent_sets.collect::<Option<_>>()?,
        parts: parts.finish(),
    })
}

fn lower_bound(program: &Program, proof: &Proof, bound: &LowerBound) -> Option<ProofView<'static>> {
    let rules = Derived::all_of(proof, &program.its)?;
    let rule = &rules[bound.rule.0];
    let parts = Parts::of(&rules, std::iter::empty());
    let member = |var: Var| bound.family.get(var).cloned().unwrap_or_default();
    let start: Subst = (0..program.its.dimension()).map(Var::state).map(|var| (var, member(var))).collect();
    let mut tracer = Tracer::new(program, &parts, program.its.start(), start.clone());
    tracer.follow(rule, &(0..rule.locals).map(|i| member(Var::local(i))).collect::<Vec<_>>())?;
    let cost = rule
        .cost
        .substitute(&|var| Some(member(var)))?
        .unfold(Var::M)?
        .show(&program.readable_names_at(program.its.start(), &[]));
    Some(ProofView::LowerBound {
        start: point(program, program.its.start(), &start, |_| true),
        path: tracer.steps,
        cost,
        parameter: program.readable_names_at(program.its.start(), &[])(Var::M),
        parts: parts.finish(),
    })
}

fn loop_view(result: &Acceleration) -> LoopView<'_> {
    LoopView {
        location: &result.program.location(result.transition().possible.source).name,
        line: result.line(),
        answer: result.exactness().to_string(),
        count: result.count_name(),
        formula: result.formula(),
        cases: result.case_texts(),
        conjuncts: &result.cases,
        turning_points: &result.turning_points,
        remarks: &result.remarks,
        derivation: result.derivation(),
        failure: result.failure(),
    }
}
