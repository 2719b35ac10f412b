//! Trades a ranking function that counts up to the end of a machine type for one in the program's own terms.
//!
//! With machine integers, each counter that only rises is ranked by a term like `2147483646 - head`. That is a proof,
//! but not the reason why the loop ends. So the same rules are ranked once more, without the atoms that only state a
//! range. A function for weaker guards is also one for the real guards.

use super::{guess, synthesize};
use crate::kernel::arith::{Atom, Formula, Num};
use crate::kernel::its::{Graph, Rule};
use crate::kernel::rules::{CoverId, Ranking};
use crate::search::smt::Solver;

/// The second search is only for the reader of the proof, so it is left out where it would take long.
const MAX_RULES: usize = 24;
/// A longer list is no easier to read than one function with a large constant.
const MAX_FUNCTIONS: usize = 3;
/// A type, or a sum of two values, ends near 2 to such a power. The limits of a `char` are as often the program's own.
const EXPONENTS: [u64; 9] = [15, 16, 17, 31, 32, 33, 63, 64, 65];
/// How far from such a power a limit gets by the steps of a loop.
const MAX_DISTANCE: i64 = 8;

/// If a ranking needs a type's range: the first of some that do not, and that take the same rules off their cycles.
pub fn without_type_ranges(ranking: &Ranking, rules: &[(CoverId, Rule)], solver: &mut Solver) -> Option<Ranking> {
    if rules.len() > MAX_RULES || !has_large_constant(ranking) {
        return None;
    }
    let mut weaker = Vec::new();
    for (id, rule) in rules {
        let own = rule.guard.conjuncts().iter().filter(|part| !part.as_atom().is_some_and(states_a_range));
        weaker.push((*id, rule.with_guard(Formula::all(own.cloned()))));
    }
    if weaker.iter().zip(rules).all(|((_, new), (_, old))| new.guard == old.guard) {
        return None;
    }
    // It may take several functions. The search finds the later ones again, when it gets to the rules that are left.
    let mut first = None;
    for _ in 0..MAX_FUNCTIONS {
        let next = with_small_constants(&weaker, solver)?;
        weaker = left_on_cycles(weaker, &next);
        first = first.or(Some(next));
        if !weaker.iter().any(|(id, _)| ranking.removed.contains(id)) {
            return first;
        }
    }
    None
}

fn with_small_constants(rules: &[(CoverId, Rule)], solver: &mut Solver) -> Option<Ranking> {
    let is_small = |ranking: &Ranking| !has_large_constant(ranking);
    guess(rules, solver).filter(is_small).or_else(|| synthesize(rules, 1, solver).filter(is_small))
}

fn has_large_constant(ranking: &Ranking) -> bool {
    let mut terms = ranking.functions.iter().flat_map(|(_, terms)| terms);
    terms.any(|term| term.constant_part().bits() >= EXPONENTS[0])
}

/// Such as `x <= 2147483646`, `x >= -2147483648` or `x - y <= 4294967295`.
fn states_a_range(atom: &Atom) -> bool {
    let limit = atom.slack().constant_part();
    let is_near = |power: Num| (&limit - &power).abs() <= Num::from(MAX_DISTANCE);
    atom.is_inequality() && EXPONENTS.iter().filter_map(|&exponent| Num::from(2).pow(exponent)).any(is_near)
}

fn left_on_cycles(mut rules: Vec<(CoverId, Rule)>, ranking: &Ranking) -> Vec<(CoverId, Rule)> {
    rules.retain(|(id, _)| !ranking.removed.contains(id));
    let cycles = Graph::new(rules.iter().map(|(_, rule)| rule.edge())).cyclic_components();
    rules.retain(|(_, rule)| cycles.iter().any(|cycle| cycle.contains(&rule.source) && cycle.contains(&rule.target)));
    rules
}
