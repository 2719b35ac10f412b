//! The solver of the search. It gives up soon on hard questions, and counts its effort.

use super::cdcl::{Evidence, OneShotQuery};
use super::effort::Work;
use super::univariate::nearest_solution;
use crate::kernel::arith::{Factor, Formula, FunctionKind, Model, Num, Poly, Var};
use crate::kernel::solver::implication::{self, Satisfiability};
use crate::kernel::solver::lemmas::lemmas;
use crate::kernel::solver::refutation::Encoding;
use crate::kernel::solver::z3_backend::{Backend, Domain, QUICK_RESOURCES, Usage, flags_of};
use crate::kernel::solver::z3_solver::Z3Solver;
use crate::kernel::solver::{Assertions, Deadline, Sat, Validity, quantified};
use std::collections::BTreeSet;

/// Small enough for their powers, and not 0 or 1, where products vanish.
const SAMPLES: [i64; 3] = [2, -2, 5];
/// Each one that is tried takes a search for roots.
const MAX_MOVED_VARIABLES: usize = 3;

/// A question that Z3 gives up counts as this many times its limit. Z3 does not count all its non-linear work.
const COST_OF_GIVING_UP: usize = 2;
/// The same for a non-linear one, which mostly runs into its timeout.
const COST_OF_A_STALL: usize = 8;
/// For seeing that Z3 would stall.
const EFFORT_OF_NOT_ASKING: u64 = 1_000;

/// Under a second. The refutation of a harder question would take much memory.
pub(super) const MAX_RESOURCES_FOR_LEARNING: u32 = 1_000_000;

/// A few tenths of a second. Z3 gets a linear program that takes longer.
const RESOURCES_BEFORE_Z3: u32 = 500_000;

/// Belongs to one thread. It starts Z3 only when a question needs it.
pub struct Solver {
    deadline: Deadline,
    resources: u32,
    z3: Backend,
    effort: u64,
}

impl Solver {
    pub fn new(deadline: &Deadline) -> Solver {
        Solver { deadline: deadline.clone(), resources: QUICK_RESOURCES, z3: Backend::default(), effort: 0 }
    }

    #[cfg(test)]
    pub fn thorough(deadline: &Deadline) -> Solver {
        Solver { resources: 1_000 * QUICK_RESOURCES, ..Solver::new(deadline) }
    }

    /// Runs `task` with a multiple of the usual resource limit.
    pub fn persisting<T>(&mut self, factor: u32, task: impl FnOnce(&mut Solver) -> T) -> T {
        let usual = self.resources;
        self.resources = usual.saturating_mul(factor);
        let result = task(self);
        self.resources = usual;
        result
    }

    pub fn is_late(&self) -> bool {
        self.deadline.has_passed()
    }

    /// The work so far, as a reproducible stand-in for time. A unit is some tens of nanoseconds.
    pub fn effort(&self) -> u64 {
        self.effort
    }

    /// Accounts for work done elsewhere.
    pub fn charge(&mut self, work: Work, amount: usize) {
        self.effort += work.effort(amount);
    }

    pub fn solve(&mut self, formula: &Formula) -> Sat {
        self.check(&mut Assertions::of(formula))
    }

    /// Whether the assertions and one more formula are satisfiable together.
    pub fn check_with(&mut self, assertions: &mut Assertions, formula: &Formula) -> Sat {
        implication::check_with(self, assertions, formula)
    }

    pub fn check(&mut self, assertions: &mut Assertions) -> Sat {
        if self.is_late() {
            return Sat::Unknown;
        }
        let quick = assertions.search_unless_wide();
        self.effort += assertions.take_work() + 50 + Work::Column.effort(assertions.term_count());
        match quick {
            Sat::No => return Sat::No,
            Sat::Yes(model) if assertions.is_exact() => return Sat::Yes(model),
            Sat::Yes(guess) => {
                if let Some(model) = self.model_near(assertions.formulas(), guess) {
                    return Sat::Yes(model);
                }
            }
            Sat::Unknown => {}
        }
        if self.resources > QUICK_RESOURCES && assertions.is_refuted_by_products() {
            return Sat::No;
        }
        let mut outcome =
            if assertions.has_several_choices() { self.learn_clauses(assertions.formulas()) } else { Sat::Unknown };
        // Z3 goes about a long attempt differently, and can miss what a short one finds at once.
        if matches!(outcome, Sat::Unknown) {
            outcome = self.ask_z3(assertions.formulas(), Domain::Integers, QUICK_RESOURCES);
        }
        if matches!(outcome, Sat::Unknown) && self.resources > QUICK_RESOURCES {
            outcome = self.ask_z3(assertions.formulas(), Domain::Integers, self.resources);
        }
        let model = match outcome {
            Sat::No => return Sat::No,
            Sat::Yes(guess) => self.repair(assertions.formulas(), guess),
            Sat::Unknown => None,
        };
        model.or_else(|| self.sample(assertions)).map_or(Sat::Unknown, Sat::Yes)
    }

