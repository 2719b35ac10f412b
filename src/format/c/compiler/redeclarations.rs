//! Finds the functions of the system's headers that the user declares again, as old C does with `int getchar();`, and
//! the objects that those headers declare.
//!
//! The debug information tells only of a function's latest declaration, so the rest is sought in the preprocessed text.
//! A name that is wrongly taken for the system's only makes gaps of what would be free choices.

use crate::format::c::ir::{DeclaredIn, Module, STACK_BYTES, TypeKind, items};
use crate::format::c_source::SourceFiles;
use std::collections::BTreeSet;

/// The functions and objects that are used and not defined. The functions of verifiers, which start with `__`, are in no
/// header of the system, and a pointer such as `stderr` is a gap in any case.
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
        for global in module.globals.values() {
            if global.initializer.is_none() && !matches!(global.ty.kind, TypeKind::Pointer) {
                names.insert(global.name.clone());
            }
        }
        Some(names)
    };
    stacker::maybe_grow(STACK_BYTES / 2, STACK_BYTES, names).unwrap_or_default()
}

/// The words of the system's headers that are in no brackets, and stand before a `(` or in an `extern` declaration.
pub fn declared_by_the_system(preprocessed: &str) -> BTreeSet<&str> {
    let is_in_word = |sign: char| sign.is_alphanumeric() || sign == '_';
    let mut names = BTreeSet::new();
    let mut is_in_system_header = false;
    let mut depth = 0_usize;
    let mut is_in_extern = false;
    let mut last_word = "";
    for line in preprocessed.lines() {
        if line.starts_with("# ") {
            is_in_system_header = marks_system_header(line);
        }
        if line.starts_with('#') || !is_in_system_header {
            continue;
        }
        let mut start_of_word = 0;
        for (at, sign) in line.char_indices().chain([(line.len(), ' ')]) {
            if is_in_word(sign) {
                continue;
            }
            let word = &line[start_of_word..at];
            start_of_word = at + sign.len_utf8();
            if depth == 0 && !word.is_empty() {
                let is_tag = matches!(last_word, "struct" | "union" | "enum");
                names.extend((is_in_extern && !is_tag).then_some(word));
                is_in_extern |= word == "extern";
                last_word = word;
            }
            if depth == 0 && sign == '(' {
                names.insert(last_word);
            }
            is_in_extern &= depth > 0 || !matches!(sign, ';' | '{');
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
