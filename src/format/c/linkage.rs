//! What a program lacks before it can be linked, which a harness must supply.

use super::ir::{DeclaredIn, Function, Module, Operation, Type, TypeKind};
use super::library::{ASSERTIONS, ASSUMPTIONS, FAILURES, is_of_library};
use std::collections::BTreeMap;

/// The C library defines these, and the IR does not say where a global is declared.
const GLOBALS_OF_THE_LIBRARY: [&str; 8] =
    ["stdin", "stdout", "stderr", "optarg", "optind", "opterr", "optopt", "environ"];
/// A larger struct is passed and returned in memory, which the IR shows as a pointer.
const MAX_BYTES_IN_REGISTERS: i64 = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Assertion,
    Assumption,
    Failure,
    /// It is marked `noreturn`.
    Exit,
    Other,
}

/// How a value is passed.
#[derive(Clone, Copy, PartialEq)]
pub enum Passed {
    /// As the integer type of C with this name.
    Integer(&'static str),
    /// As the type of C with this name, whose values a run does not fix.
    Other(&'static str),
    /// There is no value, or one that is left as it happens to be.
    Nothing,
    /// In a way that a harness cannot follow.
    Unsupported,
}

/// A function that the program declares, and that no library defines.
pub struct Undefined {
    pub name: String,
    pub result: Passed,
    /// The first argument of its calls, which for an assertion is the condition.
    pub first_argument: Passed,
    pub role: Role,
}

/// A variable that the program declares, and that no library defines.
pub struct Extern {
    pub name: String,
    pub bytes: i64,
    pub is_thread_local: bool,
}

pub struct Linkage {
    pub functions: Vec<Undefined>,
    /// The result of each function without a body, since a harness also replaces some of the library's.
    pub declared_results: BTreeMap<String, Passed>,
    pub globals: Vec<Extern>,
    /// Of all globals, the defined ones too.
    pub static_bytes: i64,
    pub entry: String,
    pub parameters: Vec<Passed>,
    pub is_entry_static: bool,
    /// Whether the file has a `main` that is not the entry.
    pub has_other_main: bool,
    /// The error functions that the file defines so that they return, if another file can name them.
    pub silent_errors: Option<Vec<String>>,
    /// Whether a system header declares a function that may lie outside the C library proper, as those of `<math.h>` do.
    pub may_need_mathematics: bool,
    /// Whether it calls `__builtin_assume`, which only clang has.
    pub has_builtin_assume: bool,
    /// Whether it calls `alloca` without the header's macro. No library has that function.
    pub has_plain_alloca: bool,
    /// Whether the file defines its own `abort`, which need not abort.
    pub defines_abort: bool,
    /// Whether a function is only `inline` as in C99.
    pub has_inline_definitions: bool,
}

fn passed_as(ty: &Type) -> Passed {
    match (&ty.kind, ty.bytes) {
        (TypeKind::Integer(1), _) => Passed::Integer("_Bool"),
        (TypeKind::Integer(_), 1..=4) => Passed::Integer("int"),
        (TypeKind::Integer(_), 5..=8) => Passed::Integer("long long"),
        (TypeKind::Integer(128), _) => Passed::Integer("__int128"),
        (TypeKind::Integer(_), _) => Passed::Unsupported,
        (TypeKind::Pointer, _) => Passed::Other("void *"),
        (TypeKind::Opaque, 4) => Passed::Other("float"),
        (TypeKind::Opaque, 8) => Passed::Other("double"),
        (TypeKind::Opaque, _) => Passed::Other("long double"),
        _ => Passed::Nothing,
    }
}

pub(super) fn role(function: &Function) -> Role {
    let lists = [(&ASSERTIONS[..], Role::Assertion), (&ASSUMPTIONS, Role::Assumption), (&FAILURES, Role::Failure)];
    let listed = lists.into_iter().find(|(names, _)| names.contains(&function.name));
    listed.map_or(if function.never_returns { Role::Exit } else { Role::Other }, |(_, role)| role)
}

fn is_silent_error(function: &&Function) -> bool {
    let Some(body) = function.body.as_ref().filter(|_| role(function) == Role::Failure) else { return false };
    let first_call = body.instructions().find_map(|instruction| instruction.operation.callee());
    !first_call.is_some_and(|name| matches!(name, "@abort" | "@__assert_fail"))
}

/// Without a prototype, each call may pass another type. `symbol` has the `@`.
fn first_argument(module: &Module, symbol: &str) -> Passed {
    let bodies = module.functions.values().filter_map(|function| function.body.as_ref());
    let mut ways = Vec::new();
    for instruction in bodies.flat_map(|body| body.instructions()) {
        if let Operation::Call { arguments, .. } = &instruction.operation
            && instruction.operation.callee() == Some(symbol)
        {
            ways.push(arguments.first().map_or(Passed::Nothing, |argument| passed_as(&argument.value.ty)));
        }
    }
    ways.dedup();
    match ways[..] {
        [] => Passed::Nothing,
        [only] => only,
        _ => Passed::Unsupported,
    }
}

fn undefined_functions(module: &Module) -> Vec<Undefined> {
    let mut functions = Vec::new();
    for (symbol, function) in &module.functions {
        if function.body.is_none() && function.origin != DeclaredIn::System && !is_of_library(function) {
            let role = role(function);
            let first_argument = if role == Role::Assertion { first_argument(module, symbol) } else { Passed::Nothing };
            let name = function.name.to_string();
            functions.push(Undefined { name, result: passed_as(&function.result), first_argument, role });
        }
    }
    functions
}

fn declared_results(module: &Module) -> BTreeMap<String, Passed> {
    let declared = module.functions.values().filter(|function| function.body.is_none());
    declared.map(|function| (function.name.to_string(), passed_as(&function.result))).collect()
}

fn undefined_globals(module: &Module) -> Vec<Extern> {
    let mut globals = Vec::new();
    for global in module.globals.values() {
        if global.initializer.is_none() && !GLOBALS_OF_THE_LIBRARY.contains(&&*global.name) {
            let name = global.name.clone();
            globals.push(Extern { name, bytes: global.ty.bytes, is_thread_local: global.is_thread_local });
        }
    }
    globals
}

fn parameters<'a>(module: &Module<'a>, entry: &Function<'a>) -> Vec<Passed> {
    let is_in_memory = |&ty| module.debug.bytes(ty).is_some_and(|bytes| bytes > MAX_BYTES_IN_REGISTERS);
    if entry.signature.iter().any(is_in_memory) {
        return vec![Passed::Unsupported];
    }
    entry.parameters.iter().map(|(_, ty)| passed_as(ty)).collect()
}

impl Linkage {
    pub fn of(module: &Module, entry: &str) -> Linkage {
        let entry = &module.functions[entry];
        let has_other_main = entry.name != "main" && module.functions.contains_key("@main");
        let silent = module.functions.values().filter(is_silent_error);
        let is_of_other_library = |function: &Function| {
            function.body.is_none() && function.origin == DeclaredIn::System && !is_of_library(function)
        };
        Linkage {
            functions: undefined_functions(module),
            declared_results: declared_results(module),
            globals: undefined_globals(module),
            static_bytes: module.globals.values().map(|global| global.ty.bytes).fold(0, i64::saturating_add),
            entry: entry.name.to_string(),
            parameters: parameters(module, entry),
            is_entry_static: entry.is_static,
            has_other_main,
            silent_errors: silent.map(|function| (!function.is_static).then(|| function.name.to_string())).collect(),
            may_need_mathematics: module.functions.values().any(is_of_other_library),
            has_builtin_assume: module.functions.contains_key("@llvm.assume"),
            has_plain_alloca: module.functions.get("@alloca").is_some_and(|function| function.body.is_none()),
            has_inline_definitions: module.functions.values().any(|function| function.is_inline_definition),
            defines_abort: module.functions.get("@abort").is_some_and(|function| function.body.is_some()),
        }
    }
}
