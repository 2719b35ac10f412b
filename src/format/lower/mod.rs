//! From syntax trees to polynomials and formulas. What these lack becomes locals with defining constraints.

mod indexed;
mod logic;
mod names;
mod quantifiers;
mod symbols;
mod terms;

pub use symbols::{Definition, Symbols};

use super::document::Document;
use super::error::Result;
use super::lexer::Syntax;
use super::operator::Op;
use super::reading::Reading;
use super::tree::{Kind, Node};
use crate::format::source_map::SourceGap;
use crate::kernel::arith::{Formula, Num, Poly, Var};
use logic::Operand;
use rustc_hash::FxHashMap;
use terms::too_large;

/// Deeper formulas get a name before they are nested further.
const MAX_DEPTH: usize = 24;
/// How many terms one rule may expand to, beyond the length of its text.
const MAX_EXPANSION: usize = 5_000_000;
/// What one use of a `define-fun` counts for, so that a tower of them is refused in time.
const SIZE_OF_AN_EXPANSION: usize = 10;

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Int,
    Bool,
}

impl From<Sort> for crate::kernel::its::Sort {
    fn from(sort: Sort) -> Self {
        if sort == Sort::Bool { Self::Bool } else { Self::Int }
    }
}

#[derive(Clone)]
pub enum Value {
    Int(Poly),
    Bool(Formula),
}

impl Value {
    /// A Boolean is stored as an integer that is positive for true.
    pub fn of(var: Var, sort: Sort) -> Value {
        if sort == Sort::Int { Value::Int(var.into()) } else { Value::Bool(Formula::positive(&var.into())) }
    }

    fn sort(&self) -> Sort {
        if matches!(self, Value::Int(_)) { Sort::Int } else { Sort::Bool }
    }
}

#[derive(Clone)]
pub enum Binding {
    /// Declared, but not yet used: an equation can still define it.
    Free(Sort),
    Bound(Value),
    /// A value whose gaps matter only where it is used.
    WithGaps(Value, Vec<SourceGap>),
}

pub type Scope<'a> = FxHashMap<&'a str, Binding>;

/// What a name that is not in scope means.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// A local of the rule.
    ImplicitLocals,
    /// An error.
    Declared,
    /// An error; and `/`, `^` and the functions mean just what they do in printed terms.
    Notation,
    /// An error; and the formula is an answer of Z3's, for which no locals are made up.
    Solver,
}

/// Whether a formula stands under an even or an odd number of negations.
#[derive(Clone, Copy, PartialEq)]
enum Polarity {
    Positive,
    Negative,
    Both,
}

impl Polarity {
    fn flipped(self) -> Polarity {
        match self {
            Polarity::Positive => Polarity::Negative,
            Polarity::Negative => Polarity::Positive,
            Polarity::Both => Polarity::Both,
        }
    }
}

/// Reads the expressions of one rule.
pub struct Lowering<'a, 'd> {
    document: &'d Document<'a>,
    reading: &'d Reading<'d>,
    symbols: Option<&'d Symbols<'a>>,
    dialect: Dialect,
    pub scope: Scope<'a>,
    pub local_names: Vec<String>,
    /// The guard so far, with the definitions of auxiliary locals.
    pub constraints: Vec<Formula>,
    pub gaps: Vec<SourceGap>,
    /// Whether a stored Boolean is any number of the right sign, and not just 1 or 0. That keeps it a flag.
    pub stores_signs: bool,
    budget: usize,
}

impl<'a, 'd> Lowering<'a, 'd> {
    pub fn new(document: &'d Document<'a>, reading: &'d Reading<'d>, dialect: Dialect, scope: Scope<'a>) -> Self {
        let budget = MAX_EXPANSION + 4 * document.text.len();
        Lowering {
            document,
            reading,
            symbols: None,
            dialect,
            scope,
            local_names: Vec::new(),
            constraints: Vec::new(),
            gaps: Vec::new(),
            stores_signs: false,
            budget,
        }
    }

    pub fn sort(document: &Document, node: Node) -> Result<Sort> {
        let node = document.resolve_sort(node);
        match document.name(node) {
            Some("Int") => Ok(Sort::Int),
            Some("Bool") => Ok(Sort::Bool),
            _ => Err(document.expected("the sort `Int` or `Bool`", node)),
        }
    }

    fn fresh(&mut self, name: &str) -> Var {
        self.local_names.push(name.into());
        Var::local(self.local_names.len() - 1)
    }

    /// Matches an argument of a left side against a state variable.
    pub fn match_argument(&mut self, node: Node, var: Var, sort: Sort) -> Result<()> {
        let argument = Value::of(var, sort);
        // A left side binds its names, even those that could not be free variables.
        let is_new = |name: &&str| !self.scope.contains_key(name) && self.may_be_variable(node, name);
        if let Some(name) = self.unused(node, sort).or(self.document.name(node).filter(is_new)) {
            self.scope.insert(name, Binding::Bound(argument));
        } else {
            let pattern = self.typed(node, sort, Polarity::Both)?;
            let equal = self.equality(&argument, &pattern);
            self.constraints.push(equal);
        }
        Ok(())
    }

