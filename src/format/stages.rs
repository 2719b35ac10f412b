//! A program as it was read, and after each of the transforms that a proof is about.

use super::program::Program;
use crate::kernel::flaw::Checked;
use crate::kernel::transform::{KeptClauses, Transform, WayBack};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Stages {
    read: Program,
    steps: Vec<Arc<Stage>>,
}

#[derive(Debug)]
pub struct Stage {
    pub transform: Transform,
    pub way_back: WayBack,
    pub before: Program,
    pub after: Program,
}

impl Stages {
    pub fn new(read: &Program) -> Stages {
        Stages { read: read.clone(), steps: Vec::new() }
    }

    /// With the helpers of its non-linear clauses unfolded. Any other program stays as it is.
    pub fn unfolding(read: &Program, kept: KeptClauses) -> Stages {
        let stages = Stages::new(read);
        stages.then(Transform::Unfold(kept)).unwrap_or(stages)
    }

    pub fn then(&self, transform: Transform) -> Checked<Stages> {
        let before = self.last().clone();
        let (its, way_back) = transform.apply(&before.its)?;
        let after = Program { its, map: before.map.along(&way_back), ..before.clone() };
        let mut stages = self.clone();
        stages.steps.push(Arc::new(Stage { transform, way_back, before, after }));
        Ok(stages)
    }

    pub fn read(&self) -> &Program {
        &self.read
    }

    pub fn last(&self) -> &Program {
        self.steps.last().map_or(&self.read, |stage| &stage.after)
    }

    /// The last stage that has the updates of all variables. Slicing numbers nothing anew.
    pub fn unsliced(&self) -> &Program {
        let slice = self.steps().find(|stage| matches!(stage.transform, Transform::Slice(_)));
        slice.map_or(self.last(), |stage| &stage.before)
    }

    pub fn steps(&self) -> impl DoubleEndedIterator<Item = &Stage> {
        self.steps.iter().map(Arc::as_ref)
    }

    pub fn transforms(&self) -> Vec<Transform> {
        self.steps().map(|stage| stage.transform.clone()).collect()
    }
}
