//! Accelerated loops as SMT-LIB functions.

use crate::analysis::Acceleration;
use crate::format::portable;
use crate::format::source_map::distinct_names;
use crate::kernel::Answer;
use crate::kernel::arith::{Formula, Function, FunctionKind, Poly, Var, VarKind};
use crate::kernel::its::Rule;
use crate::kernel::solver::SmtWriter;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

/// A recursive function over an index `i` and some parameters.
#[derive(PartialEq)]
struct Definition {
    parameters: String,
    /// `#` stands for the function's own name.
    body: String,
}

/// The recursive definitions so far, each once.
#[derive(Default)]
struct Definitions(RefCell<Vec<Definition>>);

pub fn script<'a>(answer: Answer, loops: impl Iterator<Item = &'a Acceleration>) -> String {
    let definitions = Definitions::default();
    let functions: String =
        loops.enumerate().map(|(index, result)| define_loop(index + 1, result, &definitions)).collect();
    let mut script = format!("; {answer}\n");
    for (index, Definition { parameters, body }) in definitions.0.take().iter().enumerate() {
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
    let arguments = &result.program.location(result.transition().possible.source).arguments;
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
        result.line(),
        result.exactness(),
        declarations(parameters.map(variable))
    )
}

/// Bit by bit, until the first number has only its sign left.
const BITWISE_AND: &str =
    "(ite (= i 0) 0 (ite (= i (- 1)) j (+ (* 2 (# (div i 2) (div j 2))) (ite (= (mod i 2) 1) (mod j 2) 0))))";

impl Definitions {
    /// The text of an application. The function is defined if it is new.
    fn call(&self, outer: &SmtWriter, function: &Arc<Function>) -> String {
        let index = outer.term(&function.args()[0]);
        let terms = &function.args()[1..];
        if function.kind() == FunctionKind::Div {
            return format!("(div {index} {})", outer.term(&terms[0]));
        }
        if function.kind() == FunctionKind::And {
            let number = self.number_of(Definition {
                parameters: declarations(["i", "j"].map(String::from)),
                body: BITWISE_AND.into(),
            });
            return format!("(rec.{number} {index} {})", outer.term(&terms[0]));
        }
        let arguments = arguments_for(terms);
        let parameters: Vec<String> = (0..arguments.len()).map(|position| format!("p{position}")).collect();
        let parameter_for = |term: &Poly| Some(parameters[arguments.iter().position(|own| own == term)?].clone());
        let inner =
            SmtWriter { variable: &|var| parameter_for(&var.into()).unwrap_or_default(), function: outer.function };
        let terms: Vec<String> = terms.iter().map(|t| parameter_for(t).unwrap_or_else(|| inner.term(t))).collect();

        let body = recurrence(function.kind(), &terms, &parameters);
        let number =
            self.number_of(Definition { parameters: declarations(["i".into()].into_iter().chain(parameters)), body });
        let arguments: String = arguments.iter().map(|term| format!(" {}", outer.term(term))).collect();
        format!("(rec.{number} {index}{arguments})")
    }

    fn number_of(&self, definition: Definition) -> usize {
        let mut known = self.0.borrow_mut();
        if let Some(number) = known.iter().position(|old| *old == definition) {
            return number;
        }
        known.push(definition);
        known.len() - 1
    }
}

/// What a recurrence must be passed: the variables that its terms read, or those terms themselves if they are fewer.
fn arguments_for(terms: &[Poly]) -> Vec<Poly> {
    let vars: BTreeSet<Var> = terms.iter().flat_map(Poly::vars).collect();
    let varying: Vec<Poly> = terms.iter().filter(|term| term.as_constant().is_none()).cloned().collect();
    if vars.len() < varying.len() { vars.into_iter().map(Poly::from).collect() } else { varying }
}

/// The value at `i`, from those before it.
fn recurrence(kind: FunctionKind, terms: &[String], parameters: &[String]) -> String {
    let passed_on: String = parameters.iter().map(|parameter| format!(" {parameter}")).collect();
    let earlier = |by: usize| format!("(# (- i {by}){passed_on})");
    match (kind, terms) {
        (FunctionKind::Product, [first, step]) => {
            format!("(ite (<= i 0) 1 (* (+ {first} (* {step} (- i 1))) {}))", earlier(1))
        }
        (_, [base]) => format!("(ite (<= i 0) 1 (* {base} {}))", earlier(1)),
        (_, weights) => {
            let summand = |(j, weight)| format!(" (* {weight} {})", earlier(weights.len() - j));
            let sum: String = weights.iter().enumerate().map(summand).collect();
            format!("(ite (< i {0}) 0 (ite (= i {0}) 1 (+{sum})))", weights.len() - 1)
        }
    }
}
