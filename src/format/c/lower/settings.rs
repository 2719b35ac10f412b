//! The modes of a reading. Each is decided here once, from the question, and the other parts ask by name.

use super::integers::IntegerSemantics;
use crate::format::c::flow::{Assumptions, END, ERROR};
use crate::format::c::ir::{Function, Module};
use crate::format::c::selection::Selection;
use crate::format::c::shape::{ScalarSort, Shape, two_to};
use crate::format::question::{COptions, Purpose};
use crate::format::scope::{Callee, Scope};
use crate::kernel::arith::Num;
use crate::kernel::its::Location;

#[derive(Clone, Copy)]
pub struct Settings<'m> {
    pub integers: IntegerSemantics,
    purpose: Purpose,
    assumes_accesses: bool,
    /// What is taken for granted of the other functions of a project. It counts only where accesses are assumed.
    scope: Option<&'m Scope>,
    starts_in_main: bool,
    pointer_bytes: i64,
}

impl<'m> Settings<'m> {
    pub fn new(options: &'m COptions, module: &Module, selection: &Selection) -> Self {
        Settings {
            integers: IntegerSemantics::new(options.integers, options.purpose),
            purpose: options.purpose,
            assumes_accesses: options.assumes_accesses(),
            scope: options.scope.as_ref().filter(|_| options.assumes_accesses()),
            starts_in_main: selection.entry == "@main",
            pointer_bytes: module.types.pointer().bytes,
        }
    }

    pub fn pointer_shape(self) -> Shape {
        Shape { bytes: self.pointer_bytes, sort: ScalarSort::Pointer }
    }

    /// Where a failed assertion leads. It just ends a run that is searched for overflows.
    pub fn after_failure(self) -> Location {
        if self.purpose == Purpose::Overflow { END } else { ERROR }
    }

    /// Whether only those runs are certain that a harness can repeat in the compiled program.
    pub fn is_for_replay(self) -> bool {
        self.purpose == Purpose::Replay
    }

    /// Whether an invalid access ends the run. Otherwise a proof must show that there is none.
    pub fn assumes_accesses(self) -> bool {
        self.assumes_accesses
    }

    /// What the passes must know where accesses are assumed.
    pub fn assumptions(self) -> Option<Assumptions> {
        let largest_object = &two_to(self.pointer_shape().bits() - 1) - &Num::ONE;
        self.assumes_accesses.then(|| Assumptions {
            largest_object: self.integers.bounds_sizes_of_objects().then_some(largest_object),
            tests_for_null: false,
            focus: self.scope.map(|scope| scope.focus).unwrap_or_default(),
            is_of_a_project: self.is_of_a_project(),
        })
    }

    /// A run from `main` is the whole program. Any other may share memory with a device, a signal handler or a thread.
    pub fn is_alone_with_its_memory(self) -> bool {
        self.starts_in_main
    }

    /// Whether the globals hold anything at the start, and not their initial values.
    pub fn has_given_globals(self) -> bool {
        self.assumes_accesses && !self.starts_in_main
    }

    /// Whether the pointers that a run starts with lead to memory that is input. No harness can set that, and the
    /// arguments of `main` are strings and not just any memory.
    pub fn has_memory_of_a_caller(self) -> bool {
        self.has_given_globals() && !self.is_for_replay()
    }

    /// Whether the file is one of several, whose code may use all that it exports.
    pub fn is_in_open_world(self) -> bool {
        self.has_given_globals() || self.is_of_a_project()
    }

    /// Whether the question is about one function of a project.
    pub fn is_of_a_project(self) -> bool {
        self.scope.is_some()
    }

    /// Whether the run is from the `main` of a project, before which a constructor of another file may have run.
    pub fn may_follow_other_constructors(self) -> bool {
        self.is_of_a_project() && self.starts_in_main
    }

    /// Only the answers for the functions of a project tell waiting from spinning.
    pub fn records_requests_for_input(self) -> bool {
        self.is_of_a_project()
    }

    /// Only a scope says that the calls of a function which was handed out end.
    pub fn takes_callbacks_to_end(self) -> bool {
        self.is_of_a_project()
    }

    pub fn takes_pointer_calls_to_end(self) -> bool {
        self.scope.is_some_and(|scope| scope.has_pointer_calls)
    }

    /// For a function that the file does not define. In a project, the scope must list it.
    pub fn takes_call_to_end(self, function: &Function) -> bool {
        !self.is_of_a_project() || self.callee(function).is_some()
    }

    /// Whether a call gets to the body that the file shows. In a project, another may replace a weak one.
    pub fn reaches_body_of(self, function: &Function) -> bool {
        function.body.is_some() && !(function.is_weak && self.is_of_a_project())
    }

    /// What the scope says of a function.
    pub fn callee(self, function: &Function) -> Option<&'m Callee> {
        self.scope?.callees.get(function.name)
    }
}
