//! The names by which people know the variables.

use super::{Location, Program};
use crate::arith::{Var, VarKind};
use rustc_hash::FxHashSet;

impl Program {
    /// Like [`Program::names_at`], with each name made [`readable`].
    pub(crate) fn readable_names_at(&self, location: Location, locals: &[String]) -> impl Fn(Var) -> String + use<> {
        let names = self.names_at(location, locals);
        move |var| readable(&names(var))
    }

    /// Names variables as the program does at a location. `locals` names the first locals.
    pub(crate) fn names_at(&self, location: Location, locals: &[String]) -> impl Fn(Var) -> String + use<> {
        let info = self.location(location).clone();
        let arguments = info.arguments.clone();
        let mut names = distinct_names(arguments.iter().chain(locals).cloned().chain(["n".into(), "m".into()]));
        let taken: FxHashSet<String> = names.iter().cloned().collect();
        let own = names.split_off(names.len() - 2);
        move |var: Var| {
            let known = match var.kind() {
                // In C, an invariant may speak of a position that holds no variable any more.
                VarKind::State(i) => arguments.get(i).filter(|_| info.has_variable(var)),
                VarKind::Local(i) => names.get(arguments.len() + i),
                VarKind::Count => own.first(),
                VarKind::Size => own.last(),
                VarKind::Post(_) => None,
            };
            known.cloned().unwrap_or_else(|| {
                let mut name = match var.kind() {
                    VarKind::Post(i) if i < arguments.len() => format!("{}'", arguments[i]),
                    _ => var.plain_name(),
                };
                while taken.contains(&name) {
                    name.push('_');
                }
                name
            })
        }
    }
}

/// Puts bars around a name such as `x^0` or `1`, which would read as a term.
pub fn readable(name: &str) -> String {
    if is_plain(name) { name.into() } else { format!("|{name}|") }
}

/// The name of the input of C that bounds each integer and the size of each object in the caller's memory.
pub const LARGEST_IN_MEMORY: &str = "max(memory)";

/// Whether a choice in a C program is the reader's own, such as `int.quotient`. No name of the user's starts with a keyword.
pub fn is_made_by_the_reader(choice: &str) -> bool {
    choice.starts_with("int.")
}

/// The name of the input that says how many bytes a pointer of C points to.
pub fn name_of_size(pointer: &str) -> String {
    format!("size({pointer})")
}

/// The inputs of a C function have names such as `size(p)`, `v->length` and `a[2]`, which read as what they are.
fn is_plain(name: &str) -> bool {
    if name == LARGEST_IN_MEMORY {
        return true;
    }
    let inner = name.strip_prefix("size(").and_then(|rest| rest.strip_suffix(')')).unwrap_or(name);
    let indexed = inner.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let indexed =
        indexed.filter(|(_, index)| index.trim_start_matches('-').chars().all(|c| c.is_alphanumeric() || c == '?'));
    let name = indexed.map_or(inner, |(array, _)| array).replace("->", ".");
    let starts_well = name.starts_with(|c: char| c.is_alphabetic() || c == '_');
    starts_well && name.chars().all(|c| c.is_alphanumeric() || "_.'!".contains(c))
}

/// The same names, with a suffix on each that repeats an earlier one.
pub fn distinct_names(names: impl IntoIterator<Item = String>) -> Vec<String> {
    distinct_names_avoiding(names, |_| false)
}

pub fn distinct_names_avoiding(
    names: impl IntoIterator<Item = String>,
    is_reserved: impl Fn(&str) -> bool,
) -> Vec<String> {
    let mut taken = FxHashSet::default();
    let mut suffix = 0;
    let rename = |name: String| {
        let mut candidate = name.clone();
        while is_reserved(&candidate) || !taken.insert(candidate.clone()) {
            suffix += 1;
            candidate = format!("{name}_{suffix}");
        }
        candidate
    };
    names.into_iter().map(rename).collect()
}
