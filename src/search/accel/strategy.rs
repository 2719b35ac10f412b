//! Which method to use on a loop: the most exact one for a reader, and the simplest one for a search.

use super::orbits::{self, Lasso};
use super::problem::{AccelerationProblem, Purpose};
use super::{TechniqueKind, Techniques, Toolbox, relational, repeating_model, variants};
use crate::kernel::arith::{Formula, FunctionKind, Num, Poly, Subst, Var};
use crate::kernel::its::{Rule, Transition};
use crate::kernel::rules::{
    Derivation, Exactness, LoopClaim, LoopRelation, Method, Orbit, Restriction, Stage, Step,
    loses_nothing_by_fixed_choices, same_step,
};
use crate::search::closed_form::{self, MAX_PERIOD, Solved};
use crate::search::derive::{Derived, chain_all, restrict, restriction};
use crate::search::smt::{Solver, Work};
use std::collections::BTreeMap;

/// Each iteration is a case of the formula, and a longer list restates the loop.
const MAX_UNROLLING: usize = 12;
/// How often a search takes a difference of a difference.
const MAX_ORDER: usize = 6;
/// Beyond this, the solver rarely decides whether the loop can go on.
const MAX_UNROLLED_DEGREE: u32 = 4;
/// A search has no use for a rule that needs more iterations at a time.
const MAX_SEARCH_PERIOD: usize = 6;
/// A chosen value that is copied on is gone only after several laps through a cycle of cases. Each lengthens the formula.
const MAX_LAPS: usize = 3;
/// The effort that an octagonal loop may take.
const SEARCH_ALLOWANCE: u64 = 200_000;
/// The same where the formula is the answer: several seconds.
const EXACT_ALLOWANCE: u64 = 200_000_000;

/// What kept a loop from being accelerated.
#[derive(Clone, Debug)]
pub enum Failure {
    /// No closed form was found for a variable.
    NoClosedForm(Var),
    /// No technique applies to these clauses.
    Clauses(Vec<Formula>),
    /// Every formula that was found allows just one iteration.
    Trivial,
    TooLarge,
    TimeLimit,
}

fn by_calculus(
    rule: &Rule,
    period: usize,
    toolbox: Toolbox,
    purpose: Purpose,
    solver: &mut Solver,
) -> Result<(Solved, Vec<Step>), Failure> {
    let solved =
        closed_form::solve(rule, period).map_err(|var| var.map_or(Failure::TooLarge, Failure::NoClosedForm))?;
    solver.charge(Work::Eliminate, solved.round.size());
    let is_opaque =
        |term: &Poly| term.functions().any(|f| matches!(f.kind(), FunctionKind::Sequence | FunctionKind::Product));
    let is_unwieldy =
        solved.period > MAX_SEARCH_PERIOD || solved.closed_form.values.iter().any(|(_, term)| is_opaque(term));
    if purpose == Purpose::Search && (is_unwieldy || solved.closed_form.cost.is_none()) {
        return Err(Failure::TooLarge);
    }
    let clauses = AccelerationProblem::new(&solved.round, &solved.closed_form, purpose);
    let steps = toolbox.handle(clauses, solver).map_err(Failure::Clauses)?;
    Ok((solved, steps))
}

/// An under-approximation of many iterations, with a conjunctive guard. The loop's locals keep their values.
pub fn accelerate_for_search(rule: &Derived, techniques: Techniques, solver: &mut Solver) -> Option<Derived> {
    let mut rule = rule.clone();
    let mut order = 0;
    let (solved, steps) = loop {
        match by_calculus(&rule, 1, Toolbox { techniques, extension: None }, Purpose::Search, solver) {
            Ok(found) => break found,
            Err(Failure::Clauses(open))
                if order < MAX_ORDER && techniques.contains(TechniqueKind::EventualIncrease) =>
            {
                rule = while_rising(&rule, &open)?;
                order += 1;
            }
            Err(_) => return None,
        }
    };
    let round = chain_all(&vec![rule.clone(); solved.period]).filter(|round| **round == solved.round)?;
    let count = Poly::from(Var::local(round.locals));
    let accelerated = Derived::new(Derivation::Accelerate { rule: round, closed_form: solved.closed_form, steps })?;
    let repeats = accelerated.guard.and(&Formula::gt(&count, &Poly::int(1)));
    solver.solve(&repeats).model().map(|_| accelerated)
}

