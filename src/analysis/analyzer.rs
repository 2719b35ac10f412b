//! Setting up, starting and awaiting an analysis.

use super::board::{Board, Posted};
use super::goal::Goal;
use super::outcome::{Outcome, Remarks};
use super::preparation::Prepared;
use super::referee::Referee;
use super::{remarks, self_loops};
use crate::format::{Program, Stages};
use crate::kernel::solver::Deadline;
use crate::search::accel::Techniques;
use crate::search::engines::EngineKind;
use crate::search::portfolio::{self, StopReason, Strategy};
use crate::search::workspace::Workspace;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, OnceLock, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// Z3 recurses deeply on large terms.
const STACK_BYTES: usize = 16 << 20;
/// How long cancelled workers get to end, before they are left to themselves.
const WIND_DOWN: Duration = Duration::from_millis(300);
/// More threads than there is work for would only cost start-up time and memory.
const MAX_SEARCH_THREADS: usize = 8;
/// Each loop is work for one thread, so only their stacks set a limit.
const MAX_ACCELERATION_THREADS: usize = 256;

/// The settings of an analysis.
///
/// ```
/// use its_analyze::{Analyzer, Answer, Goal, Program};
///
/// let program = Program::parse("(STARTTERM (FUNCTIONSYMBOLS f)) (RULES f(x) -> f(x + 1) :|: x > 0)")?;
/// assert_eq!(Analyzer::new(Goal::Nonterm).run(&program).answer(), Answer::No);
/// # Ok::<(), its_analyze::ParseError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Analyzer {
    goal: Goal,
    timeout: Duration,
    jobs: Option<usize>,
    techniques: Techniques,
    engines: Option<Vec<EngineKind>>,
    makes_remarks: bool,
}

impl Analyzer {
    /// An analyzer with a limit of 60 seconds, all cores, all techniques and all engines.
    pub fn new(goal: Goal) -> Analyzer {
        Analyzer {
            goal,
            timeout: Duration::from_secs(60),
            jobs: None,
            techniques: Techniques::default(),
            engines: None,
            makes_remarks: true,
        }
    }

    /// Limits the wall time.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Analyzer {
        Analyzer { timeout, ..self }
    }

    /// Sets the number of threads, of which a search uses at most 8. With one,
    /// a run that ends before its limit is reproducible.
    #[must_use]
    pub fn jobs(self, jobs: usize) -> Analyzer {
        Analyzer { jobs: Some(jobs.max(1)), ..self }
    }

    /// Limits the acceleration techniques.
    #[must_use]
    pub fn techniques(self, techniques: Techniques) -> Analyzer {
        Analyzer { techniques, ..self }
    }

    /// Limits the engines, to measure what each adds.
    #[must_use]
    pub fn engines(self, engines: impl IntoIterator<Item = EngineKind>) -> Analyzer {
        Analyzer { engines: Some(engines.into_iter().collect()), ..self }
    }

    /// Leaves out the short searches that follow the answer for a C program, such as that of [`Outcome::overflow`].
    #[must_use]
    pub fn without_remarks(self) -> Analyzer {
        Analyzer { makes_remarks: false, ..self }
    }

    /// For such a search.
    fn run_aside(&self, program: &Program, goal: Goal, timeout: Duration) -> Outcome {
        Analyzer { jobs: self.jobs, ..Analyzer::new(goal).timeout(timeout).without_remarks() }.run(program)
    }

    /// Analyzes a program, and returns the best checked answer when the time is up at the latest.
    pub fn run(&self, program: &Program) -> Outcome {
        self.start(program).wait()
    }

    /// Starts an analysis on threads of its own.
    ///
    /// # Panics
    /// If the system refuses to start even one thread.
    pub fn start(&self, program: &Program) -> Analysis {
        let reserve =
            if self.makes_remarks { remarks::reserve(self.goal, program, self.timeout) } else { Duration::ZERO };
        let started = Instant::now();
        let deadline = Deadline::after(self.timeout - reserve);
        let (first_outcome, useful_threads) = match self.goal.strategy() {
            Some(_) => (Outcome::new(Stages::new(program), self.goal), MAX_SEARCH_THREADS),
            None => {
                let read = self.goal.reading_of(program).unwrap_or_else(|| program.clone());
                let outcome = self_loops::pending(self.goal.unfolding(&read));
                let threads = outcome.loops.len().clamp(1, MAX_ACCELERATION_THREADS);
                (outcome, threads)
            }
        };
        let program = first_outcome.program().clone();
        let board = Arc::new(Board::new(first_outcome));
        let jobs = self.jobs.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let mut threads = Vec::new();
        let pool = start_pool(jobs.min(useful_threads), &mut threads).or_else(|_| start_pool(1, &mut threads));
        let pool = pool.expect("the system refuses to start a thread");

        let settings = self.clone();
        let own_deadline = deadline.clone();
        let own_board = board.clone();
        pool.spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| settings.search(&program, &own_deadline, &own_board)));
            let mut posted = own_board.lock();
            posted.workers_are_done = true;
            posted.panic = result.err();
            own_board.changed.notify_all();
        });
        Analysis {
            board,
            deadline,
            pool: Some(pool),
            threads,
            settings: self.clone(),
            started,
            remarks: OnceLock::new(),
        }
    }

    fn search(&self, program: &Program, deadline: &Deadline, board: &Board) {
        match self.goal.strategy() {
            None => self_loops::accelerate(program, self.techniques, deadline, board),
            Some(strategy) => {
                if let Some(read) = self.goal.reading_of(program) {
                    let prepared = Prepared::for_engines(self.goal.unfolding(&read));
                    board.lock().outcome.prepared = prepared.clone();
                    self.run_engines(strategy, &prepared, deadline, board);
                    if rayon::current_num_threads() > 1 && !deadline.has_passed() {
                        self.run_engines_in_turns(strategy, &prepared, deadline, board);
                    }
                }
            }
        }
        if !deadline.has_passed() {
            board.lock().outcome.stop = StopReason::Exhausted;
        }
    }

    fn run_engines(&self, strategy: &dyn Strategy, prepared: &Prepared, deadline: &Deadline, board: &Board) {
        let referee = Referee::new(prepared, strategy, deadline, board);
        let whole = &prepared.whole.last().its;
        let sliced = &prepared.sliced.last().its;
        let mut team = strategy.team(whole);
        if let Some(allowed) = &self.engines {
            team.retain(|member| allowed.iter().any(|kind| kind.includes(member.kind)));
        }
        portfolio::run(
            &team,
            &Workspace::new(whole, sliced, strategy.objective(), self.techniques, deadline, &referee),
        );
    }

    /// What engines learn from each other depends on their timing. So where several threads have found no final answer,
    /// the search of one thread is repeated exactly, and they never end with less than it has.
    fn run_engines_in_turns(&self, strategy: &dyn Strategy, prepared: &Prepared, deadline: &Deadline, board: &Board) {
        let mut threads = Vec::new();
        if let Ok(pool) = start_pool(1, &mut threads) {
            pool.install(|| self.run_engines(strategy, prepared, deadline, board));
        }
        for thread in threads {
            // A panic has been passed on by `install`.
            let _ = thread.join();
        }
    }
}

