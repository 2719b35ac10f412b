//! Finds the functions of the system's headers that the user declares again, as old C does with `int getchar();`.
//!
//! The debug information tells only of the latest declaration, so the others are sought in the preprocessed text. A name
//! that is wrongly taken for the system's only makes gaps of what would be free choices.

use crate::format::c::ir::{DeclaredIn, Module, STACK_BYTES, items};
use crate::format::c_source::SourceFiles;
use std::collections::BTreeSet;

/// The functions that are used and not defined. Those of verifiers, which start with `__`, are in no header of the system.
pub fn declared_by_the_user(ir: &str, files: &SourceFiles) -> BTreeSet<String> {
    // A fault in the IR is reported where it is read for its meaning.
    let names = || {
        let items = items::parse(ir).ok()?;
        let module = Module::read(&items, ir, Some(files)).ok()?;
        let mut names = BTreeSet::new();
        for function in module.functions.values().filter(|function| function.body.is_none()) {
            if matches!(function.origin, DeclaredIn::MainFile | DeclaredIn::Included(_))
                && !function.name.starts_with("__")
            {
                names.insert(function.name.to_owned());
            }
        }
        Some(names)
    };
    stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, names).unwrap_or_default()
}

/// The words of the system's headers that stand before a `(`, and in no brackets themselves.
pub fn declared_by_the_system(preprocessed: &str) -> BTreeSet<&str> {
    let is_in_word = |sign: char| sign.is_alphanumeric() || sign == '_';
    let mut names = BTreeSet::new();
    let mut is_in_system_header = false;
    let mut depth = 0_usize;
    for line in preprocessed.lines() {
        if line.starts_with("# ") {
            is_in_system_header = marks_system_header(line);
        }
        if line.starts_with('#') || !is_in_system_header {
            continue;
        }
        for (at, sign) in line.char_indices() {
            if sign == '(' && depth == 0 {
                names.extend(line[..at].trim_end().rsplit(|sign| !is_in_word(sign)).next());
            }
            match sign {
                '(' | '{' => depth += 1,
                ')' | '}' => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
    }
    names
}

/// For a line such as `# 1 "/usr/include/stdio.h" 1 3`, in which the flag 3 says so.
fn marks_system_header(line: &str) -> bool {
    line.rsplit_once('"').is_some_and(|(_, flags)| flags.split(' ').any(|flag| flag == "3"))
}
