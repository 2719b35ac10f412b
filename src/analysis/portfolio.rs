//! Runs the engines: side by side where there are threads, and in turns where there are not.

use super::context::Context;
use super::nonterm::{ClosedSets, ConcreteRuns};
use super::outcome::Board;
use super::search::{Chaining, Learning};
use super::termination::Termination;
use super::{Analyzer, Goal, StopReason};
use crate::its::Program;
use crate::smt::{Deadline, Solver};

/// One way to search for a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EngineKind {
    /// Walks the graph symbolically, and learns accelerated rules from the cycles that it meets.
    Learning,
    /// Accelerates loops and eliminates locations, from the inside out.
    Chaining,
    /// Runs the program on small values, and jumps over long loops.
    Runs,
    /// Generalizes long concrete runs to recurrent sets over several paths.
    Sets,
    /// Proves termination with invariants, ranking functions and refinement.
    Ranking,
}

#[derive(PartialEq)]
pub enum Progress {
    Working,
    Done,
}

/// A search that advances in small steps, and hands what it finds to the context.
pub trait Engine {
    fn step(&mut self, context: &Context, solver: &mut Solver) -> Progress;
}

struct Slot {
    kind: EngineKind,
    engine: Box<dyn Engine>,
    /// The engine whose clock is lowest goes next.
    clock: u64,
    /// How fast the clock runs.
    rate: u64,
}

impl Slot {
    fn new(kind: EngineKind, context: &Context) -> Slot {
        // Most infinite runs are found in the first millisecond, so the dearer engines start late.
        let (engine, clock, rate): (Box<dyn Engine>, _, _) = match kind {
            EngineKind::Learning => (Box::new(Learning::new()), 0, 2),
            EngineKind::Runs => (Box::new(ConcreteRuns::new()), 40_000, 6),
            EngineKind::Chaining => (Box::new(Chaining::default()), 80_000, 4),
            EngineKind::Sets => (Box::new(ClosedSets::new()), 800_000, 10),
            EngineKind::Ranking if context.goal == Goal::Termination => (Box::new(Termination::default()), 200_000, 1),
            EngineKind::Ranking => (Box::new(Termination::default()), 1_000_000, 5),
        };
        Slot { kind, engine, clock, rate }
    }
}

pub fn run(program: &Program, settings: &Analyzer, deadline: &Deadline, board: &Board) {
    let context = Context::new(program, settings.goal, settings.techniques, deadline, board);
    // Dealt out in this order, two threads get one of the two main engines each.
    let all = [EngineKind::Learning, EngineKind::Ranking, EngineKind::Runs, EngineKind::Chaining, EngineKind::Sets];
    let kinds: Vec<_> =
        all.into_iter().filter(|kind| settings.engines.as_ref().is_none_or(|list| list.contains(kind))).collect();
    rayon::broadcast(|thread| {
        let own = kinds.iter().skip(thread.index()).step_by(thread.num_threads());
        interleave(own.map(|&kind| Slot::new(kind, &context)).collect(), &context);
    });
    if !deadline.has_passed() {
        board.lock().outcome.stop = StopReason::Exhausted;
    }
}

/// The clocks count effort and not time, so one thread always does the same.
fn interleave(mut slots: Vec<Slot>, context: &Context) {
    let mut solver = Solver::new(context.deadline);
    while let Some(index) = (0..slots.len()).min_by_key(|&i| slots[i].clock).filter(|_| !solver.is_late()) {
        let (slot, before) = (&mut slots[index], solver.effort());
        let _span = tracing::info_span!("engine", kind = ?slot.kind).entered();
        let progress = slot.engine.step(context, &mut solver);
        slot.clock += slot.rate * (solver.effort() - before + 20);
        if progress == Progress::Done {
            tracing::info!(effort = slot.clock / slot.rate, "nothing left to try");
            slots.remove(index);
        }
    }
}

/// Tells when an engine has gone on for long without news.
#[derive(Default)]
pub struct Patience {
    spent: u64,
    spent_at_news: u64,
    news: usize,
}

impl Patience {
    /// Adds effort. `news` is any count that grows with progress. True once `limit` has been spent without it.
    pub fn is_over(&mut self, effort: u64, news: usize, limit: u64) -> bool {
        self.spent += effort + 20;
        if news != self.news {
            (self.news, self.spent_at_news) = (news, self.spent);
        }
        self.spent - self.spent_at_news > limit
    }
}
