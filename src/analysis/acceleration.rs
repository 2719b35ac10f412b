//! The goal of accelerating each self-loop, and its results in the program's own names.

use super::StopReason;
use super::outcome::Board;
use crate::accel::{Failure, Techniques, Toolbox, accelerate_exactly};
use crate::arith::{Formula, Poly, Var};
use crate::its::{Program, Rule, Transition};
use crate::proof::{Calculus, Exactness, LoopClaim, LoopRelation, Method, Reason};
use crate::simplify::without_redundancy;
use crate::smt::{Deadline, Solver};
use rayon::prelude::*;
use std::sync::Arc;

/// Each loop gets few questions, so they may be harder than those of a search.
const PERSISTENCE: u32 = 12;

/// One application of a technique.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct DerivationStep {
    /// The name of the technique.
    pub technique: String,
    /// The clauses of the guard that it handles.
    pub clause: String,
    /// What it adds to the formula.
    pub yields: String,
    /// Whether it loses no run.
    pub is_exact: bool,
}

/// What became of one loop.
#[derive(Clone, Debug)]
pub struct Acceleration {
    pub(crate) program: Program,
    pub(crate) transition: Transition,
    pub(crate) claim: Option<LoopClaim>,
    pub(crate) relation: Option<LoopRelation>,
    /// The formula, as a disjunction.
    pub(crate) cases: Vec<String>,
    /// What the derivation rests on: choices, period and closed form.
    pub(crate) remarks: Vec<String>,
    steps: Vec<DerivationStep>,
    failure: Option<String>,
    is_checked: bool,
}

impl Acceleration {
    /// Whether there is a formula, and whether it is exact.
    pub fn exactness(&self) -> Exactness {
        self.claim.as_ref().map_or(Exactness::Failed, LoopClaim::exactness)
    }

    /// Whether the checker has accepted the formula. It cannot if a technique from outside the crate took part.
    pub fn is_checked(&self) -> bool {
        self.is_checked
    }

    /// The formula over the variables, `n`, and the primed variables after the loop, in the syntax of KoAT.
    ///
    /// Any other name in it is existentially quantified.
    pub fn formula(&self) -> Option<String> {
        self.claim.as_ref().map(|_| match &self.cases[..] {
            [] => "FALSE".into(),
            [only] => only.clone(),
            cases => format!("({})", cases.join(") || (")),
        })
    }

    /// The steps of the calculus, in order.
    pub fn derivation(&self) -> &[DerivationStep] {
        &self.steps
    }

    /// If there is no formula: which clause or recurrence was left.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    /// The result if the time runs out first.
    pub(super) fn pending(program: &Program, transition: &Transition) -> Acceleration {
        let (cases, remarks, steps) = Default::default();
        let (program, transition, failure) = (program.clone(), transition.clone(), Some("the time ran out".into()));
        Acceleration {
            program,
            transition,
            claim: None,
            relation: None,
            cases,
            remarks,
            steps,
            failure,
            is_checked: false,
        }
    }

    /// Names the loop's variables. Its locals are renumbered in the formula, so they get neutral names.
    pub(crate) fn names(&self) -> impl Fn(Var) -> String + use<> {
        self.program.readable_names_at(self.transition.possible.source, &[])
    }

    fn explain_failure(&mut self, failure: &Failure) {
        let names = self.names();
        self.failure = Some(match failure {
            Failure::Recurrence(var) => {
                let own = self.program.readable_names_at(self.transition.possible.source, &self.transition.local_names);
                format!(
                    "no closed form for {} := {}",
                    own(*var),
                    self.transition.possible.update.image(*var).show(&own)
                )
            }
            Failure::Clauses(clauses) => format!("no technique handles {}", Formula::all(clauses.clone()).show(&names)),
            Failure::Trivial => "no formula that was found allows a second iteration".into(),
            Failure::TooLarge => "a term passes the size limit".into(),
            Failure::TimeLimit => return,
        });
    }

