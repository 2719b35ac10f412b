//! What a call means if the file does not define the function. The lowering, the effects and the escapes all ask here.
//!
//! This is the one place where a name counts, and only the names of the C library and of verifiers do.

pub mod formats;
pub mod scanning;
pub mod table;

use super::ir::{DeclaredIn, Function, Module, Type, TypeKind};
use table::{Parameter, Returns, Row};

pub const ASSERTIONS: [&str; 6] =
    ["assert", "sassert", "__VERIFIER_assert", "__CPROVER_assert", "__ESBMC_assert", "__goblint_check"];
pub const ASSUMPTIONS: [&str; 4] = ["assume", "__VERIFIER_assume", "__CPROVER_assume", "__ESBMC_assume"];
pub const FAILURES: [&str; 6] =
    ["__assert_fail", "__assert_perror_fail", "__assert_rtn", "__assert", "reach_error", "__VERIFIER_error"];
const EXITS: [&str; 5] = ["exit", "abort", "_exit", "_Exit", "quick_exit"];
const MODELLED: [&str; 14] = [
    "malloc", "alloca", "calloc", "free", "memcpy", "memmove", "memset", "strlen", "abs", "labs", "llabs", "div",
    "ldiv", "lldiv",
];
/// How the names of the functions start that return any value, and do nothing else.
pub const NONDET: &str = "__VERIFIER_nondet_";

#[derive(Clone, Copy)]
pub enum CallMeaning {
    Assertion,
    Assumption,
    Failure,
    Exit,
    /// It returns the address of `errno`.
    Errno,
    /// It returns any value, and changes at most what its arguments reach.
    Nondet,
    Exact(ExactFunction),
    Listed(&'static Row),
    /// It returns a value that is not modelled, and changes at most `errno`.
    Harmless,
    /// Any other function of the system that takes only numbers. It may do what the user's unknown code may, and no
    /// witness passes it.
    OfSystem,
    /// It reaches memory, or jumps, in ways that are not modelled.
    Lost,
    /// The user's own code in another file.
    Unknown,
}

/// A function whose work is known exactly.
#[derive(Clone, Copy, PartialEq)]
pub enum ExactFunction {
    Malloc,
    Alloca,
    Calloc,
    Free,
    Memcpy,
    Memmove,
    Memset,
    Strlen,
    Abs,
    Div,
}

impl CallMeaning {
    /// Of a call with these types. The name of a function of the library counts only if they fit it.
    pub fn of(function: &Function, arguments: &[&Type], result: &Type) -> CallMeaning {
        let name = plain_name(function);
        let is_of_system = function.origin == DeclaredIn::System;
        let has = |kind: TypeKind| arguments.iter().any(|ty| ty.kind == kind);
        if let Some(meaning) = of_verifiers(name, arguments) {
            return meaning;
        }
        if let Some(model) = model(name, arguments, result).filter(|_| takes_library_arguments(function, arguments)) {
            return CallMeaning::Exact(model);
        }
        match table::find(name).filter(|row| fits(row, function, arguments)) {
            Some(Row { result: Returns::Lost, .. }) => CallMeaning::Lost,
            Some(row) => CallMeaning::Listed(row),
            None if function.returns_twice => CallMeaning::Lost,
            None if !is_of_system
                && table::is_mathematical(name)
                && has(TypeKind::Opaque)
                && !has(TypeKind::Pointer) =>
            {
                CallMeaning::Harmless
            }
            // Without its header, such a function gets its numbers in the wrong form. It is the library's all the same.
            None if function.is_implicit && takes_only_numbers(name) && !has(TypeKind::Pointer) => {
                CallMeaning::Harmless
            }
            None if !is_of_system && !name.starts_with("__builtin_") => CallMeaning::Unknown,
            None if function.never_returns || has(TypeKind::Pointer) => CallMeaning::Lost,
            None if table::is_mathematical(name) || table::is_harmless(name) || function.always_returns => {
                CallMeaning::Harmless
            }
            None => CallMeaning::OfSystem,
        }
    }
}

fn of_verifiers(name: &str, arguments: &[&Type]) -> Option<CallMeaning> {
    Some(match name {
        _ if ASSERTIONS.contains(&name) && !arguments.is_empty() => CallMeaning::Assertion,
        _ if ASSUMPTIONS.contains(&name) && !arguments.is_empty() => CallMeaning::Assumption,
        _ if FAILURES.contains(&name) => CallMeaning::Failure,
        _ if EXITS.contains(&name) => CallMeaning::Exit,
        _ if name.starts_with(NONDET) => CallMeaning::Nondet,
        "__errno_location" => CallMeaning::Errno,
        _ => return None,
    })
}

fn model(name: &str, arguments: &[&Type], result: &Type) -> Option<ExactFunction> {
    let is_number = |ty: &Type| matches!(ty.kind, TypeKind::Integer(2..));
    Some(match (name, arguments) {
        ("malloc", [_]) => ExactFunction::Malloc,
        ("alloca", [_]) => ExactFunction::Alloca,
        ("calloc", [_, _]) => ExactFunction::Calloc,
        ("free", [_]) => ExactFunction::Free,
        ("memcpy", [_, _, _]) => ExactFunction::Memcpy,
        ("memmove", [_, _, _]) => ExactFunction::Memmove,
        ("memset", [_, _, _]) => ExactFunction::Memset,
        ("strlen", [_]) if is_number(result) => ExactFunction::Strlen,
        ("abs" | "labs" | "llabs", [value]) if is_number(result) && *value == result => ExactFunction::Abs,
        ("div" | "ldiv" | "lldiv", [a, b]) if is_number(a) && a == b && result.bytes == 2 * a.bytes => {
            ExactFunction::Div
        }
        _ => return None,
    })
}

fn takes_only_numbers(name: &str) -> bool {
    let is_of_integers = matches!(name, "abs" | "labs" | "llabs" | "div" | "ldiv" | "lldiv");
    is_of_integers || table::is_mathematical(name) || table::is_harmless(name)
}

fn fits(row: &Row, function: &Function, arguments: &[&Type]) -> bool {
    let expected = row.parameters.len();
    let has_right_count = arguments.len() == expected || (arguments.len() > expected && row.format().is_some());
    match row.result {
        Returns::Lost => true,
        // Programs for verifiers declare these themselves, and mean any value.
        Returns::Input(..) if row.effects.is_empty() => {
            function.origin == DeclaredIn::System || (function.is_implicit && row.reads_input() && has_right_count)
        }
        _ => has_right_count && takes_library_arguments(function, arguments),
    }
}

/// Those of the library's function of this name. There are none if they are not known.
fn parameters_in_library(name: &str) -> &'static [Parameter] {
    use Parameter::{Number, Pointer};
    match name {
        "malloc" | "alloca" => &[Number],
        "calloc" => &[Number, Number],
        "free" | "strlen" => &[Pointer],
        "memcpy" | "memmove" => &[Pointer, Pointer, Number],
        "memset" => &[Pointer, Number, Number],
        _ => table::find(name).map_or(&[], |row| row.parameters),
    }
}

