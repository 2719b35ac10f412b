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
mod instructions;
mod integers;
mod library;
mod locals;
mod merging;
mod steps;
mod values;

pub use library::{ASSERTIONS, ASSUMPTIONS, FAILURES, is_of_library};

use super::flow::{END, FIXED_POINTS, Flow, START, UNDEFINED};
use super::ir::{Module, View};
use super::survey::Survey;
use crate::arith::{Formula, Poly, Var};
use crate::its::{COptions, GapKind, Integers, Location, Purpose};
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
    integers: Integers,
    purpose: Purpose,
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
    /// Since the last store or branch. C leaves their order open.
    recent_inputs: usize,
}

pub fn lower<'a>(module: &Module<'a>, survey: &Survey<'a>, options: &COptions) -> Lowered<Flow> {
    let COptions { integers, purpose, .. } = *options;
    let entry = &module.functions[survey.entry];
    // In a run that ends at its first overflow, each variable is within its type.
    let integers = if purpose == Purpose::Overflow { Integers::Wrapping } else { integers };
    let mut lowering = Lowering {
        module,
        survey,
        integers,
        purpose,
        flow: Flow { integers, is_for_replay: purpose == Purpose::Replay, ..Flow::default() },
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
        recent_inputs: 0,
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
        let (first_line, main) = (self.line, self.point());
        self.at = main;
        if self.module.has_hidden_calls {
            self.give_up(GapKind::Construct);
        }
        self.run_entry()?;
        self.go_to(END);
        while let Some(name) = self.unlowered.pop() {
            self.lower_procedure(name)?;
        }
        // Only now is it known which globals are used.
        (self.at, self.line) = (START, first_line);
        self.go_to_new_point();
        self.initialize_globals();
        self.go_to(main);
        Ok(())
    }

    fn check_length(&self) -> Lowered {
        if self.flow.steps.len().max(self.flow.points.len()) > MAX_STEPS { Err(TooLong(self.line)) } else { Ok(()) }
    }
}
