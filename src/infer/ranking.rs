//! Linear and multiphase ranking functions, one for each location, by Farkas' lemma.

use crate::arith::{Formula, Num, Poly, Var};
use crate::derive::Farkas;
use crate::its::{Liveness, Location, Rule};
use crate::proof::Ranking;
use crate::smt::{Assertions, Solver, Work};
use std::collections::{BTreeMap, BTreeSet};

/// Farkas' constraints are large but linear, so they get more of Z3's resources than other questions.
const PERSISTENCE: u32 = 100;
const MAX_GUESSES: usize = 12;

/// A ranking that no rule raises and that removes at least one.
pub fn find(rules: &[(usize, Rule)], phases: usize, solver: &mut Solver) -> Option<Ranking> {
    let locations: BTreeSet<Location> = rules.iter().map(|(_, rule)| rule.source).collect();
    let guessed = (phases == 1).then(|| guess(rules, &locations, solver)).flatten();
    guessed.or_else(|| synthesize(rules, &locations, phases, solver))
}

/// The ranking with all the rules that these functions remove, if the other rules do not raise them.
fn complete(
    mut functions: Vec<(Location, Vec<Poly>)>,
    rules: &[(usize, Rule)],
    solver: &mut Solver,
) -> Option<Ranking> {
    // Raising the last phase everywhere makes it non-negative for each rule that bounds it at all.
    let depth = |(_, rule): &(usize, Rule)| {
        let last = functions.iter().find(|(location, _)| *location == rule.source)?.1.last()?;
        solver.upper_bound(&mut Assertions::of(&rule.guard), &-last)
    };
    let lift = Poly::from(rules.iter().filter_map(depth).max().unwrap_or(Num::ZERO).max(Num::ZERO));
    functions.iter_mut().filter_map(|(_, terms)| terms.last_mut()).for_each(|last| *last = &*last + &lift);
    let mut ranking = Ranking { functions, removed: Vec::new() };
    for (id, rule) in rules {
        solver.charge(Work::Substitute, rule.size());
        let mut meets =
            |is_removed| ranking.demand(rule, is_removed).is_some_and(|demand| solver.implies(&rule.guard, &demand));
        if meets(true) {
            ranking.removed.push(*id);
        } else if !meets(false) {
            return None;
        }
    }
    (!ranking.removed.is_empty()).then_some(ranking)
}

/// Most loops are ranked by an atom of a guard. Trying these needs no Z3, and also finds non-linear functions.
fn guess(rules: &[(usize, Rule)], locations: &BTreeSet<Location>, solver: &mut Solver) -> Option<Ranking> {
    let slacks =
        rules.iter().flat_map(|(_, rule)| rule.guard.inequalities().map(|atom| atom.slack()).map(move |e| (rule, e)));
    let may_fall =
        |(rule, e): &(&Rule, Poly)| !e.any_var(&mut Var::is_local) && e.any_var(&mut |v| rule.update.get(v).is_some());
    let candidates: BTreeMap<_, Poly> =
        slacks.filter(may_fall).map(|(_, e)| ((e.variable_terms().len(), e.variable_terms().to_vec()), e)).collect();
    let everywhere = |e: Poly| locations.iter().map(|&location| (location, vec![e.clone()])).collect();
    candidates.into_iter().take(MAX_GUESSES).find_map(|(_, e)| complete(everywhere(e), rules, solver))
}

fn synthesize(
    rules: &[(usize, Rule)],
    locations: &BTreeSet<Location>,
    phases: usize,
    solver: &mut Solver,
) -> Option<Ranking> {
    let (mut farkas, liveness) = (Farkas::default(), Liveness::new(rules.iter().map(|(_, rule)| rule)));
    let relevant = relevant_variables(rules);
    let mut template = |location| {
        (0..phases).map(|_| farkas.template(liveness.at(location).filter(|v| relevant.contains(v)))).collect()
    };
    let templates: BTreeMap<Location, Vec<Poly>> =
        locations.iter().map(|&location| (location, template(location))).collect();
    let (mut constraints, mut removals) = (Vec::new(), Vec::new());
    for (_, rule) in rules {
        let is_relevant = |c: &&Formula| c.any_var(&mut |v| v.is_local() || relevant.contains(&v));
        let guard = Formula::all(rule.guard.conjuncts().iter().filter(is_relevant).cloned());
        solver.charge(Work::Farkas, phases * rule.size());
        let (before, after) = (&templates[&rule.source], templates.get(&rule.target)?);
        let falls =
            before.iter().zip(after).map(|(f, g)| Some(f - &rule.update.apply(g)?)).collect::<Option<Vec<_>>>()?;
        // The first phase never rises. It falls by `margin`, which is 1 or more for a removed rule.
        let margin = farkas.unknown();
        constraints.extend([Formula::non_negative(&margin), farkas.non_negative(&guard, &(&falls[0] - &margin))]);
        let (mut removed, mut kept) =
            (vec![Formula::positive(&margin), farkas.non_negative(&guard, &before[phases - 1])], Vec::new());
        for phase in 1..phases {
            removed.push(farkas.non_negative(&guard, &(&(&falls[phase] + &before[phase - 1]) - &margin)));
            kept.extend((rules.len() > 1).then(|| farkas.non_negative(&guard, &falls[phase])));
        }
        let removed = Formula::all(removed);
        constraints.extend((!kept.is_empty()).then(|| removed.or(&Formula::all(kept))));
        removals.push(removed);
    }
    constraints.push(Formula::any(removals));
    let solution = solver.persisting(PERSISTENCE, |solver| solver.solve_rational(&constraints))?;
    let solved =
        |terms: &Vec<Poly>| terms.iter().map(|term| Farkas::instance(term, &solution)).collect::<Option<Vec<_>>>();
    let functions =
        templates.iter().map(|(location, terms)| Some((*location, solved(terms)?))).collect::<Option<Vec<_>>>()?;
    let scale = functions.iter().flat_map(|(_, terms)| terms).fold(Num::ONE, |lcm, term| lcm.lcm(&term.denominator()));
    complete(
        functions.into_iter().map(|(l, terms)| (l, terms.iter().map(|t| t.scale(&scale)).collect())).collect(),
        rules,
        solver,
    )
}

/// The variables that change, and those that guards and updates tie to them.
fn relevant_variables(rules: &[(usize, Rule)]) -> BTreeSet<Var> {
    let mut relevant = BTreeSet::new();
    for (var, term) in rules.iter().flat_map(|(_, rule)| rule.update.iter()) {
        relevant.extend(term.vars().into_iter().chain([var]));
    }
    loop {
        let conjuncts = rules.iter().flat_map(|(_, rule)| rule.guard.conjuncts());
        let tied: Vec<Var> = conjuncts
            .filter(|c| c.any_var(&mut |v| v.is_local() || relevant.contains(&v)))
            .flat_map(Formula::vars)
            .collect();
        let count = relevant.len();
        relevant.extend(tied);
        if relevant.len() == count {
            return relevant;
        }
    }
}
