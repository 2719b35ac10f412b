//! Where a function is declared, and which line of the user's file a line of the debug information is.

use super::debug::DebugInfo;
use crate::format::c_source::SourceFiles;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Component, Path, PathBuf};

/// IR that the user has made does not say which headers are the system's, and they are mostly in these folders. That
/// only makes gaps of what would be free choices.
const USUAL_SYSTEM_FOLDERS: [&str; 4] = ["usr/include/", "lib/libc/include/", "lib/clang/", "/lib/include/"];

#[derive(Clone, PartialEq)]
pub enum DeclaredIn {
    MainFile,
    /// Another file of the user's, with its path.
    Included(PathBuf),
    /// A header of the system, or the compiler itself.
    System,
    /// There is no debug information.
    Unknown,
}

/// Lines that follow a `#line` directive.
struct RenumberedLines {
    stated_line: usize,
    real_line: usize,
    length: usize,
}

pub struct Origins<'d, 'a> {
    debug: &'d DebugInfo<'a>,
    /// There are none for IR that the user has made.
    files: Option<&'d SourceFiles>,
    main: Option<PathBuf>,
    own_headers: FxHashSet<PathBuf>,
    /// By the name that the directives give to the main file. It is empty if that has none.
    stretches: FxHashMap<PathBuf, Vec<RenumberedLines>>,
}

/// The same path without each `./`.
fn plain(path: impl AsRef<Path>) -> PathBuf {
    path.as_ref().components().filter(|part| *part != Component::CurDir).collect()
}

fn stretches_of(files: &SourceFiles) -> FxHashMap<PathBuf, Vec<RenumberedLines>> {
    let mut stretches: FxHashMap<PathBuf, Vec<RenumberedLines>> = FxHashMap::default();
    let Some(first) = files.line_marks.first() else { return stretches };
    stretches.insert(
        plain(&files.main),
        vec![RenumberedLines { stated_line: 1, real_line: 1, length: first.real_line - 2 }],
    );
    for (index, mark) in files.line_marks.iter().enumerate() {
        let length = files.line_marks.get(index + 1).map_or(usize::MAX, |next| next.real_line - 1 - mark.real_line);
        let stretch = RenumberedLines { stated_line: mark.stated_line, real_line: mark.real_line, length };
        stretches.entry(plain(&mark.file)).or_default().push(stretch);
    }
    stretches
}

impl<'d, 'a> Origins<'d, 'a> {
    pub fn new(debug: &'d DebugInfo<'a>, files: Option<&'d SourceFiles>) -> Self {
        Origins {
            debug,
            files,
            main: files.map(|files| files.main.clone()).or_else(|| debug.main_file()).map(plain),
            own_headers: files.iter().flat_map(|files| &files.own_headers).map(plain).collect(),
            stretches: files.map(stretches_of).unwrap_or_default(),
        }
    }

    /// Of a function that is only declared. Its record tells only of the latest declaration.
    pub fn of_declaration(&self, record: &str) -> DeclaredIn {
        let name = self.debug.text(record, "name:").unwrap_or_default();
        if self.files.is_some_and(|files| files.redeclared.contains(&name)) {
            DeclaredIn::System
        } else {
            self.of(record)
        }
    }

    /// Of the function that has this record.
    pub fn of(&self, record: &str) -> DeclaredIn {
        let Some(name) = self.debug.file(record) else { return DeclaredIn::Unknown };
        let path = plain(&name);
        if self.debug.is_builtin(record) {
            return DeclaredIn::System;
        }
        if Some(&path) == self.main.as_ref() || path.ends_with("<stdin>") {
            return DeclaredIn::MainFile;
        }
        match self.files {
            Some(files) if self.own_headers.contains(&path) => DeclaredIn::Included(plain(files.folder.join(path))),
            Some(_) if self.stretches.contains_key(&path) => DeclaredIn::MainFile,
            Some(_) => DeclaredIn::System,
            None if USUAL_SYSTEM_FOLDERS.iter().any(|folder| name.contains(folder)) => DeclaredIn::System,
            None => DeclaredIn::Included(path),
        }
    }

    /// The real line of a record. Several may be stated alike, and then it is the first that is not before `from`.
    pub fn line(&self, record: &str, from: usize) -> Option<usize> {
        let stated = self.debug.line(record)?;
        if self.stretches.is_empty() {
            return Some(stated);
        }
        let file = self.debug.file(record).or_else(|| self.debug.file(self.debug.field(record, "scope:")?));
        let stretches = file.and_then(|file| self.stretches.get(&plain(file))).map_or(&[][..], Vec::as_slice);
        let first = stretches.partition_point(|stretch| stretch.real_line.saturating_add(stretch.length) <= from);
        let real_line = |stretch: &RenumberedLines| {
            let distance = stated.checked_sub(stretch.stated_line).filter(|distance| *distance < stretch.length)?;
            Some(stretch.real_line + distance)
        };
        stretches[first..].iter().chain(&stretches[..first]).find_map(real_line).or(Some(stated))
    }
}
