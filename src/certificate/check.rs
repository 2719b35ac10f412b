//! The check of a certificate as it is stored. It searches for nothing.

use super::digests::Digests;
use super::header;
use super::migration::{self, Migrated};
use super::stored::Certificate;
use crate::format::{Program, Stages};
use crate::kernel::flaw::{Checked, require};
use crate::kernel::rules::Obligation;
use crate::kernel::solver::Deadline;
use crate::kernel::transform::Transform;
use crate::kernel::{self, Answer, Proof, Rejection};
use crate::search::smt::trusted_solver;
use std::time::Duration;

/// Each keeps a copy of the program. A search needs at most one of each kind.
const MAX_TRANSFORMS: usize = 6;

impl Certificate {
    /// Like [`Certificate::check_recording`], but it never renews the certificate, and so searches for nothing.
    pub fn check_as_stored(
        &self,
        program: &Program,
        timeout: Duration,
        mut record: impl FnMut(Obligation),
    ) -> Result<Answer, Rejection> {
        let deadline = Deadline::after(timeout);
        let (stages, proof) = self.open(program).map_err(|flaw| Rejection::new("the header", flaw))?;
        kernel::check(&stages.last().its, &proof, trusted_solver(&deadline), &mut record)?;
        Ok(self.answer())
    }

    /// The program with the transforms applied, and the proof about it.
    pub(crate) fn open(&self, program: &Program) -> Checked<(Stages, Proof)> {
        let Migrated { program, transforms, proof } = self.migrated(program)?;
        require(transforms.len() <= MAX_TRANSFORMS, "there are at most 6 transforms")?;
        let mut stages = Stages::new(&program);
        for transform in transforms {
            stages = stages.then(transform)?;
        }
        Ok((stages, proof))
    }

    fn migrated(&self, program: &Program) -> Checked<Migrated> {
        header::check(self, program)?;
        migration::migrate(self, program)
    }

    /// Whether a proof of its claim could be accepted. That does not depend on how the rules of a C program are numbered.
    fn is_admissible(&self, program: &Program) -> bool {
        let Ok(Migrated { program: Program { mut its, .. }, transforms, .. }) = self.migrated(program) else {
            return false;
        };
        its.losses.extend(transforms.iter().filter_map(Transform::loss));
        kernel::admit(&self.claim, &its).is_ok()
    }

    /// Whether it was made for another text of a C program. It may be valid all the same, as after a change to a comment.
    pub fn is_of_another_source(&self, program: &Program) -> bool {
        self.digests.as_ref().zip(program.c_source()).is_some_and(|(stored, now)| stored.source != now.digest)
    }

    /// Whether it is for this C source and this question, and may be for other rules than the reader now makes of them.
    pub(crate) fn may_be_outdated(&self, program: &Program) -> bool {
        let is_of_another_reading = match (&self.digests, Digests::of(program)) {
            (_, None) => false,
            (None, Some(_)) => migration::predates_digests(self),
            (Some(stored), Some(now)) => stored.source == now.source && stored.rules != now.rules,
        };
        is_of_another_reading && self.is_admissible(program)
    }
}
