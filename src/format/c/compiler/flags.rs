//! The user's options, as clang gets them.
//!
//! They may come from a compilation database or a certificate that someone else wrote. Clang reads further options from
//! any word that starts with `@`, also if it was joined to `-D` or `-I`. So each flag is one of a list, each path starts
//! with `/` or `.`, and each macro with a name.

use crate::format::error::quote;
use crate::format::question::COptions;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// Each is followed by a folder.
pub const FOLDER_FLAGS: [&str; 3] = ["-iquote", "-isystem", "-idirafter"];
/// Each is followed by a header that comes before the file.
pub const HEADER_FLAGS: [&str; 2] = ["-include", "-imacros"];

/// These change the language or the layout of data, which the IR then shows. Each has a form with `no-` too.
const DIALECTS: &str = "unsigned-char signed-char short-enums short-wchar pack-struct strict-aliasing common \
                        gnu89-inline ms-extensions asm dollars-in-identifiers trigraphs digraphs";
/// These are the starts of flags for extensions of x86, which define macros.
const PROCESSORS: &str = "arch= sse ssse avx mmx bmi fma f16c popcnt lzcnt aes pclmul sha crc32 cx16";

/// Whether a flag is passed on as it is.
pub fn is_dialect(flag: &str) -> bool {
    let positive = |name: &'_ str| name.strip_prefix("no-").unwrap_or(name).to_owned();
    let is_plain = flag.chars().all(|sign| sign.is_ascii_alphanumeric() || "-=._".contains(sign));
    if let Some(name) = flag.strip_prefix("-f").map(positive) {
        let is_packing = name.strip_prefix("pack-struct=").is_some_and(|bytes| bytes.parse::<u8>().is_ok());
        return is_packing || flag == "-ffreestanding" || DIALECTS.split_whitespace().any(|known| known == name);
    }
    if let Some(name) = flag.strip_prefix("-m").map(positive) {
        return is_plain && PROCESSORS.split_whitespace().any(|start| name.starts_with(start));
    }
    matches!(flag, "-trigraphs" | "-pthread")
}

/// The same file, by a path that is no option.
pub fn as_operand(path: &Path) -> PathBuf {
    let is_safe = path.as_os_str().as_encoded_bytes().first().is_some_and(|first| b"/.".contains(first));
    if is_safe { path.into() } else { Path::new(".").join(path) }
}

/// The `NAME` of `NAME=1` or `NAME(x)=x`.
pub fn name_of_macro(definition: &str) -> &str {
    definition.split(['=', '(']).next().unwrap_or(definition)
}

/// `place` gives the path by which clang finds a file. The error names the option that cannot be passed.
pub fn for_clang(
    options: &COptions,
    standard: &str,
    place: &dyn Fn(&Path) -> PathBuf,
) -> Result<Vec<OsString>, String> {
    if standard.is_empty() || !standard.chars().all(|sign| sign.is_ascii_alphanumeric() || sign == ':') {
        return Err(format!("{} is no standard of C", quote(standard)));
    }
    let mut words: Vec<OsString> = vec![format!("-std={standard}").into()];
    for folder in options.includes.iter().filter(|folder| !folder.is_empty()) {
        words.extend(["-I".into(), place(Path::new(folder)).into()]);
    }
    for flag in &options.compiler_flags {
        words.extend(further_flag(flag, place)?);
    }
    for definition in &options.defines {
        words.push(macro_flag("-D", definition)?);
    }
    Ok(words)
}

fn further_flag(flag: &str, place: &dyn Fn(&Path) -> PathBuf) -> Result<Vec<OsString>, String> {
    if let Some((kind, folder)) = with_value(flag, &FOLDER_FLAGS) {
        return Ok(vec![kind.into(), place(Path::new(folder)).into()]);
    }
    if let Some((kind, header)) = with_value(flag, &HEADER_FLAGS) {
        // A header that is not at its path is sought in the folders, by a name that starts like a word.
        let is_sought = !Path::new(header).exists() && header.starts_with(char::is_alphanumeric);
        let header = if is_sought { header.into() } else { place(Path::new(header)) };
        // Without `-Xclang`, a precompiled header beside it would be loaded in its place.
        return Ok(vec!["-Xclang".into(), kind.into(), "-Xclang".into(), header.into()]);
    }
    if let Some(name) = flag.strip_prefix("-U") {
        return Ok(vec![macro_flag("-U", name)?]);
    }
    if is_dialect(flag) { Ok(vec![flag.into()]) } else { Err(format!("the flag {} is not supported", quote(flag))) }
}

fn with_value<'a>(flag: &'a str, kinds: &[&'static str]) -> Option<(&'static str, &'a str)> {
    kinds.iter().find_map(|&kind| Some((kind, flag.strip_prefix(kind).filter(|value| !value.is_empty())?)))
}

fn macro_flag(kind: &str, definition: &str) -> Result<OsString, String> {
    if !definition.starts_with(|sign: char| sign.is_alphabetic() || sign == '_' || sign == '$') {
        return Err(format!("{kind} must be followed by the name of a macro, found {}", quote(definition)));
    }
    Ok(format!("{kind}{definition}").into())
}

/// The headers that come before the file. Clang does not list these.
pub fn forced_headers(options: &COptions) -> impl Iterator<Item = String> {
    let headers = options.compiler_flags.iter().filter_map(|flag| with_value(flag, &HEADER_FLAGS));
    headers.map(|(_, header)| header.into())
}
