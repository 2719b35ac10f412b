//! A ranking function for a counter that wraps around until it meets a goal.
//!
//! In `while (at != goal) at += 3` on 8 bits, one rule adds 3 to `at - goal`, and the other 3 - 256. So modulo 256 each
//! adds 3, whose inverse is 171. The number of rounds left is `171*(goal - at) mod 256`, and each round lowers it by 1.

use super::{candidates, complete};
use crate::kernel::arith::{Num, Poly};
use crate::kernel::its::Rule;
use crate::kernel::rules::{CoverId, Ranking};
use crate::search::smt::Solver;
use std::collections::BTreeSet;

/// Each is a question on divisibility for each rule.
const MAX_GOALS: usize = 4;

pub fn rounds_to_goal(rules: &[(CoverId, Rule)], solver: &mut Solver) -> Option<Ranking> {
    let plain: Vec<&Rule> = rules.iter().map(|(_, rule)| rule).collect();
    let locations: BTreeSet<_> = plain.iter().map(|rule| rule.source).collect();
    // A test for `!=` comes as `t - 1 >= 0` or `-t - 1 >= 0`, unless the goal is an end of the range.
    let slacks = candidates(&plain);
    let atoms = plain.iter().flat_map(|rule| rule.guard.inequalities());
    let all: BTreeSet<Poly> = atoms.map(|atom| atom.slack().plus(1)).collect();
    let two_sided = all
        .iter()
        .filter(|distance| all.contains(&-*distance) && distance.terms().first().is_some_and(|(_, c)| c.is_positive()));
    let distances = two_sided.cloned().chain(slacks.iter().map(|slack| slack.plus(1)));
    let functions: Vec<Poly> =
        distances.filter_map(|distance| rounds_left(&distance, &plain)).take(MAX_GOALS).collect();
    functions.into_iter().find_map(|function| {
        complete(locations.iter().map(|&location| (location, vec![function.clone()])).collect(), rules, solver)
    })
}

/// `None` unless the rules that change the distance all add the same unit, modulo some number.
fn rounds_left(distance: &Poly, rules: &[&Rule]) -> Option<Poly> {
    let change = |rule: &&Rule| (&rule.update.apply(distance)? - distance).as_constant().filter(Num::is_integer);
    let mut changes: BTreeSet<Num> = rules.iter().map(change).collect::<Option<_>>()?;
    changes.remove(&Num::ZERO);
    let step = changes.iter().min_by_key(|change| change.abs())?;
    let period = changes.iter().fold(Num::ZERO, |period, change| period.gcd(&(change - step)));
    if period <= step.abs() {
        return None;
    }
    distance.scale(&-&inverse(step, &period)?).modulo(&period)
}

/// By Euclid's algorithm, which keeps `rest = factor*number` modulo the period.
fn inverse(number: &Num, period: &Num) -> Option<Num> {
    let mut rest = period.clone();
    let mut next_rest = number.modulo(period);
    let mut factor = Num::ZERO;
    let mut next_factor = Num::ONE;
    while !next_rest.is_zero() {
        let quotient = (&rest / &next_rest).floor();
        (rest, next_rest) = (next_rest.clone(), &rest - &(&quotient * &next_rest));
        (factor, next_factor) = (next_factor.clone(), &factor - &(&quotient * &next_factor));
    }
    rest.is_one().then_some(factor)
}
