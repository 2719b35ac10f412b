//! Calls whose callee is not read, in an answer about one function of a project. Its scope says what they do.

use super::Lowering;
use super::calls::{Given, declared_type};
use super::inputs::is_integer_input;
use super::values::{Value, bits_of};
use crate::arith::{Formula, Poly, Var};
use crate::format::c::flow::{Access, Action, END, Storage};
use crate::format::c::ir::Function;
use crate::format::c::shape::Interval;
use crate::its::{Callee, CalleeCost, Ending, GapKind};
use std::collections::BTreeMap;

impl<'m, 'a> Lowering<'m, 'a> {
    pub(super) fn callee(&self, function: &Function) -> Option<&'m Callee> {
        self.scope?.callees.get(function.name)
    }

    /// No witness passes it, since the callee may exit, or need more of its arguments than they have.
    fn pass_blindly(&mut self) {
        self.add(|from, to, line| {
            Action::branch(from, to, Formula::constant(true), line).known_if(Formula::constant(false), GapKind::Call)
        });
    }

    pub(super) fn call_pointer(&mut self) -> Value<'a> {
        if !self.scope.is_some_and(|scope| scope.has_pointer_calls) {
            self.give_up(GapKind::FunctionPointer);
            return Value::Unknown(GapKind::FunctionPointer);
        }
        self.save_registers(&|_| true);
        self.pay();
        self.pass_blindly();
        self.access(Access::Disturb, &[]);
        self.change_globals(&|_| true);
        Value::Unknown(GapKind::FunctionPointer)
    }

    /// A function of the library that is not modelled. `None` unless the scope takes it to end.
    pub(super) fn call_outside(&mut self, function: &Function<'a>, given: &[Given<'a>]) -> Option<Value<'a>> {
        // These return more than once.
        let is_call = !["setjmp", "vfork", "context"].iter().any(|part| function.name.contains(part));
        (is_call && self.callee(function) == Some(&Callee::Outside)).then_some(())?;
        self.pass_blindly();
        self.clobber_arguments(given);
        self.disturb(given);
        if function.never_returns {
            self.leave_for(END);
        }
        Some(Value::Unknown(GapKind::Library))
    }

    /// What code from elsewhere may do beyond its arguments. With a function among them, it can reach the static globals.
    pub(super) fn disturb(&mut self, given: &[Given<'a>]) {
        self.access(Access::Disturb, &[]);
        let is_function = |given: &Given| {
            let Value::Pointer(pointer) = &given.value else { return false };
            let site =
                pointer.address.object.as_constant().and_then(|number| usize::try_from(number.to_i64()? - 1).ok());
            site.and_then(|site| self.flow.sites.get(site)).is_some_and(|site| site.storage == Storage::Code)
        };
        if given.iter().any(is_function) {
            self.change_globals(&|_| true);
        }
    }

    pub(super) fn call_ending(&mut self, name: &'a str, ending: &Ending, given: &[Given<'a>]) -> Value<'a> {
        let function = &self.module.functions[name];
        let cost = ending.cost.as_ref().and_then(|cost| self.cost_of_call(function, cost, given));
        let cost = cost.unwrap_or_else(|| self.gap(&Interval::NATURAL, GapKind::Call));
        self.pay_for(cost.plus(1));
        self.pass_blindly();
        let effects = self.survey.effects(name, self.module);
        if effects.is_none_or(|effects| effects.writes_memory) {
            self.disturb(given);
        }
        let is_written = |global: &str| effects.is_some_and(|own| own.calls_pointers || own.globals.contains(global));
        self.change_globals(&|global| ending.calls_back || is_written(global));
        if function.never_returns {
            self.leave_for(END);
        }
        Value::Unknown(GapKind::Call)
    }

    /// `None` if the arguments do not fit the parameters.
    fn cost_of_call(&mut self, function: &Function<'a>, cost: &CalleeCost, given: &[Given<'a>]) -> Option<Poly> {
        let integers: Vec<usize> = (0..given.len()).filter(|&position| is_integer_input(&given[position].ty)).collect();
        let mut sizes: BTreeMap<Var, Poly> = BTreeMap::new();
        for var in cost.term.vars() {
            let position = *integers.get(var.index()).filter(|_| var.is_state())?;
            let Given { ty, value } = &given[position];
            let shape = self.shape_of(ty, Some(declared_type(function, position)?))?;
            let int = self.int(value.clone(), bits_of(ty));
            let int = self.read(&int, shape.sort);
            let is_natural = Formula::non_negative(&int.term).or(&Formula::constant(int.is_natural()));
            sizes.insert(
                var,
                self.by_cases(&[(is_natural.clone(), int.term.clone()), (is_natural.negated(), -&int.term)]),
            );
        }
        cost.term.substitute(&|var| sizes.get(&var).cloned())
    }

    /// Forgets some of the globals that are variables.
    fn change_globals(&mut self, is_changed: &dyn Fn(&str) -> bool) {
        for &name in self.selection.globals.iter().filter(|name| is_changed(name)) {
            if !self.module.globals[name].is_constant
                && let Some(Some(slot)) = self.global_slot(name)
            {
                self.forget(&slot.vars, slot.shape, GapKind::Call);
            }
        }
    }
}
