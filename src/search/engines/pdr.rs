//! Property directed reachability, by Z3's Spacer, on a cover that has the invariants found so far.
//!
//! Spacer cannot be paused, so it is started anew with a larger limit each time. Its invariants are read back from
//! text and handed to the checker like any others.
//!
//! On a program with premises, and once it has said that an error is reachable, it takes the clauses as they are. Its
//! model is then a set of summaries, and the states of its refutation are derived again, one after another, as facts.

use super::{Engine, Progress};
use crate::format::parse_smtlib_formula;
use crate::kernel::Claim;
use crate::kernel::arith::Formula;
use crate::kernel::its::{Location, Rule};
use crate::kernel::rules::{Inference, Origin, Reduction, Stride};
use crate::search::derive::{Derived, derive_again, without_restated};
use crate::search::smt::{
    Gaps, Guidance, Interpretation, ProgramClauses, Solver, SolverSort, SpacerAnswer, Work, ask_about_rules,
};
use crate::search::tactics::ReducedCover;
use crate::search::workspace::Workspace;
use crate::search::workspace::witness::{Stem, submit_error_run};

/// Z3's resources for the first attempts, of which it uses about two million a second. The last two are then repeated,
/// with twice as much each time.
const ATTEMPTS: [(Guidance, u32); 4] = [
    (Guidance::Local, 700_000),
    (Guidance::Global, 1_500_000),
    (Guidance::Local, 9_000_000),
    (Guidance::Global, 9_000_000),
];
/// The last attempts take minutes, and more would overflow Z3's limit.
const MAX_DOUBLINGS: usize = 6;
/// An attempt is paid for in part a step ahead, which gives the other engines their turn first.
const ANNOUNCED_SHARE: u32 = 8;

pub struct Pdr<'a> {
    workspace: &'a Workspace<'a>,
    attempts: usize,
    is_announced: bool,
    input: SpacerInput,
}

/// What Spacer is given.
#[derive(Clone, Copy, PartialEq)]
enum SpacerInput {
    Cover,
    /// Once a refutation has led through a gap, only a real error is left to find, and gaps are avoided.
    Clauses(Gaps),
}

impl Engine for Pdr<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        let doublings = self.attempts.saturating_sub(2) / 2;
        if doublings > MAX_DOUBLINGS {
            return Progress::Done;
        }
        let (guidance, resources) = ATTEMPTS[self.attempts - 2 * doublings];
        let resources = resources << doublings;
        if !std::mem::replace(&mut self.is_announced, true) {
            solver.charge(Work::Z3Integer, (resources / ANNOUNCED_SHARE) as usize);
            return Progress::Working;
        }
        self.is_announced = false;
        self.attempts += 1;
        match self.input {
            SpacerInput::Cover => self.attempt_on_cover(guidance, resources, solver),
            SpacerInput::Clauses(gaps) => self.attempt_on_clauses(gaps, guidance, resources, solver),
        }
    }
}

impl<'a> Pdr<'a> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        Pdr { workspace, attempts: 0, is_announced: true, input: SpacerInput::Cover }
    }

    pub fn with_premises(workspace: &'a Workspace<'a>) -> Self {
        Pdr { input: SpacerInput::Clauses(Gaps::Allowed), ..Pdr::new(workspace) }
    }

    fn attempt_on_clauses(&mut self, gaps: Gaps, guidance: Guidance, resources: u32, solver: &mut Solver) -> Progress {
        let Some(clauses) = ProgramClauses::new(self.workspace.program, gaps, solver) else {
            return Progress::Done;
        };
        match clauses.ask(guidance, resources, solver) {
            SpacerAnswer::Model(_) if gaps == Gaps::Avoided => return Progress::Done,
            SpacerAnswer::Model(model) => {
                _ = self.workspace.submit_guess(Claim::Safe(vec![Reduction::Summaries(invariants_of(&model))]))
            }
            SpacerAnswer::Refutation(steps) => {
                if let Some(inferences) = derive_again(self.workspace.program, &steps, solver) {
                    self.submit_derivation(inferences);
                }
                if gaps == Gaps::Avoided {
                    return Progress::Done;
                }
                self.input = SpacerInput::Clauses(Gaps::Avoided);
            }
            SpacerAnswer::Unknown => {}
        }
        Progress::Working
    }

    /// Without premises it is a plain run.
    fn submit_derivation(&self, inferences: Vec<Inference>) {
        if self.workspace.program.has_premises() {
            self.workspace.submit_guess(Claim::Facts(inferences));
        } else if let Some(stem) = self.as_stem(inferences) {
            submit_error_run(self.workspace, &stem);
        }
    }

    fn as_stem(&self, inferences: Vec<Inference>) -> Option<Stem> {
        let Origin::Start(start) = inferences.first()?.from.clone() else { return None };
        let mut strides = Vec::new();
        for Inference { rule, choices, .. } in inferences {
            strides.push(Stride { rule: Derived::original(self.workspace.sliced, rule)?, choices });
        }
        Some(Stem { start, strides })
    }

    fn attempt_on_cover(&mut self, guidance: Guidance, resources: u32, solver: &mut Solver) -> Progress {
        let reduced = self.workspace.error_cover(solver);
        let cover = reduced.cover();
        let errors = &self.workspace.program.errors;
        let on_the_way = cover.graph().leading_to(errors.iter().copied());
        let rules: Vec<&Rule> =
            cover.rules().map(|(_, r)| &r.rule).filter(|r| on_the_way.contains(&r.target)).collect();
        let rules = without_restated(&rules, solver);
        match ask_about_rules(&rules.iter().collect::<Vec<_>>(), cover.entry(), errors, guidance, resources, solver) {
            SpacerAnswer::Model(model) => self.submit(&reduced, &model),
            SpacerAnswer::Refutation(()) => {
                // The same attempt again, for the run.
                self.input = SpacerInput::Clauses(Gaps::Avoided);
                self.attempts -= 1;
            }
            SpacerAnswer::Unknown => {}
        }
        Progress::Working
    }

    fn submit(&self, reduced: &ReducedCover, model: &[Interpretation]) {
        let mut reductions = reduced.reductions();
        reductions.push(Reduction::Invariants(invariants_of(model)));
        self.workspace.submit_guess(Claim::Safe(reductions));
    }
}

fn invariants_of(model: &[Interpretation]) -> Vec<(Location, Formula)> {
    let mut invariants = Vec::new();
    for Interpretation { location, variables, text } in model {
        let declared: Vec<_> = variables.iter().map(|own| (own.var, own.sort == SolverSort::Flag)).collect();
        match parse_smtlib_formula(text, &declared) {
            Some(formula) => invariants.push((*location, formula)),
            None => tracing::info!(text, "an invariant of Z3's cannot be read"),
        }
    }
    invariants
}
