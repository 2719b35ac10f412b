//! The elimination of candidates, as in Flanagan and Leino's Houdini.

use crate::kernel::arith::Formula;

/// The greatest set of candidates of which each `follows` from all of them together.
///
/// From `x >= 0`, `y >= 0` and `y <= x`, under `x := x + y, y := y - 1`, the first round drops `y >= 0`. The other two
/// needed it, so the second round drops them.
pub fn greatest_inductive(
    mut candidates: Vec<Formula>,
    mut follows: impl FnMut(&Formula, &Formula) -> bool,
) -> Vec<Formula> {
    loop {
        let all = Formula::all(candidates.iter().cloned());
        let count = candidates.len();
        candidates.retain(|candidate| follows(&all, candidate));
        if candidates.len() == count {
            return candidates;
        }
    }
}
