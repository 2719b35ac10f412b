//! Transforms: changes of a whole program that the search chooses and the kernel carries out.
//!
//! A certificate lists its transforms, and its proof is about the program that they give. Each has a file with a function
//! `apply`, which returns that program, and its [`WayBack`] if it numbers anything anew. A constant `LOSS` there has the
//! claims that it does not preserve. It preserves all others.

mod control;
mod horn_clause;
mod mode;
mod slicing;
mod unfolding;

pub use control::ModeGraph;
pub use horn_clause::LocalOrigin;
pub use mode::{Control, Mode};
pub use unfolding::{KeptClauses, Unfolded};

use crate::kernel::arith::{Formula, Var};
use crate::kernel::flaw::Checked;
use crate::kernel::its::{Its, Location, Loss};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Transform {
    /// Replaces the helper predicates of non-linear Horn clauses by their definitions.
    Unfold(KeptClauses),
    /// Makes the values of some variables a part of the location.
    Control(Control),
    /// Leaves out the updates of variables that nothing else depends on.
    Slice(BTreeSet<Var>),
}

/// How the locations and rules of a transformed program come from those before.
#[derive(Debug)]
pub enum WayBack {
    /// They have kept their numbers.
    Same,
    Unfolded(Unfolded),
    Modes(ModeGraph),
}

impl Transform {
    /// Fails if the transform does not fit the program, or passes a limit.
    pub fn apply(&self, program: &Its) -> Checked<(Its, WayBack)> {
        let (mut result, way_back) = match self {
            Transform::Unfold(kept) => {
                unfolding::apply(program, *kept).map(|(its, back)| (its, WayBack::Unfolded(back)))?
            }
            Transform::Control(control) => {
                control::apply(program, control).map(|(its, back)| (its, WayBack::Modes(back)))?
            }
            Transform::Slice(dropped) => (slicing::apply(program, dropped)?, WayBack::Same),
        };
        result.losses.extend(self.loss());
        Ok((result, way_back))
    }

    /// What it loses of any program. Unfolding loses something only of some, and says so itself.
    pub fn loss(&self) -> Option<Loss> {
        match self {
            Transform::Unfold(_) => None,
            Transform::Control(_) => Some(control::LOSS),
            Transform::Slice(_) => Some(slicing::LOSS),
        }
    }
}

impl WayBack {
    /// The copies of locations, if that is what has changed.
    pub fn modes(&self) -> Option<&ModeGraph> {
        match self {
            WayBack::Modes(graph) => Some(graph),
            WayBack::Same | WayBack::Unfolded(_) => None,
        }
    }

    /// The predicates that were replaced by their definitions.
    pub fn helpers(&self) -> Vec<Location> {
        match self {
            WayBack::Unfolded(unfolded) => unfolded.helpers.to_vec(),
            WayBack::Same | WayBack::Modes(_) => Vec::new(),
        }
    }

    /// Takes an inductive invariant of each location back to the program `before`. Those of unfolded helpers are left to
    /// the check of the model. `None` if a term passes the size limits.
    pub fn invariants(&self, before: &Its, invariants: Vec<Formula>) -> Option<Vec<Formula>> {
        match self {
            WayBack::Same => Some(invariants),
            WayBack::Unfolded(unfolded) => Some(unfolded.invariants(invariants)),
            WayBack::Modes(modes) => modes.invariants(before, &invariants),
        }
    }
}
