//! Straight lines `base + m*direction` through a guard.
//!
//! For a linear guard any model is a base, and the directions form a cone. Its interior lets everything grow that can.

use crate::kernel::arith::{ExpPoly, Factor, Formula, FunctionKind, Model, Num, Poly, Relation, Subst, Var};
use crate::kernel::its::Rule;
use crate::kernel::rules::Bound;
use crate::kernel::solver::Assertions;
use crate::search::smt::{Solver, Work};
use fastrand::Rng;

/// How many random directions are tried where the guard is not linear, before the solver is asked for one.
const GUESSES: usize = 6;

/// The term without rounding. `None` if it has a function that is no quotient.
pub fn smoothed(term: &Poly) -> Option<Poly> {
    term.map_factors(&|factor| match factor {
        Factor::Var(var) => Some((*var).into()),
        Factor::Function(f) if f.kind() == FunctionKind::Div => {
            Some(smoothed(&f.args()[0])?.divide(&f.args()[1].as_constant()?))
        }
        Factor::Function(_) => None,
    })
}

/// A number whose multiples, as steps, make each quotient in the term come out even.
fn period_of(term: &Poly) -> Num {
    let quotients = term.functions().filter(|f| f.kind() == FunctionKind::Div);
    quotients.fold(Num::ONE, |lcm, f| lcm.lcm(&(&period_of(&f.args()[0]) * &f.args()[1].constant_part())))
}

/// Whether the start values move along the line, or only the choices.
#[derive(Clone, Copy, PartialEq)]
pub enum Inputs {
    Fixed,
    Growing,
}

/// The slopes that the linear atoms allow, over the variables themselves.
struct SlopeCone {
    constraints: Formula,
    /// What may rise along them.
    slacks: Vec<Poly>,
}

/// A direction in a cone, on which more and more demands are made.
struct Direction {
    slopes: Model,
    demands: Assertions,
    cone_size: usize,
}

impl Direction {
    /// Demands that a term rises at least this fast. False, and no change, if it cannot.
    fn raise(&mut self, term: &Poly, slope: i64, solver: &mut Solver) -> bool {
        solver.charge(Work::Direction, self.cone_size);
        let mark = self.demands.mark();
        self.demands.add(&Formula::ge(term, &Poly::int(slope)));
        let Some(slopes) = self.demands.rational_model() else {
            self.demands.undo(mark);
            return false;
        };
        self.slopes = slopes;
        true
    }
}

pub struct Rays<'a> {
    rule: &'a Rule,
    base: &'a Model,
    inputs: Inputs,
    attempt: usize,
    rng: Rng,
}

