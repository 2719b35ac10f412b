//! An answer for each function of a C project: whether it ends, and what it costs.
//!
//! Each file is compiled once. The functions are then analyzed from the leaves of the call graph up, side by side, and a
//! caller uses what was proved of its callees. It reads only a bounded amount of their code, so the time is linear in the
//! project.

mod answer;
mod attempts;
mod call_graph;
mod database;
mod json;
mod listing;
mod plan;
mod sarif;
mod schedule;
mod scopes;
mod source_file;
mod symbols;
mod text;
mod unread_file;
mod wraps;

pub use answer::{FunctionAnswer, ProjectReport};
pub use source_file::{FileError, SourceFile};

use crate::format::Integers;
use crate::format::unit::{OtherSymbols, Parsed, Unit};
use attempts::FunctionAnalyzer;
use call_graph::CallGraph;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

/// Lowering recurses through the calls that it inlines.
const STACK_BYTES: usize = 16 << 20;

/// Some C files, and the settings for analyzing their functions.
///
/// ```
/// use its_analyze::{Answer, Project, SourceFile};
///
/// let text = "int sum(int *a, int n) { int s = 0; for (int i = 0; i < n; i++) s += a[i]; return s; }";
/// let report = Project::new([SourceFile::with_text("sum.c", text)]).run();
/// assert_eq!(report.functions()[0].termination(), Answer::Yes);
/// assert_eq!(report.functions()[0].cost_in_inputs(), Some("n"));
/// ```
#[derive(Clone, Debug)]
pub struct Project {
    files: Vec<SourceFile>,
    timeout: Duration,
    jobs: Option<usize>,
    integers: Integers,
}

impl Project {
    /// With 2 seconds a function, all cores, and [`Integers::C`].
    pub fn new(files: impl IntoIterator<Item = SourceFile>) -> Project {
        Project {
            files: files.into_iter().collect(),
            timeout: Duration::from_secs(2),
            jobs: None,
            integers: Integers::C,
        }
    }

    /// Limits the wall time for each function.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Project {
        Project { timeout, ..self }
    }

    /// Sets how many functions are analyzed at once.
    #[must_use]
    pub fn jobs(self, jobs: usize) -> Project {
        Project { jobs: Some(jobs.max(1)), ..self }
    }

    /// Sets what the integers mean for termination. For bounds they are always unbounded.
    #[must_use]
    pub fn integers(self, integers: Integers) -> Project {
        Project { integers, ..self }
    }

    /// Analyzes all functions that the files and the `.c` files in them define, and those of the user's headers that they
    /// use. A file that cannot be read is reported, and the others go on.
    pub fn run(&self) -> ProjectReport {
        self.run_with_progress(|_, _| {})
    }

    /// Like [`Project::run`]. After each function, `progress` gets the number of those that are done and of all.
    ///
    /// # Panics
    /// If the system refuses to start a thread.
    pub fn run_with_progress(&self, progress: impl Fn(usize, usize) + Sync) -> ProjectReport {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.jobs.unwrap_or(0)).stack_size(STACK_BYTES).build();
        pool.expect("the system refuses to start a thread").install(|| self.read_and_analyze(&progress))
    }

    fn read_and_analyze(&self, progress: &(dyn Fn(usize, usize) + Sync)) -> ProjectReport {
        let mut report = ProjectReport::new(self.integers);
        let files: Vec<(&SourceFile, ())> = self.files.iter().map(|file| (file, ())).collect();
        let compiled = next_stage(&files, &mut report, |file, ()| file.compile());
        for (file, compiled) in &compiled {
            for text in file.notes(self.integers).into_iter().chain(compiled.notes_on_headers()) {
                report.add_note(&file.name(), &text);
            }
        }
        let parsed: Vec<(&SourceFile, Parsed)> =
            next_stage(&compiled, &mut report, |file, own| own.parse().map_err(|why| file.error(why)));
        let units: Vec<(&SourceFile, Unit)> =
            next_stage(&parsed, &mut report, |file, own| own.unit().map_err(|why| file.error(why)));

        let other_symbols = self.other_symbols(&units, &mut report);
        let graph = CallGraph::of(units.iter().map(|(_, unit)| unit.outlines()).collect(), &other_symbols);
        let analyzer = FunctionAnalyzer::new(&units, &graph, self.timeout, self.integers);
        let done = AtomicUsize::new(0);
        schedule::callees_first(&graph, &|function| {
            analyzer.analyze(function);
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, graph.functions.len());
        });
        report.add_answers(listing::without_repeats(analyzer.into_answers()));
        report
    }

    /// The files that could not be read are linked all the same, so their names count too.
    fn other_symbols(&self, units: &[(&SourceFile, Unit)], report: &mut ProjectReport) -> OtherSymbols {
        let mut symbols = OtherSymbols::default();
        let mut seen = BTreeSet::new();
        for (file, unit) in units {
            symbols.add(unit.other_symbols());
            seen.insert(file.path());
        }
        for file in &self.files {
            if !units.is_empty() && seen.insert(file.path()) {
                symbols.possible.extend(unread_file::possible_definitions(&file.text_if_readable()));
                report.add_note(&file.name(), unread_file::NOTE);
            }
        }
        symbols
    }
}

/// Does something to each file, side by side, and keeps those for which it works.
fn next_stage<'a, 'f, A: Sync, B: Send>(
    files: &'a [(&'f SourceFile, A)],
    report: &mut ProjectReport,
    task: impl Fn(&SourceFile, &'a A) -> Result<B, FileError> + Sync,
) -> Vec<(&'f SourceFile, B)> {
    let results: Vec<_> = files.par_iter().map(|(file, earlier)| (*file, task(file, earlier))).collect();
    let mut kept = Vec::new();
    for (file, result) in results {
        match result {
            Ok(later) => kept.push((file, later)),
            Err(error) => report.errors.push(error),
        }
    }
    kept
}
