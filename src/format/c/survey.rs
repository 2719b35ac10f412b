//! What must be known of all functions before any is lowered: which call which, and whose address is taken.

use super::effects::EffectsOfFile;
use super::ir::{Body, Module, Operand, Operation, Type, TypeKind};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::OnceLock;

pub struct Survey<'a> {
    /// For each function that the file defines, its calls of such functions.
    pub calls: FxHashMap<&'a str, Vec<&'a str>>,
    /// The globals that are more than loaded and stored, and the functions that are more than called.
    pub addressed: FxHashSet<&'a str>,
    /// Those that another file defines, and can change.
    pub external_globals: Vec<&'a str>,
    effects: OnceLock<EffectsOfFile<'a>>,
}

/// Adds the names whose address a function uses, other than to load or store a scalar of the type that they have.
pub fn add_addressed<'a, 't>(
    body: &Body<'a>,
    type_of: &dyn Fn(&str) -> Option<&'t Type>,
    addressed: &mut FxHashSet<&'a str>,
) {
    for instruction in body.instructions() {
        let mut operands = instruction.operation.operands();
        let is_plain = match (&instruction.operation, operands.last()) {
            (
                Operation::Load(ty, _) | Operation::Store(super::ir::Typed { ty, .. }, _),
                Some(Operand::Register(name) | Operand::Global(name)),
            ) => type_of(name) == Some(ty) && !matches!(ty.kind, TypeKind::Array(_) | TypeKind::Struct(_)),
            (Operation::Call { .. }, Some(Operand::Global(name))) if name.starts_with("@llvm.lifetime.") => continue,
            (Operation::Call { .. }, Some(Operand::Global(_))) => true,
            _ => false,
        };
        operands.truncate(operands.len() - usize::from(is_plain));
        for operand in operands {
            operand.for_each_name(&mut |name| _ = addressed.insert(name));
        }
    }
}

impl<'a> Survey<'a> {
    pub fn of(module: &Module<'a>) -> Survey<'a> {
        let mut calls: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
        let mut addressed: FxHashSet<&str> = module.renamed.iter().copied().collect();
        for (&name, body) in
            module.functions.iter().filter_map(|(name, function)| Some((name, function.body.as_ref()?)))
        {
            let is_defined =
                |callee: &&str| module.functions.get(callee).is_some_and(|function| function.body.is_some());
            calls.insert(name, body.instructions().filter_map(|i| i.operation.callee()).filter(is_defined).collect());
            add_addressed(body, &|name| Some(&module.globals.get(name)?.ty), &mut addressed);
        }
        for initializer in module.globals.values().filter_map(|global| global.initializer.as_ref()) {
            initializer.for_each_name(&mut |name| _ = addressed.insert(name));
        }

        let external = module.globals.iter().filter(|(_, global)| global.initializer.is_none() && !global.is_constant);
        let external_globals = external.map(|(name, _)| *name).collect();
        Survey { calls, addressed, external_globals, effects: OnceLock::new() }
    }

    pub fn effects(&self, module: &Module<'a>) -> &EffectsOfFile<'a> {
        self.effects.get_or_init(|| EffectsOfFile::of(module, &self.calls, &self.addressed))
    }
}
