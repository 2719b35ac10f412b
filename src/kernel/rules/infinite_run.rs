//! The claim that some run never ends: a concrete stem into sets of states that can always go on.

use super::prover::Prover;
use super::stem::follow_stem;
use super::{DerivedId, Stride};
use crate::kernel::arith::{Formula, Num, Poly, Subst};
use crate::kernel::flaw::{Checked, Flaw, require, sized};
use crate::kernel::its::{Graph, Location};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct InfiniteRun {
    pub start: Vec<Num>,
    pub stem: Vec<Stride<DerivedId>>,
    /// Several sets at one location stand for their union.
    pub sets: Vec<RecurrentSet<DerivedId>>,
}

/// From each of these states, one of the moves is enabled and leads into a set again.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RecurrentSet<R> {
    pub location: Location,
    pub states: Formula,
    pub moves: Vec<Move<R>>,
}

/// A derived rule with a term over the state for each local that it reads.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Move<R> {
    pub rule: R,
    pub terms: Subst,
}

/// What is claimed of the cost of the run.
#[derive(Clone, Copy, PartialEq)]
pub enum Cost {
    Any,
    Unbounded,
}

impl InfiniteRun {
    pub fn check(&self, prover: &mut Prover, cost: Cost) -> Checked {
        let costly = cost == Cost::Unbounded;
        let state = follow_stem(&self.start, &self.stem, prover)?;

        let mut unions: BTreeMap<Location, Vec<Formula>> = BTreeMap::new();
        self.sets.iter().for_each(|set| unions.entry(set.location).or_default().push(set.states.clone()));
        let union_at = |location| Formula::any(unions.get(&location).cloned().unwrap_or_default());
        let mut free_moves = Vec::new();
        for (index, set) in self.sets.iter().enumerate() {
            prover.enter(format!("recurrent set {index}"))?;
            prover.require_in_scope(set.states.vars(), 0)?;
            let mut options = Vec::new();
            for Move { rule, terms } in &set.moves {
                prover.require_integer_choices(terms)?;
                let rule = sized(prover.rule(*rule)?.instantiate(terms))?;
                prover.require_in_scope(rule.reads(), 0)?;
                if rule.source != set.location {
                    return Err(Flaw::Disconnected);
                }
                let mut option = rule.guard.and(&sized(union_at(rule.target).after(&rule.update))?);
                if costly && rule.cost.is_zero() {
                    free_moves.push((rule.source, rule.target));
                } else if costly {
                    option = option.and(&Formula::ge(&rule.cost, &Poly::int(1)));
                }
                options.push(option);
            }
            let claim = if costly {
                "a move that is free or costs at least 1 leads back into the sets"
            } else {
                "a move leads back into the sets"
            };
            prover.prove(claim, &set.states, &Formula::any(options))?;
        }
        prover.enter("the end of the stem".into())?;
        require(state.satisfies(&union_at(state.location)), "the stem ends in a recurrent set")?;
        require(Graph::new(free_moves).cyclic_components().is_empty(), "every cycle costs at least 1")
    }
}
