//! Finds the expressions whose effect depends on an order of evaluation that C leaves open.
//!
//! The IR has clang's order, and a harness is built by another compiler. So a replay must keep out of these.
//!
//! Clang evaluates the operands of an operation one after the other, so each has a range of instructions, from its first
//! one up to the first one of the next operand. The order matters if the effects of two such ranges conflict:
//!
//! ```text
//! show(count, next())       %1 = load @count       reads `count`
//!                           %2 = call @next()      writes `count`, and gcc starts here
//!                           call @show(%1, %2)
//! ```
//!
//! Arithmetic is no exception: a compiler may regroup `a() * 256 + a() + a() * 65536` even without optimisation. Only
//! `count += next()` has an order, since C makes its read and its write one evaluation, which needs the right side.

use super::ir::{Body, Function, Instruction, Module, Operand, Operation, TypeKind};
use super::library::is_of_library;
use super::linkage::{Role, role};
use super::survey::Survey;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use std::rc::Rc;

/// The instructions of those expressions, by their addresses.
#[derive(Default)]
pub struct OpenOrder<'a>(FxHashSet<*const Instruction<'a>>);

impl<'a> OpenOrder<'a> {
    pub fn of(module: &Module<'a>, survey: &Survey<'a>) -> OpenOrder<'a> {
        let mut analysis = OrderAnalysis { module, survey, summaries: FxHashMap::default() };
        let mut found = FxHashSet::default();
        for body in module.functions.values().filter_map(|function| function.body.as_ref()) {
            let code = Code::of(body);
            for position in 0..code.instructions.len() {
                if analysis.depends_on_order(&code, position) {
                    let expression = &code.instructions[code.starts[position]..position];
                    found.extend(expression.iter().map(|&instruction| std::ptr::from_ref(instruction)));
                }
            }
        }
        OpenOrder(found)
    }

    pub fn contains(&self, instruction: &Instruction<'a>) -> bool {
        self.0.contains(&std::ptr::from_ref(instruction))
    }
}

/// Memory that more than one function may access.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum SharedPlace<'a> {
    Global(&'a str),
    /// A local of the current function whose address is handed on.
    Local(&'a str),
    BehindPointer,
}

#[derive(Default)]
struct Footprint<'a> {
    reads: FxHashSet<SharedPlace<'a>>,
    writes: FxHashSet<SharedPlace<'a>>,
    /// The functions whose next result it takes from the harness.
    inputs: FxHashSet<&'a str>,
    may_end_run: bool,
    may_loop: bool,
}

impl<'a> Footprint<'a> {
    fn add(&mut self, other: &Footprint<'a>) {
        self.reads.extend(&other.reads);
        self.writes.extend(&other.writes);
        self.inputs.extend(&other.inputs);
        self.may_end_run |= other.may_end_run;
        self.may_loop |= other.may_loop;
    }
}

/// The instructions of a function, in the order of the text.
struct Code<'m, 'a> {
    instructions: Vec<&'m Instruction<'a>>,
    /// For each, where the evaluation of its operands starts.
    starts: Vec<usize>,
    definitions: FxHashMap<&'a str, usize>,
    /// For each `alloca` that is no variable of the user's, its first use. A struct that is an operand lies in one.
    temporaries: FxHashMap<&'a str, usize>,
    /// The `alloca`s whose address is stored or passed.
    handed_on: FxHashSet<&'a str>,
    /// The positions of the loads by which `+=` and its kin read their target.
    reads_of_updates: FxHashSet<usize>,
}

impl<'m, 'a> Code<'m, 'a> {
    fn of(body: &'m Body<'a>) -> Code<'m, 'a> {
        let instructions: Vec<_> = body.instructions().collect();
        let definitions = instructions.iter().enumerate().filter_map(|(at, own)| Some((own.result?, at))).collect();
        let mut code = Code {
            instructions,
            starts: Vec::new(),
            definitions,
            temporaries: FxHashMap::default(),
            handed_on: FxHashSet::default(),
            reads_of_updates: FxHashSet::default(),
        };
        code.find_temporaries();
        code.find_starts(body);
        for position in 0..code.instructions.len() {
            let operation = &code.instructions[position].operation;
            let handed_on: Vec<&str> =
                values_handed_on(operation).into_iter().filter_map(|value| code.base(value).register()).collect();
            code.handed_on.extend(handed_on);
            code.reads_of_updates.extend(code.read_of_update(position));
        }
        code
    }

    fn find_temporaries(&mut self) {
        let mut variables = FxHashSet::default();
        for (position, instruction) in self.instructions.iter().enumerate() {
            if let Operation::Declare(register, _) = instruction.operation {
                variables.insert(register);
            }
            for register in instruction.operation.operands().into_iter().filter_map(Operand::register) {
                if self.is_alloca(register) {
                    self.temporaries.entry(register).or_insert(position);
                }
            }
        }
        self.temporaries.retain(|register, _| !variables.contains(register));
    }

