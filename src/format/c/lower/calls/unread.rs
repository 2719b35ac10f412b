//! Calls whose callee is not read, in an answer about one function of a project. Its scope says what they do.

use super::arguments::{PassedValue, declared_type, is_integer_input};
use super::unknown_code::Unknowns;
use crate::format::c::flow::END;
use crate::format::c::ir::Function;
use crate::format::c::library::table;
use crate::format::c::lower::Translator;
use crate::format::c::lower::values::{Value, bits_of, shape_of};
use crate::format::c::shape::Interval;
use crate::format::scope::{Callee, CalleeCost, Ending};
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};
use std::collections::BTreeMap;

fn returns_once(function: &Function) -> bool {
    let is_the_librarys = function.body.is_none() && table::returns_twice(function.name);
    !function.returns_twice && !is_the_librarys
}

impl<'a> Translator<'_, 'a> {
    pub(super) fn call_pointer(&mut self) -> Value<'a> {
        if !self.settings.takes_pointer_calls_to_end() {
            self.emitter.give_up(GapKind::FunctionPointer);
            return Value::Unknown(GapKind::FunctionPointer);
        }
        self.locals().save_registers(&|_| true);
        self.emitter.pay();
        self.keep_witnesses_out();
        self.run_unknown_code(&[], Unknowns::AreGaps);
        Value::Unknown(GapKind::FunctionPointer)
    }

    /// A function of the library that is not modelled. `None` unless the scope takes it to end.
    pub fn call_outside(&mut self, function: &Function<'a>, given: &[PassedValue<'a>]) -> Option<Value<'a>> {
        (returns_once(function) && self.settings.callee(function) == Some(&Callee::Outside)).then_some(())?;
        self.keep_witnesses_out();
        self.run_unknown_code(given, Unknowns::AreGaps);
        if function.never_returns {
            self.emitter.leave_for(END);
        }
        Some(Value::Unknown(GapKind::Library))
    }

    /// No witness passes it, since the callee may exit, or need more of its arguments than they have.
    fn keep_witnesses_out(&mut self) {
        self.emitter.certain_only_if(Formula::constant(false), GapKind::Call);
    }

    pub(super) fn call_ending(&mut self, name: &'a str, ending: &Ending, given: &[PassedValue<'a>]) -> Value<'a> {
        let function = &self.module.functions[name];
        if !returns_once(function) {
            self.emitter.give_up(GapKind::Library);
            return Value::Unknown(GapKind::Library);
        }
        // The cost is only an upper bound, so no witness may get to pay it.
        self.keep_witnesses_out();
        let cost = ending.cost.as_ref().and_then(|cost| self.cost_of_call(function, cost, given));
        let cost = cost.unwrap_or_else(|| self.emitter.gap(&Interval::NATURAL, GapKind::Call));
        self.emitter.pay_for(cost.plus(1));
        let own = self.survey.effects(self.module).by_function.get(name);
        let is_shown = own.is_some() && ending.file.is_none() && !function.is_weak;
        if !is_shown || own.is_some_and(|effects| effects.writes_memory) {
            self.memory().may_write_what_is_handed_out();
        }
        self.change_globals(&|global| own.is_some_and(|effects| effects.globals.contains(global)));
        self.change_errno();
        let runs_unknown_code = !is_shown || own.is_some_and(|effects| effects.runs_unknown_code);
        if ending.calls_back || (runs_unknown_code && !ending.stays_away()) {
            self.memory().may_write_what_is_handed_out();
            self.call_back();
        }
        if function.never_returns {
            self.emitter.leave_for(END);
        }
        Value::Unknown(GapKind::Call)
    }

    /// `None` if the arguments do not fit the parameters.
    fn cost_of_call(&mut self, function: &Function<'a>, cost: &CalleeCost, given: &[PassedValue<'a>]) -> Option<Poly> {
        let integers: Vec<usize> = (0..given.len()).filter(|&position| is_integer_input(&given[position].ty)).collect();
        let mut sizes: BTreeMap<Var, Poly> = BTreeMap::new();
        for var in cost.term.vars() {
            let position = *integers.get(var.index()).filter(|_| var.is_state())?;
            let PassedValue { ty, value } = &given[position];
            let shape = shape_of(self.module, ty, Some(declared_type(function, position)?))?;
            let int = self.values().int(value.clone(), bits_of(ty));
            let int = self.integers().read(&int, shape.sort);
            let is_natural = Formula::non_negative(&int.term).or(&Formula::constant(int.is_natural()));
            sizes.insert(
                var,
                self.emitter.by_cases(&[(is_natural.clone(), int.term.clone()), (is_natural.negated(), -&int.term)]),
            );
        }
        cost.term.substitute(&|var| sizes.get(&var).cloned())
    }
}
