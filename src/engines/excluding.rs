//! Proves that no run reaches an error location, by invariants of its own.

use super::{Engine, Progress, Workspace};
use crate::infer::{Exclusion, Standing};
use crate::proof::{Certificate, Claim};
use crate::smt::Solver;

pub struct Excluding<'a> {
    workspace: &'a Workspace<'a>,
    exclusion: Option<Exclusion>,
}

impl<'a> Excluding<'a> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        Excluding { workspace, exclusion: None }
    }
}

impl Engine for Excluding<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        let Workspace { program, dropped, findings, .. } = self.workspace;
        let Some(exclusion) = &mut self.exclusion else {
            self.exclusion = Some(Exclusion::new(self.workspace.error_cover(solver), program.errors.clone()));
            return Progress::Working;
        };
        match exclusion.advance(solver) {
            Standing::Open => {}
            Standing::Strengthened => {
                self.workspace.note_undefined(exclusion.reducer().cover());
                self.workspace.strengthen_error_cover(exclusion.reducer().clone());
            }
            Standing::Exhausted => return Progress::Done,
            Standing::Excluded => {
                let claim = Claim::Safe(exclusion.reducer().reductions());
                findings.submit(Certificate::new(dropped.clone(), Vec::new(), claim).into());
                return Progress::Done;
            }
        }
        Progress::Working
    }
}