impl<'a> Rays<'a> {
    pub fn new(rule: &'a Rule, base: &'a Model, inputs: Inputs) -> Rays<'a> {
        Rays { rule, base, inputs, attempt: 0, rng: Rng::with_seed(4) }
    }

    /// Another line to try, as a term in `m` for each variable.
    pub fn next(&mut self, to_beat: Option<Bound>, solver: &mut Solver) -> Option<Subst> {
        let is_straight =
            self.rule.guard.atoms().all(|atom| smoothed(atom.term()).is_some_and(|term| term.is_linear()));
        self.attempt += 1;
        let direction = match self.attempt {
            _ if solver.is_late() => None,
            1 => self.interior(solver),
            2 if self.rule.cost.degree() > 1 || !is_straight => self.interior(solver),
            _ if is_straight => None,
            attempt if attempt <= GUESSES => self.interior(solver),
            attempt if attempt == GUESSES + 1 => self.by_template(to_beat, solver),
            _ => None,
        }?;
        let mut scale = direction.iter().fold(Num::ONE, |lcm, (_, slope)| lcm.lcm(&slope.denominator()));
        let mut period = period_of(&self.rule.cost);
        self.rule.guard.for_each_atom(&mut |atom| period = period.lcm(&period_of(atom.term())));
        scale = &scale * &period;
        let line = |var: Var| &Poly::from(Var::M).scale(&(&direction.get(var) * &scale)) + &self.base.get(var).into();
        Some(self.rule.reads().into_iter().map(|var| (var, line(var))).collect())
    }

    fn cone(&self) -> SlopeCone {
        let mut constraints = Vec::new();
        let mut slacks = Vec::new();
        for atom in self.rule.guard.atoms() {
            let Some(slack) = smoothed(&atom.slack()).filter(Poly::is_linear) else { continue };
            let slope = Poly::from_terms(slack.variable_terms().to_vec());
            constraints.push(Formula::compare(&slope, if atom.is_inequality() { Relation::Ge } else { Relation::Eq }));
            if atom.is_inequality() {
                slacks.push(slope);
            }
        }
        let fixed = self.rule.reads().into_iter().filter(|var| var.is_state() && self.inputs == Inputs::Fixed);
        constraints.extend(fixed.map(|var| Formula::compare(&var.into(), Relation::Eq)));
        SlopeCone { constraints: Formula::all(constraints), slacks }
    }

    /// A direction deep in the cone; after the first attempt, a random one. `None` if the cost cannot move at all.
    fn interior(&mut self, solver: &mut Solver) -> Option<Model> {
        let SlopeCone { constraints: cone, slacks } = self.cone();
        let mut demands = Assertions::of(&cone);
        let mut direction = Direction { slopes: demands.rational_model()?, demands, cone_size: cone.size() };
        if !self.move_the_cost(&mut direction, solver) {
            return None;
        }
        if self.is_random() || self.rule.cost.degree() > 1 {
            // A product of differences grows only if each of them does.
            for slack in &slacks {
                if self.attempt <= 2 || self.rng.bool() {
                    direction.raise(slack, 1, solver);
                }
            }
        }
        if self.is_random() {
            self.move_the_non_linear_atoms(&mut direction, solver);
        }
        Some(direction.slopes)
    }

    fn is_random(&self) -> bool {
        self.attempt > 1
    }

    /// A variable or its negation, and a slope for it.
    fn random_demand(&mut self, var: Var) -> (Poly, i64) {
        let sign = self.rng.i64(0..2) * 2 - 1;
        (Poly::from(var).scale(&sign.into()), 1 << (2 * self.rng.u32(0..3)))
    }

    /// Lets each variable of the cost grow in some direction if it can. Returns whether any does.
    fn move_the_cost(&mut self, direction: &mut Direction, solver: &mut Solver) -> bool {
        let mut moves = false;
        for var in self.rule.cost.vars() {
            let (term, slope) = if self.is_random() { self.random_demand(var) } else { (var.into(), 1) };
            moves |= direction.raise(&term, slope, solver) || direction.raise(&-&term, slope, solver);
        }
        moves
    }

    /// What only the non-linear atoms read may have to move too.
    fn move_the_non_linear_atoms(&mut self, direction: &mut Direction, solver: &mut Solver) {
        let non_linear = self.rule.guard.atoms().filter(|atom| !atom.term().is_linear());
        for var in non_linear.flat_map(|atom| atom.term().vars()) {
            if direction.slopes.get(var).is_zero() && self.rng.bool() {
                let (term, slope) = self.random_demand(var);
                direction.raise(&term, slope, solver);
            }
        }
    }

    /// Has the solver find slopes under which each atom's leading coefficient is right, and the cost has a higher degree.
    fn by_template(&self, to_beat: Option<Bound>, solver: &mut Solver) -> Option<Model> {
        let line = |var: Var| Some(&(&Poly::from(Var::M) * &var.into()) + &self.base.get(var).into());
        let expand = |term: &Poly| smoothed(term)?.substitute(&line).filter(|t| t.size() < 400 && t.degree() <= 8);
        let is_zero = |c: &Poly| Formula::compare(c, Relation::Eq);
        // Some coefficient is positive and all higher ones are 0, or else all are 0 and `if_all_zero` holds.
        let leads_positive = |lowest_first: &[Poly], if_all_zero: Formula| {
            lowest_first.iter().fold(if_all_zero, |rest, c| Formula::positive(c).or(&is_zero(c).and(&rest)))
        };
        let mut constraints = vec![self.cone().constraints];
        for atom in self.rule.guard.atoms().filter(|atom| !smoothed(atom.term()).is_some_and(|term| term.is_linear())) {
            let slack = ExpPoly::new(&expand(&atom.slack())?, Var::M)?;
            let coefficients: Vec<Poly> = slack.coefficients().rev().cloned().collect();
            constraints.push(if atom.is_inequality() {
                leads_positive(&coefficients, Formula::constant(true))
            } else {
                Formula::all(coefficients.iter().map(is_zero))
            });
        }
        let least = match to_beat {
            Some(Bound::Polynomial(degree)) if self.inputs == Inputs::Growing => degree + 1,
            _ => 1,
        };
        constraints.push(leads_positive(
            expand(&self.rule.cost)?.by_powers_of(Var::M)?.get(least..)?,
            Formula::constant(false),
        ));
        solver.solve(&Formula::all(constraints)).model()
    }
}
