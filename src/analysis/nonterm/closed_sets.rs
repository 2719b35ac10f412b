//! The engine for recurrent sets over several paths.
//!
//! The end of a long run suggests moves, and for each move a cell of states, bounded by many inequalities and
//! congruences. Whenever a move leaves the cells, the state that it reaches weakens one of them or starts a new one.

use super::simulation::{Simulation, choices_for};
use crate::analysis::context::Context;
use crate::analysis::portfolio::{Engine, Patience, Progress};
use crate::arith::{Formula, Model, Num, Poly, Subst, Var};
use crate::its::{Rule, State};
use crate::proof::{Derived, Move, RecurrentSet};
use crate::simplify::{Side, term_for, without_redundancy};
use crate::smt::{Sat, Solver};
use fastrand::Rng;
use std::collections::BTreeSet;

const RUN_LENGTH: usize = 120;
const MAX_CELLS: usize = 24;
const MAX_REPAIRS: usize = 150;
/// Sums and differences are candidates only among this many variables.
const MAX_PAIRED: usize = 6;

pub struct ClosedSets {
    rng: Rng,
    patience: Patience,
}

struct Cell {
    origin: Move<Derived>,
    /// The move's rule under its terms.
    rule: Rule,
    /// All hold in every state that the cell has been given.
    candidates: Vec<Formula>,
    /// The guard and the candidates together.
    states: Formula,
}

struct Guess<'a> {
    context: &'a Context<'a>,
    cells: Vec<Cell>,
    /// The side of their bounds that locals follow.
    side: Side,
}

impl ClosedSets {
    pub fn new() -> ClosedSets {
        ClosedSets { rng: Rng::with_seed(3), patience: Patience::default() }
    }

    fn attempt(&mut self, context: &Context, solver: &mut Solver) -> Option<()> {
        let mut run = Simulation::new(context, &mut self.rng, solver);
        (0..RUN_LENGTH).all(|_| run.advance(context, &mut self.rng, solver)).then_some(())?;
        let mut guess =
            Guess { context, cells: Vec::new(), side: if self.rng.bool() { Side::Lower } else { Side::Upper } };
        let entry = run.stem.strides.len() - RUN_LENGTH / 2;
        for (stride, state) in run.stem.strides.iter().zip(&run.states).skip(entry) {
            guess.absorb(state, solver).or_else(|| guess.add_cell(state, &stride.rule, &stride.choices))?;
        }
        guess.close(solver)?;
        let is_inside = |state: &State| {
            guess.cells.iter().any(|cell| cell.rule.source == state.location && state.satisfies(&cell.states))
        };
        run.rewind(run.states.iter().position(is_inside)?);
        let sets = guess.cells.iter().map(|cell| RecurrentSet {
            location: cell.rule.source,
            states: without_redundancy(&cell.states, solver),
            moves: vec![cell.origin.clone()],
        });
        run.stem.submit(&sets.collect::<Vec<_>>(), Vec::new(), context).then_some(())
    }
}

impl Engine for ClosedSets {
    fn step(&mut self, context: &Context, solver: &mut Solver) -> Progress {
        let before = solver.effort();
        self.attempt(context, solver);
        let is_over = self.patience.is_over(
            solver.effort() - before,
            0,
            if context.wants_bounds() { 1_000_000 } else { 40_000_000 },
        );
        if is_over || context.terminates() { Progress::Done } else { Progress::Working }
    }
}

