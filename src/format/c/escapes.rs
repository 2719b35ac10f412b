//! Which objects and functions unknown code can get at.
//!
//! It is Andersen's analysis of pointers, without regard to order, fields or types. So an address is followed through
//! integers, unions and single bytes, and what is handed out at any time counts as handed out at all times.
//!
//! Each register and the contents of each object is a *node*, with the set of the objects that it may point to. One node
//! stands for the outside. It has the arguments of all unknown calls, and the globals of other files. It loads from all
//! that it points to, and stores there. In
//!
//! ```c
//! c.out = &result;
//! start(&c);
//! ```
//!
//! the call adds `c` to its set, and its load from `c` adds `result`.

use super::ir::{Argument, Body, Function, Instruction, Module, Operand, Operation, RegisterRole, Type, TypeKind};
use super::library::table::LibraryEffect;
use super::library::{CallMeaning, ExactFunction};
use rustc_hash::{FxHashMap, FxHashSet};

/// The analysis is cubic at worst. Past this many steps, everything counts as handed out.
const MAX_WORK: usize = 4_000_000;
const OUTSIDE: Node = 0;

type Node = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Object<'a> {
    /// Also a function. The name has its `@`.
    Global(&'a str),
    /// What the `alloca` or the call with this result makes.
    Made { function: &'a str, register: &'a str },
}

/// Whether other code has run before the entry function, and has had the file's exported names.
#[derive(Clone, Copy, PartialEq)]
pub enum World {
    Closed,
    Open,
}

pub struct HandedOut<'a> {
    /// `None` stands for everything.
    objects: Option<FxHashSet<Object<'a>>>,
    pub has_function: bool,
}

