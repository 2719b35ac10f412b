//! The names that clang gives to the blocks and registers of its own making.
//!
//! Each has a dot in it, so no name of the user's can be taken for one. IR without them means the same, and only gets
//! coarser terms and a cost for each jump back in the place of one for each round.

/// Without the number that tells it from others.
fn stem(name: &str) -> &str {
    name.trim_end_matches(|sign: char| sign.is_ascii_digit())
}

pub fn is_loop_body(label: &str) -> bool {
    matches!(stem(label), "while.body" | "for.body" | "do.body")
}

pub fn is_loop_condition(label: &str) -> bool {
    matches!(stem(label), "while.cond" | "for.cond")
}

pub fn is_body_of(body: &str, condition: &str) -> bool {
    matches!((stem(condition), stem(body)), ("while.cond", "while.body") | ("for.cond", "for.body"))
}

/// Whether a block is a part of `&&` or `||`.
pub fn is_within_condition(label: &str) -> bool {
    label.starts_with("land.") || label.starts_with("lor.")
}

/// Whether a register is a step in packing or unpacking a bit-field.
pub fn is_of_bit_field(register: &str) -> bool {
    const STEPS: [&str; 8] = ["load", "clear", "lshr", "shl", "ashr", "cast", "value", "set"];
    stem(register).strip_prefix("%bf.").is_some_and(|step| STEPS.contains(&step) || step.starts_with("result."))
}

/// Whether a register is the `-n` of `p - n`.
pub fn is_negated_index(register: &str) -> bool {
    stem(register) == "%idx.neg"
}

/// Whether a register is the `p - q` of two pointers, which is a number and no address.
pub fn is_pointer_difference(register: &str) -> bool {
    stem(register) == "%sub.ptr.sub"
}

/// Whether a register is a packed struct that the calling convention has widened or narrowed.
pub fn is_coerced(register: &str) -> bool {
    register.starts_with("%coerce.val")
}

pub fn is_load_of_bit_field(register: &str) -> bool {
    stem(register) == "%bf.load"
}

/// Whether a register can be the address of a field. Clang names it after that, unless it selects the field by itself.
pub fn may_name_field(register: &str, field: &str) -> bool {
    let name = register.trim_start_matches('%').trim_matches('"');
    stem(name) == stem(field) || stem(name).is_empty() || name.contains('.')
}

pub fn is_compound_literal(register: &str) -> bool {
    stem(register) == "%.compoundliteral"
}

/// Whether an `alloca` is certainly no variable of the user's.
pub fn is_of_the_compiler(register: &str) -> bool {
    register.contains('.')
}
