//! The rules from one location, by the value that their guards fix for a variable, such as a state machine's state.

use super::Rule;
use crate::kernel::arith::{Num, Relation, Var};
use std::collections::BTreeMap;

/// Fewer rules than this are simply all tried.
const MIN_INDEXED: usize = 16;

pub struct RuleIndex {
    var: Var,
    by_value: BTreeMap<Num, Vec<usize>>,
    others: Vec<usize>,
}

fn fixed_values(rule: &Rule) -> impl Iterator<Item = (Var, &Num)> {
    let equations = rule.guard.atoms().filter(|atom| atom.relation() == Relation::Eq);
    equations.filter_map(|atom| Some((atom.term().as_var().filter(|var| var.is_state())?, atom.bound())))
}

impl RuleIndex {
    /// By the variable that the most rules fix, if that is worth it.
    pub fn of<'a>(rules: impl Iterator<Item = &'a Rule> + Clone) -> Option<RuleIndex> {
        let mut counts: BTreeMap<Var, usize> = BTreeMap::new();
        for (var, _) in rules.clone().flat_map(fixed_values) {
            *counts.entry(var).or_default() += 1;
        }
        let (var, _) = counts.into_iter().filter(|(_, count)| *count >= MIN_INDEXED).max_by_key(|(_, count)| *count)?;
        let mut index = RuleIndex { var, by_value: BTreeMap::new(), others: Vec::new() };
        for (position, rule) in rules.enumerate() {
            match fixed_values(rule).find(|(fixed, _)| *fixed == var) {
                Some((_, value)) => index.by_value.entry(value.clone()).or_default().push(position),
                None => index.others.push(position),
            }
        }
        Some(index)
    }

    /// The positions of the rules that may be enabled. `None` if the variable's value is not known.
    pub fn positions(&self, value: impl Fn(Var) -> Option<Num>) -> Option<impl Iterator<Item = usize>> {
        Some(self.by_value.get(&value(self.var)?).into_iter().flatten().chain(&self.others).copied())
    }
}
