//! Reads a compilation database. Of each command it takes the include paths, the macros, the standard and the data model.
//! It runs nothing, and passes on no other flag.

use super::{FileError, SourceFile};
use crate::format::decode;
use crate::its::DataModel;
use serde::Deserialize;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// Each is followed by its value, at once or as the next argument.
const INCLUDE_FLAGS: [&str; 4] = ["-I", "-isystem", "-iquote", "-idirafter"];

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
    pub fn from_compile_commands(path: impl AsRef<Path>) -> Result<Vec<SourceFile>, FileError> {
        let database = SourceFile::new(path.as_ref());
        let bytes = std::fs::read(&path).map_err(|why| database.error(format!("cannot read it: {why}")))?;
        let text = decode(&bytes).map_err(|why| database.error(why.message()))?;
        let entries: Vec<Entry> = serde_json::from_str(&text).map_err(|why| FileError {
            line: why.line().max(1),
            ..database.error(format!("not a compilation database: {why}"))
        })?;
        let (mut files, mut seen) = (Vec::new(), BTreeSet::new());
        for entry in entries.into_iter().filter(|entry| entry.file.extension().is_some_and(|own| own == "c")) {
            let folder = path.as_ref().parent().unwrap_or(Path::new("")).join(&entry.directory);
            let file: PathBuf = folder.join(&entry.file).components().collect();
            let arguments = entry.arguments.or_else(|| shlex::split(&entry.command?));
            let arguments = arguments
                .ok_or_else(|| database.error(format!("{} has no command that can be read", file.display())))?;
            if seen.insert(file.clone()) {
                files.push(SourceFile::new(file).with_arguments(&arguments, &folder));
            }
        }
        Ok(files)
    }

    fn with_arguments(mut self, arguments: &[String], folder: &Path) -> SourceFile {
        let mut arguments = arguments.iter().map(String::as_str);
        while let Some(argument) = arguments.next() {
            let mut value_of = |flag: &str| {
                argument.strip_prefix(flag).and_then(|rest| if rest.is_empty() { arguments.next() } else { Some(rest) })
            };
            if let Some(include) = INCLUDE_FLAGS.into_iter().find_map(&mut value_of) {
                self = self.include(&folder.join(include).to_string_lossy());
            } else if let Some(definition) = value_of("-D") {
                self = self.define(definition);
            } else if let Some(name) = value_of("-U") {
                self.options.defines.retain(|definition| definition.split(['=', '(']).next() != Some(name));
            } else if let Some(standard) = argument.strip_prefix("-std=").or((argument == "-ansi").then_some("c89")) {
                self.options.standard = Some(standard.into());
            } else if matches!(argument, "-m32" | "-m64") {
                self = self.data_model(if argument == "-m32" { DataModel::Ilp32 } else { DataModel::Lp64 });
            }
        }
        self
    }
}
