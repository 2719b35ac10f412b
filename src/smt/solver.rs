//! The solver that the rest of the crate talks to.

use super::cdcl::{Evidence, Single};
use super::lemmas::{lemmas, pairwise_products, times_squares};
use super::refutation::Encoding;
use super::univariate::nearest_solution;
use super::z3_backend::{Backend, Domain, flags_of};
use super::z3_solver::Z3Solver;
use super::{Assertions, Deadline, Work};
use crate::arith::{Factor, Formula, FunctionKind, Model, Num, Poly, Var};
use std::collections::BTreeSet;

#[derive(Clone, Debug)]
pub enum Sat {
    /// With values that have been evaluated.
    Yes(Model),
    No,
    Unknown,
}

impl Sat {
    pub fn model(self) -> Option<Model> {
        if let Sat::Yes(model) = self { Some(model) } else { None }
    }

    pub fn is_no(&self) -> bool {
        matches!(self, Sat::No)
    }
}

#[derive(Clone, Debug)]
pub enum Validity {
    Valid,
    Refuted(Model),
    Unknown,
}

/// Z3's resource limit for a question of the search. Unlike a timeout, it gives the same answer in every run.
const SEARCH_RESOURCES: u32 = 25_000;
/// Small enough for their powers, and not 0 or 1, where products vanish.
const SAMPLES: [i64; 3] = [2, -2, 5];
/// Each one that is tried takes a search for roots.
const MAX_MOVED_VARIABLES: usize = 3;
/// The limit for a question of the checker, about a quarter of a minute.
const THOROUGH_RESOURCES: u32 = 30_000_000;

/// Under a second. The refutation of a harder question would take much memory.
const MAX_RESOURCES_FOR_LEARNING: u32 = 1_000_000;

/// A few tenths of a second. Z3 gets a linear program that takes longer.
const RESOURCES_BEFORE_Z3: u32 = 500_000;

/// Belongs to one thread. It starts Z3 only when a question needs it.
pub struct Solver {
    deadline: Deadline,
    resources: u32,
    /// Whether it is the checker's.
    is_trusted: bool,
    z3: Backend,
    effort: u64,
}

impl Solver {
    /// Gives up soon on hard questions, as a search should.
    pub fn new(deadline: &Deadline) -> Solver {
        Solver {
            deadline: deadline.clone(),
            resources: SEARCH_RESOURCES,
            is_trusted: false,
            z3: Backend::default(),
            effort: 0,
        }
    }

    /// Tries hard, as the checker should.
    pub fn thorough(deadline: &Deadline) -> Solver {
        Solver { resources: THOROUGH_RESOURCES, is_trusted: true, ..Solver::new(deadline) }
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
        if formula.is_false() {
            return Sat::No;
        }
        let mark = assertions.mark();
        assertions.add(formula);
        let result = self.check(assertions);
        assertions.undo(mark);
        result
    }