impl<'a> HandedOut<'a> {
    /// `functions` are all that can run.
    pub fn of<'m>(module: &'m Module<'a>, functions: &[&'m Function<'a>], entry: &Function<'a>, world: World) -> Self {
        let mut analysis = ConstraintBuilder { module, nodes: FxHashMap::default(), sets: Sets::default() };
        analysis.add_outside(world);
        analysis.receive_arguments(entry);
        for function in functions {
            if world == World::Open && !function.is_static {
                analysis.receive_arguments(function);
            }
            for instruction in function.body.iter().flat_map(Body::instructions) {
                analysis.add_instruction(function.name, instruction);
            }
        }
        let is_function =
            |object: &Object| matches!(object, Object::Global(name) if module.functions.contains_key(name));
        let is_solved = analysis.sets.solve();
        let objects = analysis.nodes.iter().filter_map(|(key, node)| match key {
            NodeKey::Contents(object) if !is_solved || analysis.sets.targets[OUTSIDE].contains(node) => Some(*object),
            _ => None,
        });
        let objects: FxHashSet<Object> = objects.collect();
        HandedOut { has_function: objects.iter().any(is_function), objects: is_solved.then_some(objects) }
    }

    pub fn everything() -> Self {
        HandedOut { objects: None, has_function: true }
    }

    pub fn has(&self, object: Object<'a>) -> bool {
        self.objects.as_ref().is_none_or(|objects| objects.contains(&object))
    }

    pub fn is_empty(&self) -> bool {
        self.objects.as_ref().is_some_and(FxHashSet::is_empty)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum NodeKey<'a> {
    Register {
        function: &'a str,
        register: &'a str,
    },
    Result {
        function: &'a str,
    },
    /// In a set, this node stands for the object itself.
    Contents(Object<'a>),
}

/// Turns instructions into constraints.
struct ConstraintBuilder<'m, 'a> {
    module: &'m Module<'a>,
    nodes: FxHashMap<NodeKey<'a>, Node>,
    sets: Sets,
}

impl<'a> ConstraintBuilder<'_, 'a> {
    fn node(&mut self, key: NodeKey<'a>) -> Node {
        *self.nodes.entry(key).or_insert_with(|| self.sets.new_node())
    }

    /// A node that points to all that an operand does.
    fn value(&mut self, function: &'a str, operand: &Operand<'a>) -> Node {
        if let Some(register) = operand.register() {
            return self.node(NodeKey::Register { function, register });
        }
        let node = self.sets.new_node();
        operand.for_each_name(&mut |name| self.point_to(node, Object::Global(name)));
        node
    }

    fn point_to(&mut self, node: Node, object: Object<'a>) {
        let target = self.node(NodeKey::Contents(object));
        self.sets.add_target(node, target);
    }

    fn add_outside(&mut self, world: World) {
        let outside = self.sets.new_node();
        self.sets.add_target(outside, outside);
        self.sets.loads[outside].push(outside);
        self.sets.stores[outside].push(outside);
        for (&name, global) in &self.module.globals {
            if global.initializer.is_none() || (world == World::Open && !global.is_static) {
                self.point_to(outside, Object::Global(name));
            }
            let contents = self.node(NodeKey::Contents(Object::Global(name)));
            if let Some(initializer) = &global.initializer {
                initializer.for_each_name(&mut |target| self.point_to(contents, Object::Global(target)));
            }
        }
        for &name in &self.module.renamed {
            self.point_to(outside, Object::Global(name));
        }
    }

    /// For a function that is called from outside.
    fn receive_arguments(&mut self, function: &Function<'a>) {
        for (register, _) in function.parameters.iter().filter(|(_, ty)| self.can_hold_address(ty)).collect::<Vec<_>>()
        {
            let parameter = self.node(NodeKey::Register { function: function.name, register });
            self.sets.add_copy(OUTSIDE, parameter);
        }
    }

    fn can_hold_address(&self, ty: &Type) -> bool {
        ty.bytes >= self.module.types.pointer().bytes
    }

    fn add_instruction(&mut self, function: &'a str, instruction: &Instruction<'a>) {
        let register = instruction.result.unwrap_or_default();
        let result = match instruction.result {
            Some(register) => self.node(NodeKey::Register { function, register }),
            None => self.sets.new_node(),
        };
        match &instruction.operation {
            Operation::Alloca(..) => self.point_to(result, Object::Made { function, register }),
            Operation::Load(_, pointer) => {
                let pointer = self.value(function, &pointer.operand);
                self.sets.loads[pointer].push(result);
            }
            Operation::Store(value, pointer) => {
                let value = self.value(function, &value.operand);
                let pointer = self.value(function, &pointer.operand);
                self.sets.stores[pointer].push(value);
            }
            Operation::Call { callee, arguments, result: ty } => {
                let values = arguments.iter().map(|argument| self.value(function, &argument.value.operand)).collect();
                let made = Object::Made { function, register };
                self.add_call(callee, &CallNodes { arguments, values, ty, result, made });
            }
            Operation::Return(Some(value)) => {
                let returned = self.node(NodeKey::Result { function });
                self.copy(function, [&value.operand], returned);
            }
            // An index leads only to other places of the same object.
            Operation::Index { operands, .. } => {
                self.copy(function, operands.first().map(|base| &base.operand), result)
            }
            Operation::Compare(..) | Operation::Switch { .. } => {}
            Operation::Binary { .. } if instruction.role == RegisterRole::PointerDifference => {}
            Operation::Unknown(names) => {
                self.copy(function, names, OUTSIDE);
                self.sets.add_copy(OUTSIDE, result);
            }
            other => self.copy(function, other.operands(), result),
        }
    }

    fn copy<'o>(&mut self, function: &'a str, operands: impl IntoIterator<Item = &'o Operand<'a>>, target: Node)
    where
        'a: 'o,
    {
        for operand in operands {
            let source = self.value(function, operand);
            self.sets.add_copy(source, target);
        }
    }

    fn add_call(&mut self, callee: &Operand<'a>, call: &CallNodes<'_, 'a>) {
        let Some(function) = callee.global().and_then(|name| self.module.functions.get(name)) else {
            return self.add_unknown_call(call);
        };
        if function.body.is_some() {
            return self.add_own_call(function, call);
        }
        if let Some(intrinsic) = function.name.strip_prefix("llvm.") {
            return match intrinsic.split('.').next() {
                Some("memcpy" | "memmove" | "va_copy") => self.add_copy_of_memory(call),
                Some("va_start") => call.values.iter().for_each(|&list| self.sets.stores[list].push(OUTSIDE)),
                _ => self.return_arguments(call),
            };
        }
        let types: Vec<&Type> = call.arguments.iter().map(|argument| &argument.value.ty).collect();
        match CallMeaning::of(function, &types, call.ty) {
            CallMeaning::Assertion | CallMeaning::Assumption | CallMeaning::Failure | CallMeaning::Exit => {}
            CallMeaning::Exact(ExactFunction::Malloc | ExactFunction::Alloca | ExactFunction::Calloc) => {
                self.point_to(call.result, call.made)
            }
            CallMeaning::Exact(ExactFunction::Memcpy | ExactFunction::Memmove) => self.add_copy_of_memory(call),
            CallMeaning::Exact(ExactFunction::Free | ExactFunction::Strlen) => {}
            CallMeaning::Exact(_) | CallMeaning::Errno | CallMeaning::Harmless => self.return_arguments(call),
            CallMeaning::Listed(row) => self.add_library_call(row.effects, call),
            CallMeaning::Nondet | CallMeaning::OfSystem | CallMeaning::Lost | CallMeaning::Unknown => {
                self.add_unknown_call(call)
            }
        }
    }

    fn add_own_call(&mut self, function: &Function<'a>, call: &CallNodes) {
        for (position, &value) in call.values.iter().enumerate() {
            // The further arguments of a variadic function come back through `va_start`.
            let parameter = function
                .parameters
                .get(position)
                .map_or(OUTSIDE, |&(register, _)| self.node(NodeKey::Register { function: function.name, register }));
            self.sets.add_copy(value, parameter);
        }
        let returned = self.node(NodeKey::Result { function: function.name });
        self.sets.add_copy(returned, call.result);
    }

    fn add_unknown_call(&mut self, call: &CallNodes) {
        for &value in &call.values {
            self.sets.add_copy(value, OUTSIDE);
        }
        if self.can_hold_address(call.ty) {
            self.sets.add_copy(OUTSIDE, call.result);
        }
    }

    fn return_arguments(&mut self, call: &CallNodes) {
        for &value in &call.values {
            self.sets.add_copy(value, call.result);
        }
    }

    fn add_copy_of_memory(&mut self, call: &CallNodes) {
        let [target, source, ..] = call.values[..] else { return };
        let bytes = self.sets.new_node();
        self.sets.loads[source].push(bytes);
        self.sets.stores[target].push(bytes);
        self.sets.add_copy(target, call.result);
    }

    /// Such a function keeps no pointer. It may return one into an argument, or store one as `strtol` does.
    fn add_library_call(&mut self, effects: &[LibraryEffect], call: &CallNodes) {
        if call.ty.kind == TypeKind::Pointer {
            self.return_arguments(call);
            self.sets.add_copy(OUTSIDE, call.result);
        }
        for effect in effects {
            if let LibraryEffect::MayWrite(position, _) = *effect {
                self.sets.stores[call.values[position]].push(call.values[0]);
            }
        }
    }
}

