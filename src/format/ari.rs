//! Reads ARI's logically constrained rewrite systems over the integers.

use super::document::Document;
use super::error::{Fault, Result, quote};
use super::lower::{Binding, Dialect, Lowering, Scope, Sort, Symbols};
use super::program::Program;
use super::reading::Reading;
use super::rules::{Costs, Rules};
use super::tree::Node;
use crate::kernel::arith::{Poly, Var};
use crate::kernel::its::Location;
use rustc_hash::FxHashMap;

const NOT_AN_ITS: &str = "this is a term rewrite system, not an integer transition system";

struct AriReader<'a, 'd> {
    document: &'d Document<'a>,
    reading: &'d Reading<'d>,
    rules: Rules<'a, 'd>,
    symbols: Symbols<'a>,
    signatures: FxHashMap<&'a str, Vec<Sort>>,
}

struct RuleSide<'d> {
    location: Location,
    arguments: &'d [Node],
    sorts: Vec<Sort>,
}

pub fn read(text: &str, reading: &Reading) -> Result<Program> {
    let (document, root) = Document::from_sexps(text)?;
    let mut reader = AriReader {
        document: &document,
        reading,
        rules: Rules::new(&document),
        symbols: Symbols::default(),
        signatures: FxHashMap::default(),
    };
    let mut start = None;
    let mut rules = Vec::new();
    for &form in document.children(root) {
        match document.call(form) {
            Some(("format", [name, ..])) if document.name(*name) == Some("LCTRS") => {}
            Some(("format", _)) => return Err(form.fault(format!("{NOT_AN_ITS}: expected `(format LCTRS)`"))),
            Some(("theory", [name])) if document.name(*name) == Some("Ints") => {}
            Some(("theory", _)) => return Err(document.expected("`(theory Ints)`", form)),
            Some(("meta-info" | "sort", _)) => {}
            Some(("fun", &[name, sort])) => reader.declare(name, sort)?,
            Some(("define-fun", parts)) => {
                reader.symbols.define(&document, form, parts)?;
            }
            Some(("entrypoint", &[name])) if start.is_none() => start = Some(name),
            Some(("entrypoint", _)) => return Err(form.fault("expected just one `entrypoint`, with one location")),
            Some(("rule", [left, right, options @ ..])) => rules.push((form, *left, *right, options)),
            _ => return Err(document.expected("`(fun name sort)`, `(entrypoint name)` or `(rule left right)`", form)),
        }
    }
    for (form, left, right, options) in rules {
        reader.rule(form, left, right, options)?;
    }
    if let Some(start) = reading.named_start(&reader.rules.builder)? {
        return Ok(reader.rules.builder.finish(start));
    }
    let start = start.ok_or_else(|| Fault::new(0, 0, "the start is missing: expected `(entrypoint start)`"))?;
    let location = document.name(start).and_then(|name| reader.rules.builder.find(name));
    Ok(reader
        .rules
        .builder
        .finish(location.ok_or_else(|| document.expected("a start location that `fun` declares", start))?))
}

impl<'a, 'd> AriReader<'a, 'd> {
    fn declare(&mut self, name: Node, sort: Node) -> Result<()> {
        let document = self.document;
        let text = document.name(name).ok_or_else(|| document.expected("the name of a location", name))?;
        let parameters = match document.call(sort) {
            Some(("->", [parameters @ .., _])) => parameters,
            Some((_, [])) => &[],
            _ => return Err(document.expected("a sort such as `(-> Int Int)`", sort)),
        };
        let sort_of = |&node: &Node| {
            Lowering::sort(document, node).map_err(|f| node.fault(format!("{NOT_AN_ITS}: {}", f.message)))
        };
        if self.signatures.insert(text, parameters.iter().map(sort_of).collect::<Result<_>>()?).is_some() {
            return Err(name.fault(format!("the location {} is declared twice", quote(text))));
        }
        self.symbols.add_location(text);
        self.rules.location(name, text, parameters.len()).map(drop)
    }

    /// One side of a rule. It is read before its arguments are.
    fn side(&mut self, node: Node) -> Result<RuleSide<'d>> {
        let declared =
            self.document.call(node).and_then(|(name, arguments)| Some((name, arguments, self.signatures.get(name)?)));
        let (name, arguments, sorts) =
            declared.ok_or_else(|| self.document.expected("a location that `fun` declares", node))?;
        let is_constant = |argument: &&Node| {
            self.document.name(**argument).and_then(|name| self.signatures.get(name)).is_some_and(Vec::is_empty)
        };
        if let Some(constant) = arguments.iter().find(is_constant) {
            return Err(constant.fault(format!("{NOT_AN_ITS}: a location stands inside an argument")));
        }
        Ok(RuleSide { location: self.rules.location(node, name, arguments.len())?, arguments, sorts: sorts.clone() })
    }

    fn rule(&mut self, form: Node, left: Node, right: Node, options: &[Node]) -> Result<()> {
        let document = self.document;
        let left = self.side(left)?;
        let right = self.side(right)?;
        let lowering = Lowering::new(document, self.reading, Dialect::ImplicitLocals, Scope::default());
        let mut lowering = lowering.with_symbols(&self.symbols);
        let mut guards = Vec::new();
        let mut cost = None;
        for option in options.chunks(2) {
            match (document.name(option[0]), option.get(1)) {
                (Some(":guard"), Some(&guard)) => guards.push(guard),
                (Some(":cost"), Some(&term)) if cost.is_none() => cost = Some(term),
                (Some(":var" | ":vars"), Some(&list)) => lowering.scope.extend(declared_variables(document, list)?),
                _ => return Err(document.expected("`:guard`, `:cost` or `:var` with a value", option[0])),
            }
        }
        self.rules.name_arguments(left.location, left.arguments);
        for (index, (&pattern, &sort)) in left.arguments.iter().zip(&left.sorts).enumerate() {
            lowering.match_argument(pattern, Var::state(index), sort)?;
        }
        let arguments = || right.arguments.iter().copied().zip(right.sorts.iter().copied());
        for (argument, _) in arguments().filter(|(_, sort)| *sort == Sort::Bool) {
            lowering.declare_if_new(argument, Sort::Bool);
        }
        for guard in guards {
            lowering.require(guard)?;
        }
        let cost = cost.map_or(Ok(Poly::int(1)), |term| lowering.term(term))?;
        let terms = arguments().map(|(argument, sort)| lowering.stored(argument, sort)).collect::<Result<_>>()?;
        self.rules.add(form, &lowering, left.location, vec![(right.location, terms)], Costs::exactly(cost))
    }
}

/// Reads `((y Int) (z Int))`, or just `(y Int)`.
fn declared_variables<'a>(document: &Document<'a>, list: Node) -> Result<Vec<(&'a str, Binding)>> {
    match document.call(list) {
        Some((name, &[sort])) => Ok(vec![(name, Binding::Free(Lowering::sort(document, sort)?))]),
        _ => Lowering::declarations(document, list),
    }
}