/// The loop for as long as the terms of some linear clauses do not fall. That is a new clause of a lower order.
fn while_rising(rule: &Derived, clauses: &[Formula]) -> Option<Derived> {
    let mut guard = rule.guard.clone();
    for clause in clauses {
        let slack = clause.as_atom().filter(|atom| atom.is_inequality())?.slack();
        guard = guard.and(&Formula::ge(&rule.update.apply(&slack)?, &slack));
    }
    if guard == rule.guard || guard.is_false() || !guard.is_linear() {
        return None;
    }
    restrict(rule, &Subst::default(), guard)
}

/// All iterations of a small octagonal loop, with the choices made anew in each.
pub fn accelerate_relation(rule: &Derived, techniques: Techniques, solver: &mut Solver) -> Option<Derived> {
    let is_small = rule.locals > 0 && rule.reads().len() <= 4 && rule.update.iter().count() <= 3;
    if !is_small || !techniques.contains(TechniqueKind::Octagon) {
        return None;
    }
    let Method::Induction(proof) = relational::accelerate(rule, SEARCH_ALLOWANCE, solver)? else { return None };
    Derived::new(Derivation::Induction { rule: rule.clone(), proof })
}

/// The best claim about a self-loop of the program.
pub fn accelerate_exactly(
    transition: &Transition,
    toolbox: Toolbox,
    solver: &mut Solver,
) -> Result<LoopClaim, Failure> {
    let mut search =
        ExactSearch { transition, rule: transition.certain(), toolbox, solver, best: Err(Failure::TooLarge) };
    search.run();
    search.best.map_err(|failure| if search.solver.is_late() { Failure::TimeLimit } else { failure })
}

struct ExactSearch<'a> {
    transition: &'a Transition,
    rule: Rule,
    toolbox: Toolbox<'a>,
    solver: &'a mut Solver,
    best: Result<LoopClaim, Failure>,
}

