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
/// The types end near 2 to these powers. The limits of a `char` are as often the program's own.
const EXPONENTS: [u64; 6] = [15, 16, 31, 32, 63, 64];
/// How far from such a power a limit gets by the steps of a loop.
const MAX_DISTANCE: i64 = 8;

/// A ranking that takes the same rules off their cycles, if the given one needs a type's range and that one does not.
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
    let is_better = |new: &Ranking| !has_large_constant(new) && achieves_as_much(new, ranking, rules);
    guess(&weaker, solver).filter(is_better).or_else(|| synthesize(&weaker, 1, solver).filter(is_better))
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

/// Whether each rule that the old ranking removes is removed by the new one, or is then on no cycle.
fn achieves_as_much(new: &Ranking, old: &Ranking, rules: &[(CoverId, Rule)]) -> bool {
    let kept: Vec<&(CoverId, Rule)> = rules.iter().filter(|(id, _)| !new.removed.contains(id)).collect();
    let cycles = Graph::new(kept.iter().map(|(_, rule)| rule.edge())).cyclic_components();
    let is_on_cycle =
        |rule: &Rule| cycles.iter().any(|cycle| cycle.contains(&rule.source) && cycle.contains(&rule.target));
    !kept.iter().any(|(id, rule)| old.removed.contains(id) && is_on_cycle(rule))
}
