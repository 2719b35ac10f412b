//! A rule as the file states it.

use super::{Location, Rule};
use crate::arith::{Formula, Poly, Var};
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GapKind {
    NegativeExponent,
    DivisionByZero,
    Quantifier,
    Wraparound,
    Float,
    BitOperation,
    Memory,
    Pointer,
    FunctionPointer,
    Library,
    NoResult,
    Construct,
    InvalidAccess,
    /// Where accesses are assumed, a witness still gives each pointer the start of its object.
    BeforePointer,
    /// The way past a call that is not inlined.
    Return,
    /// A call of a function that is not read.
    Call,
    /// The same, where nothing is known of the function.
    UndecidedCall,
}

impl GapKind {
    pub fn description(self) -> &'static str {
        match self {
            GapKind::NegativeExponent => "a power whose exponent may be negative",
            GapKind::DivisionByZero => "a division by what may be 0",
            GapKind::Quantifier => "a universal quantifier that is not linear",
            GapKind::Wraparound => "an unsigned value that may go below 0",
            GapKind::Float => "a floating-point value",
            GapKind::BitOperation => "a bit operation",
            GapKind::Memory => "a value in memory that is not tracked",
            GapKind::Pointer => "a pointer whose object is not known",
            GapKind::FunctionPointer => "a function pointer",
            GapKind::Library => "a part of the library that is not modelled",
            GapKind::NoResult => "a function that ends without a result",
            GapKind::Construct => "a construct that is not modelled",
            GapKind::InvalidAccess => "an access that may lie outside any live object, or in a linked structure",
            GapKind::BeforePointer => "an access that may lie before the pointer that the caller gives",
            GapKind::Call => "a call that is only taken to end",
            GapKind::UndecidedCall => "a call of a function that may not end",
            GapKind::Return => "a call that is known only by a summary",
        }
    }
}

/// A construct whose value is unknown, and may matter, unless a condition holds.
#[derive(Clone, Debug)]
pub struct Gap {
    pub kind: GapKind,
    pub known_if: Formula,
    /// Where the rule stands for several lines.
    pub line: Option<usize>,
}

/// Something that happens along a rule of a C program. No proof depends on it.
#[derive(Clone, Debug)]
pub enum Event {
    /// What the user should know, such as that a value wraps, if the condition holds.
    Remark { when: Formula, text: Arc<str> },
    /// A function from elsewhere returns a value.
    Input { function: Arc<str>, value: Poly },
    /// Such a function is asked for input, so a run that goes on for ever may be waiting.
    Asks(Arc<str>),
    /// An object or a frame is allocated.
    Takes { region: Region, bytes: Poly },
    /// One is released.
    GivesBack(Region),
}

/// Where the memory of a compiled program comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Region {
    Heap,
    /// The objects on the stack.
    Locals,
    /// The calls on the stack.
    Frames,
}

impl Region {
    /// The most bytes that a replay asks for at once.
    pub fn largest_object(self) -> i64 {
        if self == Region::Heap { 1 << 30 } else { 4 << 20 }
    }
}

impl Event {
    pub fn is_input(&self) -> bool {
        matches!(self, Event::Input { .. })
    }

    /// Whether a harness needs it, so that it must stay on its rule.
    pub fn is_replayed(&self) -> bool {
        matches!(self, Event::Input { .. } | Event::Takes { .. } | Event::GivesBack(_))
    }

    pub fn substitute(&self, image: &dyn Fn(Var) -> Option<Poly>) -> Option<Event> {
        Some(match self {
            Event::Remark { when, text } => Event::Remark { when: when.substitute(image)?, text: text.clone() },
            Event::Asks(_) | Event::GivesBack(_) => self.clone(),
            Event::Takes { region, bytes } => Event::Takes { region: *region, bytes: bytes.substitute(image)? },
            Event::Input { function, value } => {
                Event::Input { function: function.clone(), value: value.substitute(image)? }
            }
        })
    }
}

/// Says of a rule that it is taken only if some location can be reached in a state: the exit of a procedure for the way
/// past a call, or a further predicate in the body of a Horn clause.
#[derive(Clone, Debug)]
pub struct Return {
    pub exit: Location,
    /// Variables of the exit, each with its value there as a term of the rule.
    pub values: Vec<(Var, Poly)>,
}

impl Return {
    /// What a formula that holds at the exit says of the rule. `None` if a term passes the size limits.
    pub fn summary(&self, at_exit: &Formula) -> Option<Formula> {
        let value = |var: Var| self.values.iter().find(|(own, _)| *own == var).map(|(_, term)| term.clone());
        let usable = at_exit.conjuncts().iter().filter(|conjunct| !conjunct.any_var(&mut |var| value(var).is_none()));
        Formula::all(usable.cloned()).substitute(&value)
    }
}

/// One target of a rule of the file.
#[derive(Clone, Debug)]
pub struct Transition {
    /// Allows any value at a gap, so it has every real step. Its cost is the lower one.
    pub possible: Rule,
    pub upper_cost: Poly,
    pub gaps: Vec<Gap>,
    pub events: Vec<Event>,
    pub local_names: Vec<String>,
    pub line: usize,
    /// If the rule has several targets: the positions of their transitions. These are all taken at once, and have the
    /// same source, guard, locals and costs. The cost is paid once.
    pub fork: Option<Range<usize>>,
    /// For the second target of a call. The first is the way into it.
    pub returns: Option<Return>,
    /// The further predicates in the body of a Horn clause.
    pub premises: Vec<Return>,
}

impl Transition {
    /// All that must have been reached elsewhere.
    pub fn all_premises(&self) -> impl Iterator<Item = &Return> {
        self.returns.iter().chain(&self.premises)
    }

    /// Each step of it is real, provided that its premises hold.
    pub fn certain_given_premises(&self) -> Rule {
        let known = self.gaps.iter().filter(|gap| gap.kind != GapKind::Return).map(|gap| gap.known_if.clone());
        self.possible.with_guard(self.possible.guard.and(&Formula::all(known)))
    }
    /// Avoids the gaps, so each of its steps is real.
    pub fn certain(&self) -> Rule {
        self.possible.with_guard(self.possible.guard.and(&Formula::all(self.gaps.iter().map(|g| g.known_if.clone()))))
    }
}