    /// Adds a formula to the guard.
    pub fn require(&mut self, node: Node) -> Result<()> {
        for conjunct in self.document.flatten(Op::And, node) {
            match self.document.operation(conjunct) {
                Some((Op::Eq, &[left, right])) if self.define(left, right)? || self.define(right, left)? => {}
                Some((Op::Exists, &[variables, body])) => {
                    let bindings = Lowering::declarations(self.document, variables)?;
                    grow(|| self.within(bindings, |inner| inner.require(body)))?;
                }
                _ => {
                    let formula = self.formula(conjunct, Polarity::Positive)?;
                    self.constraints.push(formula);
                }
            }
        }
        Ok(())
    }

    /// Reads `name = term` as a definition where it can. Most of a large file is such equations.
    fn define(&mut self, name: Node, term: Node) -> Result<bool> {
        let Some(text) = self.unused(name, Sort::Int) else { return Ok(false) };
        if !self.scope.contains_key(text)
            && self.document.syntax == Syntax::Sexp
            && self.evident_sort(term) != Some(Sort::Int)
        {
            return Ok(false);
        }
        let value = self.term(term)?;
        if self.unused(name, Sort::Int).is_some() {
            self.scope.insert(text, Binding::Bound(Value::Int(value)));
        } else {
            let equation = Formula::equal(&self.term(name)?, &value);
            self.constraints.push(equation);
        }
        Ok(true)
    }

    pub fn term(&mut self, node: Node) -> Result<Poly> {
        self.stored(node, Sort::Int)
    }

    pub fn condition(&mut self, node: Node) -> Result<Formula> {
        self.formula(node, Polarity::Positive)
    }

    /// A value of either sort, as the integer that stores it.
    pub fn stored(&mut self, node: Node, sort: Sort) -> Result<Poly> {
        let value = self.typed(node, sort, Polarity::Both)?;
        Ok(self.store(value))
    }

    pub fn store(&mut self, value: Value) -> Poly {
        let formula = match value {
            Value::Int(term) => return term,
            Value::Bool(formula) => formula,
        };
        // Passing a Boolean on as it is keeps the rule free of cases.
        if let Some(atom) = formula.as_atom()
            && atom.term().as_var().is_some()
            && formula == Formula::positive(atom.term())
            && self.reading.improves()
        {
            return atom.term().clone();
        }
        self.indicator(&formula)
    }

    /// Adds the negation of a formula to the guard.
    pub fn forbid(&mut self, node: Node) -> Result<()> {
        let formula = self.negation(node, Polarity::Positive)?;
        self.constraints.push(formula);
        Ok(())
    }

    fn formula(&mut self, node: Node, polarity: Polarity) -> Result<Formula> {
        Ok(match self.typed(node, Sort::Bool, polarity)? {
            Value::Bool(formula) if formula.depth() > MAX_DEPTH && self.dialect == Dialect::Notation => {
                if formula.depth() > 8 * MAX_DEPTH {
                    return Err(node.fault("the formula is nested too deeply"));
                }
                formula
            }
            Value::Bool(formula) if formula.depth() > MAX_DEPTH => self.named(&formula),
            Value::Bool(formula) => formula,
            Value::Int(term) => Formula::positive(&term),
        })
    }

    fn typed(&mut self, node: Node, sort: Sort, polarity: Polarity) -> Result<Value> {
        let value = self.value(node, sort, polarity)?;
        if value.sort() != sort {
            let wanted = if sort == Sort::Int { "an integer term" } else { "a condition, such as a comparison" };
            return Err(self.document.expected(wanted, node));
        }
        Ok(value)
    }

    /// `guess` is the sort of a name that has none yet.
    fn value(&mut self, node: Node, guess: Sort, polarity: Polarity) -> Result<Value> {
        let document = self.document;
        if let Some(definition) = self.definition_of(node) {
            return grow(|| self.expand(node, definition, polarity));
        }
        if let Some(name) = document.name(node) {
            let value = self.value_of_name(node, name, guess)?;
            self.spend(node, usize::from(self.budget == 0))?;
            return Ok(value);
        }
        if let Some(number) = (node.kind == Kind::Number).then(|| Num::parse(document.source(node))).flatten() {
            return Ok(Value::Int(number.into()));
        }
        let value = grow(|| match document.operation(node) {
            Some((op, operands)) => self.operation(node, op, operands, guess, polarity),
            None => match self.indexed(node)? {
                Some(formula) => Ok(Value::Bool(formula)),
                None => self.call(node).map(Value::Int),
            },
        })?;
        self.spend(node, if let Value::Int(term) = &value { term.size() } else { 1 })?;
        Ok(value)
    }

