//! The rules of a cover as linear Horn clauses, one for each of their relations.

use super::predicate::Predicate;
use super::query::{Guidance, HornQuery, SpacerAnswer};
use crate::kernel::its::{Location, Rule};
use crate::search::smt::Solver;
use crate::search::smt::system::System;
use std::collections::{BTreeMap, BTreeSet};
use z3::ast::{Ast, Bool, forall_const};

/// Whether the rules lead from the entry, which none of them enters, to one of the targets.
pub fn ask_about_rules(
    rules: &[&Rule],
    entry: Location,
    targets: &BTreeSet<Location>,
    guidance: Guidance,
    resources: u32,
    solver: &mut Solver,
) -> SpacerAnswer<()> {
    let Some(system) = System::new(rules, solver) else { return SpacerAnswer::Unknown };
    let mut query = HornQuery::new(guidance);
    // The entry is `true` and the targets are `false`, so they need none.
    let mut predicates = BTreeMap::new();
    for location in rules.iter().flat_map(|rule| [rule.source, rule.target]) {
        if location != entry && !targets.contains(&location) {
            predicates.entry(location).or_insert_with(|| Predicate::new(location, system.variables(location)));
        }
    }
    for relation in system.relations.iter().filter(|relation| !targets.contains(&relation.source)) {
        let source = predicates.get(&relation.source).and_then(|source| source.apply(&relation.before));
        let head = predicates.get(&relation.target).and_then(|target| target.apply(&relation.after));
        let body = Bool::and(&[source.unwrap_or(Bool::from_bool(true)), relation.formula.clone()]);
        let clause = body.implies(head.unwrap_or(Bool::from_bool(false)));
        let constants = relation.before.iter().chain(&relation.after).chain(&relation.auxiliary);
        let bound: Vec<&dyn Ast> = constants.map(|constant| constant as &dyn Ast).collect();
        query.add(forall_const(&bound, &[], &clause));
    }
    query.solve(predicates.values(), resources, solver)
}
