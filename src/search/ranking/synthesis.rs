//! Linear and multiphase ranking functions by Farkas' lemma (Ben-Amram and Genaim, "On Multiphase-Linear Ranking
//! Functions").
//!
//! Each location gets a template for each phase, and each rule is either removed or kept. The solver searches these
//! choices together with the coefficients.

use super::complete;
use crate::kernel::arith::{Formula, Model, Num, Poly, Var};
use crate::kernel::its::{Liveness, Location, Rule};
use crate::kernel::rules::{CoverId, Ranking};
use crate::search::derive::Farkas;
use crate::search::smt::{Solver, Work};
use std::collections::{BTreeMap, BTreeSet};

/// Farkas' constraints are large but linear, so they get more of Z3's resources than other questions.
const PERSISTENCE: u32 = 100;

/// What one rule demands of the unknowns.
struct Demands {
    always: Formula,
    if_removed: Formula,
    if_kept: Formula,
}

/// What a search for a count allows and forbids beyond a ranking function.
#[derive(Default)]
pub struct SynthesisOptions {
    /// Rules that may raise the function by a constant.
    pub may_rise: BTreeSet<CoverId>,
    /// Rules that it is of no use to remove.
    pub uninteresting: BTreeSet<CoverId>,
    /// Variables or their negations, which the function must not grow with at a location.
    pub forbidden: Vec<(Location, Poly)>,
}

pub fn synthesize(rules: &[(CoverId, Rule)], phases: usize, solver: &mut Solver) -> Option<Ranking> {
    complete(functions(rules, phases, &SynthesisOptions::default(), solver)?, rules, solver)
}

/// Terms for each location and phase, with integer coefficients, under which some rule can be removed.
pub fn functions(
    rules: &[(CoverId, Rule)],
    phases: usize,
    options: &SynthesisOptions,
    solver: &mut Solver,
) -> Option<Vec<(Location, Vec<Poly>)>> {
    let mut farkas = Farkas::default();
    let liveness = Liveness::new(rules.iter().map(|(_, rule)| rule));
    let relevant = relevant_variables(&rules.iter().map(|(_, rule)| rule).collect::<Vec<_>>());
    let mut templates: BTreeMap<Location, Vec<Poly>> = BTreeMap::new();
    for location in rules.iter().flat_map(|(_, rule)| [rule.source, rule.target]).collect::<BTreeSet<_>>() {
        let vars = || liveness.at(location).filter(|var| relevant.contains(var));
        templates.insert(location, (0..phases).map(|_| farkas.template(vars())).collect());
    }
    let mut demands = Vec::new();
    for (id, rule) in rules {
        solver.charge(Work::Farkas, phases * rule.size());
        let rule = rule.with_guard(relevant_guard(rule, &relevant));
        let mut before = templates[&rule.source].clone();
        if options.may_rise.contains(id) {
            before[0] = &before[0] + &farkas.unknown();
        }
        let mut demand = demands_of(&rule, &before, &templates[&rule.target], &mut farkas)?;
        if options.uninteresting.contains(id) {
            demand.if_removed = Formula::constant(false);
        }
        demands.push(demand);
    }
    let signs =
        Formula::all(options.forbidden.iter().map(|(location, term)| not_growing(templates.get(location), term)));
    let first = demands.first_mut()?;
    first.always = first.always.and(&signs);

    let solution = solve(&demands, solver)?;
    let mut functions = Vec::new();
    for (location, terms) in templates {
        functions
            .push((location, terms.iter().map(|term| Farkas::instance(term, &solution)).collect::<Option<Vec<_>>>()?));
    }
    let scale = functions.iter().flat_map(|(_, terms)| terms).fold(Num::ONE, |lcm, term| lcm.lcm(&term.denominator()));
    for term in functions.iter_mut().flat_map(|(_, terms)| terms) {
        *term = term.scale(&scale);
    }
    Some(functions)
}

/// That no phase grows with a variable or its negation.
fn not_growing(phases: Option<&Vec<Poly>>, signed: &Poly) -> Formula {
    let slope = |template: &Poly| {
        let (monomial, sign) = signed.terms().first()?;
        Some(template.by_powers_of(monomial.as_var()?)?.get(1)?.scale(sign))
    };
    Formula::all(phases.into_iter().flatten().filter_map(slope).map(|slope| Formula::non_negative(&-&slope)))
}

fn demands_of(rule: &Rule, before: &[Poly], after: &[Poly], farkas: &mut Farkas) -> Option<Demands> {
    let falls = before.iter().zip(after).map(|(f, g)| Some(f - &rule.update.apply(g)?)).collect::<Option<Vec<_>>>()?;
    // The first phase never rises. It falls by `margin`, which is 1 or more for a removed rule.
    let margin = farkas.unknown();
    let always = Formula::non_negative(&margin).and(&farkas.non_negative(&rule.guard, &(&falls[0] - &margin)));
    let mut if_removed = vec![Formula::positive(&margin), farkas.non_negative(&rule.guard, before.last()?)];
    let mut if_kept = Vec::new();
    for phase in 1..before.len() {
        if_removed.push(farkas.non_negative(&rule.guard, &(&(&falls[phase] + &before[phase - 1]) - &margin)));
        if_kept.push(farkas.non_negative(&rule.guard, &falls[phase]));
    }
    Some(Demands { always, if_removed: Formula::all(if_removed), if_kept: Formula::all(if_kept) })
}

fn solve(demands: &[Demands], solver: &mut Solver) -> Option<Model> {
    let mut constraints = vec![Formula::any(demands.iter().map(|demand| demand.if_removed.clone()))];
    for demand in demands {
        constraints.extend([demand.always.clone(), demand.if_removed.or(&demand.if_kept)]);
    }
    solver.persisting(PERSISTENCE, |solver| solver.solve_rational(&constraints))
}

fn relevant_guard(rule: &Rule, relevant: &BTreeSet<Var>) -> Formula {
    let is_relevant = |conjunct: &&Formula| conjunct.any_var(&mut |var| var.is_local() || relevant.contains(&var));
    Formula::all(rule.guard.conjuncts().iter().filter(is_relevant).cloned())
}

/// The variables that change, and those that guards and updates tie to them.
pub fn relevant_variables(rules: &[&Rule]) -> BTreeSet<Var> {
    let mut relevant = BTreeSet::new();
    for (var, term) in rules.iter().flat_map(|rule| rule.update.iter()) {
        relevant.extend(term.vars().into_iter().chain([var]));
    }
    loop {
        let tied: Vec<Var> = rules.iter().flat_map(|rule| relevant_guard(rule, &relevant).vars()).collect();
        let count = relevant.len();
        relevant.extend(tied);
        if relevant.len() == count {
            return relevant;
        }
    }
}
