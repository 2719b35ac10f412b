//! Calls. Each costs 1, and is inlined, enters a procedure, goes to the library or is not read.

mod arguments;
mod entry;
mod procedures;
mod unknown_code;
mod unread;

pub use arguments::{PassedValue, ResultUse, is_integer_input};
pub use procedures::Procedures;
pub use unknown_code::Unknowns;

use super::frame::{Entered, Frame};
use super::memory::SiteId;
use super::values::{Pointer, Value};
use super::{Lowered, Translator};
use crate::format::c::escapes::Object;
use crate::format::c::flow::Storage;
use crate::format::c::ir::{Argument, Function, Instruction, Operand, Type, Typed, View};
use crate::format::scope::Callee;
use crate::format::source_map::GapKind;
use crate::kernel::arith::Poly;

impl<'m, 'a> Translator<'m, 'a> {
    /// The lines of another file mean nothing in that of the entry, so its functions keep the line of their call.
    pub fn has_own_lines(&self, function: &Function) -> bool {
        function.origin == self.module.functions[self.selection.entry].origin
    }

    pub fn call(
        &mut self,
        result: &Type,
        callee: &Operand<'a>,
        arguments: &[Argument<'a>],
        instruction: &Instruction<'a>,
    ) -> Lowered<Value<'a>> {
        let &Operand::Global(name) = callee else {
            return Ok(self.call_pointer());
        };
        if let Some(intrinsic) = name.strip_prefix("@llvm.") {
            return Ok(self.intrinsic(intrinsic, result, arguments, instruction));
        }
        let register = instruction.result.unwrap_or_default();
        let mut copies = Vec::new();
        let given: Vec<PassedValue> =
            arguments.iter().map(|argument| self.argument(argument, register, &mut copies)).collect();
        let value = self.call_function(name, result, given, register)?;
        for site in copies {
            self.memory().release(site);
        }
        Ok(value)
    }

    fn call_function(
        &mut self,
        name: &'a str,
        result: &Type,
        given: Vec<PassedValue<'a>>,
        register: &'a str,
    ) -> Lowered<Value<'a>> {
        let Some(function) = self.module.functions.get(name) else {
            self.emitter.give_up(GapKind::Construct);
            return Ok(Value::Unknown(GapKind::Construct));
        };
        if matches!(function.name, "reach_error" | "__VERIFIER_error") {
            self.emitter.leave_for(self.settings.after_failure());
            return Ok(Value::Unknown(GapKind::NoResult));
        }
        self.locals().save_registers(&|_| true);
        match self.settings.callee(function) {
            Some(Callee::Ends(ending)) => return Ok(self.call_ending(name, ending, &given)),
            Some(Callee::Undecided) => {
                self.emitter.give_up(GapKind::UndecidedCall);
                return Ok(Value::Unknown(GapKind::UndecidedCall));
            }
            Some(Callee::Outside) | None => {}
        }
        if !self.settings.reaches_body_of(function) {
            return Ok(self.call_elsewhere(function, result, given, register));
        }
        // Without a prototype, the arguments need not fit.
        let mut given = given.into_iter();
        let fitting = |(_, ty): &(&str, Type)| {
            given.next().filter(|given| given.ty == *ty).map_or(Value::Unknown(GapKind::Construct), |given| given.value)
        };
        let value = self.invoke(name, function.parameters.iter().map(fitting).collect(), Poly::int(1))?;
        Ok(if function.result == *result { value } else { Value::Unknown(GapKind::Construct) })
    }

    /// `copies` gets the site of a struct that is passed in memory. `register` is that of the call.
    fn argument(&mut self, argument: &Argument<'a>, register: &'a str, copies: &mut Vec<SiteId>) -> PassedValue<'a> {
        let Typed { ty, .. } = &argument.value;
        let value = self.operand(&argument.value);
        let Some(bytes) = argument.copied_bytes else { return PassedValue { ty: ty.clone(), value } };
        let source = self.values().pointer(value);
        let maker = self.maker(register);
        let (site, address) = self.memory().new_object(Poly::int(bytes), Storage::Stack, source.view, maker);
        let copy = Pointer { address, view: source.view };
        self.memory().hand_out_if_anything_is(site);
        copies.push(site);
        self.memory().expect_if_declared_volatile(source.view, bytes);
        self.copy_bytes(&copy, &source, Poly::int(bytes));
        self.memory().end_volatile();
        PassedValue { ty: ty.clone(), value: Value::Pointer(copy) }
    }

    /// How the analysis of escapes knows what the call with this result makes.
    pub fn maker(&self, register: &'a str) -> Object<'a> {
        Object::Made { function: self.frame.function.name, register }
    }

    fn invoke(&mut self, name: &'a str, arguments: Vec<Value<'a>>, cost: Poly) -> Lowered<Value<'a>> {
        if !self.selection.inlined.contains(name) {
            return Ok(self.enter_procedure(name, arguments, cost));
        }
        if !cost.is_zero() {
            self.emitter.pay();
        }
        let function = &self.module.functions[name];
        crate::format::lower::grow(|| self.run(function, Entered::Inlined, arguments))
    }

    /// Runs a function from the current point.
    fn run(&mut self, function: &'m Function<'a>, entered: Entered, arguments: Vec<Value<'a>>) -> Lowered<Value<'a>> {
        let Some(body) = &function.body else { return Ok(Value::Unknown(GapKind::Construct)) };
        let caller = std::mem::replace(&mut self.frame, Frame::new(function, entered, self.module, self.settings));
        let line = self.emitter.line();
        self.emitter.set_function(function.name);
        for ((register, _), mut value) in function.parameters.iter().zip(arguments) {
            if let (Value::Pointer(pointer), (_, Some(ty))) = (&mut value, self.frame.declared(register)) {
                pointer.view = Some(View { ty, offset: 0 });
            }
            self.locals().define(register, value);
        }
        let result = self.blocks(body)?;
        self.locals().end_frame();
        self.emitter.flush_tests();
        self.emitter.set_function(caller.function.name);
        self.emitter.set_line(line);
        self.frame = caller;
        Ok(result)
    }
}
