//! Accelerates a recursion with one call, which is a loop from the innermost call outwards.
//!
//! For `f(x) = x > 0 ? f(x - 1) + 2 : 0`, the runs with one, two and three levels return 2, 4 and 6. Newton's
//! interpolation makes that `2*n + 2` for `n + 1` levels. The guard is that of the outermost level and of the innermost,
//! which is enough where it is monotone in between. All this is a guess, until the induction of the proof rule holds.

use super::call_runs::{CallEntry, feasible, returning};
use crate::kernel::arith::{Formula, Num, Poly, Subst, Var};
use crate::kernel::its::{Its, Rule};
use crate::kernel::rules::{Derivation, Recursion, Returning, Summary};
use crate::search::derive::Derived;
use crate::search::smt::Solver;

/// Enough for a polynomial of degree 3, and for one more value that confirms it.
const SAMPLED_DEPTHS: usize = 5;

/// One level: the way from the entry to the call, the call, and the way from behind it to the exit.
pub struct RecursionLevel<'l> {
    pub down: &'l Derived,
    pub call: &'l CallEntry,
    pub up: &'l Derived,
}

impl RecursionLevel<'_> {
    fn around(&self, run: &Derived, program: &Its) -> Option<Derived> {
        let whole = self.down.chain(&returning(program, self.call, run)?)?.chain(self.up)?;
        feasible(&whole).filter(|whole| whole.locals == 0)
    }
}

pub fn accelerate(program: &Its, level: &RecursionLevel, base: &Derived, solver: &mut Solver) -> Option<Derived> {
    let descent = level.down.then(&level.call.rule)?;
    let mut runs = vec![level.around(base, program)?];
    let mut descents = vec![Rule::skip(base.source, base.source)];
    for depth in 1..SAMPLED_DEPTHS {
        runs.push(level.around(&runs[depth - 1], program)?);
        descents.push(descents[depth - 1].then(&descent)?);
    }
    let at_exit = program.signature(base.target).variables();
    let update = interpolated_update(at_exit, &runs.iter().map(|run| &run.update).collect::<Vec<_>>())?;
    let innermost = interpolated_update(
        runs[0].guard.vars().into_iter(),
        &descents.iter().map(|rule| &rule.update).collect::<Vec<_>>(),
    )?;
    let cost = interpolated(runs.iter().map(|run| run.cost.clone()).collect())?;

    let back = Returning::new(level.call.rule.clone(), level.up.clone(), program.way_past(level.call.id)?)?;
    let mut recursion = Recursion {
        base: runs.swap_remove(0),
        down: level.down.clone(),
        call: back.call,
        up: back.run,
        results: back.results,
        summary: Summary { guard: Formula::constant(true), update, cost },
    };
    let outermost = recursion.level(level.down, &level.call.rule, level.up)?.guard;
    recursion.summary.guard = outermost.and(&recursion.base.guard.after(&innermost)?);
    let goals =
        recursion.goals([&recursion.base, level.down, &level.call.rule, level.up].map(|rule| &**rule), program)?;
    let holds = goals.iter().all(|(known, needed)| solver.implies(known, needed));
    feasible(&Derived::new(Derivation::Recursion(Box::new(recursion))).filter(|_| holds)?)
}

fn interpolated_update(vars: impl Iterator<Item = Var>, updates: &[&Subst]) -> Option<Subst> {
    vars.map(|var| Some((var, interpolated(updates.iter().map(|update| update.image(var)).collect())?))).collect()
}

/// The polynomial in `n` that has these values at 0, 1 and so on. `None` unless the last follows from the others.
fn interpolated(mut values: Vec<Poly>) -> Option<Poly> {
    let mut sum = Poly::int(0);
    let mut binomial = Poly::int(1);
    for order in 0..values.len() as i64 - 1 {
        sum = &sum + &values[0].checked_mul(&binomial)?;
        binomial = binomial.checked_mul(&Poly::from(Var::N).plus(-order))?.divide(&Num::from(order + 1));
        values = values.windows(2).map(|pair| &pair[1] - &pair[0]).collect();
    }
    (values[0].is_zero() && sum.is_integer_valued()).then_some(sum)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::term;

    #[test]
    fn a_polynomial_is_found_and_a_power_is_not() {
        let of = |values: [&str; 5]| interpolated(values.map(term).into());
        assert_eq!(
            of(["x0", "x0 + x1 + 1", "x0 + 2*x1 + 4", "x0 + 3*x1 + 9", "x0 + 4*x1 + 16"]),
            Some(term("x0 + n*x1 + n^2"))
        );
        assert_eq!(of(["1", "2", "4", "8", "16"]), None);
    }
}