    /// The value of `c ? a : b` or of `c && a` starts with `c`, which is an operand of a branch.
    fn find_starts(&mut self, body: &Body<'a>) {
        let mut deciding_branches: FxHashMap<&str, usize> = FxHashMap::default();
        for block in &body.blocks {
            for instruction in &block.instructions {
                let operands = instruction.operation.operands();
                let mut starts: Vec<usize> = operands.into_iter().filter_map(|own| self.start_of(own)).collect();
                if let Operation::Phi(..) = instruction.operation {
                    starts.extend(deciding_branches.get(block.label));
                }
                self.starts.push(starts.into_iter().fold(self.starts.len(), usize::min));
            }
            let own_branch = self.starts.last().copied().filter(|_| block.targets().len() > 1);
            if let Some(start) = own_branch.or(deciding_branches.get(block.label).copied()) {
                for target in block.targets() {
                    deciding_branches.entry(target).or_insert(start);
                }
            }
        }
    }

    fn definition(&self, register: &str) -> Option<&'m Operation<'a>> {
        Some(&self.instructions[*self.definitions.get(register)?].operation)
    }

    fn is_alloca(&self, register: &str) -> bool {
        matches!(self.definition(register), Some(Operation::Alloca(..)))
    }

    /// `None` for what takes no evaluation, such as a constant or the address of a variable.
    fn start_of(&self, operand: &Operand) -> Option<usize> {
        let register = operand.register()?;
        if self.is_alloca(register) {
            return self.temporaries.get(register).and_then(|&first_use| self.starts.get(first_use)).copied();
        }
        self.starts.get(*self.definitions.get(register)?).copied()
    }

    /// The instructions of each operand, in the order of their evaluation.
    fn operand_ranges(&self, position: usize) -> Vec<Range<usize>> {
        let operands = self.instructions[position].operation.operands();
        let mut starts: Vec<usize> = operands.into_iter().filter_map(|operand| self.start_of(operand)).collect();
        starts.retain(|&start| start < position);
        starts.push(position);
        starts.sort_unstable();
        starts.dedup();
        starts.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }

    /// The pointer that an address is computed from.
    fn base(&self, mut address: &'m Operand<'a>) -> &'m Operand<'a> {
        // In broken IR, a register may be defined by itself.
        for _ in 0..=self.instructions.len() {
            let operation = match address {
                Operand::Register(register) => self.definition(register),
                Operand::Expression(operation) => Some(&**operation),
                _ => None,
            };
            address = match operation {
                Some(Operation::Index { operands, .. }) if !operands.is_empty() => &operands[0].operand,
                Some(Operation::Cast(_, value, _)) => &value.operand,
                _ => break,
            };
        }
        address
    }

    /// For the operation of `+=` or its kin, the load of its target. No other arithmetic starts with its right operand.
    fn read_of_update(&self, position: usize) -> Option<usize> {
        let (left, right) = arithmetic_operands(&self.instructions[position].operation)?;
        let start_of_left = self.start_of(left)?;
        if start_of_left <= self.start_of(right)? {
            return None;
        }
        (start_of_left..position).rfind(|&at| matches!(self.instructions[at].operation, Operation::Load(..)))
    }
}

fn values_handed_on<'m, 'a>(operation: &'m Operation<'a>) -> Vec<&'m Operand<'a>> {
    match operation {
        Operation::Store(value, _) => vec![&value.operand],
        call if call.callee().is_some_and(|name| name.starts_with("@llvm.")) => Vec::new(),
        Operation::Call { .. } | Operation::Phi(..) | Operation::Select(_) => operation.operands(),
        _ => Vec::new(),
    }
}

/// With the sanitizers, some arithmetic is a call such as `llvm.sadd.with.overflow`.
fn arithmetic_operands<'m, 'a>(operation: &'m Operation<'a>) -> Option<(&'m Operand<'a>, &'m Operand<'a>)> {
    let is_checked =
        operation.callee().is_some_and(|name| name.starts_with("@llvm.") && name.contains(".with.overflow"));
    match (operation, &operation.operands()[..]) {
        (Operation::Binary { .. }, &[left, right]) => Some((left, right)),
        (Operation::Call { arguments, .. }, _) if is_checked => {
            Some((&arguments.first()?.value.operand, &arguments.get(1)?.value.operand))
        }
        _ => None,
    }
}

struct OrderAnalysis<'m, 'a> {
    module: &'m Module<'a>,
    survey: &'m Survey<'a>,
    /// The effects of a function of the file, with those of all that it calls.
    summaries: FxHashMap<&'a str, Rc<Footprint<'a>>>,
}

impl<'m, 'a> OrderAnalysis<'m, 'a> {
    fn depends_on_order(&mut self, code: &Code<'m, 'a>, position: usize) -> bool {
        let operation = &code.instructions[position].operation;
        let ranges = code.operand_ranges(position);
        let is_sequenced = matches!(operation, Operation::Phi(..) | Operation::Select(_));
        if ranges.len() < 2 || is_sequenced {
            return false;
        }
        let mut earlier = Footprint::default();
        for range in ranges {
            let mut effects = self.direct_effects(code, range.clone());
            effects.add(&self.effects_of_callees(code, range));
            if self.conflict(&earlier, &effects) {
                return true;
            }
            earlier.add(&effects);
        }
        false
    }

