//! The function that is being lowered: its registers, its locals and its blocks.
//!
//! A scalar whose address is not taken is a variable, and any other is an object in memory. A register is no variable:
//! it holds a term over the variables where the emitter stands, and is saved only if one of those changes before its
//! last use. So `i = i + 1` becomes that one assignment.

mod block_graph;
mod lifetimes;
mod register_uses;
mod registers;
mod source_blocks;
mod variables;

pub use block_graph::BlockGraph;

use super::memory::SiteId;
use super::settings::Settings;
use super::values::{Slot, Value, Values};
use crate::format::c::escapes::escaping_locals;
use crate::format::c::flow::Address;
use crate::format::c::ir::{Body, Function, Module, Operand, Operation};
use crate::format::c::library::keeps_no_pointer;
use crate::format::c::survey::add_addressed;
use crate::kernel::arith::{Poly, Var};
use register_uses::RegisterUses;
use rustc_hash::{FxHashMap, FxHashSet};

/// How a run gets into a function.
#[derive(Clone, Copy, PartialEq)]
pub enum Entered {
    Inlined,
    /// Other calls of it may still be running.
    AsProcedure,
}

#[derive(Clone)]
enum Local<'a> {
    /// It has no slot if its type is not modelled.
    Variable(Option<Slot<'a>>),
    Object {
        site: SiteId,
        object: Var,
        size: Poly,
    },
}

/// A local that [`source_blocks`] finds a block for.
#[derive(Clone, Copy)]
struct Undeclared<'a> {
    register: &'a str,
    scope: &'a str,
    /// Otherwise no pointer to it outlives the block, and only its contents matter.
    escapes: bool,
}

pub struct Frame<'m, 'a> {
    pub function: &'m Function<'a>,
    pub uses: RegisterUses<'a>,
    module: &'m Module<'a>,
    entered: Entered,

    // What the text says of the `alloca`s.
    /// For that of each of the user's variables, its record in the debug information.
    declarations: FxHashMap<&'a str, &'a str>,
    /// The one in which clang collects the result.
    result_place: Option<&'a str>,
    addressed: FxHashSet<&'a str>,
    /// Where accesses are assumed, those that other code may get to.
    escaping: FxHashSet<&'a str>,
    /// Those whose lifetime is marked.
    scoped: FxHashSet<&'a str>,
    undeclared: Vec<Undeclared<'a>>,

    // What changes as the instructions are lowered.
    registers: FxHashMap<&'a str, Value<'a>>,
    /// The registers whose terms a store could change.
    at_risk: Vec<&'a str>,
    /// How often each register is still to be read.
    uses_left: FxHashMap<&'a str, usize>,
    locals: FxHashMap<&'a str, Local<'a>>,
    /// The variables that this block has set to the address of a global. A format often takes that way.
    constant_pointers: FxHashMap<Var, Address>,
    /// For a variable that may not be read before it is written: another that is 1 once it is.
    written_marks: FxHashMap<Var, Var>,
    /// The sites of its objects.
    stack: Vec<SiteId>,
    /// The user's locals without marks whose declaration has been lowered.
    unmarked: Vec<&'a str>,
    /// The block of the source that the last instruction stands in.
    scope: Option<&'a str>,
}

/// The operations on the registers and locals of a frame that make steps.
pub struct Locals<'e, 'm, 'a> {
    frame: &'e mut Frame<'m, 'a>,
    values: Values<'e, 'a>,
}

impl<'e, 'm, 'a> Locals<'e, 'm, 'a> {
    pub fn new(frame: &'e mut Frame<'m, 'a>, values: Values<'e, 'a>) -> Self {
        Locals { frame, values }
    }
}

impl<'m, 'a> Frame<'m, 'a> {
    pub fn new(function: &'m Function<'a>, entered: Entered, module: &'m Module<'a>, settings: Settings) -> Self {
        let mut frame = Frame {
            function,
            uses: RegisterUses::default(),
            module,
            entered,
            declarations: FxHashMap::default(),
            result_place: None,
            addressed: FxHashSet::default(),
            escaping: FxHashSet::default(),
            scoped: FxHashSet::default(),
            undeclared: Vec::new(),
            registers: FxHashMap::default(),
            at_risk: Vec::new(),
            uses_left: FxHashMap::default(),
            locals: FxHashMap::default(),
            constant_pointers: FxHashMap::default(),
            written_marks: FxHashMap::default(),
            stack: Vec::new(),
            unmarked: Vec::new(),
            scope: None,
        };
        let Some(body) = &function.body else { return frame };
        frame.uses = RegisterUses::of(body);
        frame.uses_left = body.uses.clone();
        frame.survey_allocas(body);
        if settings.assumes_accesses() {
            frame.escaping = frame.find_escaping(body);
        }
        frame.undeclared = frame.find_undeclared(body);
        frame
    }

    fn survey_allocas(&mut self, body: &Body<'a>) {
        let mut types = FxHashMap::default();
        for instruction in body.instructions() {
            match &instruction.operation {
                Operation::Alloca(ty, _) => types.extend(instruction.result.map(|register| (register, ty))),
                Operation::Declare(register, record) => self.declarations.extend([(*register, *record)]),
                call if call.starts_a_lifetime() => {
                    self.scoped.extend(call.operands().into_iter().filter_map(Operand::register))
                }
                _ => {}
            }
        }
        add_addressed(body, &|name| types.get(name).copied(), &mut self.addressed);
        self.result_place = returned_place(body).filter(|place| !self.declarations.contains_key(place));
    }

    fn find_escaping(&self, body: &Body<'a>) -> FxHashSet<&'a str> {
        escaping_locals(body, &|name| self.module.functions.get(name).is_some_and(keeps_no_pointer))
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
