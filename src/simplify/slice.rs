//! Which variables matter: anywhere, and at each location.

use crate::arith::Var;
use crate::its::{Location, Program, Rule};
use std::collections::{BTreeMap, BTreeSet};

/// The state variables that never flow into a guard or a cost.
pub fn irrelevant_variables(program: &Program) -> BTreeSet<Var> {
    let (mut open, mut sources) = (Vec::new(), BTreeMap::<Var, BTreeSet<Var>>::new());
    for transition in program.transitions() {
        let rule = &transition.possible;
        open.extend(
            transition.gaps.iter().flat_map(|gap| gap.known_if.vars()).chain(rule.guard.vars()).chain(rule.cost.vars()),
        );
        rule.update.iter().for_each(|(var, term)| term.collect_vars(sources.entry(var).or_default()));
    }
    let mut irrelevant: BTreeSet<Var> = (0..program.dimension()).map(Var::state).collect();
    while let Some(var) = open.pop() {
        if irrelevant.remove(&var) {
            open.extend(sources.remove(&var).unwrap_or_default());
        }
    }
    irrelevant
}

/// For each location, the state variables whose values can still reach a guard or a cost.
pub struct Liveness(BTreeMap<Location, BTreeSet<Var>>);

impl Liveness {
    pub fn new<'a>(rules: impl IntoIterator<Item = &'a Rule>) -> Liveness {
        let (mut open, mut incoming) = (Vec::new(), BTreeMap::<Location, Vec<&Rule>>::new());
        for rule in rules {
            incoming.entry(rule.target).or_default().push(rule);
            open.extend(rule.guard.vars().into_iter().chain(rule.cost.vars()).map(|var| (rule.source, var)));
        }
        let mut live = BTreeMap::<Location, BTreeSet<Var>>::new();
        while let Some((location, var)) = open.pop() {
            if var.is_state() && live.entry(location).or_default().insert(var) {
                for rule in incoming.get(&location).into_iter().flatten() {
                    match rule.update.get(var) {
                        Some(term) => open.extend(term.vars().into_iter().map(|read| (rule.source, read))),
                        None => open.push((rule.source, var)),
                    }
                }
            }
        }
        Liveness(live)
    }

    pub fn is_live(&self, location: Location, var: Var) -> bool {
        self.0.get(&location).is_some_and(|live| live.contains(&var))
    }

    pub fn at(&self, location: Location) -> impl Iterator<Item = Var> {
        self.0.get(&location).into_iter().flatten().copied()
    }
}
