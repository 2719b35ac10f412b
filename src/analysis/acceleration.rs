//! One accelerated loop, checked and put into the program's own names.

use crate::format::Program;
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::{Rule, RuleId, Transition};
use crate::kernel::rules::{
    Calculus, ClosedForm, Exactness, LoopClaim, LoopRelation, Method, Reason, Restriction, check_restatement,
};
use crate::kernel::solver::Deadline;
use crate::search::accel::{Failure, Toolbox, accelerate_exactly};
use crate::search::derive::without_redundancy;
use crate::search::smt::{Solver, trusted_solver};
use std::collections::BTreeSet;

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
    pub(crate) rule: RuleId,
    pub(crate) claim: Option<LoopClaim>,
    pub(crate) relation: Option<LoopRelation>,
    /// The formula, as a disjunction of conjunctions.
    pub(crate) cases: Vec<Vec<String>>,
    /// The names of the iterations at which the run is cut into stretches.
    pub(crate) turning_points: Vec<String>,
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
        self.claim.as_ref().map(|_| match &self.case_texts()[..] {
            [] => "FALSE".into(),
            [only] => only.clone(),
            cases => format!("({})", cases.join(") || (")),
        })
    }

    /// The name of the number of iterations in the formula: `n`, unless a variable has that name.
    pub fn count_name(&self) -> String {
        self.names()(Var::N)
    }

    /// The steps of the calculus, in order.
    pub fn derivation(&self) -> &[DerivationStep] {
        &self.steps
    }

    /// If there is no formula: which clause or recurrence was left.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    pub(crate) fn case_texts(&self) -> Vec<String> {
        self.cases.iter().map(|conjuncts| conjuncts.join(" && ")).collect()
    }

    /// The result if the time runs out first.
    pub(super) fn pending(program: &Program, rule: RuleId) -> Acceleration {
        Acceleration {
            program: program.clone(),
            rule,
            claim: None,
            relation: None,
            cases: Vec::new(),
            turning_points: Vec::new(),
            remarks: Vec::new(),
            steps: Vec::new(),
            failure: Some("the time ran out".into()),
            is_checked: false,
        }
    }

    pub(crate) fn transition(&self) -> &Transition {
        self.program.its.transition(self.rule).expect("it is a rule of this program")
    }

    pub(crate) fn line(&self) -> usize {
        self.program.rule(self.rule).line
    }

    /// Names the loop's variables. Its locals are renumbered in the formula, so they get neutral names.
    pub(crate) fn names(&self) -> impl Fn(Var) -> String + use<> {
        self.program.readable_names_at(self.transition().possible.source, &[])
    }

    fn explain_failure(&mut self, failure: &Failure) {
        let names = self.names();
        self.failure = Some(match failure {
            Failure::NoClosedForm(var) => {
                let own = self
                    .program
                    .readable_names_at(self.transition().possible.source, &self.program.rule(self.rule).local_names);
                format!(
                    "no closed form for {} := {}",
                    own(*var),
                    self.transition().possible.update.image(*var).show(&own)
                )
            }
            Failure::Clauses(clauses) => format!("no technique handles {}", Formula::all(clauses.clone()).show(&names)),
            Failure::Trivial => "no formula that was found allows a second iteration".into(),
            Failure::TooLarge => "a term passes the size limit".into(),
            Failure::TimeLimit => return,
        });
    }

    /// Takes on a claim, with its formula and derivation as text. `None` if a term passes the size limits.
    fn explain(&mut self, claim: LoopClaim, deadline: &Deadline) -> Option<()> {
        let relation = claim.relation(self.transition())?;
        let body = claim.body(self.transition())?;
        self.cases = relation.cases().map(|case| self.show_case(&case, deadline)).collect::<Option<_>>()?;
        let names = self.names();
        let in_one_step = |technique: &str, yields: String| {
            vec![DerivationStep {
                technique: technique.into(),
                clause: body.guard.show(&names),
                yields,
                is_exact: true,
            }]
        };
        match &claim.method {
            Method::Unrolling(count) => self.steps = in_one_step("unrolling", format!("{} <= {count}", names(Var::N))),
            Method::Induction(proof) => self.steps = in_one_step("octagon", proof.formula.show(&names)),
            Method::Orbits(orbits) => {
                let periods: BTreeSet<usize> = orbits.iter().map(|orbit| orbit.cycle.len()).collect();
                let periods: Vec<String> = periods.iter().map(usize::to_string).collect();
                self.steps = in_one_step("orbits", format!("cases with the period {}", periods.join(" or ")));
            }
            Method::Calculus { period, closed_form, steps } => {
                self.remark_on_choices(claim.restriction.as_ref());
                self.remark_on_closed_form(*period, closed_form);
                let round = body.repeated(*period)?;
                let Calculus { yields, locals, .. } = Calculus::run(&round, closed_form, steps)?;
                self.turning_points = (round.locals..locals).map(|index| names(Var::local(index))).collect();
                for (step, yields) in steps.iter().zip(yields) {
                    self.steps.push(DerivationStep {
                        technique: step.technique().into(),
                        clause: step.clause.show(&names),
                        yields: yields.show(&names),
                        is_exact: step.is_exact(),
                    });
                }
            }
        }
        self.claim = Some(claim);
        self.relation = Some(relation);
        self.failure = None;
        Some(())
    }

    /// One case of the formula: the new values, and then the conditions.
    fn show_case(&self, case: &Rule, deadline: &Deadline) -> Option<Vec<String>> {
        // A local that is just a new value goes by that name.
        let as_new_value = |local: Var| {
            let (var, _) = case.update.iter().find(|(_, term)| local.is_local() && term.as_var() == Some(local))?;
            Some(Poly::from(Var::post(var.index())))
        };
        let case = case.substitute(&as_new_value)?;
        let names = self.names();
        let mut parts = Vec::new();
        for index in 0..self.program.location(case.source).arguments.len() {
            let value = case.update.image(Var::state(index));
            if value.as_var() != Some(Var::post(index)) {
                parts.push(format!("{} = {}", names(Var::post(index)), value.show(&names)));
            }
        }
        for condition in self.shortened(&case.guard, deadline).conjuncts() {
            if condition.as_atom().is_none() {
                parts.push(format!("({})", condition.show(&names)));
            } else if *condition != Formula::positive(&Var::N.into()) {
                parts.push(condition.show(&names));
            }
        }
        Some(if parts.is_empty() { vec!["TRUE".into()] } else { parts })
    }

    /// The guard without its redundant atoms, if the checker agrees that they are.
    fn shortened(&self, guard: &Formula, deadline: &Deadline) -> Formula {
        let short = without_redundancy(guard, &mut Solver::new(deadline));
        if check_restatement(&self.program.its, guard, &short, trusted_solver(deadline)).is_ok() {
            short
        } else {
            guard.clone()
        }
    }

    fn remark_on_choices(&mut self, restriction: Option<&Restriction>) {
        let names = self.names();
        for (index, name) in self.program.rule(self.rule).local_names.iter().enumerate() {
            let local = Var::local(index);
            let term = restriction.map_or(local.into(), |restriction| restriction.terms.image(local));
            let scope = if term.any_var(&mut Var::is_state) { "" } else { " in all iterations" };
            self.remarks.push(format!("choose {name} = {}{scope}", term.show(&names)));
        }
    }

    fn remark_on_closed_form(&mut self, period: usize, closed_form: &ClosedForm) {
        let names = self.names();
        let count = names(Var::N);
        if period > 1 {
            self.remarks
                .push(format!("period {period}: in the steps below, {count} counts rounds of {period} iterations"));
        }
        let equation = |(var, term): (Var, &Poly)| format!("{} = {}", names(Var::post(var.index())), term.show(&names));
        let equations: Vec<String> = closed_form.values.iter().map(equation).collect();
        if !equations.is_empty() {
            self.remarks.push(format!("closed form for {count} >= {}: {}", closed_form.prefix, equations.join(", ")));
        }
    }
}

/// Accelerates one self-loop, and has the result checked.
pub fn accelerate_loop(program: &Program, rule: RuleId, toolbox: Toolbox, deadline: &Deadline) -> Acceleration {
    let mut result = Acceleration::pending(program, rule);
    let transition = &result.transition().clone();
    // A solver of its own makes the result independent of which loops share a thread.
    // If exactness takes too long, the reserve is for checking an approximation.
    let mut solver = Solver::new(&deadline.with_reserve());
    match solver.persisting(PERSISTENCE, |solver| accelerate_exactly(transition, toolbox, solver)) {
        Err(failure) => result.explain_failure(&failure),
        Ok(claim) => {
            let is_custom = claim.method.steps().iter().any(|step| matches!(step.by, Reason::Custom { .. }));
            match if is_custom { Ok(()) } else { claim.check_alone(&program.its, transition, trusted_solver(deadline)) }
            {
                Ok(()) if result.explain(claim, deadline).is_some() => result.is_checked = !is_custom,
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
