//! Declarations for the functions that old C calls before it declares them.
//!
//! They go into a header ahead of the file, so they may not use its type names. The types come from clang's dump of the
//! syntax tree, which has lines such as these:
//!
//! ```text
//! |-TypedefDecl 0x1 <col:1, col:19> col:19 referenced list 'struct node *'
//! |-FunctionDecl 0x2 <line:9:1, col:40> col:6 invalid append 'list (list, int)' static
//! ```
//!
//! That gives `struct node; static __typeof__(__typeof__(struct node *)) append();`. Nothing rests on reading the dump
//! rightly: clang refuses a declaration that is not compatible with the user's own.

use std::collections::{BTreeMap, BTreeSet};

/// A call without a prototype cannot pass these, so a function that takes one needs its prototype.
const UNPROMOTED: [&str; 5] = ["char", "short", "float", "_Bool", "..."];
/// Type names are put in by recursion, and each may double the text.
const MAX_DEPTH: usize = 12;

struct Declared<'a> {
    name: &'a str,
    ty: &'a str,
    is_static: bool,
}

struct Translator<'a> {
    type_names: BTreeMap<&'a str, &'a str>,
    /// Such as `struct node`. They must be known before a list of parameters names them.
    tags: BTreeSet<String>,
}

pub fn declarations(tree: &str, late: &BTreeSet<&str>) -> String {
    let type_names = top_level(tree, "TypedefDecl").map(|declared| (declared.name, declared.ty)).collect();
    let mut translator = Translator { type_names, tags: BTreeSet::new() };
    let mut pending = late.clone();
    let mut functions = String::new();
    for function in top_level(tree, "FunctionDecl").filter(|function| pending.remove(function.name)) {
        functions.extend(translator.declaration(&function));
    }
    translator.tags.iter().map(|tag| format!("{tag};\n")).chain([functions]).collect()
}

fn top_level<'a>(tree: &'a str, kind: &'a str) -> impl Iterator<Item = Declared<'a>> {
    tree.lines().filter_map(move |line| {
        let rest = line.strip_prefix("|-").or(line.strip_prefix("`-"))?.strip_prefix(kind)?;
        let (head, rest) = rest.rsplit_once("> ")?.1.split_once(" '")?;
        let (ty, tail) = rest.split_once('\'')?;
        let mut words = head.split(' ').rev();
        let name = words.next()?;
        let is_implicit = words.any(|word| word == "implicit");
        (!is_implicit).then_some(Declared { name, ty, is_static: tail.contains(" static") })
    })
}

/// The result and the parameters of a type such as `long (int, char *)`.
fn parts_of_function(ty: &str) -> Option<(&str, Vec<&str>)> {
    let ty = ty.split(" __attribute__").next()?.strip_suffix(')')?;
    let mut parameters = Vec::new();
    let mut depth = 0;
    let mut end = ty.len();
    for (at, sign) in ty.char_indices().rev() {
        match sign {
            ')' => depth += 1,
            '(' if depth > 0 => depth -= 1,
            '(' | ',' if depth == 0 => {
                parameters.insert(0, ty[at + 1..end].trim());
                end = at;
                if sign == '(' {
                    return Some((&ty[..at], parameters));
                }
            }
            _ => {}
        }
    }
    None
}

impl Translator<'_> {
    fn declaration(&mut self, function: &Declared) -> Option<String> {
        let (result, parameters) = parts_of_function(function.ty)?;
        let parameters: Vec<String> = parameters.iter().map(|ty| self.without_names(ty, 0)).collect::<Option<_>>()?;
        let is_unpromoted = |ty: &String| !ty.contains('*') && UNPROMOTED.iter().any(|word| ty.contains(word));
        // Without a prototype, the early calls pass their arguments as an old compiler does.
        let list = if parameters.iter().any(is_unpromoted) { parameters.join(", ") } else { String::new() };
        let storage = if function.is_static { "static " } else { "" };
        Some(format!("{storage}__typeof__({}) {}({list});\n", self.without_names(result, 0)?, function.name))
    }

    fn without_names(&mut self, ty: &str, depth: usize) -> Option<String> {
        let is_in_word = |sign: char| sign.is_alphanumeric() || sign == '_';
        let mut translated = String::new();
        let mut previous = "";
        for piece in ty.split_inclusive(|sign| !is_in_word(sign)) {
            let (word, sign) = piece.split_at(piece.trim_end_matches(|sign| !is_in_word(sign)).len());
            match (previous, word) {
                ("struct" | "union", _) => {
                    self.tags.insert(format!("{previous} {word}"));
                    translated += word;
                }
                // An enum without negative members is compatible with this.
                (_, "enum") => translated += "unsigned",
                ("enum", _) => {}
                _ => match self.type_names.get(word) {
                    Some(_) if depth >= MAX_DEPTH => return None,
                    Some(&meant) => translated += &format!("__typeof__({})", self.without_names(meant, depth + 1)?),
                    None => translated += word,
                },
            }
            translated += sign;
            previous = word;
        }
        Some(translated)
    }
}
