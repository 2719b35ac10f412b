//! Calls of the file's own functions. Each costs 1.

use super::locals::Local;
use super::register_uses::RegisterUses;
use super::undeclared::Undeclared;
use super::values::{Pointer, Slot, Value};
use super::{Lowered, Lowering, Purpose};
use crate::format::c::escapes::{Object, escaping_locals};
use crate::format::c::flow::{Access, Address, Call, END, ERROR, Procedure, Storage};
use crate::format::c::ir::{Argument, Body, DebugType, Function, Operand, Operation, Type, TypeKind, Typed, View};
use crate::format::c::library;
use crate::format::c::survey::add_addressed;
use crate::format::scope::Callee;
use crate::format::source_map::{GapKind, name_at_entry};
use crate::kernel::arith::{Poly, Var};
use crate::kernel::its::Location;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The function that is being lowered.
pub(super) struct Frame<'m, 'a> {
    pub name: Rc<str>,
    pub function: &'m Function<'a>,
    pub is_inlined: bool,
    pub registers: FxHashMap<&'a str, Value<'a>>,
    /// The registers whose terms a store could change.
    pub at_risk: Vec<&'a str>,
    pub locals: FxHashMap<&'a str, Local<'a>>,
    /// The variables that this block has set to the address of a global. A format often takes that way.
    pub constant_pointers: FxHashMap<Var, Address>,
    /// For a variable that may not be read before it is written: another that is 1 once it is.
    pub written_marks: FxHashMap<Var, Var>,
    /// The sites of its objects.
    pub stack: Vec<usize>,
    /// For the `alloca` of each of the user's variables, its record in the debug information.
    pub declarations: FxHashMap<&'a str, &'a str>,
    /// The `alloca` in which clang collects the result.
    pub result_place: Option<&'a str>,
    pub addressed: FxHashSet<&'a str>,
    /// Where accesses are assumed, the `alloca`s that other code may get to.
    pub escaping: FxHashSet<&'a str>,
    /// The `alloca`s whose lifetime is marked.
    pub scoped: FxHashSet<&'a str>,
    /// Those of the user's others whose declaration has been lowered.
    pub unmarked: Vec<&'a str>,
    pub undeclared: Vec<Undeclared<'a>>,
    pub uses: RegisterUses<'a>,
    /// The block of the source that the last instruction stands in.
    pub scope: Option<&'a str>,
    /// Whether the current instruction is a sanitizer's, and so stands for an operator of the source.
    pub is_in_check: bool,
    /// How often each register is still to be read.
    uses_left: FxHashMap<&'a str, usize>,
    passed_on: FxHashSet<&'a str>,
}

/// An argument that has been evaluated.
pub(super) struct Given<'a> {
    pub ty: Type,
    pub value: Value<'a>,
}

impl<'m, 'a> Frame<'m, 'a> {
    pub fn of(function: &'m Function<'a>) -> Self {
        let mut frame = Frame {
            name: function.name.into(),
            function,
            is_inlined: true,
            registers: FxHashMap::default(),
            at_risk: Vec::new(),
            locals: FxHashMap::default(),
            constant_pointers: FxHashMap::default(),
            written_marks: FxHashMap::default(),
            stack: Vec::new(),
            declarations: FxHashMap::default(),
            result_place: None,
            addressed: FxHashSet::default(),
            escaping: FxHashSet::default(),
            scoped: FxHashSet::default(),
            unmarked: Vec::new(),
            undeclared: Vec::new(),
            uses: function.body.as_ref().map(RegisterUses::of).unwrap_or_default(),
            scope: None,
            is_in_check: false,
            uses_left: FxHashMap::default(),
            passed_on: FxHashSet::default(),
        };
        let Some(body) = &function.body else { return frame };
        let mut types = FxHashMap::default();
        for instruction in body.instructions() {
            let registers = instruction.operation.operands().into_iter().filter_map(Operand::register);
            match &instruction.operation {
                Operation::Alloca(ty, _) => types.extend(instruction.result.map(|register| (register, ty))),
                Operation::Declare(register, record) => frame.declarations.extend([(*register, *record)]),
                call if call.callee().is_some_and(|name| name.starts_with("@llvm.lifetime.start")) => {
                    frame.scoped.extend(registers)
                }
                Operation::Call { .. } | Operation::Return(_) => frame.passed_on.extend(registers),
                _ => {}
            }
        }
        add_addressed(body, &|name| types.get(name).copied(), &mut frame.addressed);
        frame.result_place = returned_place(body).filter(|place| !frame.declarations.contains_key(place));
        Frame { uses_left: body.uses.clone(), ..frame }
    }

