//! One file of a project, with the options that it is compiled with.

use crate::format::MAX_INPUT_BYTES;
use crate::format::unit::Compiled;
use crate::its::{Accesses, COptions, DataModel};
use std::io::Read;
use std::path::{Path, PathBuf};

/// A C file of a [`Project`](super::Project).
#[derive(Clone, Debug)]
pub struct SourceFile {
    path: PathBuf,
    text: Option<Vec<u8>>,
    pub(super) options: COptions,
}

/// Why a file of a project could not be read.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{file}:{line}: error: {message}")]
pub struct FileError {
    pub(super) file: String,
    pub(super) line: usize,
    pub(super) message: String,
}

impl SourceFile {
    /// The file at a path.
    pub fn new(path: impl Into<PathBuf>) -> SourceFile {
        SourceFile {
            path: path.into(),
            text: None,
            options: COptions { accesses: Accesses::Assumed, ..COptions::default() },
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

    pub(super) fn name(&self) -> String {
        self.path.to_string_lossy().into_owned()
    }

    pub(super) fn error(&self, message: impl Into<String>) -> FileError {
        FileError { file: self.name(), line: 1, message: message.into() }
    }

    fn bytes(&self) -> std::io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        std::fs::File::open(&self.path)?.take(MAX_INPUT_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    pub(super) fn compile(&self) -> Result<Compiled, FileError> {
        let bytes = self
            .text
            .clone()
            .map_or_else(|| self.bytes(), Ok)
            .map_err(|why| self.error(format!("cannot read it: {why}")))?;
        Compiled::new(&bytes, &self.options, &self.path)
            .map_err(|why| FileError { line: why.line(), ..self.error(why.message()) })
    }
}
