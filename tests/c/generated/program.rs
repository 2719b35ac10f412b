//! A generated program, and the files that it is written as.
//!
//! It has a header, some parts, and a function `ENTRY(int INPUT)` that `main` calls. A test adds the last statement of
//! that function, which looks at the program's cells.

use std::path::Path;

pub const ENTRY: &str = "run_0";
pub const INPUT: &str = "n_0";
pub const HEADER: &str = "program.h";
pub const MAIN_FILE: &str = "program.c";
pub const SECOND_FILE: &str = "second.c";
/// Stands where the entry function certainly pays 1.
pub const TICK: &str = "/* costs 1 */";

/// Which file a part may be in.
#[derive(Clone, Copy, PartialEq)]
pub enum Home {
    MainFile,
    /// It does no more than a function that is only declared is allowed to.
    AnyFile,
    /// It names what the main file defines. Only `functions` reckons with that in code that it does not see.
    FileOfProject,
}

/// Definitions that stay in one file.
pub struct Part {
    pub home: Home,
    pub text: String,
}

/// Which parts go to the second file.
#[derive(Clone, Copy, PartialEq)]
pub enum Split {
    Whole,
    /// Those at home in any file.
    Library,
    /// All that can.
    Project,
}

/// What an identifier names.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Variable,
    /// It may be in either file.
    Function,
    StaticFunction,
    Label,
    /// Or a member of one.
    Type,
}

#[derive(Default)]
pub struct Program {
    /// The types, and the declarations of all that is not static.
    pub header: String,
    pub parts: Vec<Part>,
    /// The declarations at the top of the entry function.
    pub locals: String,
    pub body: String,
    /// The argument that `main` passes.
    pub input: i32,
    /// Expressions of type `int` that make up the state at the end.
    pub cells: Vec<String>,
    /// Each identifier names one thing only.
    pub identifiers: Vec<(String, Kind)>,
    /// Whether it reads bytes with another type than they were written with, which unbounded integers need not follow.
    pub reinterprets: bool,
}

/// Texts with their paths.
#[derive(Clone)]
pub struct Files(pub Vec<(String, String)>);

impl Split {
    fn moves(self, part: &Part) -> bool {
        match part.home {
            Home::MainFile => false,
            Home::AnyFile => self != Split::Whole,
            Home::FileOfProject => self == Split::Project,
        }
    }
}

impl Program {
    pub fn is_changed_by(&self, split: Split) -> bool {
        self.parts.iter().any(|part| split.moves(part))
    }

    /// `ending` is the last statement of the entry function.
    pub fn files(&self, split: Split, ending: &str) -> Files {
        let Program { header, locals, body, input, .. } = self;
        let mut main_file = format!("#include \"{HEADER}\"\n");
        let mut second_file = main_file.clone();
        for part in &self.parts {
            let file = if split.moves(part) { &mut second_file } else { &mut main_file };
            *file += &part.text;
        }
        main_file += &format!("void {ENTRY}(int {INPUT}) {{\n{locals}{body}{ending}\n}}\n");
        main_file += &format!("int main(void) {{\n{ENTRY}({input});\nreturn 0;\n}}\n");
        let mut files = vec![(HEADER.into(), format!("void reach_error(void);\n{header}"))];
        files.push((MAIN_FILE.into(), indented(&main_file)));
        if self.is_changed_by(split) {
            files.push((SECOND_FILE.into(), indented(&second_file)));
        }
        Files(files)
    }
}

fn indented(text: &str) -> String {
    let mut result = String::new();
    let mut depth = 0;
    for line in text.lines() {
        let own_depth = depth - usize::from(line.starts_with('}'));
        result += &format!("{}{line}\n", "    ".repeat(own_depth));
        depth = own_depth + usize::from(line.ends_with('{'));
    }
    result
}

impl Files {
    pub fn with_texts(&self, mut change: impl FnMut(&str) -> String) -> Files {
        Files(self.0.iter().map(|(path, text)| (path.clone(), change(text))).collect())
    }

    /// The path of the file with this name, in whichever folder it is.
    pub fn path_of(&self, name: &str) -> Option<&str> {
        self.0.iter().map(|(path, _)| path.as_str()).find(|path| Path::new(path).ends_with(name))
    }

    pub fn write(&self) -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        for (path, text) in &self.0 {
            let path = folder.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        folder
    }
}

impl std::fmt::Display for Files {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.iter().try_for_each(|(path, text)| write!(f, "----- {path}\n{text}"))
    }
}
