//! The inductive invariant that a proof of safety amounts to, for each location of the program.
//!
//! The last cover has a trivial one: true where the graph leads, and false elsewhere. Each reduction is then undone.
//! Added invariants are conjoined, a refined location gets the union of its copies, and a bypassed one gets the
//! states that the rules into it bring.

use crate::arith::Formula;
use crate::derive::postcondition;
use crate::its::{Location, Program};
use crate::proof::{Certificate, Cover, CoverRule, Keeps, Reduction, conjoined};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The position of a set.
#[derive(Clone, Copy, PartialEq)]
pub struct SetId(usize);

const NOTHING: SetId = SetId(0);
const EVERYTHING: SetId = SetId(1);

pub enum Set {
    Constant(bool),
    Within(Formula, SetId),
    Union(Vec<SetId>),
    After(Arc<CoverRule>, SetId),
}

/// What is needed to undo a reduction.
enum Undo {
    Invariants(BTreeMap<Location, Formula>),
    Bypass { location: Location, incoming: Vec<Arc<CoverRule>>, outgoing: Vec<Arc<CoverRule>> },
    Refine { first_copy: usize, copies: Vec<(Location, Formula)> },
}

pub struct Reachable {
    sets: Vec<Set>,
    at: Vec<SetId>,
}

impl Reachable {
    pub fn of(program: &Program, certificate: &Certificate, reductions: &[Reduction]) -> Option<Reachable> {
        let mut cover = Cover::new(program, &certificate.dropped, Keeps::Errors);
        let mut undos = Vec::new();
        for reduction in reductions {
            undos.extend(Undo::of(reduction, &cover));
            cover.apply(reduction)?;
        }
        let sets = vec![Set::Constant(false), Set::Constant(true)];
        let mut reachable = Reachable { sets, at: vec![NOTHING; cover.location_count()] };
        for location in cover.graph().reachable_from([cover.entry()]).difference(&program.errors) {
            reachable.at[location.0] = EVERYTHING;
        }
        for undo in undos.into_iter().rev() {
            reachable.undo(undo);
        }
        Some(reachable)
    }

    pub fn at(&self, location: Location) -> SetId {
        self.at[location.0]
    }

    pub fn set(&self, id: SetId) -> &Set {
        &self.sets[id.0]
    }

    /// A formula that holds in the set. It may be weaker where the set is what a rule brings.
    pub fn formula(&self, id: SetId) -> Formula {
        stacker::maybe_grow(64 << 10, 1 << 20, || match self.set(id) {
            Set::Constant(value) => Formula::constant(*value),
            Set::Within(formula, rest) => formula.and(&self.formula(*rest)),
            Set::Union(parts) => Formula::any(parts.iter().map(|part| self.formula(*part))),
            Set::After(r, before) => postcondition(&r.rule.with_guard(r.rule.guard.and(&self.formula(*before)))),
        })
    }

    fn add(&mut self, set: Set) -> SetId {
        match set {
            Set::Within(_, NOTHING) | Set::After(_, NOTHING) => NOTHING,
            Set::Within(formula, _) if formula.is_false() => NOTHING,
            Set::Union(parts) if parts.iter().all(|part| *part == NOTHING) => NOTHING,
            set => {
                self.sets.push(set);
                SetId(self.sets.len() - 1)
            }
        }
    }

    fn undo(&mut self, undo: Undo) {
        match undo {
            Undo::Invariants(invariants) => {
                for (location, formula) in invariants {
                    self.at[location.0] = self.add(Set::Within(formula, self.at(location)));
                }
            }
            Undo::Bypass { location, incoming, outgoing } => {
                self.at[location.0] = self.bypassed(incoming, &outgoing);
            }
            Undo::Refine { first_copy, copies } => {
                let mut parts: BTreeMap<Location, Vec<SetId>> = BTreeMap::new();
                for (index, (location, formula)) in copies.into_iter().enumerate() {
                    let part = self.add(Set::Within(formula, self.at[first_copy + index]));
                    parts.entry(location).or_default().push(part);
                }
                for (location, parts) in parts {
                    self.at[location.0] = self.add(Set::Union(parts));
                }
            }
        }
    }

    /// Where the rules out of a location allow it, a constant saves the quantifiers.
    fn bypassed(&mut self, incoming: Vec<Arc<CoverRule>>, outgoing: &[Arc<CoverRule>]) -> SetId {
        if outgoing.iter().any(|r| r.rule.guard.is_true() && self.at(r.rule.target) == NOTHING) {
            return NOTHING;
        }
        if outgoing.iter().all(|r| self.at(r.rule.target) == EVERYTHING) {
            return EVERYTHING;
        }
        let parts = incoming.into_iter().map(|r| self.add(Set::After(r.clone(), self.at(r.rule.source)))).collect();
        self.add(Set::Union(parts))
    }
}

impl Undo {
    fn of(reduction: &Reduction, cover: &Cover) -> Option<Undo> {
        match reduction {
            Reduction::Invariants(invariants) | Reduction::Summaries(invariants) => {
                Some(Undo::Invariants(conjoined(invariants)))
            }
            &Reduction::Bypass(location) => Some(Undo::Bypass {
                location,
                incoming: cover.incoming(location).map(|(_, r)| r.clone()).collect(),
                outgoing: cover.outgoing(location).map(|(_, r)| r.clone()).collect(),
            }),
            Reduction::Refine(refinement) => {
                Some(Undo::Refine { first_copy: cover.location_count(), copies: refinement.copies.clone() })
            }
            _ => None,
        }
    }
}