/// Whether the user's prototype shows that it is not the library's function of its name.
fn has_other_prototype(function: &Function) -> bool {
    let differs = |((_, ty), expected): (&(&str, Type), &Parameter)| match expected {
        Parameter::Number => !matches!(ty.kind, TypeKind::Integer(_)),
        Parameter::Pointer => ty.kind != TypeKind::Pointer,
    };
    let mut pairs = function.parameters.iter().zip(parameters_in_library(plain_name(function)));
    function.origin != DeclaredIn::System && pairs.any(differs)
}

/// Without a prototype, a number may stand for a pointer, as in `time(0)`. A pointer never stands for a number.
fn takes_library_arguments(function: &Function, arguments: &[&Type]) -> bool {
    let mut pairs = arguments.iter().zip(parameters_in_library(plain_name(function)));
    let has_stray_pointer = pairs.any(|(ty, expected)| ty.kind == TypeKind::Pointer && *expected == Parameter::Number);
    !has_stray_pointer && !has_other_prototype(function)
}

/// Whether a file has or calls a function that counts as an error.
pub fn mentions_an_error(module: &Module) -> bool {
    let bodies = module.functions.values().filter_map(|function| function.body.as_ref());
    // An alias or a weak declaration is no function of the module.
    let called = bodies.flat_map(|body| body.instructions()).filter_map(|instruction| instruction.operation.callee());
    let mut names = module.functions.keys().copied().chain(called).map(|symbol| &symbol[1..]);
    names.any(|name| ASSERTIONS.contains(&name) || FAILURES.contains(&name))
}

/// The headers give some functions another name for the linker.
pub fn plain_name<'a>(function: &Function<'a>) -> &'a str {
    function.name.trim_start_matches("\\01").trim_start_matches("__isoc99_").trim_start_matches("__isoc23_")
}

/// Whether the compiler or the C library defines a function even if no header declares it.
pub fn is_of_library(function: &Function) -> bool {
    if has_other_prototype(function) {
        return false;
    }
    let name = plain_name(function);
    let has_row =
        table::find(name).is_some_and(|row| !matches!(row.result, Returns::Input(..)) || row.format().is_some());
    has_row || EXITS.contains(&name) || MODELLED.contains(&name) || name.starts_with("llvm.") || name == "__assert_fail"
}

/// Whether a call of this name could have any meaning but [`CallMeaning::Unknown`] in a file that does not define it.
pub fn has_known_name(function: &Function) -> bool {
    let name = plain_name(function);
    let is_listed = table::find(name).is_some() || table::is_mathematical(name) || table::is_harmless(name);
    is_listed || MODELLED.contains(&name) || of_verifiers(name, &[&function.result]).is_some()
}

/// Whether a function only reads or writes through the pointers that it gets, and neither keeps nor returns one.
pub fn keeps_no_pointer(function: &Function) -> bool {
    if let Some(intrinsic) = function.name.strip_prefix("llvm.") {
        return matches!(intrinsic.split('.').next(), Some("lifetime" | "memcpy" | "memmove" | "memset"));
    }
    let scans = |row: &Row| row.effects.iter().any(|effect| matches!(effect, table::LibraryEffect::Scans(_)));
    function.body.is_none()
        && function.origin == DeclaredIn::System
        && table::find(plain_name(function)).is_some_and(scans)
}

/// Whether a function of the C library waits for the world outside.
pub fn reads_input(function: &Function) -> bool {
    function.body.is_none() && table::find(plain_name(function)).is_some_and(Row::reads_input)
}

/// Whether one of LLVM's own functions only computes a value that is not modelled. `name` follows `llvm.`.
pub fn is_opaque_intrinsic(name: &str) -> bool {
    const STEMS: &str = "fmuladd fma fabs sqrt floor ceil trunc rint round copysign minnum maxnum pow powi exp log sin cos \
                         is ctpop ctlz cttz bswap bitreverse fshl fshr objectsize prefetch donothing";
    STEMS.split_whitespace().any(|stem| Some(stem) == name.split('.').next())
}

/// Whether one of LLVM's own functions writes no memory.
pub fn is_pure_intrinsic(name: &str) -> bool {
    const STEMS: &str = "lifetime sadd ssub smul uadd usub umul expect threadlocal stacksave stackrestore abs assume trap \
                         ubsantrap";
    is_opaque_intrinsic(name) || STEMS.split_whitespace().any(|stem| Some(stem) == name.split('.').next())
}
