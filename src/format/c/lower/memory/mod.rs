//! Memory, behind one interface. No other code of the lowering makes a [`Site`] or an [`Access`].
//!
//! A pointer is an object and an offset. An object comes from a *site*: a declaration, a literal or a call of `malloc`.
//! An access is one abstract step, and the passes later decide which variables stand for which bytes.
//!
//! The interface speaks of addresses, shapes and terms. It knows no instruction and no register.

mod accesses;
mod objects;
mod pointers;
mod replay;
mod sites;
mod volatile;

pub use objects::{Exposure, InitialContents};

use super::emitter::Emitter;
use super::settings::Settings;
use crate::format::c::escapes::{HandedOut, World};
use crate::format::c::flow::{Access, AccessMode, Assumptions, Choice, Flow, PlainVolatile, Site, Step, StepKind};
use crate::format::c::ir::{Function, Module, View};
use crate::format::c::selection::Selection;
use crate::kernel::arith::{Poly, Var};
use rustc_hash::FxHashMap;

/// The position of a site in the flow.
pub type SiteId = usize;

pub struct MemoryState<'a> {
    sites: Vec<Site>,
    /// There are none if accesses are checked.
    assumptions: Option<Assumptions>,
    handed_out: HandedOut<'a>,
    /// That of the accesses of the current instruction.
    access_mode: AccessMode,
    /// By their object: the sites of calls like `malloc`, until a variable gives them a name.
    unnamed_sites: FxHashMap<Poly, SiteId>,
    /// By their object: the types of the compiler's temporaries, which are those of what was copied there.
    copied_views: FxHashMap<Poly, View<'a>>,
    plain_volatile: Option<PlainVolatile>,
}

impl<'a> MemoryState<'a> {
    pub fn new(module: &Module<'a>, selection: &Selection<'a>, settings: Settings) -> Self {
        MemoryState {
            sites: Vec::new(),
            assumptions: settings.assumptions(),
            handed_out: handed_out(module, selection, settings),
            access_mode: AccessMode::default(),
            unnamed_sites: FxHashMap::default(),
            copied_views: FxHashMap::default(),
            plain_volatile: None,
        }
    }

    pub fn write_to(self, flow: &mut Flow) {
        flow.sites = self.sites;
        flow.assumptions = self.assumptions;
        flow.plain_volatile = self.plain_volatile;
    }
}

/// What unknown code can get at.
fn handed_out<'a>(module: &Module<'a>, selection: &Selection<'a>, settings: Settings) -> HandedOut<'a> {
    let entry = &module.functions[selection.entry];
    if settings.is_of_a_project() {
        return HandedOut::everything();
    }
    if settings.has_given_globals() {
        return HandedOut::of(module, &Vec::from_iter(module.functions.values()), entry, World::Open);
    }
    let read: Vec<&Function> = selection.read.iter().map(|name| &module.functions[name]).collect();
    HandedOut::of(module, &read, entry, World::Closed)
}

/// The operations on memory, at the emitter's current point.
pub struct Memory<'e, 'a> {
    emitter: &'e mut Emitter,
    state: &'e mut MemoryState<'a>,
    module: &'e Module<'a>,
    settings: Settings<'e>,
}

impl<'e, 'a> Memory<'e, 'a> {
    pub fn new(
        emitter: &'e mut Emitter,
        state: &'e mut MemoryState<'a>,
        module: &'e Module<'a>,
        settings: Settings<'e>,
    ) -> Self {
        Memory { emitter, state, module, settings }
    }

    fn access(&mut self, access: Access, results: &[Var]) {
        self.account_for(&access);
        let access_mode = self.state.access_mode;
        self.emitter.add(|from, to, line| Step {
            kind: StepKind::Memory(Box::new(access), access_mode),
            ..Step::choice(from, to, results, Choice::RESULT, line)
        });
    }
}
