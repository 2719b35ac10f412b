//! From bytes to a program, in any format.

use super::error::{Fault, Result, quote};
use super::program::{Origin, Program};
use super::question::{Accesses, COptions, DataModel, Integers, Purpose, Question};
use super::reading::{Numbering, Reading};
use super::{Format, ParseError, ari, c, foreign, horn, koat, smtlib, source};
use crate::kernel::its::Location;
use std::path::PathBuf;

/// The options for reading a program. [`Program::parse`] reads without any.
///
/// ```
/// use its_analyze::{Analyzer, Answer, Goal, Reader};
///
/// let program = Reader::new().start("g").read("f(x) -> f(x)  g(x) -> g(x - 1) :|: x > 0")?;
/// assert_eq!(Analyzer::new(Goal::Termination).run(&program).answer(), Answer::Yes);
/// # Ok::<(), its_analyze::ParseError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Reader {
    format: Option<Format>,
    question: Question,
    path: Option<PathBuf>,
    folder: Option<PathBuf>,
}

impl Reader {
    /// Recognises the format from the content, and takes the start from the file.
    pub fn new() -> Reader {
        Reader::default()
    }

    pub(crate) fn for_question(question: Question) -> Reader {
        Reader { question, ..Reader::default() }
    }

    /// Sets the format.
    #[must_use]
    pub fn format(self, format: Format) -> Reader {
        Reader { format: Some(format), ..self }
    }

    /// Names the start location, or the entry function of a C program.
    #[must_use]
    pub fn start(mut self, name: &str) -> Reader {
        self.question.start = Some(name.into());
        self
    }

    /// Names the file that the input comes from. A C program's headers are then sought beside it.
    #[must_use]
    pub fn path(self, path: impl Into<PathBuf>) -> Reader {
        Reader { path: Some(path.into()), ..self }
    }

    /// Sets the folder in which `#include "file"` looks, if that is not the one of [`Self::path`].
    #[must_use]
    pub fn include_from(self, folder: impl Into<PathBuf>) -> Reader {
        Reader { folder: Some(folder.into()), ..self }
    }

    /// Adds a folder in which a C program's headers are sought, as `-I` does.
    #[must_use]
    pub fn include(mut self, folder: &str) -> Reader {
        self.question.c.includes.push(folder.into());
        self
    }

    /// Defines a macro for a C program, as `-D` does: `NAME` or `NAME=VALUE`.
    #[must_use]
    pub fn define(mut self, definition: &str) -> Reader {
        self.question.c.defines.push(definition.into());
        self
    }

    /// Sets what the integers of a C program mean. Unless this is called, they are unbounded.
    #[must_use]
    pub fn integers(mut self, integers: Integers) -> Reader {
        self.question.c.integers = integers;
        self
    }

    /// Sets what an access to memory means in a C program if it may be invalid.
    #[must_use]
    pub fn accesses(mut self, accesses: Accesses) -> Reader {
        self.question.c.accesses = accesses;
        self
    }

    /// Sets the machine that a C program is compiled for.
    #[must_use]
    pub fn data_model(mut self, data_model: DataModel) -> Reader {
        self.question.c.data_model = data_model;
        self
    }

    /// Names an error location, in a format that has none of its own.
    #[must_use]
    pub fn error(mut self, name: &str) -> Reader {
        self.question.errors.push(name.into());
        self.question.errors.sort();
        self.question.errors.dedup();
        self
    }

    /// Reads a program. The bytes may be UTF-8, UTF-16 or Latin-1.
    pub fn read(&self, input: impl AsRef<[u8]>) -> std::result::Result<Program, ParseError> {
        let text = source::decode(input.as_ref())?;
        let path = self.path.as_deref();
        let folder = self.folder.as_deref();
        let input = c::Input { bytes: input.as_ref(), text: &text, path, folder };
        self.read_input(input).map_err(|fault| foreign::likelier_cause(&text).unwrap_or(fault).locate(&text))
    }

    fn read_input(&self, input: c::Input) -> Result<Program> {
        let format = self.format.map_or_else(|| source::recognize(input.text), Ok)?;
        self.read_as(format, input, &Reading::current(&self.question))
    }

    fn read_as(&self, format: Format, input: c::Input, reading: &Reading) -> Result<Program> {
        let text = input.text;
        let mut program = match format {
            Format::Koat => koat::read(text, reading)?,
            Format::Smt2 => smtlib::read(text, reading)?,
            Format::Ari => ari::read(text, reading)?,
            Format::Horn => horn::read(text, reading)?,
            Format::C => c::read(input, &self.question)?,
            Format::Llvm => c::read_ir(text, &self.question)?,
        };
        if matches!(format, Format::Koat | Format::Smt2 | Format::Ari) {
            program.origin = Origin::Rules { format, text: text.into() };
        }
        self.mark_errors(&mut program)?;
        program.question = self.question.clone();
        if program.c_source().is_none() {
            program.question.c = COptions::default();
        }
        Ok(program)
    }

    fn mark_errors(&self, program: &mut Program) -> Result<()> {
        if !program.its.errors.is_empty() && !self.question.errors.is_empty() {
            return Err(Fault::new(0, 0, "this format has its own error location, so no other can be named"));
        }
        for name in &self.question.errors {
            let position = program.map.locations.iter().position(|location| location.name == *name);
            let missing = || Fault::new(0, 0, format!("the error {} is no location of this program", quote(name)));
            program.its.errors.insert(Location(position.ok_or_else(missing)?));
        }
        Ok(())
    }
}

impl Program {
    /// Reads a program in any of the formats, which is recognised from the content.
    ///
    /// The bytes may be UTF-8, UTF-16 or Latin-1.
    pub fn parse(input: impl AsRef<[u8]>) -> std::result::Result<Program, ParseError> {
        Reader::new().read(input)
    }

    /// Reads a program in the given format.
    pub fn parse_as(input: impl AsRef<[u8]>, format: Format) -> std::result::Result<Program, ParseError> {
        Reader::new().format(format).read(input)
    }

    /// The same file with its rules and locals numbered as format version 1 had them, if that could read it.
    pub(crate) fn as_in_version_1(&self) -> Option<Program> {
        let Origin::Rules { format, text } = &self.origin else { return None };
        let input = c::Input { bytes: text.as_bytes(), text, path: None, folder: None };
        let reading = Reading { question: &self.question, numbering: Numbering::Version1 };
        Reader::for_question(self.question.clone()).read_as(*format, input, &reading).ok()
    }

    /// The same C program with its signed overflows as the errors, which is what a certificate for
    /// [`Goal::Overflow`](crate::Goal::Overflow) is about. `None` for other programs, and if a limit is passed.
    pub fn for_overflows(&self) -> Option<Program> {
        self.read_again(Integers::C, Purpose::Overflow)
    }
}
