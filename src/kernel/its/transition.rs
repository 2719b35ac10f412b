//! A rule as the file states it.

use super::location::Location;
use super::rule::Rule;
use crate::kernel::arith::{Formula, Poly, Var};
use std::ops::Range;

/// By this number, a source map says which construct a gap is, and where it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GapId(pub usize);

/// A construct whose value is unknown, and may matter, unless a condition holds.
#[derive(Clone, Debug)]
pub struct Gap {
    pub id: GapId,
    pub known_if: Formula,
}

impl Gap {
    pub fn substitute(&self, image: &dyn Fn(Var) -> Option<Poly>) -> Option<Gap> {
        Some(Gap { id: self.id, known_if: self.known_if.substitute(image)? })
    }
}

/// Says of a rule that it is taken only if some location can be reached in a state: the exit of a procedure for the way
/// past a call, or a further predicate in the body of a Horn clause.
#[derive(Clone, Debug)]
pub struct Premise {
    pub location: Location,
    /// Variables of that location, each with its value there as a term of the rule.
    pub values: Vec<(Var, Poly)>,
}

impl Premise {
    /// What an invariant of the location says of the rule. `None` if a term passes the size limits.
    pub fn summary(&self, invariant: &Formula) -> Option<Formula> {
        let value = |var: Var| self.values.iter().find(|(own, _)| *own == var).map(|(_, term)| term.clone());
        let has_values = |conjunct: &&Formula| !conjunct.any_var(&mut |var| value(var).is_none());
        Formula::all(invariant.conjuncts().iter().filter(has_values).cloned()).substitute(&value)
    }
}

/// One target of a rule of the file.
#[derive(Clone, Debug)]
pub struct Transition {
    /// Allows any value at a gap, so it has every real step. Its cost is the lower one.
    pub possible: Rule,
    pub upper_cost: Poly,
    pub gaps: Vec<Gap>,
    /// If the rule has several targets: the positions of their transitions. These are all taken at once, and have the
    /// same source, guard, locals and costs. The cost is paid once.
    pub fork: Option<Range<usize>>,
    /// For the way past a call: that the callee gets to its exit, with these results.
    pub returns: Option<Premise>,
    /// The further predicates in the body of a Horn clause.
    pub premises: Vec<Premise>,
    /// Whether a run must show this step with all its choices, so that nothing may merge or simplify it.
    pub is_observed: bool,
}

impl Transition {
    /// With one target and one cost, and without gaps and premises.
    pub fn plain(rule: Rule) -> Transition {
        Transition {
            upper_cost: rule.cost.clone(),
            possible: rule,
            gaps: Vec::new(),
            fork: None,
            returns: None,
            premises: Vec::new(),
            is_observed: false,
        }
    }

    /// All that must have been reached elsewhere.
    pub fn all_premises(&self) -> impl Iterator<Item = &Premise> {
        self.returns.iter().chain(&self.premises)
    }

    pub fn has_premises(&self) -> bool {
        self.all_premises().next().is_some()
    }

    /// Avoids the gaps, so each of its steps is real provided that its premises hold.
    pub fn certain_given_premises(&self) -> Rule {
        let known = Formula::all(self.gaps.iter().map(|gap| gap.known_if.clone()));
        self.possible.with_guard(self.possible.guard.and(&known))
    }

    /// Each of its steps is real. With premises there is none.
    pub fn certain(&self) -> Rule {
        if self.has_premises() {
            self.possible.with_guard(Formula::constant(false))
        } else {
            self.certain_given_premises()
        }
    }

    /// Substitutes in all but the premises. `None` if a term passes the size limits.
    pub fn substitute(&self, image: &dyn Fn(Var) -> Option<Poly>) -> Option<Transition> {
        Some(Transition {
            possible: self.possible.substitute(image)?,
            upper_cost: self.upper_cost.substitute(image)?,
            gaps: self.gaps.iter().map(|gap| gap.substitute(image)).collect::<Option<_>>()?,
            ..self.clone()
        })
    }
}
