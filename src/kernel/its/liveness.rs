//! Which variables matter at each location.

use super::{Location, Rule};
use crate::kernel::arith::Var;
use std::collections::{BTreeMap, BTreeSet};

/// For each location, the state variables whose values can still reach a guard or a cost.
pub struct Liveness(BTreeMap<Location, BTreeSet<Var>>);

impl Liveness {
    pub fn new<'a>(rules: impl IntoIterator<Item = &'a Rule>) -> Liveness {
        let mut open = Vec::new();
        let mut incoming = BTreeMap::<Location, Vec<&Rule>>::new();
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
