//! Safety in the words of a Horn solver: `sat` with a model, `unsat` or `unknown`.

use super::reachable::{Reachable, Set, SetId};
use crate::analysis::Outcome;
use crate::arith::{Formula, Function, FunctionKind, Poly, Shape, Var};
use crate::format::location_names;
use crate::its::{Language, Location, Program};
use crate::proof::{Answer, Claim, CoverRule, Reduction};
use crate::smt::SmtWriter;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub fn render(outcome: &Outcome) -> String {
    let program = &outcome.program;
    let has_query = matches!(program.language, Language::Horn { has_query: true, .. });
    let word = match (outcome.answer(), has_query) {
        (Answer::Safe, false) | (Answer::Unsafe, true) => "sat",
        (Answer::Safe, true) | (Answer::Unsafe, false) => "unsat",
        _ => "unknown",
    };
    let mut text = format!("{word}\n");
    if let Some(finding) = outcome.findings.first().filter(|_| !has_query)
        && let Claim::Safe(reductions) = &finding.certificate.claim
        // The clauses of a program have no summaries, so invariants that rest on those are no model of them.
        && !matches!(reductions.first(), Some(Reduction::Summaries(_)))
        && let Some(reachable) = Reachable::of(program, &finding.certificate, reductions)
    {
        text += "(\n";
        for predicate in predicates(program) {
            text += &Definition::of(&predicate, &reachable);
        }
        text += ")\n";
    }
    text
}

struct Predicate {
    location: Location,
    name: String,
    /// Each with whether it is a Boolean.
    parameters: BTreeMap<Var, bool>,
}

/// Those of the file, or those that `convert --to horn` would write.
fn predicates(program: &Program) -> Vec<Predicate> {
    if let Language::Horn { predicates, .. } = &program.language {
        let declared = |(&location, booleans): (&Location, &Vec<bool>)| Predicate {
            location,
            name: format!("|{}|", program.location(location).name),
            parameters: (0..).map(Var::state).zip(booleans.iter().copied()).collect(),
        };
        return predicates.iter().map(declared).collect();
    }
    let mut all = Vec::new();
    for (index, (info, name)) in program.locations().zip(location_names(program)).enumerate() {
        all.push(Predicate {
            location: Location(index),
            name,
            parameters: info.variables().map(|var| (var, false)).collect(),
        });
    }
    all
}

/// For the variables whose value is not that at the predicate's own location: the number of the step before which
/// they have it.
type Versions = BTreeMap<Var, usize>;

/// Writes one `define-fun`. The values before each rule are existential, and one quantifier binds them all.
struct Definition<'a> {
    predicate: &'a Predicate,
    reachable: &'a Reachable,
    steps: usize,
    existential: RefCell<BTreeSet<String>>,
}

impl Definition<'_> {
    fn of(predicate: &Predicate, reachable: &Reachable) -> String {
        let mut definition = Definition { predicate, reachable, steps: 0, existential: RefCell::default() };
        let mut body = definition.set(reachable.at(predicate.location), &Versions::new());
        let bound: Vec<String> = definition.existential.take().iter().map(|name| format!("({name} Int)")).collect();
        if !bound.is_empty() {
            body = format!("(exists ({}) {body})", bound.join(" "));
        }
        let parameter = |(var, is_boolean): (&Var, &bool)| {
            format!("({} {})", var.plain_name(), if *is_boolean { "Bool" } else { "Int" })
        };
        let parameters: Vec<String> = predicate.parameters.iter().map(parameter).collect();
        format!("  (define-fun {} ({}) Bool\n    {body})\n", predicate.name, parameters.join(" "))
    }

    fn set(&mut self, id: SetId, versions: &Versions) -> String {
        stacker::maybe_grow(64 << 10, 1 << 20, || match self.reachable.set(id) {
            Set::Constant(value) => value.to_string(),
            Set::Within(formula, rest) => {
                junction("and", vec![self.formula(formula, versions), self.set(*rest, versions)])
            }
            Set::Union(parts) => junction("or", parts.iter().map(|part| self.set(*part, versions)).collect()),
            Set::After(rule, before) => self.after(rule, *before, versions),
        })
    }

    fn after(&mut self, CoverRule { rule, .. }: &CoverRule, before: SetId, versions: &Versions) -> String {
        self.steps += 1;
        let mut earlier = versions.clone();
        let changed = rule.update.iter().map(|(var, _)| var).chain((0..rule.locals).map(Var::local));
        earlier.extend(changed.map(|var| (var, self.steps)));
        let mut parts = vec![self.formula(&rule.guard, &earlier)];
        for (var, term) in rule.update.iter() {
            parts.push(format!("(= {} {})", self.term(&var.into(), versions), self.term(term, &earlier)));
        }
        parts.push(self.set(before, &earlier));
        junction("and", parts)
    }

    fn is_boolean(&self, var: Var, versions: &Versions) -> bool {
        !versions.contains_key(&var) && self.predicate.parameters.get(&var) == Some(&true)
    }

    fn variable(&self, var: Var, versions: &Versions) -> String {
        let name = match versions.get(&var) {
            None if self.is_boolean(var, versions) => return format!("(ite {} 1 0)", var.plain_name()),
            None if self.predicate.parameters.contains_key(&var) => return var.plain_name(),
            version => format!("{}_{}", var.plain_name(), version.unwrap_or(&0)),
        };
        self.existential.borrow_mut().insert(name.clone());
        name
    }

    fn writing(&self, versions: &Versions, write: impl FnOnce(&SmtWriter) -> String) -> String {
        let function = |writer: &SmtWriter, function: &Arc<Function>| {
            let (first, second) = (writer.term(&function.args()[0]), writer.term(&function.args()[1]));
            // A cover has no functions but quotients and the file's own powers.
            if function.kind() == FunctionKind::Div {
                format!("(div {first} {second})")
            } else {
                format!("(^ {second} {first})")
            }
        };
        write(&SmtWriter { variable: &|var| self.variable(var, versions), function: &function })
    }

    fn term(&self, term: &Poly, versions: &Versions) -> String {
        self.writing(versions, |writer| writer.term(term))
    }

    fn formula(&self, formula: &Formula, versions: &Versions) -> String {
        let all = |parts: &[Formula]| parts.iter().map(|part| self.formula(part, versions)).collect();
        match formula.shape() {
            Shape::And(parts) => junction("and", all(parts)),
            Shape::Or(parts) => junction("or", all(parts)),
            Shape::Atom(atom) => match atom.as_sign_test().filter(|(var, _)| self.is_boolean(*var, versions)) {
                Some((var, true)) => var.plain_name(),
                Some((var, false)) => format!("(not {})", var.plain_name()),
                None => self.writing(versions, |writer| writer.formula(formula)),
            },
        }
    }
}

fn junction(operator: &str, mut parts: Vec<String>) -> String {
    let neutral = if operator == "and" { "true" } else { "false" };
    parts.retain(|part| part != neutral);
    if parts.len() > 1 { format!("({operator} {})", parts.join(" ")) } else { parts.pop().unwrap_or(neutral.into()) }
}
