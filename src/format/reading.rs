//! The settings under which one file is read.
//!
//! Certificates refer to rules and locals by number. Some constructs are read better than format version 1 did, and
//! then get other numbers. A file that has such a construct is read once more in the old way, for old certificates.

use super::error::{Fault, Result, quote};
use crate::its::{Builder, Location, Question};
use std::cell::Cell;

pub struct Reading<'q> {
    question: &'q Question,
    is_first: bool,
    has_improved: Cell<bool>,
}

impl<'q> Reading<'q> {
    pub fn current(question: &'q Question) -> Self {
        Reading { question, is_first: false, has_improved: Cell::new(false) }
    }

    /// Asked at a construct that version 1 read otherwise: whether to read it the better way.
    pub fn improves(&self) -> bool {
        self.has_improved.set(true);
        !self.is_first
    }

    /// The reading of version 1, if it may give another program than this one has.
    pub fn first(&self) -> Option<Reading<'q>> {
        self.has_improved.get().then(|| Reading { is_first: true, ..Reading::current(self.question) })
    }

    /// The location that the user has named as the start.
    pub fn named_start(&self, builder: &Builder) -> Result<Option<Location>> {
        let Some(name) = &self.question.start else { return Ok(None) };
        let missing = || Fault::new(0, 0, format!("the start {} is no location of this program", quote(name)));
        builder.find(name).ok_or_else(missing).map(Some)
    }
}
