//! Z3's engine for Horn clauses, Spacer, which does property directed reachability. What it says is only a guess.

use super::Solver;
use super::system::System;
use crate::kernel::arith::Var;
use crate::kernel::its::{Location, Rule};
use crate::kernel::solver::z3_solver::Z3Solver;
use std::collections::{BTreeMap, BTreeSet};
use z3::ast::{Ast, Bool, Dynamic, Int, forall_const};
use z3::{FuncDecl, SatResult, Sort};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Guidance {
    Local,
    /// Also generalizes over clusters of lemmas (Krishnan, Chen, Shoham and Gurfinkel, "Global Guidance for Local
    /// Generalization in Model Checking").
    Global,
}

pub enum Conjecture {
    Unreachable(Vec<Interpretation>),
    Reachable,
    Unknown,
}

/// An invariant as SMT-LIB text, over variables by their plain names, each with whether it is a Boolean.
pub struct Interpretation {
    pub location: Location,
    pub variables: Vec<(Var, bool)>,
    pub text: String,
}

/// Whether the rules lead from the entry, which none of them enters, to one of the targets.
pub fn ask_spacer(
    rules: &[&Rule],
    entry: Location,
    targets: &BTreeSet<Location>,
    guidance: Guidance,
    resources: u32,
    solver: &mut Solver,
) -> Conjecture {
    let Some(system) = System::new(rules, solver) else { return Conjecture::Unknown };
    let mut z3 = Z3Solver::for_logic("HORN", options(guidance));
    let mut predicates = BTreeMap::new();
    for location in rules.iter().flat_map(|rule| [rule.source, rule.target]) {
        if location != entry && !targets.contains(&location) {
            predicates.entry(location).or_insert_with(|| predicate(location, &system));
        }
    }
    for relation in system.relations.iter().filter(|relation| !targets.contains(&relation.source)) {
        let body = predicates.get(&relation.source).and_then(|source| apply(source, &relation.before));
        let head = predicates.get(&relation.target).and_then(|target| apply(target, &relation.after));
        let body = Bool::and(&[body.unwrap_or(Bool::from_bool(true)), relation.formula.clone()]);
        let clause = body.implies(head.unwrap_or(Bool::from_bool(false)));
        let constants = relation.before.iter().chain(&relation.after).chain(&relation.auxiliary);
        z3.inner.assert(forall_const(
            &constants.map(|constant| constant as &dyn Ast).collect::<Vec<_>>(),
            &[],
            &clause,
        ));
    }
    match solver.run(&mut z3, resources, &[]) {
        SatResult::Sat => {
            interpretations(&z3.inner, &predicates, &system).map_or(Conjecture::Unknown, Conjecture::Unreachable)
        }
        SatResult::Unsat => Conjecture::Reachable,
        SatResult::Unknown => Conjecture::Unknown,
    }
}

pub(super) fn options(guidance: Guidance) -> Vec<(&'static str, bool)> {
    // A predicate that Z3 inlines comes back with quantifiers.
    vec![
        ("xform.inline_eager", false),
        ("xform.inline_linear", false),
        ("xform.subsumption_checker", false),
        ("spacer.global", guidance == Guidance::Global),
    ]
}

fn predicate(location: Location, system: &System) -> FuncDecl {
    let sort = |(_, is_flag): (Var, bool)| if is_flag { Sort::bool() } else { Sort::int() };
    let sorts: Vec<Sort> = system.variables(location).into_iter().map(sort).collect();
    FuncDecl::new(format!("p{}", location.0), &sorts.iter().collect::<Vec<_>>(), &Sort::bool())
}

fn apply(predicate: &FuncDecl, arguments: &[Dynamic]) -> Option<Bool> {
    predicate.apply(&arguments.iter().map(|argument| argument as &dyn Ast).collect::<Vec<_>>()).as_bool()
}

fn interpretations(
    z3: &z3::Solver,
    predicates: &BTreeMap<Location, FuncDecl>,
    system: &System,
) -> Option<Vec<Interpretation>> {
    let model = z3.get_model()?;
    predicates
        .iter()
        .map(|(&location, predicate)| interpretation(&model, location, predicate, system.variables(location)))
        .collect()
}

pub(super) fn interpretation(
    model: &z3::Model,
    location: Location,
    predicate: &FuncDecl,
    variables: Vec<(Var, bool)>,
) -> Option<Interpretation> {
    let named = |&(var, is_flag): &(Var, bool)| match is_flag {
        true => Dynamic::from_ast(&Bool::new_const(var.plain_name())),
        false => Dynamic::from_ast(&Int::new_const(var.plain_name())),
    };
    let application = apply(predicate, &variables.iter().map(named).collect::<Vec<_>>())?;
    Some(Interpretation { location, variables, text: model.eval(&application, false)?.to_string() })
}
