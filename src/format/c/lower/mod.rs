//! From the IR to a flow.
//!
//! A scalar whose address is not taken is a variable, and any other is an object in memory. A register is no variable:
//! it holds a term over the variables where the lowering stands, and is saved only if one of those changes before its
//! last use. So `i = i + 1` becomes that one assignment.

mod accesses;
mod arithmetic;
mod bits;
mod blocks;
mod calls;
mod globals;
mod inputs;
mod instructions;
mod integers;
mod library;
mod locals;
mod merging;
mod register_uses;
mod replay;
mod roots;
mod steps;
mod undeclared;
mod unknown_code;
mod unread;
mod values;
mod volatile;
mod wraps;

pub use inputs::is_integer_input;

use super::escapes::HandedOut;
use super::flow::{Assumptions, END, FIXED_POINTS, Flow, Manner, START, UNDEFINED};
use super::ir::{Module, View};
use super::order::OpenOrder;
use super::selection::Selection;
use super::shape::two_to;
use super::survey::Survey;
use crate::format::question::{COptions, Integers, Purpose};
use crate::format::scope::Scope;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Num, Poly, Var};
use crate::kernel::its::Location;
use calls::Frame;
use globals::Globals;
use rustc_hash::FxHashMap;

/// The passes need some room above this for the accesses to memory.
const MAX_STEPS: usize = 600_000;

/// The line at which the flow passed its limit.
pub struct TooLong(pub usize);

type Lowered<T = ()> = Result<T, TooLong>;

struct Lowering<'m, 'a> {
    module: &'m Module<'a>,
    survey: &'m Survey<'a>,
    selection: &'m Selection<'a>,
    scope: Option<&'m Scope>,
    integers: Integers,
    purpose: Purpose,
    handed_out: HandedOut<'a>,
    /// The register of the current instruction, and the manner of its accesses.
    register: &'a str,
    manner: Manner,
    flow: Flow,
    frame: Frame<'m, 'a>,
    globals: Globals<'a>,
    /// The point that the next step starts from, what has been tested since, and the user's line.
    at: Location,
    tested: Vec<Formula>,
    line: usize,
    /// The variables that stores change, each with the name of its type.
    assignable: FxHashMap<Var, Option<String>>,
    /// By their object: the sites of calls like `malloc`, until a variable gives them a name.
    unnamed_sites: FxHashMap<Poly, usize>,
    /// By their object: the types of the compiler's temporaries, which are those of what was copied there.
    copied_views: FxHashMap<Poly, View<'a>>,
    /// For each function that has been called and not inlined, its procedure.
    procedures: FxHashMap<&'a str, usize>,
    unlowered: Vec<&'a str>,
    /// What a replay keeps out of.
    open_order: OpenOrder<'a>,
}

pub fn lower<'a>(
    module: &Module<'a>,
    survey: &Survey<'a>,
    selection: &Selection<'a>,
    options: &COptions,
) -> Lowered<Flow> {
    let COptions { integers, purpose, .. } = *options;
    let entry = &module.functions[selection.entry];
    // In a run that ends at its first overflow, each variable is within its type.
    let integers = if purpose == Purpose::Overflow { Integers::Wrapping } else { integers };
    let scope = options.scope.as_ref();
    let largest_object = &two_to(8 * module.types.pointer().bytes as u32 - 1) - &Num::ONE;
    let assumptions = options.assumes_accesses().then(|| Assumptions {
        largest_object: (integers != Integers::Unbounded || purpose == Purpose::Wraps).then_some(largest_object),
        tests_for_null: false,
        focus: scope.map(|scope| scope.focus).unwrap_or_default(),
        is_of_a_project: scope.is_some(),
    });
    let mut lowering = Lowering {
        module,
        survey,
        selection,
        scope: scope.filter(|_| assumptions.is_some()),
        handed_out: unknown_code::handed_out(module, selection, options),
        register: "",
        manner: Manner::default(),
        integers,
        purpose,
        flow: Flow { integers, is_for_replay: purpose == Purpose::Replay, assumptions, ..Flow::default() },
        frame: Frame::of(entry),
        globals: Globals::default(),
        at: START,
        tested: Vec::new(),
        line: entry.line.max(1),
        assignable: FxHashMap::default(),
        unnamed_sites: FxHashMap::default(),
        copied_views: FxHashMap::default(),
        procedures: FxHashMap::default(),
        unlowered: Vec::new(),
        open_order: if purpose == Purpose::Replay { OpenOrder::of(module, survey) } else { OpenOrder::default() },
    };
    lowering.program()?;
    Ok(lowering.flow)
}

impl Lowering<'_, '_> {
    fn program(&mut self) -> Lowered {
        for _ in FIXED_POINTS {
            self.point();
        }
        for (source, target) in [(UNDEFINED[0], UNDEFINED[1]), (UNDEFINED[1], UNDEFINED[0])] {
            self.at = source;
            self.pay();
            self.go_to(target);
        }
        let first_line = self.line;
        let main = self.point();
        self.at = main;
        // What a constructor does before `main` is among all that the globals may hold.
        if self.module.has_hidden_calls && !self.has_given_globals() {
            self.give_up(GapKind::Construct);
        }
        // The compiler folds an initializer without any check.
        if let Some(overflow) = self.module.constant_overflows.first().filter(|_| self.purpose == Purpose::Overflow) {
            self.may_overflow_unseen(overflow.line.unwrap_or(first_line));
        }
        self.run_entry()?;
        self.go_to(END);
        while let Some(name) = self.unlowered.pop() {
            self.lower_procedure(name)?;
        }
        // Only now is it known which globals are used.
        (self.at, self.line, self.manner) = (START, first_line, Manner::default());
        self.go_to_new_point();
        self.initialize_globals();
        self.go_to(main);
        Ok(())
    }

    fn check_length(&self) -> Lowered {
        if self.flow.steps.len().max(self.flow.points.len()) > MAX_STEPS { Err(TooLong(self.line)) } else { Ok(()) }
    }
}
