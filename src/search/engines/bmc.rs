//! Bounded model checking over the network's rules and the accelerations that have been learned, after Frohn and
//! Giesl, "Integrating Loop Acceleration into Bounded Model Checking".
//!
//! An accelerated rule is one step however often its loop runs, so a deep error lies at a small depth. The unrolling
//! starts anew when there are new accelerations, once the old one has had its share of the effort.

use super::{Engine, Progress};
use crate::kernel::arith::{FunctionKind, Poly, Var};
use crate::kernel::its::Rule;
use crate::kernel::rules::Stride;
use crate::search::derive::Derived;
use crate::search::smt::{Reachability, Solver, Unrolling};
use crate::search::workspace::witness::Stem;
use crate::search::workspace::{Workspace, witness};

/// The length of a step, about 50 ms. It doubles while Z3 stays on one depth.
const FIRST_RESOURCES: u32 = 100_000;
/// The longest step, under a second, for which the other engines wait.
const MAX_RESOURCES: u32 = 1_500_000;
/// Each is unrolled at every depth, beside the program's own rules.
const ACCELERATIONS_AT_A_LOCATION: usize = 12;

pub struct Bmc<'a> {
    workspace: &'a Workspace<'a>,
    rules: Vec<Derived>,
    unrolling: Option<Unrolling>,
    resources: u32,
    /// The loop cache's count, and this engine's effort, when the unrolling was started.
    lessons_at_start: usize,
    effort_at_start: u64,
    effort: u64,
}

impl Engine for Bmc<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        let before = solver.effort();
        let has_news = self.workspace.loops.learned_count() != self.lessons_at_start;
        if self.unrolling.is_none() || (has_news && self.effort > 3 * self.effort_at_start) {
            self.restart(solver);
        }
        let progress = self.search(solver);
        self.effort += solver.effort() - before;
        progress
    }
}

impl<'a> Bmc<'a> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        Bmc {
            workspace,
            rules: Vec::new(),
            unrolling: None,
            resources: FIRST_RESOURCES,
            lessons_at_start: 0,
            effort_at_start: 0,
            effort: 0,
        }
    }

    fn restart(&mut self, solver: &mut Solver) {
        let network = self.workspace.network();
        let loops = &self.workspace.loops;
        self.lessons_at_start = loops.learned_count();
        self.effort_at_start = self.effort;
        self.resources = FIRST_RESOURCES;
        self.rules = network.rules().cloned().collect();
        for location in network.graph().reverse_postorder(network.start) {
            let learned = loops.learned_at(location);
            let linear = learned.accelerations.iter().filter(|rule| is_linear(rule));
            self.rules.extend(linear.take(ACCELERATIONS_AT_A_LOCATION).cloned());
        }
        let rules: Vec<&Rule> = self.rules.iter().map(|rule| &**rule).collect();
        self.unrolling = Unrolling::new(&rules, network.start, solver);
    }

    fn search(&mut self, solver: &mut Solver) -> Progress {
        let Some(unrolling) = &mut self.unrolling else { return Progress::Done };
        match unrolling.reach(&self.workspace.program.errors, self.resources, solver) {
            Reachability::Unknown => {
                self.resources = MAX_RESOURCES.min(2 * self.resources);
                return Progress::Working;
            }
            Reachability::NotAtThisDepth => {}
            Reachability::Run { start, steps } => {
                let start = (0..self.workspace.program.dimension()).map(|index| start.get(Var::state(index))).collect();
                let strides =
                    steps.into_iter().map(|step| Stride { rule: self.rules[step.rule].clone(), choices: step.choices });
                witness::submit_error_run(self.workspace, &Stem { start, strides: strides.collect() });
            }
        }
        tracing::debug!(depth = unrolling.depth(), "no error yet");
        if !solver.is_late() && unrolling.deepen(solver) { Progress::Working } else { Progress::Done }
    }
}

/// Quotients count as linear, since Z3 is told all about them.
fn is_linear(rule: &Rule) -> bool {
    let is_linear = |term: &Poly| term.degree() <= 1 && term.functions().all(|f| f.kind() == FunctionKind::Div);
    !rule.guard.any_atom(&mut |atom| !is_linear(atom.term())) && rule.update.iter().all(|(_, term)| is_linear(term))
}
