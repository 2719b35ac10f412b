//! An outcome in the program's own names. Text and JSON are two views of this.

use super::path::{Leg, Tracer};
use crate::analysis::{Acceleration, DerivationStep, Goal, Outcome, StopReason};
use crate::arith::{Formula, Poly, Subst, Var};
use crate::engines::Obstacle;
use crate::its::{Location, Program};
use crate::proof::{Certificate, Claim, Cover, InfiniteRun, LowerBound, Reduction};
use serde::{Serialize, Serializer};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Serialize)]
pub struct Explanation<'a> {
    pub answer: String,
    pub goal: &'static str,
    #[serde(serialize_with = "stop_word")]
    pub stopped: StopReason,
    pub proof: Option<Proof<'a>>,
    pub resisted: Vec<Resisted>,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Proof<'a> {
    InfiniteRun { start: Point, path: Vec<Leg>, reached: Point, recurrent_sets: Vec<SetView> },
    LowerBound { start: Point, path: Vec<Leg>, cost: String },
    Termination { unreachable: Vec<String>, loops: Vec<RankedLoop> },
    Acceleration { loops: Vec<LoopView<'a>> },
}

/// A location, and the values of its arguments in their order.
#[derive(Serialize)]
pub struct Point {
    pub location: String,
    #[serde(serialize_with = "as_map")]
    pub values: Vec<(String, String)>,
}

#[derive(Serialize)]
pub struct SetView {
    pub location: String,
    pub states: String,
    pub moves: Vec<Vec<Leg>>,
    pub clauses: Vec<ClauseView>,
}

#[derive(Serialize)]
pub struct ClauseView {
    pub clause: String,
    pub technique: &'static str,
}

#[derive(Serialize)]
pub struct RankedLoop {
    /// For each rule that is removed, the lines that it is made of.
    pub lines: Vec<BTreeSet<usize>>,
    pub locations: Vec<RankedLocation>,
}

#[derive(Serialize)]
pub struct RankedLocation {
    pub location: String,
    pub invariant: String,
    /// A term for each phase. There is none if the closed form decides the loop.
    pub ranking: Vec<String>,
}

#[derive(Serialize)]
pub struct LoopView<'a> {
    pub location: &'a str,
    pub line: usize,
    pub answer: String,
    /// The name of the number of iterations.
    pub count: String,
    pub formula: Option<String>,
    pub cases: &'a [String],
    pub remarks: &'a [String],
    pub derivation: &'a [DerivationStep],
    pub failure: Option<&'a str>,
}

#[derive(Serialize)]
pub struct Resisted {
    pub location: String,
    pub lines: BTreeSet<usize>,
    pub reason: &'static str,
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

fn lines_of<'a>(program: &Program, rules: impl IntoIterator<Item = &'a usize>) -> BTreeSet<usize> {
    rules.into_iter().filter_map(|&index| Some(program.transition(index)?.line)).collect()
}

impl Explanation<'_> {
    pub fn of(outcome: &Outcome) -> Explanation<'_> {
        let program = &outcome.program;
        let proof = match outcome.findings.first() {
            _ if outcome.goal == Goal::Accelerate => {
                Some(Proof::Acceleration { loops: outcome.accelerations().map(loop_view).collect() })
            }
            Some(finding) => match &finding.certificate.claim {
                Claim::InfiniteRun(run) | Claim::InfiniteCost(run) => {
                    infinite_run(program, &finding.certificate, run, &finding.reasons)
                }
                Claim::LowerBound(bound) => lower_bound(program, &finding.certificate, bound),
                Claim::Termination(reductions) => termination(program, &finding.certificate, reductions),
                Claim::Acceleration(_) => None,
            },
            None => None,
        };
        let is_open = outcome.findings.is_empty() && outcome.stop != StopReason::Terminates;
        let resisted = outcome.obstacles.iter().filter(|_| is_open).map(|((location, rules), obstacle)| Resisted {
            location: program.location(*location).name.clone(),
            lines: lines_of(program, rules),
            reason: match obstacle {
                Obstacle::NoWayIn => "it has a recurrent set, but no way into it was found",
                Obstacle::NoAcceleration => "it could not be accelerated",
                Obstacle::NoRanking => "no ranking function was found",
            },
        });
        let (answer, goal) = (outcome.answer().to_string(), outcome.goal.name());
        Explanation { answer, goal, stopped: outcome.stop, proof, resisted: resisted.collect() }
    }
}

fn point(program: &Program, location: Location, state: &Subst, shown: impl Fn(Var) -> bool) -> Point {
    let (info, names) = (program.location(location), program.readable_names_at(location, &[]));
    let arguments = info.arguments.iter().enumerate().filter(|(i, _)| shown(Var::state(*i)));
    let values = arguments.map(|(i, name)| (name.clone(), state.image(Var::state(i)).show(&names))).collect();
    Point { location: info.name.clone(), values }
}

