//! Recurrent sets over several paths, generalized from a long run.
//!
//! The end of the run suggests moves, and for each move a cell of states, bounded by many inequalities and congruences.
//! Whenever a move leaves the cells, the state that it reaches weakens one of them or starts a new one. This is the
//! elimination of candidates of Flanagan and Leino's Houdini, for a union of cells.

use super::random_run::{RandomRun, choices_for};
use super::{Engine, Progress};
use crate::kernel::arith::{Formula, Model, Num, Poly, Var};
use crate::kernel::its::{Rule, State};
use crate::kernel::rules::{Move, RecurrentSet};
use crate::kernel::solver::Sat;
use crate::search::derive::{BoundSide, Derived, settle_locals, without_redundancy};
use crate::search::recurrent_cycles::Rounds;
use crate::search::smt::{Solver, Work};
use crate::search::workspace::{Workspace, witness};
use fastrand::Rng;
use std::collections::BTreeSet;

/// Long enough to leave the start behind. Its second half gives the samples.
const RUN_LENGTH: usize = 120;
/// Of a run that explodes, only states with numbers this short are samples, since Z3 stalls on longer ones.
const MAX_SHORT_BITS: u64 = 22;
/// The multiple of the usual resources that its non-linear questions get.
const PERSISTENCE: u32 = 8;
/// Each question has all cells of a location in it.
const MAX_CELLS: usize = 24;
/// Cells that are still open after this many are chasing a run that ends.
const MAX_REPAIRS: usize = 150;
/// Sums, differences and congruences are candidates only among this many variables.
const MAX_PAIRED: usize = 6;
/// Each modulus brings a quotient for each variable into every question.
const MODULI: [i64; 3] = [2, 3, 5];

pub struct RecurrentSets<'a> {
    workspace: &'a Workspace<'a>,
    rng: Rng,
}

struct Cell {
    origin: Move<Derived>,
    /// The move's rule under its terms.
    rule: Rule,
    /// All hold in every state that the cell has been given.
    candidates: Vec<Formula>,
    /// The guard and the candidates together.
    states: Formula,
    /// Whether the move is known to lead into the cells from all these states.
    is_closed: bool,
}

struct Cells<'a> {
    workspace: &'a Workspace<'a>,
    cells: Vec<Cell>,
    /// The side of their bounds that locals follow.
    side: BoundSide,
}

impl Engine for RecurrentSets<'_> {
    fn step(&mut self, solver: &mut Solver) -> Progress {
        let mut run = RandomRun::new(self.workspace, &mut self.rng, solver);
        if (0..RUN_LENGTH).all(|_| run.advance(&mut self.rng, solver)) {
            self.generalize(run, RUN_LENGTH / 2, solver);
        } else if run.has_exploded {
            // Only non-linear steps grow that fast, and they need harder questions.
            let short = run.states.iter().take_while(|state| state.values.iter().all(|v| v.bits() <= MAX_SHORT_BITS));
            run.rewind(short.count().saturating_sub(1));
            let samples = run.stem.strides.len().min(2);
            solver.persisting(PERSISTENCE, |solver| self.generalize(run, samples, solver));
        }
        if self.workspace.may_show_infinite_run() { Progress::Working } else { Progress::Done }
    }
}

impl<'a> RecurrentSets<'a> {
    pub fn new(workspace: &'a Workspace<'a>) -> Self {
        RecurrentSets { workspace, rng: Rng::with_seed(3) }
    }

    /// Starts the cells from the last steps of a run.
    fn generalize(&mut self, mut run: RandomRun, samples: usize, solver: &mut Solver) {
        let side = if self.rng.bool() { BoundSide::Lower } else { BoundSide::Upper };
        let mut cells = Cells { workspace: self.workspace, cells: Vec::new(), side };
        let first_sample = run.stem.strides.len() - samples;
        for (stride, state) in run.stem.strides.iter().zip(&run.states).skip(first_sample) {
            if !cells.absorb(state, solver) && !cells.add(state, &stride.rule, &stride.choices, solver) {
                return;
            }
        }
        if !cells.close(solver) {
            return;
        }
        let Some(first_inside) = run.states.iter().position(|state| cells.contain(state)) else { return };
        run.rewind(first_inside);
        let as_set = |cell: &Cell| RecurrentSet {
            location: cell.rule.source,
            states: without_redundancy(&cell.states, solver),
            moves: vec![cell.origin.clone()],
        };
        let sets: Vec<_> = cells.cells.iter().map(as_set).collect();
        witness::submit_sets(self.workspace, &run.stem, &sets, Vec::new());
    }
}

