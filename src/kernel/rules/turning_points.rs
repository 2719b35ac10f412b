//! An exact formula for "the clause holds in every iteration", for any clause over exponential polynomials.
//!
//! Let `f0(i)` be an atom's term in iteration `i`, and `f(j+1)(i) = fj(i + 1) - bj*fj(i)` for the roots `bj` of its
//! recurrence. The last of these never changes sign. Where `f(j+1)` keeps its sign, `fj(i)/bj^i` is monotone, so the
//! signs at the two ends settle the sign of `fj` in between. Hence `fj` changes sign at most once more than `f(j+1)`,
//! and a fixed number of stretches covers any run.

use crate::kernel::arith::{Atom, ExpPoly, Formula, Poly, Relation, Var};

/// Each stretch is a local and a disjunction. A formula with more is of no use to a solver.
const MAX_STRETCHES: usize = 48;

/// `f1`, `f2` and so on, without the last, which needs no test. Also how often `f0` can change sign.
fn differences(term: &Poly) -> Option<(Vec<Poly>, usize)> {
    let roots = ExpPoly::new(term, Var::N)?.roots();
    let order = Some(roots.len().saturating_sub(1)).filter(|&order| order <= MAX_STRETCHES)?;
    let mut current = term.clone();
    let mut levels = Vec::new();
    for root in &roots[..order.saturating_sub(1)] {
        current = (&current.replace(Var::N, &Poly::from(Var::N).plus(1))? - &current.scale(root)).unfold(Var::N)?;
        levels.push(current.clone());
    }
    Some((levels, order))
}

/// Conjuncts which say that a formula in `n` holds from `prefix` to below `n`, and how many new locals they read.
pub(super) fn formula(in_iteration: &Formula, prefix: usize, first_local: usize) -> Option<(Vec<Formula>, usize)> {
    let mut atoms: Vec<Atom> = Vec::new();
    in_iteration.for_each_atom(&mut |atom| atoms.push(atom.clone()));
    atoms.sort();
    atoms.dedup();
    // Where all atoms must hold throughout, their own changes of sign need no stretches.
    let is_conjunction = in_iteration.conjuncts().iter().all(|c| c.alternatives().is_none());
    let mut tested = Vec::new();
    let mut stretches = 1;
    for atom in &atoms {
        let (levels, order) = differences(&atom.slack())?;
        let own_changes = if is_conjunction {
            0
        } else if atom.is_inequality() {
            order
        } else {
            2 * order
        };
        stretches += own_changes + order * order.saturating_sub(1) / 2;
        tested.extend(levels);
    }
    if stretches > MAX_STRETCHES {
        return None;
    }

    let points = (1..stretches).map(|i| Poly::from(Var::local(first_local + i - 1)));
    let borders: Vec<Poly> = [Poly::int(prefix as i64)].into_iter().chain(points).chain([Var::N.into()]).collect();
    let mut parts = Vec::new();
    for pair in borders.windows(2) {
        let first = &pair[0];
        let last = &pair[1].plus(-1);
        let at_both_ends =
            |formula: Formula| Some(formula.replace(Var::N, first)?.and(&formula.replace(Var::N, last)?));
        let either = |[a, b]: [Formula; 2]| Some(at_both_ends(a)?.or(&at_both_ends(b)?));
        let mut conditions = vec![in_iteration.map_atoms(&|atom| match atom.relation() {
            Relation::Ne => either(atom.strict_sides().map(Formula::from)),
            _ => at_both_ends(atom.clone().into()),
        })?];
        for term in &tested {
            conditions.push(either([Formula::non_negative(term), Formula::non_negative(&-term)])?);
        }
        let holds = Formula::all(conditions);
        parts.push(if stretches == 1 {
            holds
        } else {
            Formula::ge(&pair[1], first).and(&Formula::ge(first, &pair[1]).or(&holds))
        });
    }
    Some((parts, stretches - 1))
}
