//! From the IR to a flow.
//!
//! Each part owns its state, and uses only those before it:
//!
//! | part | owns |
//! | --- | --- |
//! | [`emitter`] | the points, steps and variables |
//! | [`integers`] | what an integer means, and what an overflow does |
//! | [`settings`] | the other modes of a reading |
//! | [`memory`] | the sites, and all accesses |
//! | [`values`] | nothing: it joins integers and pointers into what a register holds |
//! | [`frame`] | the registers, locals and blocks of the current function |
//!
//! On top, the [`Translator`] goes through the [`code`] and its [`calls`], and knows the [`library`].

mod calls;
mod code;
mod emitter;
mod frame;
mod integers;
mod library;
mod memory;
mod settings;
mod values;

pub use calls::is_integer_input;
pub use emitter::TooLong;

use crate::format::c::flow::{END, Flow, START};
use crate::format::c::ir::{AccessType, Module};
use crate::format::c::order::OpenOrder;
use crate::format::c::selection::Selection;
use crate::format::c::survey::Survey;
use crate::format::question::COptions;
use crate::format::source_map::GapKind;
use calls::Procedures;
use code::Globals;
use emitter::Emitter;
use frame::{Entered, Frame, Locals};
use integers::{Arithmetic, IntegerMarks};
use library::Streams;
use memory::{Memory, MemoryState};
use settings::Settings;
use values::Values;

type Lowered<T = ()> = Result<T, TooLong>;

struct Translator<'m, 'a> {
    module: &'m Module<'a>,
    survey: &'m Survey<'a>,
    selection: &'m Selection<'a>,
    settings: Settings<'m>,
    /// What a replay keeps out of.
    open_order: OpenOrder<'a>,
    emitter: Emitter,
    integer_marks: IntegerMarks,
    memory_state: MemoryState<'a>,
    frame: Frame<'m, 'a>,
    globals: Globals<'a>,
    procedures: Procedures<'a>,
    streams: Streams,
}

pub fn lower<'a>(
    module: &Module<'a>,
    survey: &Survey<'a>,
    selection: &Selection<'a>,
    options: &COptions,
) -> Lowered<Flow> {
    let entry = &module.functions[selection.entry];
    let settings = Settings::new(options, module, selection);
    let mut translator = Translator {
        module,
        survey,
        selection,
        settings,
        open_order: if settings.is_for_replay() { OpenOrder::of(module, survey) } else { OpenOrder::default() },
        emitter: Emitter::new(entry.name, entry.line.max(1)),
        integer_marks: IntegerMarks::default(),
        memory_state: MemoryState::new(module, selection, settings),
        frame: Frame::new(entry, Entered::Inlined, module, settings),
        globals: Globals::default(),
        procedures: Procedures::default(),
        streams: Streams::default(),
    };
    translator.program()?;
    Ok(translator.finish_flow())
}

impl<'m, 'a> Translator<'m, 'a> {
    fn program(&mut self) -> Lowered {
        let first_line = self.emitter.line();
        let main = self.emitter.point();
        self.emitter.start_at(main);
        // What a constructor does before `main` is among all that the globals may hold.
        if self.module.has_hidden_calls && !self.settings.has_given_globals() {
            self.emitter.give_up(GapKind::Construct);
        }
        // The compiler folds an initializer without any check.
        if let Some(overflow) = self.module.constant_overflows.first() {
            self.integers().may_overflow_unseen(overflow.line.unwrap_or(first_line));
        }
        self.run_entry()?;
        self.emitter.go_to(END);
        self.lower_procedures()?;
        // Only now is it known which globals are used.
        self.emitter.start_at(START);
        self.emitter.set_line(first_line);
        self.memory().begin_accesses(AccessType::default());
        self.emitter.go_to_new_point();
        self.initialize_streams();
        self.initialize_globals();
        self.emitter.go_to(main);
        Ok(())
    }

    fn finish_flow(self) -> Flow {
        let mut flow = self.emitter.finish();
        flow.integers = self.settings.integers.mode();
        flow.is_for_replay = self.settings.is_for_replay();
        flow.trusts_initial_values = self.globals.trusts_initial_values;
        self.integer_marks.write_to(&mut flow);
        self.memory_state.write_to(&mut flow);
        flow
    }

    fn integers(&mut self) -> Arithmetic<'_> {
        Arithmetic::new(&mut self.emitter, &mut self.integer_marks, self.settings.integers)
    }

    fn memory(&mut self) -> Memory<'_, 'a> {
        Memory::new(&mut self.emitter, &mut self.memory_state, self.module, self.settings)
    }

    fn values(&mut self) -> Values<'_, 'a> {
        let Translator { emitter, integer_marks, memory_state, module, settings, .. } = self;
        Values { emitter, integer_marks, memory_state, module, settings: *settings }
    }

    fn locals(&mut self) -> Locals<'_, 'm, 'a> {
        let Translator { frame, emitter, integer_marks, memory_state, module, settings, .. } = self;
        Locals::new(frame, Values { emitter, integer_marks, memory_state, module, settings: *settings })
    }
}
