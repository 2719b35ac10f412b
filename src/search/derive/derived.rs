//! Derived rules as the search holds them: shared, and with their derivation attached but not yet checked.

use crate::kernel::its::{Its, Rule, RuleId};
use crate::kernel::rules::{Derivation, DerivedId, NOWHERE};
use crate::kernel::{Claim, Proof};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::ops::Deref;
use std::sync::Arc;

/// An under-approximation of the program, once the checker has accepted its derivation.
#[derive(Clone)]
pub struct Derived(Arc<Node>);

struct Node {
    rule: Rule,
    derivation: Derivation<Derived>,
    loop_depth: usize,
}

/// A derivation can be as deep as a program is long.
impl Drop for Node {
    fn drop(&mut self) {
        let derivation = std::mem::replace(&mut self.derivation, Derivation::Original(RuleId(0)));
        stacker::maybe_grow(64 << 10, 1 << 20, || drop(derivation));
    }
}

impl Deref for Derived {
    type Target = Rule;
    fn deref(&self) -> &Rule {
        &self.0.rule
    }
}

impl Derived {
    pub fn original(program: &Its, index: RuleId) -> Option<Derived> {
        let rule = program.transition(index)?.certain();
        Some(Derived(Arc::new(Node { rule, derivation: Derivation::Original(index), loop_depth: 0 })))
    }

    pub fn pass(program: &Its, skip: RuleId) -> Option<Derived> {
        let rule = program.transition(skip)?.certain_given_premises();
        Some(Derived(Arc::new(Node { rule, derivation: Derivation::Pass(skip), loop_depth: 0 })))
    }

    /// `None` if the premises do not fit, or a term passes the size limits.
    pub fn new(derivation: Derivation<Derived>) -> Option<Derived> {
        let premises = derivation.premises();
        let rule = derivation.conclusion(&premises.iter().map(|p| &p.0.rule).collect::<Vec<_>>())?;
        let iterates = matches!(derivation, Derivation::Accelerate { .. } | Derivation::Induction { .. });
        let loop_depth = premises.iter().map(|p| p.loop_depth()).max().unwrap_or(0) + usize::from(iterates);
        Some(Derived(Arc::new(Node { rule, derivation, loop_depth })))
    }

    pub fn chain(&self, next: &Derived) -> Option<Derived> {
        Derived::new(Derivation::Chain(self.clone(), next.clone()))
    }

    pub fn derivation(&self) -> &Derivation<Derived> {
        &self.0.derivation
    }

    /// How deeply accelerations are nested in the derivation.
    pub fn loop_depth(&self) -> usize {
        self.0.loop_depth
    }

    /// Whether it ends with a whole tree of calls, so that nothing can follow it.
    pub fn ends_in_tree(&self) -> bool {
        self.target == NOWHERE
    }

    /// Tells this rule from all others that are alive.
    pub fn identity(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// The positions of the program's rules that this one is made of.
    pub fn origins(&self) -> BTreeSet<RuleId> {
        let mut origins = BTreeSet::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![self];
        while let Some(rule) = pending.pop() {
            if let Derivation::Original(index) | Derivation::Pass(index) = rule.derivation() {
                origins.insert(*index);
            } else if seen.insert(rule.identity()) {
                pending.extend(rule.derivation().premises());
            }
        }
        origins
    }
}

/// Lists derived rules for a certificate, each once and after its premises.
#[derive(Default)]
pub struct Export {
    rules: Vec<Derivation<DerivedId>>,
    /// By the identities of the rules.
    positions: FxHashMap<usize, Listed>,
}

struct Listed {
    id: DerivedId,
    /// Holding the rule keeps its identity from being reused.
    _rule: Derived,
}

impl Export {
    /// Lists a rule with all that it rests on, and returns its position.
    pub fn add(&mut self, rule: &Derived) -> DerivedId {
        let mut pending = vec![rule];
        while let Some(&next) = pending.last() {
            let is_missing = |rule: &Derived| !self.positions.contains_key(&rule.identity());
            if let Some(premise) = next.derivation().premises().into_iter().find(|premise| is_missing(premise)) {
                pending.push(premise);
                continue;
            }
            pending.pop();
            if is_missing(next) {
                self.rules.push(next.derivation().map(|premise| self.positions[&premise.identity()].id));
                self.positions
                    .insert(next.identity(), Listed { id: DerivedId(self.rules.len() - 1), _rule: next.clone() });
            }
        }
        self.positions[&rule.identity()].id
    }

    pub fn finish(self, claim: Claim) -> Proof {
        Proof { rules: self.rules, claim }
    }
}

impl Derived {
    /// The rules that a proof lists, for explaining it once it has been checked.
    pub fn all_of(proof: &Proof, program: &Its) -> Option<Vec<Derived>> {
        let mut rules: Vec<Derived> = Vec::new();
        for derivation in &proof.rules {
            rules.push(match derivation {
                Derivation::Original(index) => Derived::original(program, *index)?,
                Derivation::Pass(skip) => Derived::pass(program, *skip)?,
                _ if derivation.premises().iter().any(|&&index| index.0 >= rules.len()) => return None,
                _ => Derived::new(derivation.map(|&index| rules[index.0].clone()))?,
            });
        }
        Some(rules)
    }
}
