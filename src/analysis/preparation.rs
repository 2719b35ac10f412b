//! Chooses the transforms for a search. The kernel applies them, and the certificate lists them.

use crate::format::{Program, Stages};
use crate::kernel::arith::Var;
use crate::kernel::transform::Transform;
use crate::search::derive::{control_pays, control_worth_trying, irrelevant_variables};
use crate::search::workspace::Finding;

#[derive(Clone, Debug)]
pub struct Prepared {
    /// With all its variables.
    pub whole: Stages,
    /// The same, and then the slice.
    pub sliced: Stages,
}

impl Prepared {
    pub fn as_it_is(stages: Stages) -> Prepared {
        Prepared { whole: stages.clone(), sliced: stages }
    }

    pub fn for_engines(unfolded: Stages) -> Prepared {
        let whole = with_control_explored(&unfolded).unwrap_or(unfolded);
        let dropped = irrelevant_variables(&whole.last().its);
        let sliced = if dropped.is_empty() { None } else { whole.then(Transform::Slice(dropped)).ok() };
        Prepared { sliced: sliced.unwrap_or_else(|| whole.clone()), whole }
    }

    pub fn stages_for(&self, finding: &Finding) -> &Stages {
        if finding.is_about_the_slice() { &self.sliced } else { &self.whole }
    }

    pub fn is_dropped(&self, var: Var) -> bool {
        self.sliced.steps().any(|stage| matches!(&stage.transform, Transform::Slice(dropped) if dropped.contains(&var)))
    }

    pub fn has_modes(&self) -> bool {
        self.whole.steps().any(|stage| stage.way_back.modes().is_some())
    }

    /// The last stage in which each location is one of the user's.
    pub fn without_modes(&self) -> &Program {
        let control = self.whole.steps().find(|stage| stage.way_back.modes().is_some());
        control.map_or(self.whole.last(), |stage| &stage.before)
    }
}

fn with_control_explored(stages: &Stages) -> Option<Stages> {
    let before = &stages.last().its;
    let explored = stages.then(Transform::Control(control_worth_trying(before)?)).ok()?;
    let modes = explored.steps().next_back()?.way_back.modes()?;
    let is_better = control_pays(before, modes);
    is_better.then_some(explored)
}
