//! Terms and formulas as SMT-LIB text.

use super::lemmas::lemmas;
use crate::kernel::arith::{Factor, Formula, Function, Names, Num, Poly, Shape, Var};
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

/// Writes s-expressions, and leaves the spelling of variables and functions to its user.
pub struct SmtWriter<'a> {
    pub variable: Names<'a>,
    pub function: &'a dyn Fn(&SmtWriter, &Arc<Function>) -> String,
}

/// `(operator parts...)`, or the only part, or `empty`.
fn application(operator: &str, mut parts: Vec<String>, empty: &str) -> String {
    if parts.len() > 1 { format!("({operator} {})", parts.join(" ")) } else { parts.pop().unwrap_or(empty.into()) }
}

fn numeral(value: &Num) -> String {
    if value.is_negative() { format!("(- {})", value.abs()) } else { value.to_string() }
}

impl SmtWriter<'_> {
    /// A term with fractions is rounded down.
    pub fn term(&self, term: &Poly) -> String {
        let denominator = term.denominator();
        if !denominator.is_one() {
            return format!("(div {} {denominator})", self.term(&term.scale(&denominator)));
        }
        let summands = term.terms().iter().rev().map(|(monomial, coefficient)| {
            let factors = monomial.factors().iter().flat_map(|(factor, exponent)| {
                let text = match factor {
                    Factor::Var(v) => (self.variable)(*v),
                    Factor::Function(f) => (self.function)(self, f),
                };
                std::iter::repeat_n(text, *exponent as usize)
            });
            let number = (!coefficient.is_one()).then(|| numeral(coefficient));
            application("*", number.into_iter().chain(factors).collect(), "1")
        });
        application("+", summands.collect(), "0")
    }

    pub fn formula(&self, formula: &Formula) -> String {
        let all = |parts: &[Formula]| parts.iter().map(|part| self.formula(part)).collect();
        match formula.shape() {
            Shape::And(parts) => application("and", all(parts), "true"),
            Shape::Or(parts) => application("or", all(parts), "false"),
            Shape::Atom(atom) => {
                let (left, operator, right) = atom.sides();
                format!("({} {} {})", operator.replace("!=", "distinct"), self.term(&left), self.term(&right))
            }
        }
    }
}

/// A script that is unsatisfiable if the premise implies the conclusion for some values of the `bound` variables. A
/// function of one of those is bound with it, together with its lemmas.
pub fn obligation_script(purpose: &str, premise: &Formula, conclusion: &Formula, bound: &BTreeSet<Var>) -> String {
    let functions = RefCell::new(Vec::new());
    let variables = RefCell::new(BTreeSet::new());
    let variable = |v: Var| {
        variables.borrow_mut().insert(v);
        v.plain_name()
    };
    let function = |_: &SmtWriter, f: &Arc<Function>| {
        let mut seen = functions.borrow_mut();
        let index = seen.iter().position(|g| g == f).unwrap_or_else(|| {
            seen.push(f.clone());
            seen.len() - 1
        });
        format!("f{index}")
    };
    let writer = SmtWriter { variable: &variable, function: &function };
    let facts = lemmas(&[premise.clone(), conclusion.clone()]);
    let is_linear = facts.iter().chain([premise, conclusion]).all(|f| !f.has_products());
    let is_bound = |var: Var| bound.contains(&var);
    let mut assertions = String::new();
    let mut witnessed = Vec::new();
    for fact in &facts {
        if fact.any_var(&mut { is_bound }) {
            witnessed.push(writer.formula(fact));
        } else {
            assertions += &format!("(assert {}) ; lemma\n", writer.formula(fact));
        }
    }
    assertions += &format!("(assert {})\n", writer.formula(premise));
    witnessed.push(writer.formula(conclusion));

    let mut declarations = String::new();
    let mut binders = Vec::new();
    for var in variables.take() {
        if is_bound(var) {
            binders.push(format!("({} Int)", var.plain_name()));
        } else {
            declarations += &format!("(declare-const {} Int)\n", var.plain_name());
        }
    }
    for (index, function) in functions.take().into_iter().enumerate() {
        let term = Poly::from(Factor::Function(function));
        if term.any_var(&mut { is_bound }) {
            binders.push(format!("(f{index} Int)"));
        } else {
            declarations += &format!("(declare-const f{index} Int) ; {term:?}\n");
        }
    }

    let mut goal = application("and", witnessed, "true");
    if !binders.is_empty() {
        goal = format!("(exists ({}) {goal})", binders.join(" "));
    }
    let quantifiers = if binders.is_empty() { "QF_" } else { "" };
    let arithmetic = if is_linear { "LIA" } else { "NIA" };
    format!(
        "; {purpose}\n(set-logic {quantifiers}{arithmetic})\n(set-info :status unsat)\n\
         {declarations}{assertions}(assert (not {goal}))\n(check-sat)\n"
    )
}
