//! A checked proof in the program's own names.

use super::call_tree::CallLine;
use super::facts::{FactView, FactsView};
use super::path::{Part, Parts, PathStep, Tracer};
use super::point::{Point, point};
use super::predicates::Predicates;
use super::safety::SafetyView;
use super::termination::TerminationView;
use super::upper::UpperView;
use crate::analysis::{Acceleration, DerivationStep, Goal, Outcome, Prepared};
use crate::format::Program;
use crate::kernel::arith::{Formula, Num, Poly, Subst, Var};
use crate::kernel::rules::{Bound, DerivedId, InfiniteRun, LowerBound, Stride};
use crate::kernel::{Claim, Proof};
use crate::search::derive::Derived;
use crate::search::workspace::Finding;
use serde::Serialize;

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

#[derive(Serialize)]
pub struct SetView {
    pub location: String,
    #[serde(skip)]
    pub line: Option<usize>,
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

impl ProofView<'_> {
    pub fn of(outcome: &Outcome) -> Option<ProofView<'_>> {
        let mut proof = None;
        if outcome.goal == Goal::Accelerate {
            proof = Some(ProofView::Acceleration { loops: outcome.accelerations().map(loop_view).collect() });
        }
        for finding in &outcome.findings {
            proof = proof_of(&outcome.prepared, finding, proof, outcome.answer().lower_bound());
        }
        proof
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
            let mut upper = UpperView::of(program, upper)?;
            if prepared.whole.read().its.has_nonlinear_clauses() {
                upper = upper.after_unfolding();
            }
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
            line: program.location(set.location).line(),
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
