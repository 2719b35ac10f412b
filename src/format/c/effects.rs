//! What each function may write, for the callers that do not read it. It looks only at the text of the instructions,
//! and one that it does not know may do anything.

use super::ir::{Argument, Body, Module, Operand, Operation, Type};
use super::library::table::Row;
use super::library::{CallMeaning, ExactFunction, formats};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::sync::Arc;

#[derive(Default)]
pub struct FunctionEffects<'a> {
    /// The globals that it stores to by name.
    pub globals: BTreeSet<&'a str>,
    /// Whether it may write through a pointer, or to a global that a pointer can reach.
    pub writes_memory: bool,
    /// Whether it may get to code that the file does not show.
    pub runs_unknown_code: bool,
}

pub struct EffectsOfFile<'a> {
    /// For each function that the file defines, with all that it calls.
    pub by_function: FxHashMap<&'a str, Arc<FunctionEffects<'a>>>,
    /// The globals that unknown code can write by calling a function which is exported, or whose address is taken.
    pub written_from_outside: BTreeSet<&'a str>,
}

impl<'a> EffectsOfFile<'a> {
    /// `calls` and `addressed` are those of the survey.
    pub fn of(module: &Module<'a>, calls: &FxHashMap<&'a str, Vec<&'a str>>, addressed: &FxHashSet<&'a str>) -> Self {
        let mut graph = DiGraphMap::<&str, (), FxBuildHasher>::default();
        for (&caller, callees) in calls {
            graph.add_node(caller);
            graph.extend(callees.iter().map(|&callee| (caller, callee)));
        }
        let mut all = EffectsOfFile { by_function: FxHashMap::default(), written_from_outside: BTreeSet::new() };
        // Callees come before their callers.
        for component in kosaraju_scc(&graph) {
            let mut effects = FunctionEffects::default();
            for body in component.iter().filter_map(|name| module.functions[name].body.as_ref()) {
                effects.add_own(body, module, addressed);
            }
            let callees = component.iter().flat_map(|&name| graph.neighbors(name));
            for callee in callees.filter_map(|callee| all.by_function.get(callee)) {
                effects.globals.extend(&callee.globals);
                effects.writes_memory |= callee.writes_memory;
                effects.runs_unknown_code |= callee.runs_unknown_code;
            }
            if component.iter().any(|name| !module.functions[name].is_static || addressed.contains(name)) {
                all.written_from_outside.extend(&effects.globals);
            }
            let effects = Arc::new(effects);
            all.by_function.extend(component.into_iter().map(|name| (name, effects.clone())));
        }
        if module.has_hidden_calls {
            all.written_from_outside.extend(module.globals.keys());
        }
        all
    }
}

impl<'a> FunctionEffects<'a> {
    fn add_own(&mut self, body: &Body<'a>, module: &Module<'a>, addressed: &FxHashSet<&'a str>) {
        let allocas = body.instructions().filter(|instruction| matches!(instruction.operation, Operation::Alloca(..)));
        let locals: FxHashSet<&str> = allocas.filter_map(|instruction| instruction.result).collect();
        for instruction in body.instructions() {
            match &instruction.operation {
                Operation::Store(_, pointer) => match pointer.operand {
                    Operand::Register(name) if locals.contains(name) => {}
                    Operand::Global(name) => {
                        self.globals.insert(name);
                        let is_private = module.globals.get(name).is_some_and(|global| global.is_static);
                        self.writes_memory |= !is_private || addressed.contains(name);
                    }
                    _ => self.writes_memory = true,
                },
                Operation::Call { callee, arguments, result } => self.add_call(callee, arguments, result, module),
                Operation::Unknown(_) => self.add_unknown_code(),
                _ => {}
            }
        }
    }

    fn add_unknown_code(&mut self) {
        self.writes_memory = true;
        self.runs_unknown_code = true;
    }

    fn add_call(&mut self, callee: &Operand<'a>, arguments: &[Argument<'a>], result: &Type, module: &Module<'a>) {
        let Some(function) = callee.global().and_then(|name| module.functions.get(name)) else {
            return self.add_unknown_code();
        };
        if let Some(intrinsic) = function.name.strip_prefix("llvm.") {
            self.writes_memory |= !super::library::is_pure_intrinsic(intrinsic);
            return;
        }
        if function.is_weak {
            return self.add_unknown_code();
        }
        if function.body.is_some() {
            return;
        }
        let types: Vec<&Type> = arguments.iter().map(|argument| &argument.value.ty).collect();
        match CallMeaning::of(function, &types, result) {
            CallMeaning::Assertion | CallMeaning::Assumption | CallMeaning::Failure | CallMeaning::Exit => {}
            CallMeaning::Errno | CallMeaning::Harmless => {}
            CallMeaning::Nondet => self.writes_memory |= !arguments.is_empty(),
            CallMeaning::Exact(
                ExactFunction::Free | ExactFunction::Memcpy | ExactFunction::Memmove | ExactFunction::Memset,
            ) => self.writes_memory = true,
            CallMeaning::Exact(_) => {}
            CallMeaning::Listed(row) => self.writes_memory |= may_write(row, arguments, module),
            CallMeaning::OfSystem | CallMeaning::Lost | CallMeaning::Unknown => self.add_unknown_code(),
        }
    }
}

fn may_write(row: &Row, arguments: &[Argument], module: &Module) -> bool {
    // Any other format may have a `%n`.
    let is_understood = |format: &Argument| {
        let literal = format.value.operand.global().and_then(|name| module.globals.get(name));
        let text = literal.filter(|literal| literal.is_constant).and_then(|literal| literal.initializer.as_ref());
        matches!(text, Some(Operand::Bytes(text)) if formats::conversions(&String::from_utf8_lossy(text)).is_some())
    };
    row.effects.iter().any(|effect| effect.writes()) || row.format().is_some_and(|at| !is_understood(&arguments[at]))
}
