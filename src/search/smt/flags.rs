//! Which variables are Booleans in all but name.
//!
//! A program stores a Boolean as an integer that is positive for true. A flag is a live variable whose value is only
//! ever tested for that, or copied to another flag.
//!
//! The sorts in the signatures cannot replace this inference. The solvers are given the rules of covers, whose copied
//! locations have no signature, and derived rules. A program may also use an integer as a Boolean, in a format that
//! has no other sort. Nor can the sorts be a start: the inference begins with every live variable as a flag, and drops
//! only those that these very rules compute with. To keep one of those because it is declared `Bool` would be wrong.

use crate::kernel::arith::Var;
use crate::kernel::its::{Liveness, Location, Rule};
use std::collections::{BTreeMap, BTreeSet};

/// How a solver holds a variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SolverSort {
    /// As a Boolean, which says whether it is positive.
    Flag,
    Number,
}

#[derive(Clone, Copy)]
pub struct SortedVar {
    pub var: Var,
    pub sort: SolverSort,
}

pub struct Flags {
    pub liveness: Liveness,
    /// The live variables that are no flags.
    numbers: BTreeSet<(Location, Var)>,
}

impl Flags {
    pub fn new(rules: &[&Rule]) -> Flags {
        let mut flags = Flags { liveness: Liveness::new(rules.iter().copied()), numbers: BTreeSet::new() };
        let mut incoming: BTreeMap<Location, Vec<&Rule>> = BTreeMap::new();
        let mut pending = Vec::new();
        for &rule in rules {
            incoming.entry(rule.target).or_default().push(rule);
            pending.extend(flags.computed_with(rule).into_iter().map(|var| (rule.source, var)));
        }
        while let Some((location, var)) = pending.pop() {
            if var.is_state() && flags.numbers.insert((location, var)) {
                for rule in incoming.get(&location).into_iter().flatten() {
                    pending.extend(rule.update.image(var).as_var().map(|copied| (rule.source, copied)));
                }
            }
        }
        flags
    }

    pub fn is_flag(&self, location: Location, var: Var) -> bool {
        self.liveness.is_live(location, var) && !self.numbers.contains(&(location, var))
    }

    pub fn sort_of(&self, location: Location, var: Var) -> SolverSort {
        if self.is_flag(location, var) { SolverSort::Flag } else { SolverSort::Number }
    }

    /// The live variables of its source and the locals, as far as one of the rules reads them as flags.
    pub fn flags_of(&self, rule: &Rule) -> BTreeSet<Var> {
        let numbers = self.numbers_of(rule);
        let read = self.liveness.at(rule.source).chain((0..rule.locals).map(Var::local));
        read.filter(|var| !numbers.contains(var)).collect()
    }

    /// The state variables and locals that one of the rules reads as numbers.
    fn numbers_of(&self, rule: &Rule) -> BTreeSet<Var> {
        let mut numbers = self.computed_with(rule);
        numbers.extend(self.numbers_at(rule.source));
        numbers.extend(self.numbers_at(rule.target).filter_map(|var| rule.update.image(var).as_var()));
        numbers
    }

    fn numbers_at(&self, location: Location) -> impl Iterator<Item = Var> {
        self.liveness.at(location).filter(move |var| self.numbers.contains(&(location, *var)))
    }

    /// The variables that a rule does arithmetic on.
    fn computed_with(&self, rule: &Rule) -> BTreeSet<Var> {
        let mut numbers = rule.cost.vars();
        rule.guard.collect_numbers(&mut numbers);
        for (var, term) in rule.update.iter() {
            if term.as_var().is_none() && self.liveness.is_live(rule.target, var) {
                term.collect_vars(&mut numbers);
            }
        }
        numbers
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::program;

    #[test]
    fn a_copy_into_a_number_makes_a_number() {
        let program = program("f(a, b, c) -> g(b, a, c) :|: c > 0  g(a, b, c) -> g(a, b - 1, c) :|: a > 0 && b > 0");
        let flags = Flags::new(&program.transitions().map(|t| &t.possible).collect::<Vec<_>>());
        let at = |location| [0, 1, 2].map(|index| flags.is_flag(Location(location), Var::state(index)));
        assert_eq!(at(0), [false, true, true]);
        assert_eq!(at(1), [true, false, false]);
    }
}
