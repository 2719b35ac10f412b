//! The C code of a harness. It has no name of its own outside a function, but for one macro, so none is the program's.

use super::script::{self, Script, literal};
use super::{NoHarness, Run};
use crate::format::compiler_flags::name_of_macro;
use crate::format::{Extern, Linkage, Passed, Role, Undefined};

/// `defines` are the macros of the command, which are meant for the program only.
pub fn write(run: &Run, linkage: &Linkage, defines: &[String]) -> Result<String, NoHarness> {
    let mut library_inputs = script::input_functions(run)?;
    let mut file = String::new();
    for definition in defines {
        file += &format!("#undef {}\n", name_of_macro(definition));
    }
    let give = unused_name("GIVE", linkage);
    if !library_inputs.is_empty() {
        file += &Script::macro_named(&give);
    }
    for function in &linkage.functions {
        file += &define_function(function, run, &give)?;
        library_inputs.remove(&function.name);
    }
    for name in library_inputs {
        let result = *linkage.declared_results.get(&name).ok_or(NoHarness::NotExpressible)?;
        let function = Undefined { name, result, first_argument: Passed::Nothing, role: Role::Other };
        file += &define_function(&function, run, &give)?;
    }
    for global in &linkage.globals {
        file += &define_global(global)?;
    }
    if linkage.has_builtin_assume {
        file += "#ifndef __clang__\nvoid __builtin_assume() {}\n#endif\n";
    }
    if let Some(errors) = linkage.silent_errors.as_ref().filter(|errors| !errors.is_empty()) {
        file += &watch_for(errors);
    }
    if linkage.entry != "main" {
        file += &define_main(linkage, run)?;
    }
    Ok(file)
}

fn unused_name(wish: &str, linkage: &Linkage) -> String {
    let mut name = wish.to_owned();
    while linkage.entry == name || linkage.functions.iter().any(|function| function.name == name) {
        name.push('_');
    }
    name
}

/// With `__asm__`, a program can give the linker any name.
fn identifier(name: &str) -> Result<&str, NoHarness> {
    let is_identifier = name.chars().all(|c| c.is_alphanumeric() || c == '_' || c == '$');
    if is_identifier { Ok(name) } else { Err(NoHarness::NotExpressible) }
}

fn type_name(passed: Passed) -> Result<&'static str, NoHarness> {
    match passed {
        Passed::Integer(name) | Passed::Other(name) => Ok(name),
        Passed::Nothing | Passed::Unsupported => Err(NoHarness::NotExpressible),
    }
}

fn define_function(function: &Undefined, run: &Run, give: &str) -> Result<String, NoHarness> {
    let name = identifier(&function.name)?;
    Ok(match (function.role, function.result) {
        (Role::Assertion, _) if function.first_argument != Passed::Nothing => {
            format!("void {name}({} holds) {{ if (!holds) __builtin_abort(); }}\n", type_name(function.first_argument)?)
        }
        (Role::Failure, _) => format!("void {name}() {{ __builtin_abort(); }}\n"),
        (Role::Exit, _) => format!("void {name}() {{ __builtin_exit(0); }}\n"),
        // The run meets each assumption, whatever type its condition has.
        (Role::Assertion | Role::Assumption, _) | (Role::Other, Passed::Nothing) => format!("void {name}() {{}}\n"),
        (Role::Other, result) => format!("{} {name}() {}\n", type_name(result)?, Script::of(run, name)?.body(give)),
    })
}

fn define_global(global: &Extern) -> Result<String, NoHarness> {
    let storage = if global.is_thread_local { "_Thread_local " } else { "" };
    Ok(format!("{storage}_Alignas(64) char {}[{}];\n", identifier(&global.name)?, global.bytes.max(1)))
}

/// Has a call of an error function abort, where the program defines it to return.
fn watch_for(errors: &[String]) -> String {
    let code = errors.iter().map(|name| format!("void {name}();\n")).collect::<Vec<_>>().concat();
    let is_error: Vec<String> = errors.iter().map(|name| format!("function == (void *){name}")).collect();
    code + &format!(
        "__attribute__((no_instrument_function)) void __cyg_profile_func_enter(void *function, void *site) {{\n    if ({}) __builtin_abort();\n}}\n",
        is_error.join(" || ")
    )
}

fn define_main(linkage: &Linkage, run: &Run) -> Result<String, NoHarness> {
    let entry = identifier(&linkage.entry)?;
    let mut values = run.arguments.iter();
    let mut parameters = Vec::new();
    let mut arguments = Vec::new();
    for &parameter in &linkage.parameters {
        parameters.push(type_name(parameter)?);
        let value = if let Passed::Integer(_) = parameter { values.next() } else { None };
        arguments.push(value.map_or("0".into(), literal));
    }
    Ok(format!(
        "\nvoid {entry}({});\nint main(void) {{\n    {entry}({});\n    return 0;\n}}\n",
        parameters.join(", "),
        arguments.join(", ")
    ))
}
