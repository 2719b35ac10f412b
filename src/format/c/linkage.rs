//! What a program lacks before it can be linked, which a harness must supply.

use super::ir::{Function, Module, Origin, Type, TypeKind};
use super::lower::{ASSERTIONS, ASSUMPTIONS, FAILURES, is_of_library};

/// The C library defines these, and the IR does not say where a global is declared.
const GLOBALS_OF_THE_LIBRARY: [&str; 8] =
    ["stdin", "stdout", "stderr", "optarg", "optind", "opterr", "optopt", "environ"];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Assertion,
    Assumption,
    Failure,
    /// It is marked `noreturn`.
    Exit,
    Other,
}

/// A function that the program declares, and that no library defines.
pub struct Undefined {
    pub name: String,
    /// A type of C that is passed like its result.
    pub result: &'static str,
    pub role: Role,
}

pub struct Linkage {
    pub functions: Vec<Undefined>,
    /// Each with its size.
    pub globals: Vec<(String, i64)>,
    pub entry: String,
    /// As [`Undefined::result`].
    pub parameters: Vec<&'static str>,
    /// Whether another file can call the entry, and define `main` if it must.
    pub can_be_started: bool,
    /// The error functions that the file defines so that they return, if another file can name them.
    pub silent_errors: Option<Vec<String>>,
}

fn passed_as(ty: &Type) -> &'static str {
    match (&ty.kind, ty.bytes) {
        (TypeKind::Integer(1), _) => "_Bool",
        (TypeKind::Integer(_), 1..=4) => "int",
        (TypeKind::Integer(_), _) => "long long",
        (TypeKind::Pointer, _) => "void *",
        (TypeKind::Opaque, 4) => "float",
        (TypeKind::Opaque, _) => "double",
        _ => "void",
    }
}

fn role(function: &Function) -> Role {
    let lists = [(&ASSERTIONS[..], Role::Assertion), (&ASSUMPTIONS, Role::Assumption), (&FAILURES, Role::Failure)];
    let listed = lists.into_iter().find(|(names, _)| names.contains(&function.name));
    listed.map_or(if function.never_returns { Role::Exit } else { Role::Other }, |(_, role)| role)
}

fn is_silent_error(function: &&Function) -> bool {
    let Some(body) = function.body.as_ref().filter(|_| role(function) == Role::Failure) else { return false };
    let first_call = body.instructions().find_map(|instruction| instruction.operation.callee());
    !first_call.is_some_and(|name| matches!(name, "@abort" | "@__assert_fail"))
}

impl Linkage {
    pub fn of(module: &Module, entry: &str) -> Linkage {
        let is_missing = |function: &&Function| {
            function.body.is_none() && function.origin != Origin::System && !is_of_library(function)
        };
        let undefined = |function: &Function| Undefined {
            name: function.name.into(),
            result: passed_as(&function.result),
            role: role(function),
        };
        let globals = module
            .globals
            .values()
            .filter(|global| global.initializer.is_none() && !GLOBALS_OF_THE_LIBRARY.contains(&&*global.name));
        let entry = &module.functions[entry];
        let has_other_main = entry.name != "main" && module.functions.contains_key("@main");
        let silent = module.functions.values().filter(is_silent_error);
        Linkage {
            functions: module.functions.values().filter(is_missing).map(undefined).collect(),
            globals: globals.map(|global| (global.name.clone(), global.ty.bytes)).collect(),
            entry: entry.name.into(),
            parameters: entry.parameters.iter().map(|(_, ty)| passed_as(ty)).collect(),
            can_be_started: !entry.is_static && !has_other_main,
            silent_errors: silent.map(|function| (!function.is_static).then(|| function.name.into())).collect(),
        }
    }
}