    pub fn check(&mut self, assertions: &mut Assertions) -> Sat {
        if self.is_late() {
            return Sat::Unknown;
        }
        // Splitting without learning has no chance on a wide formula.
        let quick = if assertions.is_wide() { Sat::Unknown } else { assertions.search() };
        self.effort += assertions.take_work() + 50 + Work::Column.effort(assertions.term_count());
        match quick {
            Sat::No => return Sat::No,
            Sat::Yes(model) if assertions.is_exact() => return Sat::Yes(model),
            Sat::Yes(guess) => {
                let repaired = self.repair(assertions.formulas(), guess.clone());
                if let Some(model) = repaired.or_else(|| self.move_one_variable(assertions.formulas(), guess)) {
                    return Sat::Yes(model);
                }
            }
            Sat::Unknown => {}
        }
        if self.resources > SEARCH_RESOURCES {
            for lemma in [times_squares, pairwise_products] {
                let products = lemma(assertions.formulas());
                let all = || Formula::all([assertions.formulas(), &products].concat());
                if !products.is_empty() && Assertions::of(&all()).search().is_no() {
                    return Sat::No;
                }
            }
        }
        let mut outcome =
            if assertions.has_several_choices() { self.learn_clauses(assertions.formulas()) } else { Sat::Unknown };
        // Z3 goes about a long attempt differently, and can miss what a short one finds at once.
        if matches!(outcome, Sat::Unknown) {
            outcome = self.ask_z3(assertions.formulas(), Domain::Integers, SEARCH_RESOURCES);
        }
        if matches!(outcome, Sat::Unknown) && self.resources > SEARCH_RESOURCES {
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
    fn sample(&mut self, assertions: &Assertions) -> Option<Model> {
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
        let (result, effort) = self.z3.check(formulas, domain, resources, &self.deadline);
        self.effort += effort;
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
        let (encoding, resources) = (&Encoding::of(constraints), self.resources.min(RESOURCES_BEFORE_Z3));
        let question =
            Single { encoding, flags: BTreeSet::new(), wants_refutation: false, allows_fractions: true, resources };
        match question.solve(self) {
            Evidence::Model(model) => Some(model),
            Evidence::Refutation(_) => None,
            Evidence::None if self.is_late() => None,
            Evidence::None => self.ask_z3(constraints, Domain::Rationals, self.resources).model(),
        }
    }

    pub fn validity(&mut self, premise: &Formula, conclusion: &Formula) -> Validity {
        let mut open = conclusion.conjuncts().iter().filter(|c| !premise.entails(c)).peekable();
        if premise.is_false() || open.peek().is_none() {
            return Validity::Valid;
        }
        if premise.is_wide() || conclusion.is_wide() {
            // One question, so that the premise is translated once and Z3 keeps what it learns.
            let formulas = [premise.clone(), Formula::all(open.clone().cloned()).negated()];
            match self.solve_wide(&formulas) {
                Sat::No => return Validity::Valid,
                Sat::Yes(model) if formulas.iter().all(|formula| formula.holds_in(&model)) => {
                    return Validity::Refuted(model);
                }
                _ => {}
            }
        }
        let mut assertions = Assertions::of(premise);
        for conjunct in open {
            match self.check_with(&mut assertions, &conjunct.negated()) {
                Sat::No => {}
                Sat::Yes(model) => return Validity::Refuted(model),
                Sat::Unknown => return Validity::Unknown,
            }
        }
        Validity::Valid
    }

    /// Clause learning, for formulas without products. A model is only a guess, and the checker replays a refutation.
    fn learn_clauses(&mut self, formulas: &[Formula]) -> Sat {
        if formulas.iter().any(Formula::has_products) {
            return Sat::Unknown;
        }
        let formulas = [formulas, &lemmas(formulas)].concat();
        self.charge(Work::Encode, formulas.iter().map(Formula::size).sum());
        let (encoding, flags) = (Encoding::of(&formulas), flags_of(&formulas));
        let resources = self.resources.min(MAX_RESOURCES_FOR_LEARNING);
        let question = Single {
            encoding: &encoding,
            flags,
            wants_refutation: self.is_trusted,
            allows_fractions: false,
            resources,
        };
        match question.solve(self) {
            Evidence::Model(model) => Sat::Yes(model),
            Evidence::Refutation(_) if !self.is_trusted => Sat::No,
            Evidence::Refutation(Some(refutation)) if refutation.refutes(&encoding, &self.deadline) => Sat::No,
            Evidence::Refutation(found) => {
                tracing::info!(has_branched = found.is_none(), "a refutation is left to Z3");
                Sat::Unknown
            }
            Evidence::None => Sat::Unknown,
        }
    }

    fn solve_wide(&mut self, formulas: &[Formula]) -> Sat {
        match self.learn_clauses(formulas) {
            Sat::Unknown if !formulas.iter().any(Formula::has_products) => {
                self.ask_z3(formulas, Domain::Wide, self.resources)
            }
            outcome => outcome,
        }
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
    use crate::arith::Relation;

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
        let (mut rng, mut solver) = (fastrand::Rng::with_seed(1), Solver::thorough(&Deadline::default()));
        let mut seen = [0, 0];
        for _ in 0..250 {
            let mut assertions = Assertions::of(&random_formula(&mut rng));
            for _ in 0..4 {
                let mark = assertions.mark();
                assertions.add(&random_formula(&mut rng));
                match assertions.search() {
                    Sat::No => {
                        seen[0] += 1;
                        let z3 = solver.ask_z3(assertions.formulas(), Domain::Integers, THOROUGH_RESOURCES);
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
        let (var, mut solver) = (Var::state(0), Solver::new(&Deadline::default()));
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
