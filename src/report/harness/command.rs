//! The line for a shell that builds a program with its harness.

use crate::format::{DataModel, Integers, Linkage, Program, compiler_flags};
use std::path::Path;

/// Clang leaves unused static code out of the IR, so the harness does not know what that names. Other compilers keep it,
/// and these flags have the linker drop it.
const WITHOUT_UNUSED_CODE: [&str; 3] = ["-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"];
const STANDARD_INPUT: &str = "-";

pub fn to_build(program: &Program, linkage: &Linkage, [source, harness]: [&str; 2]) -> String {
    let options = &program.question.c;
    let stand_ins = as_operand(&format!("{harness}.include"));

    let missing_headers = program.c_source().map_or(&[][..], |source| &source.missing_headers);

    let mut words: Vec<String> = Vec::new();
    for header in missing_headers {
        words.extend(["install", "-D", "-m644", "/dev/null", &format!("{stand_ins}/{header}"), "&&"].map(String::from));
    }
    words.push("cc".into());
    // The program's `ffs` or `abs` need not be the one that the compiler knows.
    words.push("-fno-builtin".into());
    words.extend(WITHOUT_UNUSED_CODE.map(String::from));
    words.extend(linkage.has_plain_alloca.then(|| "-Dalloca=__builtin_alloca".into()));
    // In C99, a function that is only `inline` leaves nothing to link to.
    words.extend(linkage.has_inline_definitions.then(|| "-fgnu89-inline".into()));
    words.extend((!missing_headers.is_empty()).then(|| format!("-idirafter{stand_ins}")));
    words.extend((options.data_model == DataModel::Ilp32).then(|| "-m32".into()));
    words.extend((options.integers == Integers::Wrapping).then(|| "-fwrapv".into()));
    words.extend(linkage.silent_errors.iter().any(|names| !names.is_empty()).then(|| "-finstrument-functions".into()));
    // A bare `-I` would swallow the next word.
    let folders = options.includes.iter().filter(|folder| !folder.is_empty());
    words.extend(folders.map(|folder| format!("-I{}", as_operand(folder))));
    words.extend(options.defines.iter().map(|definition| format!("-D{definition}")));
    // The compiler goes by the ending of a name, and the analyzer by the content.
    words.extend([source, harness].iter().any(|name| !name.ends_with(".c")).then(|| "-xc".into()));
    words.push(if source == STANDARD_INPUT { source.into() } else { as_operand(source) });
    words.push(as_operand(harness));
    words.extend(linkage.may_need_mathematics.then(|| "-lm".into()));
    words.into_iter().map(quoted).collect::<Vec<_>>().join(" ").replace(char::is_control, " ")
}

fn as_operand(path: &str) -> String {
    compiler_flags::as_operand(Path::new(path)).display().to_string()
}

fn quoted(word: String) -> String {
    let is_plain = word == "&&" || word.chars().all(|c| c.is_alphanumeric() || "-_./=+,:".contains(c));
    if is_plain { word } else { format!("'{}'", word.replace('\'', "'\\''")) }
}