fn infinite_run(
    program: &Program,
    certificate: &Certificate,
    run: &InfiniteRun,
    reasons: &[(Formula, &'static str)],
) -> Option<Proof<'static>> {
    let rules = certificate.derived_rules(program)?;
    let start: Subst = run.start.iter().enumerate().map(|(i, value)| (Var::state(i), value.clone().into())).collect();
    let (mut tracer, mut end) = (Tracer::new(program, program.start(), start.clone()), program.start());
    for stride in &run.stem {
        tracer.follow(&rules[stride.rule], &stride.choices.iter().cloned().map(Poly::from).collect::<Vec<_>>())?;
        end = rules[stride.rule].target;
    }
    let recurrent_sets = run.sets.iter().map(|set| {
        let names = program.readable_names_at(set.location, &[]);
        let moves = set.moves.iter().map(|step| {
            let (rule, mut tracer) = (&rules[step.rule], Tracer::new(program, set.location, Subst::default()));
            tracer.follow(rule, &(0..rule.locals).map(|i| step.terms.image(Var::local(i))).collect::<Vec<_>>())?;
            Some(tracer.legs)
        });
        let together = [(set.states.clone(), "closed under the moves")];
        let clauses =
            if reasons.is_empty() { &together } else { reasons }.iter().filter(|(clause, _)| !clause.is_true());
        Some(SetView {
            location: program.location(set.location).name.clone(),
            states: set.states.show(&names),
            moves: moves.collect::<Option<_>>()?,
            clauses: clauses.map(|(clause, technique)| ClauseView { clause: clause.show(&names), technique }).collect(),
        })
    });
    Some(Proof::InfiniteRun {
        start: point(program, program.start(), &start, |_| true),
        reached: point(program, end, &tracer.state, |var| !certificate.dropped.contains(&var)),
        path: tracer.legs,
        recurrent_sets: recurrent_sets.collect::<Option<_>>()?,
    })
}

fn lower_bound(program: &Program, certificate: &Certificate, bound: &LowerBound) -> Option<Proof<'static>> {
    let rule = certificate.derived_rules(program)?.swap_remove(bound.rule);
    let member = |var: Var| bound.family.get(var).cloned().unwrap_or_default();
    let start: Subst = (0..program.dimension()).map(Var::state).map(|var| (var, member(var))).collect();
    let mut tracer = Tracer::new(program, program.start(), start.clone());
    tracer.follow(&rule, &(0..rule.locals).map(|i| member(Var::local(i))).collect::<Vec<_>>())?;
    let cost = rule
        .cost
        .substitute(&|var| Some(member(var)))?
        .unfold(Var::M)?
        .show(&program.readable_names_at(program.start(), &[]));
    Some(Proof::LowerBound { start: point(program, program.start(), &start, |_| true), path: tracer.legs, cost })
}

fn termination(program: &Program, certificate: &Certificate, reductions: &[Reduction]) -> Option<Proof<'static>> {
    let (mut cover, mut loops) = (Cover::new(program, &certificate.dropped), Vec::new());
    let mut invariants: BTreeMap<Location, Formula> = BTreeMap::new();
    for reduction in reductions {
        let known = |location: &Location| invariants.get(location).cloned().unwrap_or(Formula::constant(true));
        let describe = |location: Location, terms: &[Poly]| {
            let home = cover.home(location);
            let (name, names) = (&program.location(home).name, program.readable_names_at(home, &[]));
            RankedLocation {
                location: if home == location {
                    name.clone()
                } else {
                    format!("{name} (case {})", location.0 - program.location_count())
                },
                invariant: known(&location).show(&names),
                ranking: terms.iter().map(|term| term.show(&names)).collect(),
            }
        };
        let lines = |ids: &[usize]| {
            ids.iter()
                .filter_map(|&id| Some(lines_of(program, &cover.get(id)?.origins)))
                .collect::<BTreeSet<_>>()
                .into_iter()
                .collect()
        };
        let mut learned = Vec::new();
        match reduction {
            Reduction::Invariants(new) => {
                learned.extend(new.iter().map(|(location, formula)| (*location, known(location).and(formula))))
            }
            Reduction::Refine(refinement) => {
                let copies = refinement.copies.iter().zip(cover.location_count()..);
                learned.extend(copies.map(|((old, formula), new)| (Location(new), known(old).and(formula))));
            }
            Reduction::Rank(ranking) => {
                let locations = ranking.functions.iter().map(|(location, terms)| describe(*location, terms)).collect();
                loops.push(RankedLoop { lines: lines(&ranking.removed), locations });
            }
            Reduction::Outgrow { rule, .. } => {
                loops.push(RankedLoop {
                    lines: lines(&[*rule]),
                    locations: vec![describe(cover.get(*rule)?.rule.source, &[])],
                });
            }
            Reduction::Split { .. } | Reduction::Bypass(_) => {}
        }
        invariants.extend(learned);
        cover.apply(reduction)?;
    }
    let is_unreachable =
        |(location, invariant): &(&Location, &Formula)| invariant.is_false() && location.0 < program.location_count();
    let unreachable =
        invariants.iter().filter(is_unreachable).map(|(location, _)| program.location(*location).name.clone());
    Some(Proof::Termination { unreachable: unreachable.collect(), loops })
}

fn loop_view(result: &Acceleration) -> LoopView<'_> {
    LoopView {
        location: &result.program.location(result.transition.possible.source).name,
        line: result.transition.line,
        answer: result.exactness().to_string(),
        count: result.count_name(),
        formula: result.formula(),
        cases: &result.cases,
        remarks: &result.remarks,
        derivation: result.derivation(),
        failure: result.failure(),
    }
}
