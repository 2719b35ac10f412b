//! The claim that every run ends: reductions of the program's cover, after which no cycle is left.

use super::prover::Prover;
use super::reduction_premises::reduce;
use super::{Cover, Keeps, Reduction};
use crate::kernel::flaw::{Checked, require};

pub fn check(reductions: &[Reduction], prover: &mut Prover) -> Checked {
    let cover = reduce(Cover::new(prover.program, Keeps::InfiniteRuns), reductions, prover)?;
    prover.enter("the last reduction".into())?;
    require(cover.open_components().is_empty(), "no cycle is left")
}
