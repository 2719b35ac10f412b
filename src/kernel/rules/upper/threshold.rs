//! How long a loop with a closed form can run, after Lommen, Meyer and Giesl, "Automatic Complexity Analysis of Integer
//! Programs via Triangular Weakly Non-Linear Loops".
//!
//! After k rounds, an atom of the guard is a sum of m terms `a * k^d * b^k` with integers `a`. From some round on, each
//! `k^d * b^k` is at least m times as large as every slower term, so the fastest term that is not 0 gives the sign. The
//! guard then has its value for the long run, which is false.

use super::Growth;
use crate::kernel::arith::{ExpPoly, Num, Poly, Var};
use crate::kernel::rules::Shadow;

/// The most steps of a shadow that ends, given the sizes of terms when it starts.
pub fn steps(shadow: &Shadow, size: &mut dyn FnMut(&Poly) -> Option<Growth>) -> Option<Growth> {
    let mut slacks = Vec::new();
    shadow.round()?.guard.after(&shadow.closed_form.values)?.for_each_atom(&mut |atom| slacks.push(atom.slack()));
    let mut rounds = Growth::constant(&(shadow.closed_form.prefix.max(1) as i64).into());
    // An atom without such a form counts as true throughout.
    for form in slacks.iter().filter_map(|slack| ExpPoly::new(slack, Var::N)) {
        let terms: Vec<_> = form.terms().collect();
        let scale = form.coefficients().fold(Num::ONE, |lcm, coefficient| lcm.lcm(&coefficient.denominator()));
        for (position, &(base, degree, coefficient)) in terms.iter().enumerate().rev().skip(1) {
            let coefficient = coefficient.scale(&scale).substitute(&shadow.meaning())?;
            let weight = size(&coefficient)?.join(&size(&-&coefficient)?).scaled(&(terms.len() as i64).into());
            for &(faster_base, faster_degree, _) in &terms[position + 1..] {
                rounds = rounds.join(&if faster_base == base {
                    weight.root((faster_degree - degree) as u32)
                } else {
                    overtaking(base, faster_base, degree.saturating_sub(faster_degree), &weight)
                });
            }
        }
    }
    Some(rounds.plus(&Growth::constant(&Num::ONE)).scaled(&(shadow.period as i64).into()))
}

/// A k from which on `faster^k >= weight * k^degree * slower^k`.
fn overtaking(slower: &Num, faster: &Num, degree: usize, weight: &Growth) -> Growth {
    // The ratio of the powers doubles within this many rounds, by Bernoulli's inequality.
    let doubling = (slower / &(faster - slower)).ceil();
    if degree == 0 {
        return weight.logarithm().scaled(&doubling);
    }
    // Half of the doublings pay for `k^degree`, since log(k) <= k/c + log(c) for every c.
    let twice = &doubling * &Num::from(2);
    let degree = Num::from(degree as i64);
    let for_degree = &degree * &Num::from((&twice * &degree).bits() as i64);
    weight.logarithm().plus(&Growth::constant(&for_degree)).scaled(&twice)
}
