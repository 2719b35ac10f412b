//! Setting up, starting and awaiting an analysis.

use super::outcome::{Board, Posted};
use super::{Acceleration, EngineKind, Outcome, StopReason, acceleration, portfolio};
use crate::accel::Techniques;
use crate::its::Program;
use crate::smt::Deadline;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

/// Z3 recurses deeply on large terms.
const STACK_BYTES: usize = 16 << 20;
/// How long cancelled workers get to end, before they are left to themselves.
const WIND_DOWN: Duration = Duration::from_millis(300);

/// What to find out about a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// An infinite run.
    Nonterm,
    /// An infinite run, or a proof that there is none.
    Termination,
    /// The highest lower bound on the worst-case runtime.
    Complexity,
    /// A formula for `n` iterations of each self-loop.
    Accelerate,
}

impl Goal {
    /// The goal's name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Goal::Nonterm => "nonterm",
            Goal::Termination => "termination",
            Goal::Complexity => "complexity",
            Goal::Accelerate => "accelerate",
        }
    }
}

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
    pub(super) goal: Goal,
    timeout: Duration,
    jobs: Option<usize>,
    pub(super) techniques: Techniques,
    pub(super) engines: Option<Vec<EngineKind>>,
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
        }
    }

    /// Limits the wall time.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Analyzer {
        Analyzer { timeout, ..self }
    }

    /// Sets the number of threads. With one, a run that ends before its limit is reproducible.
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

    /// Analyzes a program, and returns the best checked answer when the time is up at the latest.
    pub fn run(&self, program: &Program) -> Outcome {
        self.start(program).wait()
    }

    /// Starts an analysis on threads of its own.
    ///
    /// # Panics
    /// If the system refuses to start even one thread.
    pub fn start(&self, program: &Program) -> Analysis {
        let (deadline, settings, program) = (Deadline::after(self.timeout), self.clone(), program.clone());
        let self_loops = program.transitions().filter(|t| self.goal == Goal::Accelerate && t.possible.is_loop());
        let loops: Vec<_> = self_loops.map(|t| Arc::new(Acceleration::pending(&program, t))).collect();
        // More threads than there is work for would only cost start-up time and memory.
        let useful = if self.goal == Goal::Accelerate { loops.len().clamp(1, 256) } else { 8 };
        let jobs = self.jobs.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)).min(useful);
        let (stop, resisted) = (StopReason::TimeLimit, Default::default());
        let board = Arc::new(Board::new(Outcome {
            program: program.clone(),
            goal: self.goal,
            stop,
            finding: None,
            resisted,
            loops,
        }));

        let mut threads = Vec::new();
        let mut build = |jobs| {
            let builder = rayon::ThreadPoolBuilder::new().num_threads(jobs).spawn_handler(|worker| {
                threads.push(std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| worker.run())?);
                Ok(())
            });
            builder.build()
        };
        let pool = build(jobs).or_else(|_| build(1)).expect("the system refuses to start a thread");
        let analysis = Analysis { board: board.clone(), deadline: deadline.clone(), pool: Some(pool), threads };
        analysis.pool.as_ref().expect("it was just set").spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| match settings.goal {
                Goal::Accelerate => acceleration::run(&program, settings.techniques, &deadline, &board),
                _ => portfolio::run(&program, &settings, &deadline, &board),
            }));
            let mut posted = board.lock();
            (posted.workers_are_done, posted.panic) = (true, result.err());
            board.changed.notify_all();
        });
        analysis
    }
}

/// An analysis under way. Dropping it cancels it.
pub struct Analysis {
    board: Arc<Board>,
    deadline: Deadline,
    pool: Option<rayon::ThreadPool>,
    threads: Vec<JoinHandle<()>>,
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
        (!is_running(&mut posted) || left <= patience).then(|| posted.outcome.clone())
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
            self.threads.drain(..).for_each(|thread| drop(thread.join()));
        }
    }
}