    /// Looks for a model near a few round values, which finds those of high degrees and of powers.
    pub(super) fn sample(&mut self, assertions: &Assertions) -> Option<Model> {
        if assertions.is_exact() {
            return None;
        }
        let whole = Formula::all(assertions.formulas().iter().cloned());
        let linear = Formula::all(whole.conjuncts().iter().filter(|conjunct| conjunct.is_linear()).cloned());
        for value in SAMPLES {
            let preferred = whole.vars().into_iter().map(|var| (var, Num::from(value))).collect();
            let guess = Assertions::near(&linear, preferred).search().model()?;
            self.charge(Work::Assert, linear.size());
            if let Some(model) = self.repair(assertions.formulas(), guess) {
                return Some(model);
            }
        }
        None
    }

    pub(super) fn model_near(&mut self, formulas: &[Formula], guess: Model) -> Option<Model> {
        self.repair(formulas, guess.clone()).or_else(|| self.move_one_variable(formulas, guess))
    }

    /// Turns a guess into a model, by keeping just enough of its values to make the formulas linear.
    fn repair(&mut self, formulas: &[Formula], guess: Model) -> Option<Model> {
        let satisfies = |model: &Model| formulas.iter().all(|f| f.holds_in(model));
        self.charge(Work::Compose, formulas.iter().map(Formula::size).sum::<usize>());
        if satisfies(&guess) {
            return Some(guess);
        }
        let mut fixed = BTreeSet::new();
        formulas.iter().for_each(|f| f.for_each_atom(&mut |atom| linearizing_variables(atom.term(), &mut fixed)));
        let value = |v: Var| fixed.contains(&v).then(|| Poly::from(guess.get(v)));
        let linear = Formula::all(formulas.iter().map(|f| f.substitute(&value)).collect::<Option<Vec<_>>>()?);
        let mut assertions = Assertions::near(&linear, guess);
        let model = assertions.search().model();
        self.effort += assertions.take_work() + Work::Substitute.effort(linear.size());
        model.filter(satisfies)
    }

    /// Turns a guess into a model by changing one variable that has a power, which `repair` must keep.
    fn move_one_variable(&mut self, formulas: &[Formula], mut guess: Model) -> Option<Model> {
        let whole = Formula::all(formulas.iter().cloned());
        let violated: Vec<&Formula> = whole.conjuncts().iter().filter(|part| !part.holds_in(&guess)).collect();
        let is_in_all = |&var: &Var| violated.iter().all(|part| part.mentions(var));
        for var in raised_variables(&whole).into_iter().filter(is_in_all).take(MAX_MOVED_VARIABLES) {
            let over_one = whole.substitute(&|other| (other != var).then(|| guess.get(other).into()))?;
            self.charge(Work::Substitute, whole.size());
            self.charge(Work::Eliminate, over_one.size());
            if let Some(value) = nearest_solution(&over_one, var, &guess.get(var)) {
                guess.set(var, value);
                return whole.holds_in(&guess).then_some(guess);
            }
        }
        None
    }

    fn ask_z3(&mut self, formulas: &[Formula], domain: Domain, resources: u32) -> Sat {
        let (result, usage) = self.z3.check(formulas, domain, resources, &self.deadline);
        let search = if domain == Domain::Rationals { Work::Z3Rational } else { Work::Z3Integer };
        let question = |size: usize| Work::Z3Question.effort(1) + Work::Translate.effort(size);
        self.effort += match usage {
            Usage::NotAsked => EFFORT_OF_NOT_ASKING,
            Usage::Answered { size, resources } => question(size) + search.effort(resources as usize),
            Usage::GivenUp { size, is_linear } => {
                let factor = if is_linear { COST_OF_GIVING_UP } else { COST_OF_A_STALL };
                question(size) + search.effort(factor * resources as usize)
            }
        };
        result
    }

