//! Reads ARI's logically constrained rewrite systems over the integers.

use super::builder::Builder;
use super::error::{Fault, Result, quote};
use super::lower::{Binding, Dialect, Lowering, Scope, Sort};
use super::tree::{Document, Node};
use crate::arith::{Poly, Var};
use crate::its::Program;
use rustc_hash::FxHashMap;

const NOT_AN_ITS: &str = "this is a term rewrite system, not an integer transition system";

struct Reader<'a, 'd> {
    document: &'d Document<'a>,
    builder: Builder<'a, 'd>,
    signatures: FxHashMap<&'a str, Vec<Sort>>,
}

pub fn read(text: &str) -> Result<Program> {
    let (document, root) = Document::from_sexps(text)?;
    let mut reader = Reader { document: &document, builder: Builder::new(&document), signatures: FxHashMap::default() };
    let (mut start, mut rules) = (None, Vec::new());
    for &form in document.children(root) {
        match document.call(form) {
            Some(("format", [name, ..])) if document.name(*name) == Some("LCTRS") => {}
            Some(("format", _)) => return Err(form.fault(format!("{NOT_AN_ITS}: expected `(format LCTRS)`"))),
            Some(("theory", [name])) if document.name(*name) == Some("Ints") => {}
            Some(("theory", _)) => return Err(document.expected("`(theory Ints)`", form)),
            Some(("meta-info" | "sort", _)) => {}
            Some(("fun", &[name, sort])) => reader.declare(name, sort)?,
            Some(("entrypoint", &[name])) if start.is_none() => start = Some(name),
            Some(("entrypoint", _)) => return Err(form.fault("expected just one `entrypoint`, with one location")),
            Some(("rule", [left, right, options @ ..])) => rules.push((form, *left, *right, options)),
            _ => return Err(document.expected("`(fun name sort)`, `(entrypoint name)` or `(rule left right)`", form)),
        }
    }
    for (form, left, right, options) in rules {
        reader.rule(form, left, right, options)?;
    }
    let start = start.ok_or_else(|| Fault::new(0, 0, "the start is missing: expected `(entrypoint start)`"))?;
    let location = document.name(start).and_then(|name| reader.builder.find(name));
    Ok(reader.builder.finish(location.ok_or_else(|| document.expected("a start location that `fun` declares", start))?))
}

impl<'a, 'd> Reader<'a, 'd> {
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
        self.builder.location(name, text, parameters.len()).map(drop)
    }

    /// The location of one side of a rule, and its arguments with their sorts.
    fn side(&mut self, node: Node) -> Result<(crate::its::Location, &'d [Node], Vec<Sort>)> {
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
        Ok((self.builder.location(node, name, arguments.len())?, arguments, sorts.clone()))
    }

    fn rule(&mut self, form: Node, left: Node, right: Node, options: &[Node]) -> Result<()> {
        let document = self.document;
        let mut lowering = Lowering::new(document, Dialect::ImplicitLocals, Scope::default());
        let (mut guards, mut cost) = (Vec::new(), None);
        for option in options.chunks(2) {
            match (document.name(option[0]), option.get(1)) {
                (Some(":guard"), Some(&guard)) => guards.push(guard),
                (Some(":cost"), Some(&term)) if cost.is_none() => cost = Some(term),
                (Some(":var" | ":vars"), Some(&list)) => lowering.scope.extend(lowering.declarations(list)?),
                _ => return Err(document.expected("`:guard`, `:cost` or `:var` with a value", option[0])),
            }
        }
        let (source, patterns, sorts) = self.side(left)?;
        self.builder.name_arguments(source, patterns);
        for (i, (&pattern, sort)) in patterns.iter().zip(sorts).enumerate() {
            lowering.match_argument(pattern, Var::state(i), sort)?;
        }
        let (target, arguments, sorts) = self.side(right)?;
        for (&argument, &sort) in arguments.iter().zip(&sorts) {
            let name = document.name(argument).filter(|name| name.starts_with(char::is_alphabetic));
            if let Some(name) = name.filter(|name| sort == Sort::Bool && !["true", "false"].contains(name)) {
                lowering.scope.entry(name).or_insert(Binding::Free(sort));
            }
        }
        guards.into_iter().try_for_each(|guard| lowering.require(guard))?;
        let cost = cost.map_or(Ok(Poly::int(1)), |term| lowering.term(term))?;
        let terms = arguments
            .iter()
            .zip(sorts)
            .map(|(&argument, sort)| lowering.stored(argument, sort))
            .collect::<Result<_>>()?;
        self.builder.add_rule(form, &lowering, [source, target], terms, cost)
    }
}
