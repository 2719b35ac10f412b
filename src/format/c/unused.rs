//! Takes the functions of headers that nothing uses out of the IR, with their debug information.
//!
//! To get the unused static functions of a project's file, clang must emit all functions. Then each file has a copy of
//! each inline function of its headers, and a project keeps all its files in memory.
//!
//! The text is cut into pieces: a function, or else a line. Such functions and the numbered records of the debug
//! information stay only if a piece that stays mentions them. A mention within a string just keeps more.

use super::ir::{DeclaredIn, Function, Module};
use rustc_hash::{FxHashMap, FxHashSet};

const INLINE_DEFINITION: &str = "define available_externally ";

/// Whether a function stands in the file that is compiled, or in a `.c` file that this includes.
pub fn is_of_a_source_file(function: &Function) -> bool {
    match &function.origin {
        DeclaredIn::MainFile => true,
        DeclaredIn::Included(path) => path.extension().is_some_and(|extension| extension == "c"),
        DeclaredIn::System | DeclaredIn::Unknown => false,
    }
}

pub fn without_unused_functions(ir: &str, module: &Module) -> String {
    let pieces = pieces(ir);
    let mut optional: FxHashMap<&str, usize> = FxHashMap::default();
    let mut pending = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        match name_if_optional(piece, module) {
            Some(name) => _ = optional.insert(name, index),
            None => pending.push(index),
        }
    }
    let mut is_kept = vec![false; pieces.len()];
    while let Some(index) = pending.pop() {
        is_kept[index] = true;
        pending.extend(mentions(pieces[index]).filter_map(|name| optional.remove(name)));
    }
    let kept: Vec<&str> = pieces.into_iter().zip(is_kept).filter_map(|(piece, stays)| stays.then_some(piece)).collect();
    kept.concat()
}

/// Whether a function is `inline` as in C99. The compiler asks this before the IR is parsed.
pub fn has_inline_definition(ir: &str) -> bool {
    ir.lines().any(is_inline_definition)
}

/// When clang emits all functions, it fixes the linkage of each at its definition, and misses a later `extern inline`
/// that makes this the linked one. `usual_ir` is that of the same file without the unused functions, where it does not.
pub fn with_true_linkage(ir: &str, usual_ir: &str) -> String {
    let heads = usual_ir.lines().filter(|line| !is_inline_definition(line));
    let linked: FxHashSet<&str> = heads.filter_map(name_of_definition).collect();
    let mut mended = String::with_capacity(ir.len());
    for line in ir.split_inclusive('\n') {
        match line.strip_prefix(INLINE_DEFINITION) {
            Some(rest) if name_of_definition(line).is_some_and(|name| linked.contains(name)) => {
                mended.extend(["define ", rest]);
            }
            _ => mended.push_str(line),
        }
    }
    mended
}

fn is_inline_definition(head: &str) -> bool {
    head.starts_with(INLINE_DEFINITION)
}

fn name_of_definition(head: &str) -> Option<&str> {
    mentions(head.strip_prefix("define ")?).find(|name| name.starts_with('@'))
}

/// Together they are the whole text.
fn pieces(mut rest: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    while !rest.is_empty() {
        let ending = if rest.starts_with("define ") { "\n}\n" } else { "\n" };
        let (piece, after) = rest.split_at(rest.find(ending).map_or(rest.len(), |at| at + ending.len()));
        pieces.push(piece);
        rest = after;
    }
    pieces
}

/// `None` if the piece stays whether it is mentioned or not.
fn name_if_optional<'a>(piece: &'a str, module: &Module) -> Option<&'a str> {
    let head = piece.lines().next()?;
    if head.strip_prefix('!').is_some_and(|rest| rest.starts_with(|sign: char| sign.is_ascii_digit())) {
        return mentions(head).next();
    }
    let name = name_of_definition(head)?;
    let function = module.functions.get(name)?;
    // The loader runs the code of some sections.
    let is_out_of_reach = (function.is_static || function.is_inline_definition) && !head.contains(" section ");
    (is_out_of_reach && !is_of_a_source_file(function)).then_some(name)
}

/// Such as `@f`, `@"f g"` and `!12`.
fn mentions(text: &str) -> impl Iterator<Item = &str> {
    let is_in_a_name = |sign: char| sign.is_ascii_alphanumeric() || "-$._".contains(sign);
    text.match_indices(['@', '!']).map(move |(start, _)| {
        let rest = &text[start + 1..];
        let length = match rest.strip_prefix('"') {
            Some(quoted) => quoted.find('"').map_or(0, |end| end + 2),
            None => rest.find(|sign| !is_in_a_name(sign)).unwrap_or(rest.len()),
        };
        &text[start..=start + length]
    })
}