impl Guess<'_> {
    /// Weakens the cell that takes in the state most easily, if the move of any is enabled there.
    fn absorb(&mut self, state: &State, solver: &mut Solver) -> Option<()> {
        let enabled = self
            .cells
            .iter_mut()
            .filter(|cell| cell.rule.source == state.location && state.satisfies(&cell.rule.guard));
        let cell = enabled.min_by_key(|cell| cell.candidates.iter().filter(|c| !state.satisfies(c)).count())?;
        solver.charge(20 * cell.candidates.len());
        cell.candidates.retain(|candidate| state.satisfies(candidate));
        cell.states = cell.rule.guard.and(&Formula::all(cell.candidates.clone()));
        Some(())
    }

    fn add_cell(&mut self, state: &State, rule: &Derived, choices: &[Num]) -> Option<()> {
        let value = state.valuation(choices);
        let mut model: Model = rule.reads().into_iter().map(|var| (var, value(var))).collect();
        let (mut guard, mut terms) = (rule.guard.implicant(&model)?, Subst::default());
        for local in (0..rule.locals).rev().map(Var::local) {
            let term = term_for(&guard, local, self.side, &mut model);
            (guard, terms) = (guard.replace(local, &term)?, terms.with(local, &term)?);
        }
        let mut settled = rule.instantiate(&terms)?;
        if self.context.wants_bounds() {
            settled.guard = settled.guard.and(&Formula::ge(&settled.cost, &Poly::int(1)));
        }
        let candidates = self.candidates(state);
        let states = settled.guard.and(&Formula::all(candidates.clone()));
        let fits = self.cells.len() < MAX_CELLS
            && state.satisfies(&states)
            && !states.any_atom(&mut |atom| atom.term().degree() > 2);
        fits.then(|| {
            self.cells.push(Cell { origin: Move { rule: rule.clone(), terms }, rule: settled, candidates, states })
        })
    }

    /// Bounds and congruences that hold in a state.
    fn candidates(&self, state: &State) -> Vec<Formula> {
        let network = &self.context.network;
        let vars: Vec<Poly> = (0..state.values.len())
            .map(Var::state)
            .filter(|&v| network.is_live(state.location, v))
            .map(Poly::from)
            .collect();
        let mut terms: BTreeSet<Poly> = vars.iter().cloned().collect();
        for (i, a) in vars.iter().enumerate().filter(|_| vars.len() <= MAX_PAIRED) {
            terms.extend(vars[..i].iter().flat_map(|b| [b + a, b - a]));
        }
        let mut candidates = Vec::new();
        for rule in network.from(state.location) {
            for atom in rule
                .guard
                .inequalities()
                .filter(|atom| !atom.term().any_var(&mut Var::is_local) && atom.term().is_linear())
            {
                terms.insert(atom.term().clone());
                candidates.extend([atom.negated().into(), atom.into()]);
            }
        }
        for term in &terms {
            let value = term.eval(&state.valuation(&[])).map(Poly::from).unwrap_or_default();
            for bound in (-2..=2).map(Poly::int).chain([value.clone()]) {
                candidates.extend([Formula::ge(term, &bound), Formula::ge(&bound, term)]);
            }
            let moduli = if term.as_var().is_some() && vars.len() <= MAX_PAIRED { &[2, 3, 5][..] } else { &[] };
            let congruence =
                |&modulus: &i64| Some(Formula::equal(&(term - &value).modulo(&modulus.into())?, &Poly::int(0)));
            candidates.extend(moduli.iter().filter_map(congruence));
        }
        candidates.retain(|candidate| state.satisfies(candidate));
        candidates
    }

    /// Repairs the cells until each move leads into them.
    fn close(&mut self, solver: &mut Solver) -> Option<()> {
        let (mut index, mut repairs) = (0, 0);
        // Cells only grow, but one that has grown must be tested again.
        let mut tested: Vec<Option<Formula>> = Vec::new();
        while index < self.cells.len() {
            tested.resize(self.cells.len(), None);
            let cell = &self.cells[index];
            if tested[index].as_ref() == Some(&cell.states) {
                index += 1;
                continue;
            }
            let targets = self
                .cells
                .iter()
                .filter(|other| other.rule.source == cell.rule.target)
                .map(|other| other.states.clone());
            let escapes = cell.states.and(&Formula::any(targets).after(&cell.rule.update)?.negated());
            solver.charge(60 * escapes.size());
            match solver.solve(&escapes) {
                Sat::No => tested[index] = Some(cell.states.clone()),
                Sat::Yes(model) if repairs < MAX_REPAIRS => {
                    let values = (0..self.context.program.dimension())
                        .map(|i| model.eval(&cell.rule.update.image(Var::state(i))));
                    let next = State { location: cell.rule.target, values: values.collect::<Option<_>>()? };
                    self.absorb(&next, solver).or_else(|| {
                        let mut rules = self.context.network.from(next.location).iter();
                        let (rule, choices) =
                            rules.find_map(|rule| Some((rule, choices_for(rule, &next, Model::default(), solver)?)))?;
                        self.add_cell(&next, rule, &choices)
                    })?;
                    (index, repairs) = (0, repairs + 1);
                }
                _ => return None,
            }
        }
        Some(())
    }
}
