//! The cover that a proof about all runs starts from. Undefined behaviour is shown unreachable first, since it loops.

use super::{Obstacle, Workspace};
use crate::infer::{Exclusion, Reducer, Standing};
use crate::proof::{Cover, Keeps};
use crate::smt::Solver;

pub struct Groundwork {
    keeps: Keeps,
    exclusion: Option<Exclusion>,
}

pub enum Readiness {
    Ready(Box<Reducer>),
    Working,
    Failed,
}

impl Groundwork {
    pub fn new(keeps: Keeps) -> Groundwork {
        Groundwork { keeps, exclusion: None }
    }

    pub fn advance(&mut self, workspace: &Workspace, solver: &mut Solver) -> Readiness {
        let Some(exclusion) = &mut self.exclusion else {
            let reducer = Reducer::new(Cover::new(workspace.program, &workspace.dropped, self.keeps), solver);
            if workspace.program.undefined().is_empty() {
                return Readiness::Ready(Box::new(reducer));
            }
            self.exclusion = Some(Exclusion::new(reducer, workspace.program.undefined()));
            return Readiness::Working;
        };
        match exclusion.advance(solver) {
            Standing::Excluded => return Readiness::Ready(Box::new(exclusion.reducer().clone())),
            Standing::Exhausted => return Readiness::Failed,
            Standing::Strengthened => workspace.note_undefined(exclusion.reducer().cover()),
            Standing::Open => {}
        }
        Readiness::Working
    }
}

impl Workspace<'_> {
    /// Notes the ways into undefined behaviour that a cover still has.
    pub(super) fn note_undefined(&self, cover: &Cover) {
        for (_, r) in self.program.undefined().into_iter().flat_map(|location| cover.incoming(location)) {
            self.findings.note_obstacle(r.origin_set(), Obstacle::Undefined);
        }
    }
}