    pub(super) fn deadline(&self) -> &Deadline {
        &self.deadline
    }

    pub(super) fn time_left(&self) -> Option<std::time::Duration> {
        self.deadline.remaining()
    }

    /// Runs a solver of Z3's that is kept elsewhere, under a limit, and counts its work.
    pub(super) fn run(&mut self, z3: &mut Z3Solver, resources: u32, assumptions: &[z3::ast::Bool]) -> z3::SatResult {
        let (result, spent) = z3.check(assumptions, resources, &self.deadline);
        self.z3.resources_seen = z3.resources_of_thread();
        self.effort += Work::Z3Question.effort(1) + Work::Z3Integer.effort(spent as usize);
        result
    }

    /// A solution in the rationals of constraints that stay true when a solution is scaled up.
    pub fn solve_rational(&mut self, constraints: &[Formula]) -> Option<Model> {
        self.charge(Work::Encode, constraints.iter().map(Formula::size).sum());
        let encoding = &Encoding::of(constraints);
        let resources = self.resources.min(RESOURCES_BEFORE_Z3);
        let question = OneShotQuery {
            encoding,
            flags: BTreeSet::new(),
            wants_refutation: false,
            allows_fractions: true,
            resources,
        };
        match self.ask_once(question) {
            Evidence::Model(model) => Some(model),
            Evidence::Refutation(_) => None,
            Evidence::None if self.is_late() => None,
            Evidence::None => self.ask_z3(constraints, Domain::Rationals, self.resources).model(),
        }
    }

    pub(super) fn ask_once(&mut self, question: OneShotQuery) -> Evidence {
        let result = question.solve(&self.deadline);
        self.charge(Work::Learn, result.work);
        result.evidence
    }

    pub fn validity(&mut self, premise: &Formula, conclusion: &Formula) -> Validity {
        implication::validity(self, premise, conclusion)
    }

    /// Clause learning, for formulas without products. A model is only a guess.
    fn learn_clauses(&mut self, formulas: &[Formula]) -> Sat {
        if formulas.iter().any(Formula::has_products) {
            return Sat::Unknown;
        }
        let formulas = [formulas, &lemmas(formulas)].concat();
        self.charge(Work::Encode, formulas.iter().map(Formula::size).sum());
        let encoding = Encoding::of(&formulas);
        let flags = flags_of(&formulas);
        let resources = self.resources.min(MAX_RESOURCES_FOR_LEARNING);
        let question =
            OneShotQuery { encoding: &encoding, flags, wants_refutation: false, allows_fractions: false, resources };
        match self.ask_once(question) {
            Evidence::Model(model) => Sat::Yes(model),
            Evidence::Refutation(_) => Sat::No,
            Evidence::None => Sat::Unknown,
        }
    }

    /// Whether the premise implies the conclusion for some values of the `bound` variables, which it does not read.
    pub fn implies_some(&mut self, premise: &Formula, conclusion: &Formula, bound: &BTreeSet<Var>) -> bool {
        let Some(mut z3) = quantified::counterexample_problem(premise, conclusion, bound) else { return false };
        self.run(&mut z3, quantified::RESOURCES, &[]) == z3::SatResult::Unsat
    }

    pub fn implies(&mut self, premise: &Formula, conclusion: &Formula) -> bool {
        matches!(self.validity(premise, conclusion), Validity::Valid)
    }

    /// An integer that an integer-valued term never exceeds. It need not be the least.
    pub fn upper_bound(&mut self, assertions: &mut Assertions, term: &Poly) -> Option<Num> {
        let bound = term.as_constant().or_else(|| assertions.upper_bound(term));
        self.effort += assertions.take_work() + 30;
        bound
    }
}

impl Satisfiability for Solver {
    fn check(&mut self, assertions: &mut Assertions) -> Sat {
        Solver::check(self, assertions)
    }

    fn check_wide(&mut self, formulas: &[Formula]) -> Sat {
        match self.learn_clauses(formulas) {
            Sat::Unknown => self.ask_z3(formulas, Domain::Wide, self.resources),
            result => result,
        }
    }
}

