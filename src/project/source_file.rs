//! One file of a project, with the options that it is compiled with.

use crate::format::unit::Compiled;
use crate::format::{Accesses, COptions, DataModel, Integers, MAX_INPUT_BYTES, decode};
use std::io::Read;
use std::path::{Path, PathBuf};

/// A C file of a [`Project`](super::Project).
#[derive(Clone, Debug)]
pub struct SourceFile {
    path: PathBuf,
    text: Option<Vec<u8>>,
    pub(super) options: COptions,
    /// The flag that makes its signed overflows wrap, such as `-fwrapv`.
    pub(super) wrapping_flag: Option<&'static str>,
    /// Why its entry in a compilation database cannot be honoured.
    pub(super) refusal: Option<String>,
    /// What a user should be told about that entry.
    notes: Vec<String>,
}

/// Why a file of a project could not be read.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{file}:{line}: error: {message}")]
pub struct FileError {
    pub(super) file: String,
    pub(super) line: usize,
    pub(super) message: String,
}

impl FileError {
    /// The path of the file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl SourceFile {
    /// The file at a path.
    pub fn new(path: impl Into<PathBuf>) -> SourceFile {
        SourceFile {
            path: path.into(),
            text: None,
            options: COptions { accesses: Accesses::Assumed, ..COptions::default() },
            wrapping_flag: None,
            refusal: None,
            notes: Vec::new(),
        }
    }

    /// A file with a given text. Its headers are sought beside the path.
    pub fn with_text(path: impl Into<PathBuf>, text: impl Into<Vec<u8>>) -> SourceFile {
        SourceFile { text: Some(text.into()), ..SourceFile::new(path) }
    }

    /// Adds a folder in which headers are sought, as `-I` does.
    #[must_use]
    pub fn include(mut self, folder: &str) -> SourceFile {
        self.options.includes.push(folder.into());
        self
    }

    /// Defines a macro, as `-D` does: `NAME` or `NAME=VALUE`.
    #[must_use]
    pub fn define(mut self, definition: &str) -> SourceFile {
        self.options.defines.push(definition.into());
        self
    }

    /// Sets the machine that it is compiled for.
    #[must_use]
    pub fn data_model(mut self, data_model: DataModel) -> SourceFile {
        self.options.data_model = data_model;
        self
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The path that is the same however the file is reached, or its own path if there is no such file.
    pub fn real_path(&self) -> PathBuf {
        self.path.canonicalize().unwrap_or_else(|_| self.path.clone())
    }

    pub(super) fn name(&self) -> String {
        self.path.to_string_lossy().into_owned()
    }

    pub(super) fn error(&self, message: impl Into<String>) -> FileError {
        FileError { file: self.name(), line: 1, message: message.into() }
    }

    pub(super) fn refused(self, reason: String) -> SourceFile {
        SourceFile { refusal: Some(reason), ..self }
    }

    pub(super) fn note(&mut self, text: String) {
        if !self.notes.contains(&text) {
            self.notes.push(text);
        }
    }

    /// `wanted` are the integers of the project.
    pub(super) fn notes(&self, wanted: Integers) -> Vec<String> {
        let flag = self.wrapping_flag.filter(|_| self.integers(wanted) != wanted);
        let on_integers = flag.map(|flag| format!("a signed overflow wraps, since it is compiled with {flag}"));
        self.notes.iter().cloned().chain(on_integers).collect()
    }

    /// Those that its termination is about.
    pub(super) fn integers(&self, wanted: Integers) -> Integers {
        if self.wrapping_flag.is_some() && wanted == Integers::C { Integers::Wrapping } else { wanted }
    }

    fn bytes(&self) -> std::io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        std::fs::File::open(&self.path)?.take(MAX_INPUT_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Empty for a pipe or a device, which may never end.
    pub(super) fn text_if_readable(&self) -> String {
        let bytes = match &self.text {
            Some(text) => text.clone(),
            None if self.path.is_file() => self.bytes().unwrap_or_default(),
            None => Vec::new(),
        };
        decode(&bytes).map(|text| text.to_string()).unwrap_or_default()
    }

    pub(super) fn compile(&self) -> Result<Compiled, FileError> {
        if let Some(reason) = &self.refusal {
            return Err(self.error(reason));
        }
        let bytes = self
            .text
            .clone()
            .map_or_else(|| self.bytes(), Ok)
            .map_err(|why| self.error(format!("cannot read it: {why}")))?;
        Compiled::new(&bytes, &self.options, &self.path)
            .map_err(|why| FileError { line: why.line(), ..self.error(why.message()) })
    }
}
