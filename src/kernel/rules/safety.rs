//! The claims about the error locations: a run that reaches one, or a cover in which no rule does.

use super::prover::Prover;
use super::reduction_premises::reduce;
use super::stem::follow_stem;
use super::{Cover, DerivedId, Keeps, Reduction, Stride};
use crate::kernel::arith::{Formula, Num};
use crate::kernel::flaw::{Checked, require};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ErrorRun {
    pub start: Vec<Num>,
    pub stem: Vec<Stride<DerivedId>>,
}

impl ErrorRun {
    pub fn check(&self, prover: &mut Prover) -> Checked {
        let end = follow_stem(&self.start, &self.stem, prover)?;
        prover.enter("the end of the stem".into())?;
        require(prover.program.errors.contains(&end.location), "the stem ends in an error location")
    }
}

pub fn check_safe(reductions: &[Reduction], prover: &mut Prover) -> Checked {
    let cover = reduce(Cover::new(prover.program, Keeps::Errors), reductions, prover)?;
    prover.enter("the end".into())?;
    let reached = cover.graph().reachable_from([cover.entry()]);
    for &error in &prover.program.errors {
        for (_, r) in cover.incoming(error).filter(|(_, r)| reached.contains(&r.rule.source)) {
            prover.prove("no rule into an error location can be taken", &r.rule.guard, &Formula::constant(false))?;
        }
    }
    Ok(())
}
