//! The claims about the error locations: a run that reaches one, or a cover in which no rule does.

use super::checker::{Checked, Checker, Flaw, require};
use super::reduction::reduce;
use super::{Cover, Keeps, Reduction, Stride};
use crate::arith::{Formula, Num};
use crate::its::State;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ErrorRun {
    pub start: Vec<Num>,
    pub stem: Vec<Stride<usize>>,
}

impl ErrorRun {
    pub(super) fn check(&self, checker: &mut Checker) -> Checked {
        let end = follow_stem(&self.start, &self.stem, checker)?;
        checker.enter("the end of the stem".into())?;
        require(checker.program.errors.contains(&end.location), "the stem ends in an error location")
    }
}

/// Runs derived rules from the start, and returns the state that they reach.
pub(super) fn follow_stem(start: &[Num], stem: &[Stride<usize>], checker: &mut Checker) -> Checked<State> {
    checker.enter("the start state".into())?;
    require(start.len() == checker.program.dimension(), "there is one value for each variable")?;
    require(start.iter().all(Num::is_integer), "the start values are integers")?;
    let mut state = State { location: checker.program.start(), values: start.to_vec() };
    for (index, stride) in stem.iter().enumerate() {
        checker.enter(format!("step {index} of the stem"))?;
        state = state.step(checker.rules.get(stride.rule).ok_or(Flaw::Dangling)?, &stride.choices)?;
    }
    Ok(state)
}

pub(super) fn check_safe(reductions: &[Reduction], checker: &mut Checker) -> Checked {
    let cover = reduce(Cover::new(checker.program, checker.dropped, Keeps::Errors), reductions, checker)?;
    checker.enter("the end".into())?;
    let reached = cover.graph().reachable_from([cover.entry()]);
    for &error in &checker.program.errors {
        for (_, r) in cover.incoming(error).filter(|(_, r)| reached.contains(&r.rule.source)) {
            checker.prove("no rule into an error location can be taken", &r.rule.guard, &Formula::constant(false))?;
        }
    }
    Ok(())
}
