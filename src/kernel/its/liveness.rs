//! Which variables matter at each location.
//!
//! It is strong liveness: a variable that is read only to compute dead ones is dead too. The search starts from the pairs
//! of a location and a variable that matter in themselves, and follows each pair backwards along the edges into its
//! location. Over an edge that does not assign the variable, it stays live. Over one that does, what the assignment reads
//! is live in its place. Each pair is followed once.

use super::{Location, Rule};
use crate::kernel::arith::Var;
use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;

/// An edge of a graph whose live variables are wanted.
pub trait LivenessEdge {
    fn rule(&self) -> &Rule;

    /// What each of its assignments depends on, beside the assigned term.
    fn read_by_assignments(&self) -> impl IntoIterator<Item = Var>;
}

/// Its guard matters whether or not an assignment does, so the search starts from it.
impl LivenessEdge for Rule {
    fn rule(&self) -> &Rule {
        self
    }

    fn read_by_assignments(&self) -> impl IntoIterator<Item = Var> {
        []
    }
}

/// Finds all live pairs from those in `open`.
///
/// The caller stores them as suits its graph: `insert` says whether a pair is new, or ends the search with an error.
pub fn propagate_liveness<'a, Edge, Edges, Error>(
    mut open: Vec<(Location, Var)>,
    incoming: impl Fn(Location) -> Edges,
    mut insert: impl FnMut(Location, Var) -> Result<bool, Error>,
) -> Result<(), Error>
where
    Edge: LivenessEdge + 'a,
    Edges: Iterator<Item = &'a Edge>,
{
    while let Some((location, var)) = open.pop() {
        if !var.is_state() || !insert(location, var)? {
            continue;
        }
        for edge in incoming(location) {
            let rule = edge.rule();
            match rule.update.get(var) {
                Some(term) => {
                    let read = term.vars().into_iter().chain(edge.read_by_assignments());
                    open.extend(read.map(|var| (rule.source, var)));
                }
                None => open.push((rule.source, var)),
            }
        }
    }
    Ok(())
}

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
        let rules_into = |location| incoming.get(&location).into_iter().flatten().copied();
        let insert = |location, var| Ok::<_, Infallible>(live.entry(location).or_default().insert(var));
        let Ok(()) = propagate_liveness(open, rules_into, insert);
        Liveness(live)
    }

    pub fn is_live(&self, location: Location, var: Var) -> bool {
        self.0.get(&location).is_some_and(|live| live.contains(&var))
    }

    pub fn at(&self, location: Location) -> impl Iterator<Item = Var> {
        self.0.get(&location).into_iter().flatten().copied()
    }
}
