//! Symbolic abstraction, after Reps, Sagiv and Yorsh, "Symbolic Implementation of the Best Transformer". It proves
//! safety by lemmas from sampled states, of one family of shapes after another.
//!
//! Where procedures return, what their real runs do is a further guess at their summaries. That is how a polynomial gets
//! in: the accelerated recursion `times(a, b) = a + times(a, b - 1)` suggests `b > 0 => result = a*b`.

use super::{Engine, Progress};
use crate::kernel::Claim;
use crate::kernel::arith::{Formula, Var};
use crate::kernel::its::{Its, Location, Rule, Sort};
use crate::kernel::rules::{Cover, Keeps, Reduction};
use crate::search::derive::demand::TopDownEvaluation;
use crate::search::invariants::lemmas::{CoverClauses, Sampler, Sampling, Shapes, tables};
use crate::search::smt::Solver;
use crate::search::workspace::Workspace;

/// With more, choosing their atoms alone takes most of a second.
const MAX_CLAUSES_FOR_HEAVY_SHAPES: usize = 200;

pub struct SymbolicAbstraction<'a> {
    workspace: &'a Workspace<'a>,
    /// There is none before the first step.
    task: Option<SamplingTask>,
    sampler: Option<Sampler>,
    shapes: ShapeSelection,
}

/// Which of the shapes that suit a program it tries. The light ones are quick, and deserve a head start of their own.
#[derive(Clone, Copy, PartialEq)]
pub enum ShapeSelection {
    All,
    Light,
    Heavy,
}

struct SamplingTask {
    clauses: CoverClauses,
    /// Those that lead to the cover of the clauses.
    reductions: Vec<Reduction>,
    /// The next last.
    untried: Vec<Shapes>,
}

impl Engine for SymbolicAbstraction<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        if self.task.is_none() {
            self.task = self.new_task(solver);
        }
        let Some(task) = &mut self.task else { return Progress::Done };
        if self.sampler.is_none() {
            let shapes = task.untried.pop();
            tracing::info!(?shapes, "sampling");
            self.sampler = shapes.map(|shapes| Sampler::new(task.clauses.clone(), shapes));
        }
        let Some(sampler) = &mut self.sampler else { return Progress::Done };
        match sampler.advance(solver) {
            Sampling::Working => {}
            Sampling::Failed => self.sampler = None,
            Sampling::Closed => {
                if let Some(invariants) = sampler.invariants_against_errors(solver) {
                    let kind = if self.workspace.program.has_premises() {
                        Reduction::Summaries
                    } else {
                        Reduction::Invariants
                    };
                    task.reductions.push(kind(invariants));
                    self.workspace.submit_guess(Claim::Safe(std::mem::take(&mut task.reductions)));
                }
                return Progress::Done;
            }
        }
        Progress::Working
    }
}

impl<'a> SymbolicAbstraction<'a> {
    pub fn new(workspace: &'a Workspace<'a>, shapes: ShapeSelection) -> Self {
        SymbolicAbstraction { workspace, task: None, sampler: None, shapes }
    }

    fn new_task(&self, solver: &mut Solver) -> Option<SamplingTask> {
        let Workspace { program, sliced, .. } = self.workspace;
        let (cover, reductions) = if program.has_premises() {
            (Cover::new(sliced, Keeps::Errors), Vec::new())
        } else {
            let reduced = self.workspace.error_cover(solver);
            (reduced.cover().clone(), reduced.reductions())
        };
        let mut clauses = CoverClauses::of(&cover, program, &program.errors, &program.errors, solver)?;
        if program.has_calls() {
            clauses.guesses.extend(self.workspace.returns().ways.iter().filter_map(|run| as_summary(run, program)));
            clauses.guesses.extend(tables::guesses(program));
        }
        if program.has_nonlinear_clauses() {
            let mut evaluation = TopDownEvaluation::new(program, solver);
            if let Some(inferences) = evaluation.derive_an_error(solver) {
                self.workspace.submit_guess(Claim::Facts(inferences));
            }
            clauses.guesses.extend(evaluation.guesses());
        }
        // Without flags the first two say little that convex invariants do not. With many, the last is too slow.
        let mut untried = match (clauses.has_flags(), program.has_wide_rule() && !program.has_premises()) {
            (true, true) => vec![Shapes::Pairs, Shapes::Light],
            (true, false) => vec![Shapes::Cases, Shapes::Light],
            (false, _) if program.has_premises() => vec![Shapes::Cases, Shapes::Light],
            (false, _) => vec![Shapes::Cases],
        };
        untried.retain(|own| {
            self.shapes == ShapeSelection::All || (*own == Shapes::Light) == (self.shapes == ShapeSelection::Light)
        });
        // With calls or machine words, the convex invariants have tried what the light shapes could say.
        if clauses.list.len() > MAX_CLAUSES_FOR_HEAVY_SHAPES {
            let is_worth_trying = !program.has_calls() && !program.has_sort(Sort::Word);
            untried.retain(|own| *own == Shapes::Light && is_worth_trying);
        }
        Some(SamplingTask { clauses, reductions, untried })
    }
}

/// That a procedure does what a way from its entry does, wherever that can be taken. It keeps copies of its inputs.
fn as_summary(run: &Rule, program: &Its) -> Option<(Location, Formula)> {
    let changed = program.signature(run.target).variables().filter_map(|var| Some((var, run.update.get(var)?)));
    let mut read = run.guard.vars();
    let mut results = Vec::new();
    for (var, term) in changed {
        term.collect_vars(&mut read);
        results.push(Formula::equal(&var.into(), term));
    }
    let is_kept = |var: &Var| var.is_state() && run.update.get(*var).is_none();
    read.iter().all(is_kept).then(|| (run.target, run.guard.negated().or(&Formula::all(results))))
}
