//! What each function may write, for the callers that do not read it. It looks only at the text of the instructions.

use super::ir::{Body, Module, Operand, Operation};
use super::lower::writes_nothing;
use super::survey::Survey;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::sync::Arc;

#[derive(Default)]
pub struct Effects<'a> {
    /// The globals that it stores to by name.
    pub globals: BTreeSet<&'a str>,
    /// Whether it may write through a pointer, or to a global that a pointer can reach.
    pub writes_memory: bool,
    /// Whether it may get to any function of the file, and so write any global.
    pub calls_pointers: bool,
}

pub fn of_all<'a>(module: &Module<'a>, survey: &Survey<'a>) -> FxHashMap<&'a str, Arc<Effects<'a>>> {
    let mut graph = DiGraphMap::<&str, (), FxBuildHasher>::default();
    for (&caller, callees) in &survey.calls {
        graph.add_node(caller);
        graph.extend(callees.iter().map(|&callee| (caller, callee)));
    }
    let mut all: FxHashMap<&str, Arc<Effects>> = FxHashMap::default();
    // Callees come before their callers.
    for component in kosaraju_scc(&graph) {
        let mut effects = Effects::default();
        for body in component.iter().filter_map(|name| module.functions[name].body.as_ref()) {
            effects.add_own(body, module, survey);
        }
        for callee in component.iter().flat_map(|&name| graph.neighbors(name)).filter_map(|callee| all.get(callee)) {
            effects.globals.extend(&callee.globals);
            effects.writes_memory |= callee.writes_memory;
            effects.calls_pointers |= callee.calls_pointers;
        }
        let effects = Arc::new(effects);
        all.extend(component.into_iter().map(|name| (name, effects.clone())));
    }
    all
}

impl<'a> Effects<'a> {
    fn add_own(&mut self, body: &Body<'a>, module: &Module<'a>, survey: &Survey<'a>) {
        let allocas = body.instructions().filter(|instruction| matches!(instruction.operation, Operation::Alloca(..)));
        let locals: FxHashSet<&str> = allocas.filter_map(|instruction| instruction.result).collect();
        for instruction in body.instructions() {
            match &instruction.operation {
                Operation::Store(_, pointer) => match pointer.operand {
                    Operand::Register(name) if locals.contains(name) => {}
                    Operand::Global(name) => {
                        self.globals.insert(name);
                        let is_private = module.globals.get(name).is_some_and(|global| global.is_static);
                        self.writes_memory |= !is_private || survey.addressed.contains(name);
                    }
                    _ => self.writes_memory = true,
                },
                Operation::Call { callee: Operand::Global(name), arguments, .. } => {
                    let function = module.functions.get(name);
                    if function.is_none_or(|function| function.body.is_none()) {
                        self.writes_memory |= !function.is_some_and(writes_nothing);
                        self.calls_pointers |=
                            arguments.iter().any(|argument| is_function(&argument.value.operand, module));
                    }
                }
                Operation::Call { .. } => (self.writes_memory, self.calls_pointers) = (true, true),
                _ => {}
            }
        }
    }
}

pub fn is_function(operand: &Operand, module: &Module) -> bool {
    matches!(operand, Operand::Global(name) if module.functions.contains_key(name))
}

/// The `alloca`s whose address is more than loaded from, stored to, compared, or handed to a function that only fills it.
pub fn escaping<'a>(body: &Body<'a>) -> FxHashSet<&'a str> {
    let (mut bases, mut escaping) = (FxHashMap::default(), Vec::new());
    for instruction in body.instructions() {
        let mut operands = instruction.operation.operands();
        match &instruction.operation {
            Operation::Load(..) | Operation::Compare(..) => operands.clear(),
            Operation::Store(..) => operands.truncate(1),
            Operation::Index { .. } if !operands.is_empty() => {
                bases.extend(instruction.result.zip(operands.remove(0).register()))
            }
            call if call.callee().is_some_and(|name| {
                ["@llvm.lifetime", "@llvm.mem"].iter().any(|start| name.starts_with(start)) || name.ends_with("_scanf")
            }) =>
            {
                operands.clear()
            }
            _ => {}
        }
        escaping.extend(operands.into_iter().filter_map(Operand::register));
    }
    let mut found = FxHashSet::default();
    while let Some(register) = escaping.pop() {
        if found.insert(register) {
            escaping.extend(bases.get(register));
        }
    }
    found
}