    fn conflict(&self, first: &Footprint<'a>, second: &Footprint<'a>) -> bool {
        let disturbs = |one: &Footprint<'a>, other: &Footprint<'a>| {
            let mut accessed = other.reads.iter().chain(&other.writes);
            let writes_to_it = accessed.any(|&place| one.writes.iter().any(|&written| self.overlap(written, place)));
            writes_to_it || (one.may_end_run && (other.may_end_run || other.may_loop))
        };
        disturbs(first, second) || disturbs(second, first) || !first.inputs.is_disjoint(&second.inputs)
    }

    fn overlap(&self, first: SharedPlace<'a>, second: SharedPlace<'a>) -> bool {
        match (first, second) {
            (SharedPlace::BehindPointer, SharedPlace::Global(name))
            | (SharedPlace::Global(name), SharedPlace::BehindPointer) => self.survey.addressed.contains(name),
            (SharedPlace::BehindPointer, _) | (_, SharedPlace::BehindPointer) => true,
            _ => first == second,
        }
    }

    fn place(&self, code: &Code<'m, 'a>, address: &'m Operand<'a>) -> Option<SharedPlace<'a>> {
        match *code.base(address) {
            Operand::Global(name) if self.module.globals.get(name).is_some_and(|global| global.is_constant) => None,
            Operand::Global(name) => Some(SharedPlace::Global(name)),
            Operand::Register(name) if code.is_alloca(name) => {
                code.handed_on.contains(name).then_some(SharedPlace::Local(name))
            }
            Operand::Register(_) => Some(SharedPlace::BehindPointer),
            _ => None,
        }
    }

    /// Without those of the file's own functions.
    fn direct_effects(&self, code: &Code<'m, 'a>, range: Range<usize>) -> Footprint<'a> {
        let mut effects = Footprint::default();
        for position in range {
            match &code.instructions[position].operation {
                // For any expression around the update, its store stands for both.
                Operation::Load(..) if code.reads_of_updates.contains(&position) => {}
                Operation::Load(_, pointer) => effects.reads.extend(self.place(code, &pointer.operand)),
                Operation::Store(_, pointer) => effects.writes.extend(self.place(code, &pointer.operand)),
                call @ Operation::Call { arguments, .. } => {
                    let callee = call.callee().and_then(|name| self.module.functions.get(name));
                    let Some(callee) = callee else { continue };
                    let pointers = arguments.iter().filter(|argument| argument.value.ty.kind == TypeKind::Pointer);
                    let places = pointers.filter_map(|argument| self.place(code, &argument.value.operand));
                    add_call(&mut effects, callee, places);
                }
                _ => {}
            }
        }
        effects
    }

    fn effects_of_callees(&mut self, code: &Code<'m, 'a>, range: Range<usize>) -> Footprint<'a> {
        let mut effects = Footprint::default();
        for callee in code.instructions[range].iter().filter_map(|instruction| instruction.operation.callee()) {
            effects.add(&self.summary(callee));
        }
        effects
    }

    fn summary(&mut self, function: &'a str) -> Rc<Footprint<'a>> {
        if let Some(known) = self.summaries.get(function) {
            return known.clone();
        }
        let mut effects = Footprint::default();
        let mut pending = vec![function];
        let mut seen = FxHashSet::from_iter([function]);
        while let Some(name) = pending.pop() {
            let Some(body) = self.module.functions.get(name).and_then(|own| own.body.as_ref()) else { continue };
            let code = Code::of(body);
            effects.add(&self.direct_effects(&code, 0..code.instructions.len()));
            effects.may_loop |= body.has_loop();
            pending
                .extend(body.instructions().filter_map(|own| own.operation.callee()).filter(|&own| seen.insert(own)));
        }
        for places in [&mut effects.reads, &mut effects.writes] {
            places.retain(|place| !matches!(place, SharedPlace::Local(_)));
        }
        self.summaries.entry(function).or_insert(Rc::new(effects)).clone()
    }
}

/// `places` are those that the arguments point to. The library may change them, and a harness does not.
fn add_call<'a>(effects: &mut Footprint<'a>, callee: &Function<'a>, places: impl Iterator<Item = SharedPlace<'a>>) {
    // The checks of the sanitizers always pass, and the compiled program has none.
    effects.may_end_run |= role(callee) != Role::Other && callee.name != "llvm.ubsantrap";
    if callee.body.is_some() || callee.name.starts_with("llvm.lifetime.") {
        return;
    }
    if is_of_library(callee) {
        effects.writes.extend(places);
    } else if matches!(callee.result.kind, TypeKind::Integer(_)) {
        effects.inputs.insert(callee.name);
    }
}