    fn spend(&mut self, node: Node, terms: usize) -> Result<()> {
        let left = self.budget.checked_sub(terms);
        self.budget = left.ok_or_else(|| node.fault("the rule expands to more than the limit of 5,000,000 terms"))?;
        Ok(())
    }

    fn operation(&mut self, node: Node, op: Op, operands: &[Node], guess: Sort, polarity: Polarity) -> Result<Value> {
        Ok(match (op, operands) {
            (Op::Add | Op::Sub, [_, ..]) => Value::Int(self.sum(node)?),
            (Op::Mul, [_, ..]) => {
                Value::Int(self.document.flatten(op, node).into_iter().try_fold(Poly::int(1), |product, f| {
                    self.spend(node, product.size())?;
                    product.checked_mul(&self.term(f)?).ok_or_else(|| too_large(node))
                })?)
            }
            (Op::Reciprocal, _) => Value::Int(self.reciprocal(node, operands)?),
            (Op::Pow, &[base, exponent]) => Value::Int(self.power(node, base, exponent)?),
            (Op::Div | Op::Mod, [first, divisors @ ..]) if !divisors.is_empty() => {
                let first = self.term(*first)?;
                Value::Int(divisors.iter().try_fold(first, |dividend, &divisor| {
                    let divisor = self.term(divisor)?;
                    self.divide(op, &dividend, &divisor).ok_or_else(|| too_large(node))
                })?)
            }
            (Op::Abs, &[operand]) => {
                let term = self.term(operand)?;
                Value::Int(self.choose(&Formula::non_negative(&term), &term, &-&term))
            }
            (Op::Ge | Op::Gt | Op::Le | Op::Lt, [_, _, ..]) => {
                let terms = operands.iter().map(|&o| self.term(o)).collect::<Result<Vec<_>>>()?;
                Value::Bool(Formula::all(terms.windows(2).map(|pair| match op {
                    Op::Ge => Formula::ge(&pair[0], &pair[1]),
                    Op::Gt => Formula::gt(&pair[0], &pair[1]),
                    Op::Le => Formula::ge(&pair[1], &pair[0]),
                    _ => Formula::gt(&pair[1], &pair[0]),
                })))
            }
            (Op::Eq | Op::Distinct | Op::Xor, [_, _, ..]) => Value::Bool(self.equalities(node, op, operands)?),
            (Op::And | Op::Or, _) => {
                let operands: Vec<_> = self.document.flatten(op, node).into_iter().map(Operand::Plain).collect();
                Value::Bool(self.junction(node, op, &operands, polarity)?)
            }
            (Op::Not, &[operand]) => Value::Bool(self.negation(operand, polarity)?),
            (Op::Implies, [premises @ .., conclusion]) if !premises.is_empty() => {
                let negated = premises.iter().copied().map(Operand::Negated);
                let operands: Vec<_> = negated.chain([Operand::Plain(*conclusion)]).collect();
                Value::Bool(self.junction(node, Op::Or, &operands, polarity)?)
            }
            (Op::Ite, &[condition, yes, no]) => self.if_then_else([condition, yes, no], guess, polarity)?,
            (Op::Let, &[list, body]) => {
                let bindings = self.let_bindings(list)?;
                self.within(bindings, |inner| inner.value(body, guess, polarity))?
            }
            (Op::Annotation, &[body, ..]) => self.value(body, guess, polarity)?,
            (Op::Exists | Op::Forall, &[variables, body]) => {
                Value::Bool(self.quantified(op, variables, body, polarity)?)
            }
            _ => return Err(self.document.expected("another number of arguments for this operator", node)),
        })
    }

    /// The sort of an expression, where its top shows it.
    fn evident_sort(&self, node: Node) -> Option<Sort> {
        if let Some(definition) = self.definition_of(node) {
            return Some(definition.sort);
        }
        if let Some(name) = self.document.name(node) {
            return match self.scope.get(name) {
                Some(Binding::Free(sort)) => Some(*sort),
                Some(Binding::Bound(value) | Binding::WithGaps(value, _)) => Some(value.sort()),
                None => self.literal(name).map(|_| Sort::Bool),
            };
        }
        match self.document.operation(node) {
            Some((Op::Ite | Op::Let | Op::Annotation, _)) => None,
            // A list that starts with a list has an indexed operator, such as `divisible`.
            None if node.kind == Kind::List && self.document.call(node).is_none() => Some(Sort::Bool),
            None | Some((Op::Add | Op::Sub | Op::Mul | Op::Reciprocal | Op::Div | Op::Mod | Op::Abs | Op::Pow, _)) => {
                Some(Sort::Int)
            }
            Some(_) => Some(Sort::Bool),
        }
    }
}

pub fn grow<T>(task: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, task)
}
