//! Reads single terms and formulas in the form in which they are printed. Certificates store them so, and Z3 answers so.

use super::document::Document;
use super::error::{Fault, Result};
use super::koat::{self, Input};
use super::lexer::StartSymbol;
use super::lower::{Binding, Dialect, Lowering, Scope, Sort, Value};
use super::question::Question;
use super::reading::Reading;
use super::tree::Node;
use crate::kernel::arith::{Formula, Num, Poly, Subst, Var};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::collections::BTreeMap;

fn parse_term(text: &str) -> Result<Poly> {
    parse(text, |lowering, node| lowering.term(node))
}

fn parse_formula(text: &str) -> Result<Formula> {
    parse(text, |lowering, node| lowering.condition(node))
}

fn parse<T>(text: &str, lower: impl FnOnce(&mut Lowering, Node) -> Result<T>) -> Result<T> {
    let (document, Input::Expression(root)) = koat::parse(text, StartSymbol::Expression)? else {
        return Err(Fault::new(0, 0, "expected an expression"));
    };
    let question = Question::default();
    lower(&mut Lowering::new(&document, &Reading::current(&question), Dialect::Notation, Scope::default()), root)
}

/// Reads an SMT-LIB formula over variables by their plain names, each with whether it is a Boolean.
pub fn parse_smtlib_formula(text: &str, variables: &[(Var, bool)]) -> Option<Formula> {
    let (document, root) = Document::from_sexps(text).ok()?;
    let names: Vec<String> = variables.iter().map(|(var, _)| var.plain_name()).collect();
    let mut scope = Scope::default();
    for (name, &(var, is_boolean)) in names.iter().zip(variables) {
        scope.insert(name, Binding::Bound(Value::of(var, if is_boolean { Sort::Bool } else { Sort::Int })));
    }
    let question = Question::default();
    let reading = Reading::current(&question);
    let mut lowering = Lowering::new(&document, &reading, Dialect::Solver, scope);
    let formula = lowering.condition(*document.children(root).first()?).ok()?;
    lowering.local_names.is_empty().then_some(formula)
}

macro_rules! stored_as_text {
    ($type:ty, $write:expr, $read:expr) => {
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                serializer.serialize_str(&$write(self))
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
                $read(String::deserialize(deserializer)?.as_str()).map_err(D::Error::custom)
            }
        }
    };
}

stored_as_text!(Num, Num::to_string, |text| Num::parse(text).ok_or("expected an integer"));
stored_as_text!(Var, |v: &Var| v.plain_name(), |text| Var::from_plain_name(text).ok_or("expected a variable"));
stored_as_text!(Poly, |p| format!("{p:?}"), |text| parse_term(text).map_err(|fault| fault.message));
stored_as_text!(Formula, |f| format!("{f:?}"), |text| parse_formula(text).map_err(|fault| fault.message));

impl Serialize for Subst {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl<'de> Deserialize<'de> for Subst {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        Ok(BTreeMap::<Var, Poly>::deserialize(deserializer)?.into_iter().collect())
    }
}