/// A pool whose threads can be joined.
fn start_pool(
    size: usize,
    threads: &mut Vec<JoinHandle<()>>,
) -> Result<rayon::ThreadPool, rayon::ThreadPoolBuildError> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(size).spawn_handler(|worker| {
        threads.push(std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| worker.run())?);
        Ok(())
    });
    builder.build()
}

/// An analysis under way. Dropping it cancels it.
pub struct Analysis {
    board: Arc<Board>,
    deadline: Deadline,
    pool: Option<rayon::ThreadPool>,
    threads: Vec<JoinHandle<()>>,
    settings: Analyzer,
    started: Instant,
    remarks: OnceLock<Remarks>,
}

impl Analysis {
    /// The best checked answer so far.
    pub fn current(&self) -> Outcome {
        self.board.lock().outcome.clone()
    }

    /// Waits for the final answer or the time limit. It returns in time even if Z3 ignores its own limit.
    pub fn wait(&self) -> Outcome {
        self.wait_for(Duration::MAX).unwrap_or_else(|| self.current())
    }

    /// Like [`Analysis::wait`], but gives `None` if the analysis is still under way after `patience`.
    pub fn wait_for(&self, patience: Duration) -> Option<Outcome> {
        let left = self.deadline.remaining().unwrap_or(Duration::MAX);
        let is_running = |posted: &mut Posted| !posted.workers_are_done && posted.outcome.stop == StopReason::TimeLimit;
        let waited = self.board.changed.wait_timeout_while(self.board.lock(), patience.min(left), is_running);
        let (mut posted, _) = waited.unwrap_or_else(PoisonError::into_inner);
        if let Some(panic) = posted.panic.take() {
            drop(posted);
            resume_unwind(panic);
        }
        let outcome = (!is_running(&mut posted) || left <= patience).then(|| posted.outcome.clone());
        drop(posted);
        outcome.map(|outcome| self.with_remarks(outcome))
    }

    fn with_remarks(&self, outcome: Outcome) -> Outcome {
        if !self.settings.makes_remarks {
            return outcome;
        }
        let spent = self.started.elapsed();
        let run_aside = |program: &Program, goal, timeout| self.settings.run_aside(program, goal, timeout);
        let search = || remarks::remarks(&outcome, &run_aside, spent, self.settings.timeout.saturating_sub(spent));
        Outcome { remarks: self.remarks.get_or_init(search).clone(), ..outcome }
    }
}

impl Drop for Analysis {
    fn drop(&mut self) {
        self.deadline.cancel();
        self.pool = None;
        let waited =
            self.board.changed.wait_timeout_while(self.board.lock(), WIND_DOWN, |posted| !posted.workers_are_done);
        if waited.is_ok_and(|(posted, _)| posted.workers_are_done) {
            // Their Z3 contexts must be gone before the process can safely exit.
            for thread in self.threads.drain(..) {
                // A panic has been posted on the board already.
                let _ = thread.join();
            }
        }
    }
}
