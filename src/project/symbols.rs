//! Which definition the linker gives to a call.
//!
//! A name means the function of the same file, or else the only strong one that another file exports. It is unclear if
//! there are several, or if a definition may count whose code is not seen: a weak one, an alias, or one in a file that
//! could not be read. An `inline` definition of C99 is only an offer: the compiler may call the linked one instead.

use super::SourceFile;
use crate::format::unit::{Linkage, OtherSymbols, Outline};
use rustc_hash::FxHashMap;

/// What a name means in a file. A function is given by its position among all definitions.
pub enum Resolution {
    Function(usize),
    /// The file has an inline definition, and the linked one is another text.
    Conflicting,
    /// The project defines it, or may, and it is not known which code that is.
    Unclear,
    Undefined,
}

struct Definition<'a> {
    id: usize,
    outline: &'a Outline,
}

/// All that the files offer to the linker under one name.
#[derive(Default)]
struct Exports<'a> {
    functions: Vec<Definition<'a>>,
    has_strong_alias: bool,
    /// Whether there may be a definition that gives way to a strong one, and whose code is not seen.
    may_have_another: bool,
}

#[derive(Default)]
pub struct Symbols<'a> {
    /// By the position of the file. Weak ones are not among them.
    local: FxHashMap<(usize, &'a str), Definition<'a>>,
    exported: FxHashMap<&'a str, Exports<'a>>,
}

impl<'a> Symbols<'a> {
    /// Each definition comes with the position of its file.
    pub fn of(definitions: impl Iterator<Item = (usize, &'a Outline)>, others: &'a OtherSymbols) -> Symbols<'a> {
        let mut symbols = Symbols::default();
        for (id, (file, outline)) in definitions.enumerate() {
            if outline.linkage != Linkage::Weak {
                symbols.local.insert((file, &outline.name), Definition { id, outline });
            }
            if outline.is_exported() {
                symbols.exported.entry(&outline.name).or_default().functions.push(Definition { id, outline });
            }
        }
        for name in &others.strong {
            symbols.exported.entry(name).or_default().has_strong_alias = true;
        }
        for name in &others.possible {
            symbols.exported.entry(name).or_default().may_have_another = true;
        }
        symbols
    }

    pub fn resolve(&self, name: &str, file: usize) -> Resolution {
        let exports = self.exported.get(name);
        let Some(local) = self.local.get(&(file, name)) else {
            let Some(exports) = exports else { return Resolution::Undefined };
            return exports.linked().map_or(Resolution::Unclear, |linked| Resolution::Function(linked.id));
        };
        if local.outline.linkage == Linkage::Inline && exports.is_some_and(|exports| !exports.are_text_of(local)) {
            return Resolution::Conflicting;
        }
        Resolution::Function(local.id)
    }
}

impl Exports<'_> {
    /// The one that each call from another file gets to, if that is certain.
    fn linked(&self) -> Option<&Definition<'_>> {
        let mut strong = self.functions.iter().filter(|function| function.outline.linkage == Linkage::External);
        let first = strong.next()?;
        (strong.next().is_none() && !self.has_strong_alias).then_some(first)
    }

    /// Whether all that may be linked is compiled from the lines of an inline definition.
    fn are_text_of(&self, inline: &Definition) -> bool {
        let is_same_text = |function: &Definition| is_same_text(function.outline, inline.outline);
        match self.linked() {
            Some(linked) => is_same_text(linked),
            None => !self.has_strong_alias && !self.may_have_another && self.functions.iter().all(is_same_text),
        }
    }
}

/// For the functions of two files.
fn is_same_text(first: &Outline, second: &Outline) -> bool {
    let header = |outline: &Outline| Some(SourceFile::new(outline.included_file.as_ref()?).real_path());
    first.line == second.line && header(first).is_some_and(|path| Some(path) == header(second))
}