    fn explain(&mut self, claim: LoopClaim, solver: &mut Solver) -> Option<()> {
        let (names, relation, body) = (self.names(), claim.relation(&self.transition)?, claim.body(&self.transition)?);
        let arity = self.program.location(body.source).arguments.len();
        let show_case = |rule: Rule| {
            // A local that is just a new value goes by that name.
            let post = |local: Var| {
                rule.update.iter().find(|(_, term)| term.as_var() == Some(local)).map(|(var, _)| Var::post(var.index()))
            };
            let rule = rule.substitute(&|var| var.is_local().then(|| post(var)).flatten().map(Poly::from))?;
            let values = (0..arity)
                .map(|i| (Var::post(i), rule.update.image(Var::state(i))))
                .filter(|(post, term)| term.as_var() != Some(*post));
            let equations = values.map(|(post, term)| format!("{} = {}", names(post), term.show(&names)));
            let guard = without_redundancy(&rule.guard, solver);
            let conditions = guard.conjuncts().iter().filter(|c| **c != Formula::positive(&Var::N.into()));
            let conditions = conditions
                .map(|c| if c.as_atom().is_some() { c.show(&names) } else { format!("({})", c.show(&names)) });
            Some(
                Some(equations.chain(conditions).collect::<Vec<_>>().join(" && "))
                    .filter(|text| !text.is_empty())
                    .unwrap_or("TRUE".into()),
            )
        };
        self.cases = relation.cases().map(show_case).collect::<Option<_>>()?;
        for (local, name) in self.transition.local_names.iter().enumerate() {
            let term =
                claim.restriction.as_ref().map_or(Var::local(local).into(), |r| r.terms.image(Var::local(local)));
            if matches!(claim.method, Method::Calculus { .. }) {
                let scope = if term.any_var(&mut Var::is_state) { "" } else { " in all iterations" };
                self.remarks.push(format!("choose {name} = {}{scope}", term.show(&names)));
            }
        }
        let whole = |technique: &str, yields: String| DerivationStep {
            technique: technique.into(),
            clause: body.guard.show(&names),
            yields,
            is_exact: true,
        };
        self.steps =
            match &claim.method {
                Method::Unrolling(count) => vec![whole("unrolling", format!("{} <= {count}", names(Var::N)))],
                Method::Induction(proof) => vec![whole("octagon", proof.formula.show(&names))],
                Method::Calculus { period, closed_form, steps } => {
                    let (round, n) = (body.repeated(*period)?, names(Var::N));
                    self.remarks.extend((*period > 1).then(|| {
                        format!("period {period}: in the steps below, {n} counts rounds of {period} iterations")
                    }));
                    let values: Vec<_> = closed_form
                        .values
                        .iter()
                        .map(|(v, term)| format!("{} = {}", names(Var::post(v.index())), term.show(&names)))
                        .collect();
                    self.remarks.extend(
                        (!values.is_empty())
                            .then(|| format!("closed form for {n} >= {}: {}", closed_form.prefix, values.join(", "))),
                    );
                    let explained =
                        steps.iter().zip(Calculus::run(&round, closed_form, steps)?.yields).map(|(step, yields)| {
                            DerivationStep {
                                technique: step.technique().into(),
                                clause: step.clause.show(&names),
                                yields: yields.show(&names),
                                is_exact: step.is_exact(),
                            }
                        });
                    explained.collect()
                }
            };
        (self.claim, self.relation, self.failure) = (Some(claim), Some(relation), None);
        Some(())
    }
}

/// Accelerates one self-loop, and has the result checked.
pub fn accelerate_loop(
    program: &Program,
    transition: &Transition,
    toolbox: Toolbox,
    deadline: &Deadline,
) -> Acceleration {
    let mut result = Acceleration::pending(program, transition);
    // A solver of its own makes the result independent of which loops share a thread.
    // If exactness takes too long, the reserve is for checking an approximation.
    let mut solver = Solver::new(&deadline.with_reserve());
    match solver.persisting(PERSISTENCE, |solver| accelerate_exactly(transition, toolbox, solver)) {
        Err(failure) => result.explain_failure(&failure),
        Ok(claim) => {
            let is_custom = matches!(&claim.method, Method::Calculus { steps, .. } if steps.iter().any(|s| matches!(s.by, Reason::Custom { .. })));
            match if is_custom { Ok(()) } else { claim.check_alone(program, transition, deadline) } {
                Ok(()) if result.explain(claim, &mut solver).is_some() => result.is_checked = !is_custom,
                Ok(()) => result.explain_failure(&Failure::TooLarge),
                Err(rejection) => {
                    debug_assert!(rejection.is_undecided(), "the search built a bad claim: {rejection}");
                    result.failure = Some(format!("the checker did not accept the result: {rejection}"));
                }
            }
        }
    }
    result
}

pub(super) fn run(program: &Program, techniques: Techniques, deadline: &Deadline, board: &Board) {
    let loops: Vec<&Transition> = program.transitions().filter(|t| t.possible.is_loop()).collect();
    loops.par_iter().with_max_len(16).enumerate().filter(|_| !deadline.has_passed()).for_each(|(index, transition)| {
        let result = Arc::new(accelerate_loop(program, transition, Toolbox { techniques, extension: None }, deadline));
        board.lock().outcome.loops[index] = result;
    });
    if !deadline.has_passed() {
        board.lock().outcome.stop = StopReason::Exhausted;
    }
}
