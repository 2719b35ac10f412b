//! The names by which people know the variables.

use crate::kernel::arith::Num;
use rustc_hash::FxHashSet;

/// Puts bars around a name such as `x^0` or `1`, which would read as a term.
pub fn readable(name: &str) -> String {
    if is_plain(name) { name.into() } else { format!("|{name}|") }
}

/// The name of the input of C that bounds each integer and the size of each object in the caller's memory.
pub const LARGEST_IN_MEMORY: &str = "max(memory)";

/// The name for what a variable of C was when the function was entered.
pub fn name_at_entry(variable: &str) -> String {
    format!("{variable}.entry")
}

/// The name of the input that says how many bytes a pointer of C points to.
pub fn name_of_size(pointer: &str) -> String {
    format!("size({pointer})")
}

/// The name of an integer of C that no declaration has, such as `int32(buffer, 4)` for 32 bits at byte 4.
pub fn name_of_bytes(ty: &str, object: &str, offset: &Num) -> String {
    format!("{ty}({object}, {offset})")
}

fn is_name_of_bytes(name: &str) -> bool {
    name.trim_start_matches('u').starts_with("int") && name.contains(", ") && name.ends_with(')')
}

/// The inputs of a C function have names such as `size(p)`, `v->length` and `a[2]`, which read as what they are.
fn is_plain(name: &str) -> bool {
    if name == LARGEST_IN_MEMORY || is_name_of_bytes(name) {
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
