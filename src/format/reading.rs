//! The settings under which one file is read.

use super::builder::Builder;
use super::error::{Fault, Result, quote};
use super::question::Question;
use crate::kernel::its::Location;

/// Certificates refer to rules and locals by number, and some constructs had other numbers in format version 1.
#[derive(Clone, Copy, PartialEq)]
pub enum Numbering {
    Current,
    Version1,
}

pub struct Reading<'q> {
    pub question: &'q Question,
    pub numbering: Numbering,
}

impl<'q> Reading<'q> {
    pub fn current(question: &'q Question) -> Self {
        Reading { question, numbering: Numbering::Current }
    }

    /// Asked at a construct that version 1 read otherwise: whether to read it the better way.
    pub fn improves(&self) -> bool {
        self.numbering == Numbering::Current
    }

    /// The location that the user has named as the start.
    pub fn named_start(&self, builder: &Builder) -> Result<Option<Location>> {
        let Some(name) = &self.question.start else { return Ok(None) };
        let missing = || Fault::new(0, 0, format!("the start {} is no location of this program", quote(name)));
        builder.find(name).ok_or_else(missing).map(Some)
    }
}
