//! A concrete run from the start, over derived rules.

use super::DerivedId;
use super::prover::Prover;
use crate::kernel::arith::Num;
use crate::kernel::flaw::{Checked, require};
use crate::kernel::its::State;
use serde::{Deserialize, Serialize};

/// A derived rule with a value for each local.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stride<R> {
    pub rule: R,
    pub choices: Vec<Num>,
}

/// Runs derived rules from the start, and returns the state that they reach.
pub(super) fn follow_stem(start: &[Num], stem: &[Stride<DerivedId>], prover: &mut Prover) -> Checked<State> {
    prover.enter("the start state".into())?;
    require(start.len() == prover.program.dimension(), "there is one value for each variable")?;
    require(start.iter().all(Num::is_integer), "the start values are integers")?;
    let mut state = State { location: prover.program.start(), values: start.to_vec() };
    for (index, stride) in stem.iter().enumerate() {
        prover.enter(format!("step {index} of the stem"))?;
        state = state.step(&prover.derived(stride.rule)?.rule, &stride.choices)?;
    }
    Ok(state)
}
