//! The terms that a guess at a ranking function starts from.

use crate::kernel::arith::{Poly, Var};
use crate::kernel::its::Rule;
use std::collections::BTreeMap;

/// The terms that guards bound from below and that some rule changes. The least overwritten and shortest come first.
pub fn candidates(rules: &[&Rule]) -> Vec<Poly> {
    let mut overwrites: BTreeMap<Var, usize> = BTreeMap::new();
    for (var, term) in rules.iter().flat_map(|rule| rule.update.iter()) {
        *overwrites.entry(var).or_default() += usize::from(!term.mentions(var));
    }
    let mut found = BTreeMap::new();
    for slack in rules.iter().flat_map(|rule| rule.guard.inequalities()).map(|atom| atom.slack()) {
        if !slack.any_var(&mut Var::is_local) && slack.any_var(&mut |var| overwrites.contains_key(&var)) {
            let overwritten: usize = slack.vars().iter().filter_map(|var| overwrites.get(var)).sum();
            found.insert((overwritten, slack.variable_terms().len(), slack.variable_terms().to_vec()), slack);
        }
    }
    found.into_values().collect()
}
