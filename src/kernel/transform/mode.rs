//! Evaluates the rules of a program where the values of some variables are known.

use crate::kernel::arith::{Formula, Num, Poly, Subst, Var};
use crate::kernel::its::{Graph, Its, Location, RuleId, RuleIndex, Transition};
use std::collections::{BTreeMap, BTreeSet};

/// For each location, the variables whose values are made a part of it.
pub type Control = BTreeMap<Location, BTreeSet<Var>>;

/// A location of a program, and the known values of its control variables in their order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Mode {
    pub location: Location,
    pub values: Vec<(Var, Num)>,
}

impl Mode {
    fn value(&self, var: Var) -> Option<&Num> {
        self.values.iter().find(|(own, _)| *own == var).map(|(_, value)| value)
    }

    pub(super) fn image(&self) -> impl Fn(Var) -> Option<Poly> {
        |var| self.value(var).cloned().map(Poly::from)
    }

    /// That the variables have their values.
    pub(super) fn formula(&self) -> Formula {
        Formula::all(self.values.iter().map(|(var, value)| Formula::equal(&(*var).into(), &value.clone().into())))
    }
}

/// A rule whose guard the mode does not refute.
#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    pub id: RuleId,
    pub transition: &'a Transition,
    is_certainly_enabled: bool,
}

/// A step that a mode takes whatever the other variables are, and that only sets constants.
pub struct ForcedStep<'a> {
    pub id: RuleId,
    pub transition: &'a Transition,
    pub update: Subst,
    pub target: Mode,
}

pub struct Evaluator<'a> {
    control: &'a Control,
    outgoing: Vec<Vec<(RuleId, &'a Transition)>>,
    indices: Vec<Option<RuleIndex>>,
    /// The locations that are never passed.
    stops: BTreeSet<Location>,
    /// How many guards have been evaluated.
    pub tests: usize,
}

impl<'a> Evaluator<'a> {
    pub fn new(program: &'a Its, control: &'a Control) -> Self {
        let mut outgoing = vec![Vec::new(); program.location_count()];
        for (id, transition) in program.numbered_transitions() {
            outgoing[transition.possible.source.0].push((id, transition));
        }
        let indices = outgoing.iter().map(|rules| RuleIndex::of(rules.iter().map(|(_, own)| &own.possible))).collect();
        let mut stops = Graph::new(program.transitions().map(|own| own.possible.edge())).loop_heads(program.start());
        stops.extend(&program.errors);
        Evaluator { control, outgoing, indices, stops, tests: 0 }
    }

    pub fn is_dead_end(&self, location: Location) -> bool {
        self.outgoing[location.0].is_empty()
    }

    /// In the order of the program.
    pub fn candidates(&mut self, mode: &Mode) -> Vec<Candidate<'a>> {
        let all = &self.outgoing[mode.location.0];
        let index = self.indices[mode.location.0].as_ref();
        let mut positions: Vec<usize> = match index.and_then(|index| index.positions(|var| mode.value(var).cloned())) {
            Some(positions) => positions.collect(),
            None => (0..all.len()).collect(),
        };
        positions.sort_unstable();
        self.tests += positions.len();
        let mut candidates = Vec::new();
        for (id, transition) in positions.into_iter().map(|position| all[position]) {
            let truth = transition.possible.guard.decided_by(&|var| mode.value(var));
            if truth != Some(false) {
                candidates.push(Candidate { id, transition, is_certainly_enabled: truth == Some(true) });
            }
        }
        candidates
    }

    /// `update` has the known values put in.
    pub fn mode_after(&self, mode: &Mode, update: &Subst, location: Location) -> Mode {
        let value = |var: Var| update.get(var).map_or_else(|| mode.value(var).cloned(), Poly::as_constant);
        let vars = self.control.get(&location).into_iter().flatten();
        Mode { location, values: vars.filter_map(|&var| Some((var, value(var)?))).collect() }
    }

    pub fn forced_step(&mut self, mode: &Mode) -> Option<ForcedStep<'a>> {
        if self.stops.contains(&mode.location) {
            return None;
        }
        let [Candidate { id, transition, is_certainly_enabled: true }] = self.candidates(mode)[..] else { return None };
        // A run may stop before a step, so one that costs less than nothing cannot be merged into another.
        let is_fixed = |cost: &Poly| cost.as_constant().is_some_and(|cost| !cost.is_negative());
        let has_fixed_costs = is_fixed(&transition.possible.cost) && is_fixed(&transition.upper_cost);
        let is_real = transition.gaps.iter().all(|gap| gap.known_if.decided_by(&|var| mode.value(var)) == Some(true));
        if !has_fixed_costs || !is_real || transition.fork.is_some() || transition.is_observed {
            return None;
        }
        let constant = |term: &Poly| term.substitute(&mode.image())?.as_constant().map(Poly::from);
        let update = transition.possible.update.map(&constant)?;
        let target = self.mode_after(mode, &update, transition.possible.target);
        Some(ForcedStep { id, transition, update, target })
    }
}