    pub fn read(&mut self, register: &str) -> Value<'a> {
        if let Some(uses) = self.uses_left.get_mut(register) {
            *uses = uses.saturating_sub(1);
        }
        self.registers.get(register).cloned().unwrap_or(Value::Unknown(GapKind::Construct))
    }

    pub fn is_read_later(&self, register: &str) -> bool {
        self.uses_left.get(register).is_some_and(|uses| *uses > 0)
    }

    /// Whether a register is an argument or a result, which is how a packed struct is used.
    pub fn is_only_passed_on(&self, register: &str) -> bool {
        self.passed_on.contains(register)
    }
}

/// Where the value is loaded from that a function returns.
fn returned_place<'a>(body: &Body<'a>) -> Option<&'a str> {
    body.blocks.iter().find_map(|block| {
        let Operation::Return(Some(value)) = &block.instructions.last()?.operation else { return None };
        let returned = value.operand.register()?;
        match &block.instructions.iter().find(|instruction| instruction.result == Some(returned))?.operation {
            Operation::Load(_, place) => place.operand.register(),
            _ => None,
        }
    })
}

/// The type of a parameter in the source, unless the IR passes the parameters in another way.
pub(super) fn declared_type<'a>(function: &Function<'a>, position: usize) -> Option<DebugType<'a>> {
    *function.declared_types.get(position)?
}

impl<'m, 'a> Lowering<'m, 'a> {
    /// The lines of another file mean nothing in that of the entry, so its functions keep the line of their call.
    pub(super) fn has_own_lines(&self, function: &Function) -> bool {
        function.origin == self.module.functions[self.selection.entry].origin
    }

    /// Where an assertion fails. It ends a run that is searched for overflows.
    pub(super) fn failure(&mut self) -> Location {
        if self.purpose == Purpose::Overflow { END } else { ERROR }
    }

    /// `register` gets the result.
    pub(super) fn call(
        &mut self,
        result: &Type,
        callee: &Operand<'a>,
        arguments: &[Argument<'a>],
        register: &str,
    ) -> Lowered<Value<'a>> {
        let &Operand::Global(name) = callee else {
            return Ok(self.call_pointer());
        };
        if let Some(intrinsic) = name.strip_prefix("@llvm.") {
            return Ok(self.intrinsic(intrinsic, result, arguments));
        }
        let mut copies = Vec::new();
        let given: Vec<Given> = arguments.iter().map(|argument| self.argument(argument, &mut copies)).collect();
        let value = self.call_function(name, result, given, register)?;
        for site in copies {
            self.access(Access::Release { site }, &[]);
        }
        Ok(value)
    }

