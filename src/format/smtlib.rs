//! Reads SMT-LIB transition systems.

use super::error::{Fault, Result, quote};
use super::lower::{Binding, Dialect, Lowering, Scope, Sort, Value};
use super::reading::Reading;
use super::rules::{Costs, Rules};
use super::tree::{Document, Node, Op};
use crate::format::builder::Builder;
use crate::format::program::Program;
use crate::kernel::arith::{Poly, Var};
use crate::kernel::its::Location;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// A program counter and the variables that go with it.
struct Frame<'a> {
    counter: &'a str,
    variables: Vec<(&'a str, Sort)>,
}

impl<'a> Frame<'a> {
    fn new(document: &Document<'a>, list: Node, parameters: &[(&'a str, Node)]) -> Result<Frame<'a>> {
        let (counters, variables): (Vec<_>, Vec<_>) =
            parameters.iter().partition(|(_, sort)| document.name(*sort) == Some("Loc"));
        let [(counter, _)] = counters[..] else {
            return Err(list.fault("expected one parameter of sort `Loc` for each copy of the variables"));
        };
        let typed = |(name, sort)| Ok((name, Lowering::sort(document, sort)?));
        Ok(Frame { counter, variables: variables.into_iter().map(typed).collect::<Result<_>>()? })
    }

    fn as_state(&self) -> Scope<'a> {
        let bind = |(i, &(name, sort))| (name, Binding::Bound(Value::of(Var::state(i), sort)));
        self.variables.iter().enumerate().map(bind).collect()
    }

    fn matches(&self, other: &Frame) -> bool {
        self.variables.iter().map(|v| v.1).eq(other.variables.iter().map(|v| v.1))
    }
}

pub fn read(text: &str, reading: &Reading) -> Result<Program> {
    let (document, root) = Document::from_sexps(text)?;
    let is_location = |sort: Node| document.name(sort) == Some("Loc");
    let (mut names, mut init, mut next) = (Vec::new(), None, None);
    for &form in document.children(root) {
        match document.call(form) {
            Some(("declare-const", &[name, sort])) if is_location(sort) => names.push(name),
            Some(("declare-fun", &[name, none, sort])) if is_location(sort) && document.children(none).is_empty() => {
                names.push(name)
            }
            Some(("define-fun", &[name, parameters, _, body])) => match document.name(name) {
                Some("init_main") if init.is_none() => init = Some((parameters, body)),
                Some("next_main") if next.is_none() => next = Some((parameters, body)),
                Some("cfg_init" | "cfg_trans2") => check_helper(&document, parameters, body)?,
                Some("cfg_trans3") => {}
                _ => return Err(document.expected("one `init_main` and one `next_main`", name)),
            },
            Some(("assert", &[fact])) if matches!(document.operation(fact), Some((Op::Distinct, _))) => {}
            Some(("declare-sort" | "set-logic" | "set-info" | "set-option" | "check-sat" | "exit", _)) => {}
            _ => {
                return Err(document
                    .expected("a transition system, with locations of sort `Loc`, `init_main` and `next_main`", form));
            }
        }
    }
    let missing = |what: &str| Fault::new(text.len(), text.len(), what);
    let (init_list, init_body) =
        init.ok_or_else(|| missing("the start is missing: expected a definition of `init_main`"))?;
    let (next_list, next_body) =
        next.ok_or_else(|| missing("the transitions are missing: expected a definition of `next_main`"))?;

    let parameters = document.pairs(next_list, "(x Int)")?;
    let (before, after) = parameters.split_at(parameters.len() / 2);
    let (before, after) = (Frame::new(&document, next_list, before)?, Frame::new(&document, next_list, after)?);
    let initial = Frame::new(&document, init_list, &document.pairs(init_list, "(x Int)")?)?;
    if !before.matches(&after) || !before.matches(&initial) {
        return Err(next_list.fault("wrong arity: expected the variables of `init_main` twice, before and after"));
    }
    let mut scope = before.as_state();
    scope.extend(after.variables.iter().map(|&(name, sort)| (name, Binding::Free(sort))));
    check_parameter_names(&document, &names, &parameters, next_list)?;
    check_parameter_names(&document, &names, &document.pairs(init_list, "(x Int)")?, init_list)?;

    let mut rules = Rules::new(&document);
    let arguments: Arc<[String]> = before.variables.iter().map(|(name, _)| (*name).to_owned()).collect();
    for node in names {
        let name = document.name(node).filter(|name| rules.builder.find(name).is_none());
        rules
            .builder
            .add_location(name.ok_or_else(|| document.expected("a new name for a location", node))?, arguments.clone());
    }
    for transition in document.flatten(Op::Or, next_body) {
        match document.call(transition) {
            Some(("cfg_trans2", &[from_counter, from, to_counter, to, relation])) => {
                let source = location(&document, &rules.builder, &before, from_counter, from)?;
                let target = location(&document, &rules.builder, &after, to_counter, to)?;
                let mut lowering = Lowering::new(&document, reading, Dialect::Declared, scope.clone());
                lowering.require(relation)?;
                let terms =
                    after.variables.iter().filter_map(|(name, _)| lowering.lookup(name).map(|v| lowering.store(v)));
                let terms = terms.collect();
                rules.add(transition, &lowering, source, vec![(target, terms)], Costs::exactly(Poly::int(1)))?;
            }
            Some(("cfg_trans3", _)) => {
                return Err(transition.fault("`cfg_trans3` is a procedure call, and calls are not supported"));
            }
            Some(("false", [])) => {}
            _ => return Err(document.expected("`(cfg_trans2 pc source pc1 target relation)`", transition)),
        }
    }

    if let Some(start) = reading.named_start(&rules.builder)? {
        return Ok(rules.builder.finish(start));
    }
    let Some(("cfg_init", &[counter, first, condition])) = document.call(init_body) else {
        return Err(document.expected("`(cfg_init pc start condition)`", init_body));
    };
    let mut start = location(&document, &rules.builder, &initial, counter, first)?;
    if document.name(condition) != Some("true") {
        let mut lowering = Lowering::new(&document, reading, Dialect::Declared, initial.as_state());
        lowering.require(condition)?;
        let fresh = rules.builder.add_location("start", arguments);
        rules.add(init_body, &lowering, fresh, vec![(start, Vec::new())], Costs::exactly(Poly::int(1)))?;
        start = fresh;
    }
    Ok(rules.builder.finish(start))
}

