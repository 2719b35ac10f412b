//! KoAT's rules. Its own reader takes neither `||` nor `FALSE`, so a guard is written as one rule for each case.

use super::{Spelling, WrittenRule};
use crate::kernel::arith::{Formula, Poly, Shape};
use crate::kernel::its::Location;
use std::collections::BTreeSet;

/// KoAT has no disjunction, so each case is a rule of the file.
const MAX_CASES: usize = 4_096;
/// Says nothing, and is undefined.
const GAP: &str = "0*2^(-1) = 0";

pub fn rules(written: &WrittenRule, spelling: &Spelling, lost: &mut Vec<&'static str>) -> String {
    let show = |term: &Poly| term.show(spelling.variable);
    let call = |(location, terms): &(Location, Vec<Poly>)| {
        format!("{}({})", spelling.locations[location.0], terms.iter().map(show).collect::<Vec<_>>().join(", "))
    };
    let arrow = if written.upper_cost != written.cost {
        format!("-{{{}, {}}}>", show(&written.cost), show(&written.upper_cost))
    } else if written.cost == Poly::int(1) {
        "->".into()
    } else {
        format!("-{{{}}}>", show(&written.cost))
    };
    let calls: Vec<String> = written.calls.iter().map(call).collect();
    let sides = format!("  {} {arrow} Com_{}({})", call(&written.left), calls.len(), calls.join(", "));

    let mut guards = Vec::new();
    for (part, is_undefined) in [(written.known_if.clone(), false), (written.known_if.negated(), true)] {
        let guard = written.guard.and(&part);
        let cases = conjunctions(&guard).unwrap_or_else(|| {
            lost.push("the guard has too many cases to be written without `||`, which KoAT's own reader refuses");
            vec![guard]
        });
        for case in cases {
            let mut conjuncts = if case.is_true() { Vec::new() } else { vec![case.show(spelling.variable)] };
            if is_undefined {
                conjuncts = conjuncts.iter().map(|text| format!("({text})")).chain([GAP.into()]).collect();
            }
            guards.push(conjuncts.join(" && "));
        }
    }
    if guards.is_empty() {
        guards.push("0 > 0".into());
    }
    let rule = |guard: String| if guard.is_empty() { format!("{sides}\n") } else { format!("{sides} :|: {guard}\n") };
    guards.into_iter().map(rule).collect()
}

/// The disjunctive normal form. `None` if it is too large.
fn conjunctions(formula: &Formula) -> Option<Vec<Formula>> {
    let mut cases = Vec::new();
    match formula.shape() {
        Shape::Atom(_) => cases.push(formula.clone()),
        Shape::Or(parts) => {
            for part in parts.iter() {
                cases.extend(conjunctions(part)?);
            }
        }
        Shape::And(parts) => {
            cases.push(Formula::all(formula.atoms().cloned().map(Formula::from)));
            for part in parts.iter().filter(|part| part.as_atom().is_none()) {
                let options = conjunctions(part)?;
                if cases.len() * options.len() > MAX_CASES {
                    return None;
                }
                cases = cases.iter().flat_map(|case| options.iter().map(|option| case.and(option))).collect();
                cases.retain(|case| !case.is_false());
            }
        }
    }
    (cases.len() <= MAX_CASES).then_some(cases)
}

pub fn file(start: &str, variables: &BTreeSet<String>, body: &str) -> String {
    let used: BTreeSet<&str> = body.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
    let variables: String = variables.iter().filter(|v| used.contains(v.as_str())).map(|v| format!(" {v}")).collect();
    format!("(GOAL COMPLEXITY)\n(STARTTERM (FUNCTIONSYMBOLS {start}))\n(VAR{variables})\n(RULES\n{body})\n")
}