impl Cells<'_> {
    fn contain(&self, state: &State) -> bool {
        self.cells.iter().any(|cell| cell.rule.source == state.location && state.satisfies(&cell.states))
    }

    /// Weakens the cell that takes in the state most easily. False if the move of none is enabled there.
    fn absorb(&mut self, state: &State, solver: &mut Solver) -> bool {
        let is_enabled = |cell: &&mut Cell| cell.rule.source == state.location && state.satisfies(&cell.rule.guard);
        let losses = |cell: &&mut Cell| cell.candidates.iter().filter(|c| !state.satisfies(c)).count();
        let Some(cell) = self.cells.iter_mut().filter(is_enabled).min_by_key(losses) else { return false };
        solver.charge(Work::Substitute, cell.candidates.len());
        cell.candidates.retain(|candidate| state.satisfies(candidate));
        let states = cell.rule.guard.and(&Formula::all(cell.candidates.clone()));
        cell.is_closed &= states == cell.states;
        cell.states = states;
        true
    }

    /// Starts a cell around a step. False if there is no room, or the step does not fit into one.
    fn add(&mut self, state: &State, rule: &Derived, choices: &[Num], solver: &mut Solver) -> bool {
        let Some(cell) = self.cell_around(state, rule, choices) else { return false };
        solver.charge(Work::Translate, cell.candidates.len());
        let is_tame = !cell.states.any_atom(&mut |atom| atom.term().degree() > 2);
        let fits = self.cells.len() < MAX_CELLS && is_tame && state.satisfies(&cell.states);
        if fits {
            self.cells.push(cell);
        }
        fits
    }

    fn cell_around(&self, state: &State, rule: &Derived, choices: &[Num]) -> Option<Cell> {
        let value = state.valuation(choices);
        let model: Model = rule.reads().into_iter().map(|var| (var, value(var))).collect();
        let terms = settle_locals(&rule.guard, (0..rule.locals).rev(), self.side, model)?;
        let mut settled = rule.instantiate(&terms)?;
        if self.workspace.objective.rounds == Rounds::Paid {
            settled.guard = settled.guard.and(&Formula::ge(&settled.cost, &Poly::int(1)));
        }
        let candidates = self.candidates(state, &settled);
        let states = settled.guard.and(&Formula::all(candidates.clone()));
        Some(Cell { origin: Move { rule: rule.clone(), terms }, rule: settled, candidates, states, is_closed: false })
    }

    /// Bounds and congruences that hold in a state, and that a rule from there may keep.
    fn candidates(&self, state: &State, rule: &Rule) -> Vec<Formula> {
        let is_linear = rule.update.iter().all(|(_, term)| term.degree() <= 1);
        let network = self.workspace.network();
        let live = (0..state.values.len()).map(Var::state).filter(|&var| network.is_live(state.location, var));
        let vars: Vec<Poly> = live.map(Poly::from).collect();
        let are_few = vars.len() <= MAX_PAIRED;
        let mut terms: BTreeSet<Poly> = vars.iter().cloned().collect();
        if are_few {
            for (index, a) in vars.iter().enumerate() {
                terms.extend(vars[..index].iter().flat_map(|b| [b + a, b - a]));
                // A product keeps a ratio where it keeps no difference.
                for b in vars[..index].iter().filter(|_| !is_linear) {
                    terms.extend([&(b + b) - a, &(b - a) - a]);
                }
            }
        }
        let mut candidates = Vec::new();
        for atom in network.from(state.location).iter().flat_map(|rule| rule.guard.inequalities()) {
            if atom.term().is_linear() && !atom.term().any_var(&mut Var::is_local) {
                terms.insert(atom.term().clone());
                candidates.extend([atom.negated().into(), atom.into()]);
            }
        }
        for term in &terms {
            let value = term.eval(&state.valuation(&[])).map(Poly::from).unwrap_or_default();
            for bound in (-2..=2).map(Poly::int).chain([value.clone()]) {
                candidates.extend([Formula::ge(term, &bound), Formula::ge(&bound, term)]);
            }
            if are_few && is_linear && term.as_var().is_some() {
                let remainders = MODULI.iter().filter_map(|&modulus| (term - &value).modulo(&modulus.into()));
                candidates.extend(remainders.map(|remainder| Formula::equal(&remainder, &Poly::int(0))));
            }
        }
        candidates.retain(|candidate| state.satisfies(candidate));
        candidates
    }

    /// Repairs the cells until each move leads into them. False if that fails.
    fn close(&mut self, solver: &mut Solver) -> bool {
        let mut repairs = 0;
        while let Some(index) = self.cells.iter().position(|cell| !cell.is_closed) {
            let Some(escapes) = self.escapes_from(&self.cells[index]) else { return false };
            solver.charge(Work::Rewrite, escapes.size());
            match solver.solve(&escapes) {
                Sat::No => self.cells[index].is_closed = true,
                Sat::Yes(model) if repairs < MAX_REPAIRS && self.repair(index, &model, solver) => repairs += 1,
                _ => return false,
            }
        }
        true
    }

    /// The states of a cell from which its move leads into none.
    fn escapes_from(&self, cell: &Cell) -> Option<Formula> {
        let targets = self.cells.iter().filter(|other| other.rule.source == cell.rule.target);
        let stays_inside = Formula::any(targets.map(|other| other.states.clone())).after(&cell.rule.update)?;
        Some(cell.states.and(&stays_inside.negated()))
    }

    /// Takes in the state that a cell's move reaches from a model.
    fn repair(&mut self, cell: usize, model: &Model, solver: &mut Solver) -> bool {
        let rule = &self.cells[cell].rule;
        let workspace = self.workspace;
        let values = (0..workspace.program.dimension()).map(|i| model.eval(&rule.update.image(Var::state(i))));
        let Some(values) = values.collect() else { return false };
        let next = State { location: rule.target, values };
        if self.absorb(&next, solver) {
            return true;
        }
        for rule in workspace.network().from(next.location) {
            if let Some(choices) = choices_for(rule, &next, Model::default(), solver) {
                return self.add(&next, rule, &choices, solver);
            }
        }
        false
    }
}
