//! Reads a compilation database. It runs nothing, and passes on only the flags that it understands.
//!
//! A command is split into [`words`], of which the first name the [`compiler`] and the others are [`flags`]. An entry
//! that cannot be honoured becomes a file that is refused, so that the other entries go on.

mod compiler;
mod flags;
mod harmless;
mod macros;
mod words;

use super::{FileError, SourceFile};
use crate::format::decode;
use serde::Deserialize;
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

#[derive(Deserialize)]
struct Entry {
    #[serde(default)]
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

impl SourceFile {
    /// The C files of a `compile_commands.json`, each with the options of its first command.
    ///
    /// An entry that is malformed, or has a flag that cannot be honoured, gives a file too. It ends up among the
    /// [errors](super::ProjectReport::errors) of its project.
    pub fn from_compile_commands(path: impl AsRef<Path>) -> Result<Vec<SourceFile>, FileError> {
        let database = SourceFile::new(path.as_ref());
        let mut files: Vec<SourceFile> = Vec::new();
        let mut positions: BTreeMap<PathBuf, usize> = BTreeMap::new();
        for (index, value) in entries_of(&database)?.iter().enumerate() {
            let entry = match Entry::deserialize(value) {
                Ok(entry) => entry,
                Err(why) => {
                    files.push(database.clone().refused(format!("entry {} cannot be read: {why}", index + 1)));
                    continue;
                }
            };
            if entry.file.extension().is_none_or(|extension| extension != "c") {
                continue;
            }
            let file = entry.into_file(database.path().parent().unwrap_or(Path::new("")));
            if let Some(&first) = positions.get(file.path()) {
                note_second_command(&mut files[first], &file);
            } else {
                positions.insert(file.path().into(), files.len());
                files.push(file);
            }
        }
        Ok(files)
    }
}

fn entries_of(database: &SourceFile) -> Result<Vec<Value>, FileError> {
    let bytes = std::fs::read(database.path()).map_err(|why| database.error(format!("cannot read it: {why}")))?;
    let text = decode(&bytes).map_err(|why| database.error(why.message()))?;
    serde_json::from_str(&text).map_err(|why| FileError {
        line: why.line().max(1),
        ..database.error(format!("not a compilation database: {why}"))
    })
}

fn note_second_command(first: &mut SourceFile, second: &SourceFile) {
    let is_alike = first.options == second.options && first.wrapping_flag.is_some() == second.wrapping_flag.is_some();
    if !is_alike || first.refusal != second.refusal {
        first.note("it has several commands with different flags, and only the first is analyzed".into());
    }
}

/// Such as `src/a.c` for `build/../src/a.c`. After a symbolic link, `..` leads elsewhere, and so it stays.
fn normalized(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        if part == Component::ParentDir && plain.file_name().is_some() && !plain.is_symlink() {
            plain.pop();
        } else {
            plain.push(part);
        }
    }
    if plain.as_os_str().is_empty() { ".".into() } else { plain }
}

impl Entry {
    fn into_file(self, folder_of_database: &Path) -> SourceFile {
        let folder = folder_of_database.join(&self.directory);
        let mut file = SourceFile::new(normalized(&folder.join(&self.file)));
        match self.configure(&mut file, &folder) {
            Ok(()) => file,
            Err(reason) => file.refused(reason),
        }
    }

    /// `folder` is the one that the command runs in.
    fn configure(self, file: &mut SourceFile, folder: &Path) -> Result<(), String> {
        let words = match self.arguments {
            Some(arguments) => arguments,
            None => words::of_command(&self.command.unwrap_or_default())?,
        };
        if words.is_empty() {
            return Err(words::NO_COMMAND.into());
        }
        let words = words::with_response_files(words, folder)?;
        compiler::apply(&words, file)?;
        flags::apply(words, folder, file)
    }
}
