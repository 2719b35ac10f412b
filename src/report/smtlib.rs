//! Accelerated loops as SMT-LIB functions.

use crate::analysis::Acceleration;
use crate::arith::{Formula, Function, FunctionKind, Poly, Var, VarKind};
use crate::format::portable;
use crate::its::{Rule, distinct_names};
use crate::proof::Answer;
use crate::smt::SmtWriter;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

/// The recursive definitions so far: each one's parameters and body, with `#` for its own name.
#[derive(Default)]
struct Definitions(RefCell<Vec<(String, String)>>);

pub fn script<'a>(answer: Answer, loops: impl Iterator<Item = &'a Acceleration>) -> String {
    let definitions = Definitions::default();
    let functions: String =
        loops.enumerate().map(|(index, result)| define_loop(index + 1, result, &definitions)).collect();
    let mut script = format!("; {answer}\n");
    for (index, (parameters, body)) in definitions.0.take().iter().enumerate() {
        script += &format!(
            "(define-fun-rec rec.{index} ({parameters}) Int\n  {})\n",
            body.replace('#', &format!("rec.{index}"))
        );
    }
    script + &functions
}

fn declarations(names: impl IntoIterator<Item = String>) -> String {
    names.into_iter().map(|name| format!("({name} Int)")).collect::<Vec<_>>().join(" ")
}

fn define_loop(number: usize, result: &Acceleration, definitions: &Definitions) -> String {
    let arguments = &result.program.location(result.transition.possible.source).arguments;
    let own = distinct_names(arguments.iter().map(|name| portable(name)).chain(["n".into()]));
    let variable = |var: Var| match var.kind() {
        VarKind::State(i) => own[i].clone(),
        VarKind::Post(i) => format!("|{}'|", own[i]),
        VarKind::Local(i) => format!("t.{i}"),
        VarKind::Count | VarKind::Size => own[arguments.len()].clone(),
    };
    let writer = SmtWriter { variable: &variable, function: &|writer, function| definitions.call(writer, function) };
    let case = |rule: Rule| {
        let values =
            (0..arguments.len()).map(|i| Formula::equal(&Var::post(i).into(), &rule.update.image(Var::state(i))));
        let formula = rule.guard.and(&Formula::all(values));
        let locals = declarations(formula.vars().into_iter().filter(|var| var.is_local()).map(variable));
        if locals.is_empty() {
            writer.formula(&formula)
        } else {
            format!("(exists ({locals}) {})", writer.formula(&formula))
        }
    };
    let cases: Vec<String> = result.relation.iter().flat_map(|relation| relation.cases()).map(case).collect();
    let body = match &cases[..] {
        [] => "false".into(),
        [only] => only.clone(),
        _ => format!("(or {})", cases.join("\n      ")),
    };
    let parameters = (0..arguments.len()).map(Var::state).chain([Var::N]).chain((0..arguments.len()).map(Var::post));
    let failure = result.failure().map(|why| format!(" ({})", why.replace(char::is_control, " "))).unwrap_or_default();
    format!(
        "; line {}: {}{failure}\n(define-fun loop_{number} ({}) Bool\n  {body})\n",
        result.transition.line,
        result.exactness(),
        declarations(parameters.map(variable))
    )
}

impl Definitions {
    fn call(&self, outer: &SmtWriter, function: &Arc<Function>) -> String {
        let (index, rest) = (outer.term(&function.args()[0]), &function.args()[1..]);
        if function.kind() == FunctionKind::Div {
            return format!("(div {index} {})", outer.term(&rest[0]));
        }
        // The parameters are the variables that the recurrence reads, or its own terms if those are fewer.
        let vars: BTreeSet<Var> = rest.iter().flat_map(Poly::vars).collect();
        let mut actual: Vec<Poly> = rest.iter().filter(|term| term.as_constant().is_none()).cloned().collect();
        if vars.len() < actual.len() {
            actual = vars.into_iter().map(Poly::from).collect();
        }
        let formal = |term: &Poly| actual.iter().position(|a| a == term).map(|i| format!("p{i}"));
        let inner = SmtWriter { variable: &|var| formal(&var.into()).unwrap_or_default(), function: outer.function };
        let terms: Vec<String> = rest.iter().map(|term| formal(term).unwrap_or_else(|| inner.term(term))).collect();
        let parameters = (0..actual.len()).map(|i| format!("p{i}"));
        let earlier =
            |by: usize| format!("(# (- i {by}){})", parameters.clone().map(|p| format!(" {p}")).collect::<String>());
        let body = match (function.kind(), &terms[..]) {
            (FunctionKind::Product, [first, step]) => {
                format!("(ite (<= i 0) 1 (* (+ {first} (* {step} (- i 1))) {}))", earlier(1))
            }
            (_, [base]) => format!("(ite (<= i 0) 1 (* {base} {}))", earlier(1)),
            (_, weights) => {
                let sum: String = weights
                    .iter()
                    .enumerate()
                    .map(|(j, w)| format!(" (* {w} {})", earlier(weights.len() - j)))
                    .collect();
                format!("(ite (< i {0}) 0 (ite (= i {0}) 1 (+{sum})))", weights.len() - 1)
            }
        };
        let arguments: String = actual.iter().map(|term| format!(" {}", outer.term(term))).collect();
        let (definition, mut known) =
            ((declarations(["i".into()].into_iter().chain(parameters)), body), self.0.borrow_mut());
        let number = known.iter().position(|old| *old == definition).unwrap_or_else(|| {
            known.push(definition);
            known.len() - 1
        });
        format!("(rec.{number} {index}{arguments})")
    }
}
