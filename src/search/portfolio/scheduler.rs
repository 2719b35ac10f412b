//! Runs a goal's engines: side by side where there are threads, and in turns where there are not.
//!
//! Each engine has a clock that its effort moves, and the one whose clock is lowest goes next. The clocks count effort
//! and not time, so one thread always does the same.

use super::strategy::Member;
use crate::search::engines::{Engine, Progress};
use crate::search::smt::Solver;
use crate::search::workspace::Workspace;
use std::time::{Duration, Instant};

/// What a step costs besides the work that the engine counts, so that every clock moves.
const EFFORT_OF_A_STEP: u64 = 20;

/// The most of its time that a thread spends on the parallel work of engines on other threads.
const LENT_SHARE: f32 = 0.75;

/// The delays are meant for up to this many rules, and grow in proportion beyond.
const RULES_OF_A_SMALL_PROGRAM: u64 = 200;

struct Slot<'a> {
    member: Member,
    /// It is built at its first turn.
    engine: Option<Box<dyn Engine + 'a>>,
    effort: u64,
    news: usize,
    effort_at_news: u64,
    time: Duration,
}

impl<'a> Slot<'a> {
    fn new(mut member: Member, workspace: &Workspace) -> Self {
        // A head start is of use only if it lets an engine get through the program.
        member.delay *= (workspace.program.rule_count() as u64 / RULES_OF_A_SMALL_PROGRAM).max(1);
        Slot { member, engine: None, effort: 0, news: 0, effort_at_news: 0, time: Duration::ZERO }
    }

    fn clock(&self) -> u64 {
        self.member.delay + self.member.rate * self.effort
    }

    fn step(&mut self, workspace: &'a Workspace<'a>, solver: &mut Solver) -> Progress {
        let _span = tracing::info_span!("engine", kind = ?self.member.kind).entered();
        let effort_before = solver.effort();
        let started = Instant::now();
        let progress = self.engine.get_or_insert_with(|| (self.member.build)(workspace)).step(solver);
        self.effort += solver.effort() - effort_before + EFFORT_OF_A_STEP;
        self.time += started.elapsed();
        if progress == Progress::Working && !self.is_out_of_patience(workspace) {
            return Progress::Working;
        }
        tracing::info!(effort = self.effort, microseconds = self.time.as_micros(), "nothing left to try");
        Progress::Done
    }

    fn is_out_of_patience(&mut self, workspace: &Workspace) -> bool {
        let Some(patience) = self.member.patience else { return false };
        let news = (patience.news)(workspace);
        if news != self.news {
            self.news = news;
            self.effort_at_news = self.effort;
        }
        self.effort - self.effort_at_news > (patience.effort)(workspace)
    }
}

/// Returns when all engines are done, or the deadline has passed.
pub fn run<'a>(team: &[Member], workspace: &'a Workspace<'a>) {
    let threads = deal(team, rayon::current_num_threads());
    rayon::broadcast(|thread| {
        let own = team.iter().zip(&threads).filter(|(_, dealt)| **dealt == thread.index());
        interleave(own.map(|(member, _)| Slot::new(*member, workspace)).collect(), workspace);
    });
}

/// The thread of each member. Those with the largest shares of time go first, each to the least loaded thread.
fn deal(team: &[Member], thread_count: usize) -> Vec<usize> {
    const WHOLE: u64 = 1_000_000;
    let mut order: Vec<usize> = (0..team.len()).collect();
    order.sort_by_key(|&index| team[index].rate);
    let mut loads = vec![0; thread_count];
    let mut threads = vec![0; team.len()];
    for index in order {
        let lightest = (0..thread_count).min_by_key(|&thread| loads[thread]).unwrap_or(0);
        loads[lightest] += WHOLE / team[index].rate.max(1);
        threads[index] = lightest;
    }
    threads
}

fn interleave<'a>(mut slots: Vec<Slot<'a>>, workspace: &'a Workspace<'a>) {
    let mut solver = Solver::new(workspace.deadline);
    // Plans and components of other engines wait for idle threads, and this one is never idle. So it lends some time.
    let started = Instant::now();
    let mut lent = Duration::ZERO;
    while !solver.is_late()
        && let Some(next) = (0..slots.len()).min_by_key(|&index| slots[index].clock())
    {
        if slots[next].step(workspace, &mut solver) == Progress::Done {
            slots.remove(next);
        }
        if rayon::current_num_threads() > 1 && lent < started.elapsed().mul_f32(LENT_SHARE) {
            let before = Instant::now();
            rayon::yield_now();
            lent += before.elapsed();
        }
    }
}