/// The variables that occur with an exponent above 1.
fn raised_variables(formula: &Formula) -> BTreeSet<Var> {
    let mut raised = BTreeSet::new();
    formula.for_each_atom(&mut |atom| {
        for factor in atom.term().terms().iter().flat_map(|(monomial, _)| monomial.factors()) {
            if let (Factor::Var(var), 2..) = factor {
                raised.insert(*var);
            }
        }
    });
    raised
}

/// Adds variables whose values make a term linear.
fn linearizing_variables(term: &Poly, fixed: &mut BTreeSet<Var>) {
    for (monomial, _) in term.terms() {
        // The first factor that is still free stays free.
        let mut free = false;
        for (factor, exponent) in monomial.factors() {
            match factor {
                Factor::Var(v) if fixed.contains(v) => {}
                Factor::Var(_) if *exponent == 1 && !free => free = true,
                Factor::Var(v) => fixed.extend([*v]),
                Factor::Function(f) if f.kind() == FunctionKind::Div && monomial.degree() == 1 => {
                    linearizing_variables(&f.args()[0], fixed);
                }
                Factor::Function(f) => f.args().iter().for_each(|arg| arg.collect_vars(fixed)),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::arith::Relation;

    fn random_formula(rng: &mut fastrand::Rng) -> Formula {
        let mut atom = || {
            let terms = (0..4).map(|i| Poly::from(Var::state(i)).scale(&(rng.i64(-3..=3) * rng.i64(0..2)).into()));
            let term = Poly::sum(terms.collect::<Vec<_>>()).plus(rng.i64(-6..=6));
            let term = if rng.u8(..8) == 0 { term.modulo(&3.into()).unwrap().plus(-1) } else { term };
            Formula::compare(&term, [Relation::Ge, Relation::Le, Relation::Eq, Relation::Ne][rng.usize(..4)])
        };
        Formula::all([atom(), atom(), atom().or(&atom())])
    }

    #[test]
    fn the_linear_search_agrees_with_z3_across_additions_and_undos() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut solver = Solver::thorough(&Deadline::default());
        let mut seen = [0, 0];
        for _ in 0..250 {
            let mut assertions = Assertions::of(&random_formula(&mut rng));
            for _ in 0..4 {
                let mark = assertions.mark();
                assertions.add(&random_formula(&mut rng));
                match assertions.search() {
                    Sat::No => {
                        seen[0] += 1;
                        let z3 = solver.ask_z3(assertions.formulas(), Domain::Integers, solver.resources);
                        assert!(z3.is_no(), "{:?}", assertions.formulas());
                    }
                    Sat::Yes(model) => {
                        seen[1] += 1;
                        assert!(assertions.formulas().iter().all(|f| f.holds_in(&model)));
                    }
                    Sat::Unknown => {}
                }
                assertions.undo(mark);
            }
        }
        assert!(seen[0] > 100 && seen[1] > 100, "{seen:?}");
    }

    #[test]
    fn a_product_inside_a_disjunction_is_evaluated() {
        let [x, y] = [0, 1].map(|i| Poly::from(Var::state(i)));
        let either = Formula::equal(&(&x * &x), &Poly::int(2)).or(&Formula::equal(&(&y * &y), &Poly::int(3)));
        assert!(Solver::thorough(&Deadline::default()).solve(&either).is_no());
    }

    #[test]
    fn a_narrow_window_between_two_parabolas_is_found_whatever_was_asked_before() {
        let var = Var::state(0);
        let mut solver = Solver::new(&Deadline::default());
        let x = Poly::from(var);
        for root in 20..80 {
            let has_passed = Formula::non_negative(&(&x * &x.plus(1 - root)).plus(2 - root));
            let only_just = Formula::positive(&(&x * &(-&x).plus(root + 1)).plus(-3));
            let model = solver.solve(&Formula::all([Formula::positive(&x), has_passed, only_just])).model();
            assert_eq!(model.map(|model| model.get(var)), Some(root.into()));
        }
    }

    #[test]
    fn a_power_is_never_taken_for_a_free_variable_in_a_model() {
        let power = Poly::int(2).power(&Var::state(0).into()).unwrap();
        let mut solver = Solver::new(&Deadline::default());
        assert!(solver.solve(&Formula::equal(&power, &Poly::int(7))).model().is_none());
        assert!(solver.solve(&Formula::equal(&power, &Poly::int(0))).is_no());
    }
}
