//! What must be known of all functions before any is lowered: where a run starts, which calls are inlined, and whose
//! address is taken.
//!
//! A function on a cycle of calls is a procedure, which is lowered once. All others are inlined if the result stays
//! small. Otherwise only those are inlined that are tiny or called just once.

use super::ir::{Body, Module, Operand, Operation, Origin, Type, TypeKind};
use crate::format::error::{Fault, Result, quote};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// Inlining makes proofs precise and programs large. It may add this many instructions, and multiply them by this.
const ROOM_FOR_INLINING: usize = 20_000;
const GROWTH_BY_INLINING: usize = 4;
/// A copy of such a function is hardly larger than the two rules of a call.
const SIZE_OF_A_TINY_FUNCTION: usize = 60;

pub struct Survey<'a> {
    pub entry: &'a str,
    pub inlined: FxHashSet<&'a str>,
    /// The globals that are more than loaded and stored, and the functions that are more than called.
    pub addressed: FxHashSet<&'a str>,
    /// Whether an address becomes a number, through which code from elsewhere could then reach its object.
    pub exposes_addresses: bool,
    /// Those that another file defines, and can change.
    pub external_globals: Vec<&'a str>,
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
    pub fn of(module: &Module<'a>, start: Option<&str>) -> Result<Survey<'a>> {
        let mut calls: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
        let mut addressed = FxHashSet::default();
        let mut exposes_addresses = false;
        for (&name, body) in
            module.functions.iter().filter_map(|(name, function)| Some((name, function.body.as_ref()?)))
        {
            let is_defined =
                |callee: &&str| module.functions.get(callee).is_some_and(|function| function.body.is_some());
            calls.insert(name, body.instructions().filter_map(|i| i.operation.callee()).filter(is_defined).collect());
            add_addressed(body, &|name| Some(&module.globals.get(name)?.ty), &mut addressed);
            exposes_addresses |= body.instructions().any(|i| exposes_address(&i.operation, i.result));
        }
        for initializer in module.globals.values().filter_map(|global| global.initializer.as_ref()) {
            initializer.for_each_name(&mut |name| _ = addressed.insert(name));
            exposes_addresses |= is_address_as_number(initializer);
        }
        let entry = find_entry(module, &calls, start)?;
        let external = module.globals.iter().filter(|(_, global)| global.initializer.is_none() && !global.is_constant);
        let external_globals = external.map(|(name, _)| *name).collect();
        Ok(Survey {
            entry,
            inlined: choose_inlined(module, &calls, entry),
            addressed,
            exposes_addresses,
            external_globals,
        })
    }
}

/// The two sides of a difference of pointers do not count.
fn exposes_address(operation: &Operation, result: Option<&str>) -> bool {
    let is_cast = matches!(operation, Operation::Cast("ptrtoint", ..))
        && !result.is_some_and(|name| name.starts_with("%sub.ptr."));
    is_cast || operation.operands().into_iter().any(is_address_as_number)
}

fn is_address_as_number(operand: &Operand) -> bool {
    match operand {
        Operand::Expression(operation) => exposes_address(operation, None),
        Operand::Aggregate(parts) => parts.iter().any(|part| is_address_as_number(&part.operand)),
        _ => false,
    }
}

fn find_entry<'a>(
    module: &Module<'a>,
    calls: &FxHashMap<&'a str, Vec<&'a str>>,
    start: Option<&str>,
) -> Result<&'a str> {
    let defined = || module.functions.iter().filter(|(_, function)| function.body.is_some());
    let named = |wanted: &str| defined().find(|(_, function)| function.name == wanted).map(|(name, _)| *name);
    if let Some(name) = start {
        return named(name)
            .ok_or_else(|| Fault::new(0, 0, format!("the start {} is no function of this program", quote(name))));
    }
    let called: FxHashSet<&str> = calls
        .iter()
        .flat_map(|(caller, callees)| callees.iter().filter(move |callee| *callee != caller))
        .copied()
        .collect();
    let own = defined().filter(|(name, function)| {
        !called.contains(*name) && matches!(function.origin, Origin::MainFile | Origin::Unknown)
    });
    // Within one line, and without lines, the order is that of the text.
    let last = own.max_by_key(|(name, function)| (function.line, name.as_ptr())).map(|(name, _)| *name);
    named("main")
        .or(last)
        .ok_or_else(|| Fault::new(0, 0, "the start is missing: expected `main`, or a function that no other calls"))
}

fn choose_inlined<'a>(
    module: &Module<'a>,
    calls: &FxHashMap<&'a str, Vec<&'a str>>,
    entry: &'a str,
) -> FxHashSet<&'a str> {
    let mut graph = DiGraphMap::<&str, (), FxBuildHasher>::default();
    for &caller in module.functions.keys().filter(|name| calls.contains_key(*name)) {
        graph.add_node(caller);
        graph.extend(calls[caller].iter().map(|&callee| (caller, callee)));
    }
    let reached: FxHashSet<&str> = Dfs::new(&graph, entry).iter(&graph).collect();
    let mut times_called: FxHashMap<&str, usize> = FxHashMap::default();
    for &callee in reached.iter().flat_map(|caller| &calls[caller]) {
        *times_called.entry(callee).or_default() += 1;
    }
    let own_size =
        |name: &str| module.functions[name].body.iter().flat_map(Body::instructions).filter(|i| !i.is_check).count();
    let room = ROOM_FOR_INLINING + GROWTH_BY_INLINING * reached.iter().map(|name| own_size(name)).sum::<usize>();
    // Callees come before their callers.
    let mut components = kosaraju_scc(&graph);
    components.retain(|component| reached.contains(component[0]));

    let mut inlined: FxHashMap<&str, usize> = FxHashMap::default();
    for is_thrifty in [false, true] {
        inlined.clear();
        let mut total = 0usize;
        for component in &components {
            let is_recursive = component.len() > 1 || graph.contains_edge(component[0], component[0]);
            for &name in component {
                let size = calls[name]
                    .iter()
                    .filter_map(|callee| inlined.get(callee))
                    .fold(own_size(name), |size, more| size.saturating_add(*more));
                let is_cheap =
                    times_called.get(name).is_none_or(|times| *times <= 1) || size <= SIZE_OF_A_TINY_FUNCTION;
                if !is_recursive && (is_cheap || !is_thrifty) {
                    inlined.insert(name, size);
                }
                if !inlined.contains_key(name) || name == entry {
                    total = total.saturating_add(size);
                }
            }
        }
        if total <= room {
            break;
        }
    }
    inlined.into_keys().collect()
}