    fn call_function(
        &mut self,
        name: &'a str,
        result: &Type,
        given: Vec<Given<'a>>,
        register: &str,
    ) -> Lowered<Value<'a>> {
        let Some(function) = self.module.functions.get(name) else {
            self.give_up(GapKind::Construct);
            return Ok(Value::Unknown(GapKind::Construct));
        };
        if matches!(function.name, "reach_error" | "__VERIFIER_error") {
            let failure = self.failure();
            self.leave_for(failure);
            return Ok(Value::Unknown(GapKind::NoResult));
        }
        self.save_registers(&|_| true);
        match self.callee(function) {
            Some(Callee::Ends(ending)) => return Ok(self.call_ending(name, ending, &given)),
            Some(Callee::Undecided) => {
                self.give_up(GapKind::UndecidedCall);
                return Ok(Value::Unknown(GapKind::UndecidedCall));
            }
            Some(Callee::Outside) | None => {}
        }
        if function.body.is_none() || (function.is_weak && self.scope.is_some()) {
            return Ok(self.call_elsewhere(function, result, given, self.frame.is_read_later(register)));
        }
        // Without a prototype, the arguments need not fit.
        let mut given = given.into_iter();
        let fitting = |(_, ty): &(&str, Type)| {
            given.next().filter(|given| given.ty == *ty).map_or(Value::Unknown(GapKind::Construct), |given| given.value)
        };
        let value = self.invoke(name, function.parameters.iter().map(fitting).collect(), Poly::int(1))?;
        Ok(if function.result == *result { value } else { Value::Unknown(GapKind::Construct) })
    }

    /// `copies` gets the site of a struct that is passed in memory.
    fn argument(&mut self, argument: &Argument<'a>, copies: &mut Vec<usize>) -> Given<'a> {
        let Typed { ty, .. } = &argument.value;
        let value = self.operand(&argument.value);
        let Some(bytes) = argument.copied_bytes else { return Given { ty: ty.clone(), value } };
        let source = self.pointer(value);
        let (site, copy) = self.new_object(Poly::int(bytes), Storage::Stack, source.view);
        // The analysis of pointers takes the copy for its source, which need not be known here.
        self.flow.sites[site].is_handed_out = !self.handed_out.is_empty();
        copies.push(site);
        let manner = self.manner;
        self.expect_if_declared_volatile(&source, bytes);
        self.copy(&copy, &source, Poly::int(bytes));
        self.manner = manner;
        Given { ty: ty.clone(), value: Value::Pointer(copy) }
    }

    /// Returns its site too.
    pub(super) fn new_object(&mut self, size: Poly, storage: Storage, view: Option<View<'a>>) -> (usize, Pointer<'a>) {
        let site = self.add_site("memory", view, storage);
        let object = self.variables("tmp", self.pointer_shape(), false)[0];
        self.unnamed_sites.insert(object.into(), site);
        self.identify(site, Object::Made { function: self.frame.function.name, register: self.register });
        self.access(Access::Allocate { site, size }, &[object]);
        (site, Pointer { address: Address::start_of(object.into()), view })
    }

    pub(super) fn invoke(&mut self, name: &'a str, arguments: Vec<Value<'a>>, cost: Poly) -> Lowered<Value<'a>> {
        let function = &self.module.functions[name];
        if self.selection.inlined.contains(name) {
            if !cost.is_zero() {
                self.pay();
            }
            return crate::format::lower::grow(|| self.run(Frame::of(function), arguments));
        }
        let mut terms = Vec::new();
        for (position, ((_, ty), value)) in function.parameters.iter().zip(arguments).enumerate() {
            if let Some(shape) = self.shape_of(ty, declared_type(function, position)) {
                terms.extend(self.terms(value, shape, None));
            }
        }
        let result = self.result_slot(function, &format!("{}.result", function.name));
        let results = result.iter().flat_map(|slot| slot.vars.clone()).collect();
        let procedure = self.procedure(name);
        let from = self.go_to_new_point();
        let to = self.point();
        self.flow.calls.push(Call { from, to, procedure, arguments: terms, results, line: self.line, cost });
        self.at = to;
        Ok(result.map_or(Value::Unknown(GapKind::Float), |slot| self.held_in(&slot)))
    }

    fn result_slot(&mut self, function: &Function<'a>, name: &str) -> Option<Slot<'a>> {
        self.slot(name, &function.result, function.signature.first().copied(), false)
    }

    fn procedure(&mut self, name: &'a str) -> usize {
        if let Some(&known) = self.procedures.get(name) {
            return known;
        }
        let function = &self.module.functions[name];
        let mut parameters = Vec::new();
        for (position, (register, ty)) in function.parameters.iter().enumerate() {
            let parameter = parameter_name(register);
            if let Some(slot) = self.slot(&name_at_entry(&parameter), ty, declared_type(function, position), false) {
                self.flow.set_entry_roles(&slot.vars, slot.shape, &parameter);
                parameters.extend(slot.vars);
            }
        }
        let results = self.result_slot(function, "result").into_iter().flat_map(|slot| slot.vars).collect();
        let last_line =
            function.body.iter().flat_map(|body| body.instructions()).filter_map(|instruction| instruction.line).max();
        let [entry, exit] = [function.line, last_line.unwrap_or(0)].map(|line| {
            let point = self.point();
            self.flow.points[point.0].function = function.name.into();
            self.flow.points[point.0].line = if self.has_own_lines(function) { line } else { self.line };
            point
        });
        self.flow.procedures.push(Procedure { entry, exit, parameters, results });
        self.procedures.insert(name, self.flow.procedures.len() - 1);
        self.unlowered.push(name);
        self.flow.procedures.len() - 1
    }

    pub(super) fn lower_procedure(&mut self, name: &'a str) -> Lowered {
        let function = &self.module.functions[name];
        let Procedure { entry, exit, parameters, results } = self.flow.procedures[self.procedures[name]].clone();
        let mut parameters = parameters.into_iter();
        let mut arguments = Vec::new();
        for (position, (_, ty)) in function.parameters.iter().enumerate() {
            let declared = declared_type(function, position);
            arguments.push(self.shape_of(ty, declared).map_or(Value::Unknown(GapKind::Float), |shape| {
                let vars: Vec<Var> =
                    parameters.by_ref().take(if ty.kind == TypeKind::Pointer { 2 } else { 1 }).collect();
                self.held_in(&Slot { vars, shape, ty: declared })
            }));
        }
        (self.at, self.line) = (entry, self.flow.points[entry.0].line);
        self.account_for_entry(function);
        let value = self.run(Frame { is_inlined: false, ..Frame::of(function) }, arguments)?;
        if let Some(shape) = self.shape_of(&function.result, function.signature.first().copied()) {
            self.put(&Slot { vars: results, shape, ty: None }, value);
        }
        self.account_for_return();
        self.go_to(exit);
        Ok(())
    }

    /// Runs a function from the current point.
    fn run(&mut self, frame: Frame<'m, 'a>, arguments: Vec<Value<'a>>) -> Lowered<Value<'a>> {
        let function = frame.function;
        let Some(body) = &function.body else { return Ok(Value::Unknown(GapKind::Construct)) };
        let caller = std::mem::replace(&mut self.frame, frame);
        let line = self.line;
        if self.assumes_accesses() {
            self.frame.escaping =
                escaping_locals(body, &|name| self.module.functions.get(name).is_some_and(library::keeps_no_pointer));
        }
        self.frame.undeclared = self.find_undeclared(body);
        for ((register, _), mut value) in function.parameters.iter().zip(arguments) {
            if let (Value::Pointer(pointer), (_, Some(ty))) = (&mut value, self.declared(register)) {
                pointer.view = Some(View { ty, offset: 0 });
            }
            self.define(register, value);
        }
        let result = self.blocks(body)?;
        self.end_frame();
        self.settle();
        (self.frame, self.line) = (caller, line);
        Ok(result)
    }
}

pub(super) fn parameter_name(register: &str) -> String {
    let name = register.trim_start_matches('%').trim_matches('"');
    if name.starts_with(|c: char| c.is_alphabetic() || c == '_') { name.into() } else { format!("input{name}") }
}