struct CallNodes<'c, 'a> {
    arguments: &'c [Argument<'a>],
    values: Vec<Node>,
    ty: &'c Type,
    result: Node,
    /// What it makes, if it allocates.
    made: Object<'a>,
}

/// The constraints, and their least solution. Each list is by node.
#[derive(Default)]
struct Sets {
    targets: Vec<FxHashSet<Node>>,
    /// The nodes that point to all that this one does.
    copies: Vec<FxHashSet<Node>>,
    /// The nodes that are loaded through this one, and those that are stored through it.
    loads: Vec<Vec<Node>>,
    stores: Vec<Vec<Node>>,
    /// Each node with a target whose consequences are still to be drawn.
    pending: Vec<(Node, Node)>,
    work: usize,
}

impl Sets {
    fn new_node(&mut self) -> Node {
        self.targets.push(FxHashSet::default());
        self.copies.push(FxHashSet::default());
        self.loads.push(Vec::new());
        self.stores.push(Vec::new());
        self.targets.len() - 1
    }

    fn add_target(&mut self, node: Node, target: Node) {
        self.work += 1;
        if self.targets[node].insert(target) {
            self.pending.push((node, target));
        }
    }

    fn add_copy(&mut self, source: Node, node: Node) {
        self.work += 1;
        if self.work <= MAX_WORK && self.copies[source].insert(node) {
            for target in Vec::from_iter(self.targets[source].iter().copied()) {
                self.add_target(node, target);
            }
        }
    }

    /// Returns whether the work was enough.
    fn solve(&mut self) -> bool {
        while let Some((node, target)) = self.pending.pop().filter(|_| self.work <= MAX_WORK) {
            for copy in Vec::from_iter(self.copies[node].iter().copied()) {
                self.add_target(copy, target);
            }
            for loaded in self.loads[node].clone() {
                self.add_copy(target, loaded);
            }
            for stored in self.stores[node].clone() {
                self.add_copy(stored, target);
            }
        }
        self.work <= MAX_WORK
    }
}

/// The `alloca`s of a function whose address is more than loaded from, stored to, compared, or given to a function that
/// `keeps_nothing`. No pointer from elsewhere can point to the others.
pub fn escaping_locals<'a>(body: &Body<'a>, keeps_nothing: &dyn Fn(&str) -> bool) -> FxHashSet<&'a str> {
    let mut bases = FxHashMap::default();
    let mut escaping = Vec::new();
    for instruction in body.instructions() {
        let mut operands = instruction.operation.operands();
        match &instruction.operation {
            Operation::Load(..) | Operation::Compare(..) => operands.clear(),
            Operation::Store(..) => operands.truncate(1),
            Operation::Index { .. } if !operands.is_empty() => {
                bases.extend(instruction.result.zip(operands.remove(0).register()))
            }
            call if call.callee().is_some_and(keeps_nothing) => operands.clear(),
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