/// Locations and truth values are known by their spelling, so no parameter may hide one.
fn check_parameter_names(
    document: &Document,
    locations: &[Node],
    parameters: &[(&str, Node)],
    list: Node,
) -> Result<()> {
    let locations: FxHashSet<&str> = locations.iter().filter_map(|&node| document.name(node)).collect();
    let mut seen = FxHashSet::default();
    for &(name, sort) in parameters {
        if !seen.insert(name) {
            return Err(list.fault("expected different names for all parameters"));
        }
        let hides_location = document.name(sort) == Some("Loc") && locations.contains(name);
        if hides_location || matches!(name, "true" | "false") {
            return Err(list.fault(format!("the parameter {} hides a constant: rename it", quote(name))));
        }
    }
    Ok(())
}

fn location(document: &Document, builder: &Builder, frame: &Frame, counter: Node, name: Node) -> Result<Location> {
    if document.name(counter) != Some(frame.counter) {
        return Err(document.expected(&format!("the program counter `{}`", frame.counter), counter));
    }
    document
        .name(name)
        .and_then(|name| builder.find(name))
        .ok_or_else(|| document.expected("a declared location", name))
}

/// The reader assumes the usual meaning of the helpers: pairs of equal locations, and then the relation.
fn check_helper(document: &Document, parameters: Node, body: Node) -> Result<()> {
    let names: Vec<&str> = document.pairs(parameters, "(pc Loc)")?.into_iter().map(|(name, _)| name).collect();
    let conjuncts = document.flatten(Op::And, body);
    let states = |conjunct: &Node, wanted: &[&str]| match (document.operation(*conjunct), wanted) {
        (Some((Op::Eq, &[a, b])), &[x, y]) => {
            [[x, y], [y, x]].map(|pair| pair.map(Some)).contains(&[a, b].map(|n| document.name(n)))
        }
        (None, &[relation]) => document.name(*conjunct) == Some(relation),
        _ => false,
    };
    let is_usual = conjuncts.len() == names.len().div_ceil(2)
        && names.len() <= 5
        && names.chunks(2).all(|wanted| conjuncts.iter().any(|conjunct| states(conjunct, wanted)));
    if is_usual { Ok(()) } else { Err(document.expected("the usual definition, such as `(and (= pc src) rel)`", body)) }
}
