//! Finds the variables that are control in all but name, as the state of a state machine is.
//!
//! Such a variable is only set to constants, copied or read from the input, and never computed. If the guards mostly
//! test such variables, and a loop has many combinations of their values, the engines get a program in which these
//! are locations. A few combinations are left to refinement, which keeps the program as the user wrote it.

use crate::kernel::arith::{Poly, Var};
use crate::kernel::its::{Graph, Its, Liveness, Location, Rule};
use crate::kernel::transform::{Control, ModeGraph};
use std::collections::{BTreeMap, BTreeSet};

/// With fewer modes at every loop, refinement is as quick, and its proofs are easier to read.
const MIN_MODES: usize = 10;
/// The program may grow by this factor. Flags that are independent of each other multiply it by far more.
const MAX_GROWTH: usize = 8;

/// From this many rules on, refinement cannot cope with the modes either.
const MIN_RULES_OF_A_LARGE_PROGRAM: usize = 200;
/// What such a program may grow to. The engines take some seconds to get through it.
const MAX_RULES_OF_A_LARGE_PROGRAM: usize = 50_000;

/// The control variables, if the guards mostly test those.
pub fn control_worth_trying(program: &Its) -> Option<Control> {
    let rules: Vec<&Rule> = program.transitions().map(|transition| &transition.possible).collect();
    let constants = rules.iter().flat_map(|rule| rule.update.iter()).filter(|(_, term)| term.as_constant().is_some());
    if constants.count() < MIN_MODES || !are_mostly_tests(&rules, |_, _| true) || program.has_wide_rule() {
        return None;
    }
    let control = control_variables(&rules);
    let is_control =
        |location, var: Var| var.is_local() || control.get(&location).is_some_and(|own| own.contains(&var));
    are_mostly_tests(&rules, is_control).then_some(control)
}

/// Whether the engines are better off with the program that the control variables have given.
pub fn control_pays(before: &Its, graph: &ModeGraph) -> bool {
    let heads = Graph::new(before.transitions().map(|own| own.possible.edge())).loop_heads(before.start());
    let has_many_modes =
        |head: &Location| graph.modes.iter().filter(|mode| mode.location == *head).count() >= MIN_MODES;
    is_affordable(before.rule_count(), graph.paths.len()) && heads.iter().any(has_many_modes)
}

fn is_affordable(before: usize, after: usize) -> bool {
    tracing::info!(before, after, "rules with the control explored");
    after <= MAX_GROWTH * before || (before >= MIN_RULES_OF_A_LARGE_PROGRAM && after <= MAX_RULES_OF_A_LARGE_PROGRAM)
}

/// Whether at least half of all atoms compare a control variable with a constant.
fn are_mostly_tests(rules: &[&Rule], is_control: impl Fn(Location, Var) -> bool) -> bool {
    let mut atoms = 0;
    let mut tests = 0;
    for rule in rules {
        rule.guard.for_each_atom(&mut |atom| {
            atoms += 1;
            tests += usize::from(atom.term().as_var().is_some_and(|var| is_control(rule.source, var)));
        });
    }
    2 * tests >= atoms
}

/// The live variables into which no computed value flows.
fn control_variables(rules: &[&Rule]) -> Control {
    let is_computed = |term: &Poly| term.as_var().is_none() && term.as_constant().is_none();
    let mut outgoing: BTreeMap<Location, Vec<&Rule>> = BTreeMap::new();
    let mut pending = Vec::new();
    for &rule in rules {
        outgoing.entry(rule.source).or_default().push(rule);
        pending.extend(rule.update.iter().filter(|(_, term)| is_computed(term)).map(|(var, _)| (rule.target, var)));
    }
    let liveness = Liveness::new(rules.iter().copied());
    let mut control: Control = outgoing.keys().map(|&location| (location, liveness.at(location).collect())).collect();
    while let Some((location, var)) = pending.pop() {
        if !control.get_mut(&location).is_some_and(|own: &mut BTreeSet<Var>| own.remove(&var)) {
            continue;
        }
        for rule in &outgoing[&location] {
            let copies = rule.update.iter().filter(|(_, term)| term.as_var() == Some(var)).map(|(copy, _)| copy);
            let kept = rule.update.get(var).is_none().then_some(var);
            pending.extend(copies.chain(kept).map(|copy| (rule.target, copy)));
        }
    }
    control.retain(|_, own| !own.is_empty());
    control
}
