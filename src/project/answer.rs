//! What has been found out about the functions of a project.

use super::FileError;
use super::call_graph::Function;
use crate::certificate::Certificate;
use crate::format::{Integers, Scope};
use crate::kernel::Answer;
use crate::kernel::arith::Num;
use crate::kernel::rules::UpperBound;
use crate::report::headline::{Cost, Doubt, Hang};

/// The answers for one function. They hold for all arguments and all values of the globals, where each access to memory is
/// valid.
#[derive(Clone)]
pub struct FunctionAnswer {
    file: String,
    /// Those whose copies have this answer. The certificates are about the first.
    units: Vec<String>,
    /// Whether the copy in some other file has another answer.
    pub(super) differs_between_units: bool,
    line: usize,
    name: String,
    repeats: bool,
    pub(super) termination: Option<Certificate>,
    pub(super) bounds: Option<Certificate>,
    pub(super) hang: Option<Hang>,
    pub(super) cost: Option<Cost>,
    pub(super) wraps: Vec<usize>,
    /// Those that its termination is about.
    pub(super) integers: Integers,
    /// What the reader had to assume for this function alone.
    notes: Vec<String>,
    /// About termination if that is open, and otherwise about the bound.
    pub(super) doubt: Option<Doubt>,
}

/// In the order in which they are shown.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    Hangs,
    Waits,
    Bounded,
    Ends,
    Undecided,
}

impl FunctionAnswer {
    pub(super) fn new(unit: String, function: &Function, integers: Integers) -> FunctionAnswer {
        let outline = &function.outline;
        FunctionAnswer {
            file: outline.included_file.as_ref().map_or_else(|| unit.clone(), |path| path.display().to_string()),
            units: vec![unit],
            differs_between_units: false,
            line: outline.line.max(1),
            name: outline.name.clone(),
            repeats: function.repeats(),
            termination: None,
            bounds: None,
            hang: None,
            cost: None,
            wraps: Vec::new(),
            integers,
            notes: Vec::new(),
            doubt: None,
        }
    }

    /// The path of the file that defines it.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The path of the file that was compiled, and that its certificates are checked against. It is
    /// [`FunctionAnswer::file`], or includes that.
    pub fn unit(&self) -> &str {
        &self.units[0]
    }

    /// All compiled files whose copy of the function has these answers, starting with [`FunctionAnswer::unit`]. A copy
    /// with other answers is listed on its own.
    pub fn units(&self) -> &[String] {
        &self.units
    }

    /// The line at which it is defined.
    pub fn line(&self) -> usize {
        self.line
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it has a loop, or is recursive itself.
    pub fn repeats(&self) -> bool {
        self.repeats
    }

    /// [`Answer::Yes`], [`Answer::No`] or [`Answer::Maybe`].
    pub fn termination(&self) -> Answer {
        self.termination.as_ref().map_or(Answer::Maybe, Certificate::answer)
    }

    /// As for [`Goal::Bounds`](crate::Goal::Bounds), with unbounded integers. A function that can hang has none.
    pub fn bounds(&self) -> Answer {
        self.bounds.as_ref().map_or(Answer::Maybe, Certificate::answer)
    }

    /// A polynomial that no call costs more than, in the names of the inputs. Each stands for its absolute value.
    pub fn cost_in_inputs(&self) -> Option<&str> {
        self.cost.as_ref().map(|cost| &*cost.in_inputs.text)
    }

    /// The lines of its file in which nothing may wrap or narrow, for the cost to hold of the compiled program. The line
    /// of a call stands for those of a callee in another file.
    pub fn wraps(&self) -> &[usize] {
        &self.wraps
    }

    /// Whether it can run for ever without asking for input.
    pub fn can_hang(&self) -> bool {
        self.verdict() == Verdict::Hangs
    }

    /// The proof of [`FunctionAnswer::termination`].
    pub fn termination_certificate(&self) -> Option<&Certificate> {
        self.termination.as_ref()
    }

    /// The proof of [`FunctionAnswer::bounds`].
    pub fn bounds_certificate(&self) -> Option<&Certificate> {
        self.bounds.as_ref()
    }

    /// What the two answers take for granted of the functions that it calls.
    pub fn assumptions(&self) -> Vec<String> {
        Scope::joint_assumptions(self.bounds.iter().chain(&self.termination).filter_map(Certificate::scope))
    }

    pub(super) fn verdict(&self) -> Verdict {
        match (&self.hang, self.termination()) {
            (Some(hang), _) if hang.asks.is_some() => Verdict::Waits,
            (_, Answer::No) => Verdict::Hangs,
            (_, Answer::Yes) if self.cost.is_some() => Verdict::Bounded,
            (_, Answer::Yes) => Verdict::Ends,
            _ => Verdict::Undecided,
        }
    }

    /// It orders the functions that have a cost.
    pub(super) fn cost_rank(&self) -> (Option<UpperBound>, Option<Num>) {
        (self.bounds().upper_bound(), self.cost.as_ref().and_then(|cost| cost.in_inputs.term.as_constant()))
    }

    /// Whether the answer for another copy says the same, but for its lower bound and for why something is open.
    pub(super) fn agrees_with(&self, other: &FunctionAnswer) -> bool {
        let is_same_hang = match (&self.hang, &other.hang) {
            (Some(own), Some(other)) => own.line == other.line && own.inputs == other.inputs && own.asks == other.asks,
            (own, other) => own.is_none() && other.is_none(),
        };
        self.verdict() == other.verdict()
            && self.integers == other.integers
            && self.repeats == other.repeats
            && self.bounds().upper_bound() == other.bounds().upper_bound()
            && self.cost_in_inputs() == other.cost_in_inputs()
            && self.wraps == other.wraps
            && is_same_hang
            && self.assumptions() == other.assumptions()
    }

    /// Takes in a copy that agrees. The lesser lower bound holds of both.
    pub(super) fn merge(&mut self, mut copy: FunctionAnswer) {
        if copy.bounds().lower_bound() < self.bounds().lower_bound() {
            std::mem::swap(self, &mut copy);
        }
        self.units.extend(copy.units);
        self.add_notes(copy.notes);
    }

    pub(super) fn add_notes(&mut self, notes: Vec<String>) {
        for note in notes {
            if !self.notes.contains(&note) {
                self.notes.push(note);
            }
        }
    }
}

/// The answers for all functions of a [`Project`](super::Project).
#[derive(Clone)]
pub struct ProjectReport {
    pub(super) functions: Vec<FunctionAnswer>,
    pub(super) errors: Vec<FileError>,
    pub(super) integers: Integers,
    /// Each starts with its file.
    notes: Vec<String>,
}

impl ProjectReport {
    pub(super) fn new(integers: Integers) -> ProjectReport {
        ProjectReport { functions: Vec::new(), errors: Vec::new(), integers, notes: Vec::new() }
    }

    pub(super) fn add_note(&mut self, file: &str, text: &str) {
        self.notes.push(format!("{file}: {text}"));
    }

    pub(super) fn add_answers(&mut self, answers: Vec<FunctionAnswer>) {
        for answer in &answers {
            for note in &answer.notes {
                self.add_note(answer.file(), note);
            }
        }
        self.functions.extend(answers);
    }

    /// In the order of the files, and then of the lines.
    pub fn functions(&self) -> &[FunctionAnswer] {
        &self.functions
    }

    /// One for each file that could not be read.
    pub fn errors(&self) -> &[FileError] {
        &self.errors
    }

    /// What the reader had to assume, and a user should be told.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}