impl ExactSearch<'_> {
    /// Tries one method after another, until one is exact.
    fn run(&mut self) {
        let techniques = self.toolbox.techniques;
        let restrictions = self.restrictions();
        if restrictions.iter().any(|restriction| self.calculus(restriction, 1)) {
            return;
        }
        if let Some(orbits) = self.orbits()
            && self.offer_exact(None, Method::Orbits(orbits))
        {
            return;
        }
        if techniques.contains(TechniqueKind::Octagon)
            && let Some(method) = relational::accelerate(&self.rule, EXACT_ALLOWANCE, self.solver)
            && self.offer_exact(None, method)
        {
            return;
        }
        if techniques.contains(TechniqueKind::Unrolling)
            && let Some(count) = self.longest_run()
            && self.offer_exact(None, Method::Unrolling(count))
        {
            return;
        }
        // A term that oscillates as it settles is monotone in every second iteration.
        if techniques.contains(TechniqueKind::NoReturn) && !matches!(self.best, Err(Failure::NoClosedForm(_))) {
            let period = closed_form::solve(&self.rule, 1).map_or(1, |solved| solved.period);
            if 2 * period <= MAX_PERIOD {
                self.calculus(&restrictions[0], 2 * period);
            }
        }
    }

    /// The ways to choose the loop's locals, the most promising first. `None` leaves them as they are.
    fn restrictions(&mut self) -> Vec<Option<Restriction>> {
        let (solved, terms) = self.rule.solve_equations();
        let mut found = vec![if terms.is_empty() { None } else { restriction(&self.rule, &terms, solved.guard) }];
        if self.rule.locals > 0
            && let Some(iterations) = repeating_model(&self.rule, self.solver)
        {
            found.extend(variants(&self.rule, &iterations[1]).into_iter().map(Some));
        }
        // Choices that follow the state usually keep more runs than choices that are held fixed.
        if found.len() > 1 {
            found.swap(0, 1);
        }
        found
    }

    /// Returns whether the result is exact.
    fn calculus(&mut self, restriction: &Option<Restriction>, period: usize) -> bool {
        let Some(body) = restriction.as_ref().map_or(Some(self.rule.clone()), |r| r.apply(&self.rule)) else {
            return false;
        };
        match by_calculus(&body, period, self.toolbox, Purpose::Answer, self.solver) {
            Ok((Solved { period, round, closed_form }, steps)) => {
                let is_exact = steps.iter().all(Step::is_exact)
                    && loses_nothing_by_fixed_choices(&round)
                    && (restriction.is_none() || self.solver.implies(&self.rule.guard, &same_step(&self.rule, &body)));
                let method = Method::Calculus { period, closed_form, steps };
                if is_exact {
                    self.offer_exact(restriction.clone(), method)
                } else {
                    self.offer_approximate(restriction.clone(), method)
                }
            }
            Err(failure) => {
                if matches!(self.best, Err(Failure::TooLarge)) {
                    self.best = Err(failure);
                }
                false
            }
        }
    }

    /// Exact results for all cases of the loop, if these come round with a period.
    fn orbits(&mut self) -> Option<Vec<Orbit>> {
        let mut orbits = Vec::new();
        for lasso in orbits::lassos(&self.rule, self.solver)? {
            orbits.push((1..=MAX_LAPS).find_map(|laps| self.orbit(&lasso, laps))?);
        }
        Some(orbits)
    }

    fn orbit(&mut self, lasso: &Lasso, laps: usize) -> Option<Orbit> {
        let repeated = |laps: usize| vec![lasso.cycle.clone(); laps].concat();
        let round_of = |cycle: &[Stage]| Rule::in_a_row(&Stage::rules(cycle, &self.rule)?);
        // The other variables may have a period of their own.
        let cycle = repeated(laps * closed_form::solve(&round_of(&repeated(laps))?, 1).ok()?.period);
        let round = round_of(&cycle).filter(|_| cycle.len() <= MAX_PERIOD)?;
        let (solved, steps) = by_calculus(&round, 1, self.toolbox, Purpose::Answer, self.solver).ok()?;
        let is_exact = solved.period == 1 && steps.iter().all(Step::is_exact) && loses_nothing_by_fixed_choices(&round);
        is_exact.then(|| Orbit { stem: lasso.stem.clone(), cycle, closed_form: solved.closed_form, steps })
    }

    fn longest_run(&mut self) -> Option<usize> {
        let mut run = self.rule.clone();
        for count in 0..=MAX_UNROLLING {
            let outcome = self.solver.solve(&run.guard);
            if outcome.is_no() {
                return Some(count);
            }
            outcome.model()?;
            run = run
                .then(&self.rule)
                .filter(|run| !run.guard.any_atom(&mut |atom| atom.term().degree() > MAX_UNROLLED_DEGREE))?;
        }
        None
    }

    /// Values under which the formula allows more than one iteration.
    fn example_of(&mut self, relation: &LoopRelation) -> Option<BTreeMap<Var, Num>> {
        let repeats = Formula::gt(&Var::N.into(), &Poly::int(1));
        let mut cases = relation.later.iter().cloned().chain(relation.cases());
        let model = cases.find_map(|case| self.solver.solve(&case.guard.and(&repeats)).model())?;
        Some(model.iter().map(|(var, value)| (var, value.clone())).collect())
    }

    /// Offers a result that loses no run of the rule. If the rule itself loses some at a gap, it counts as approximate.
    /// Returns whether the best result is exact.
    fn offer_exact(&mut self, restriction: Option<Restriction>, method: Method) -> bool {
        let claim = LoopClaim { restriction, method, example: None };
        let Some(relation) = claim.relation(self.transition) else { return false };
        if self.solver.implies(&self.transition.possible.guard, &self.rule.guard) {
            self.best = Ok(claim);
        } else {
            self.keep_if_first(claim, &relation);
        }
        self.is_exact()
    }

    /// The same for a result that may lose runs.
    fn offer_approximate(&mut self, restriction: Option<Restriction>, method: Method) -> bool {
        let claim = LoopClaim { restriction, method, example: None };
        let Some(relation) = claim.relation(self.transition) else { return false };
        self.keep_if_first(claim, &relation);
        self.is_exact()
    }

    fn keep_if_first(&mut self, claim: LoopClaim, relation: &LoopRelation) {
        if self.best.is_err() {
            let example = self.example_of(relation);
            self.best = if example.is_some() { Ok(LoopClaim { example, ..claim }) } else { Err(Failure::Trivial) };
        }
    }

    fn is_exact(&self) -> bool {
        self.best.as_ref().is_ok_and(|claim| claim.exactness() == Exactness::Exact)
    }
}
