//! Reads SMT-LIB transition systems. This one counts `x` down at the location `l0`:
//!
//! ```text
//! (declare-const l0 Loc)
//! (define-fun init_main ((pc Loc) (x Int)) Bool (cfg_init pc l0 true))
//! (define-fun next_main ((pc Loc) (x Int) (pc1 Loc) (x1 Int)) Bool
//!   (or (cfg_trans2 pc l0 pc1 l0 (and (> x 0) (= x1 (- x 1))))))
//! ```
//!
//! The first half of the parameters of `next_main` is the state before a step, and the second half that after it. Each
//! `cfg_trans2` becomes a rule, whose locals are the second half. A condition in `cfg_init` becomes a rule from a new start.

use super::builder::Builder;
use super::document::Document;
use super::error::{Fault, Result, quote};
use super::lower::{Binding, Dialect, Lowering, Scope, Sort, Value};
use super::operator::Op;
use super::program::Program;
use super::reading::Reading;
use super::rules::{Costs, Rules};
use super::tree::Node;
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

/// A `define-fun`.
#[derive(Clone, Copy)]
struct Function {
    parameters: Node,
    body: Node,
}

/// The commands that matter.
struct Commands {
    locations: Vec<Node>,
    init: Function,
    next: Function,
}

/// The parameters of the two functions.
struct Frames<'a> {
    initial: Frame<'a>,
    before: Frame<'a>,
    after: Frame<'a>,
}

struct SystemReader<'a, 'd> {
    document: &'d Document<'a>,
    reading: &'d Reading<'d>,
    frames: Frames<'a>,
    /// Each location has all variables.
    arguments: Arc<[String]>,
    rules: Rules<'a, 'd>,
}

pub fn read(text: &str, reading: &Reading) -> Result<Program> {
    let (document, root) = Document::from_sexps(text)?;
    let commands = Commands::of(&document, root)?;
    let frames = Frames::of(&document, &commands)?;
    let arguments = frames.before.variables.iter().map(|(name, _)| (*name).to_owned()).collect();
    let mut reader = SystemReader { document: &document, reading, frames, arguments, rules: Rules::new(&document) };
    for &name in &commands.locations {
        reader.add_location(name)?;
    }
    for transition in document.flatten(Op::Or, commands.next.body) {
        reader.add_transition(transition)?;
    }
    let start = match reading.named_start(&reader.rules.builder)? {
        Some(start) => start,
        None => reader.add_start(commands.init.body)?,
    };
    Ok(reader.rules.builder.finish(start))
}

impl Commands {
    fn of(document: &Document, root: Node) -> Result<Commands> {
        let is_location = |sort: Node| document.name(sort) == Some("Loc");
        let mut locations = Vec::new();
        let mut init = None;
        let mut next = None;
        for &form in document.children(root) {
            match document.call(form) {
                Some(("declare-const", &[name, sort])) if is_location(sort) => locations.push(name),
                Some(("declare-fun", &[name, none, sort]))
                    if is_location(sort) && document.children(none).is_empty() =>
                {
                    locations.push(name)
                }
                Some(("define-fun", &[name, parameters, _, body])) => match document.name(name) {
                    Some("init_main") if init.is_none() => init = Some(Function { parameters, body }),
                    Some("next_main") if next.is_none() => next = Some(Function { parameters, body }),
                    Some("cfg_init" | "cfg_trans2") => check_helper(document, parameters, body)?,
                    Some("cfg_trans3") => {}
                    _ => return Err(document.expected("one `init_main` and one `next_main`", name)),
                },
                Some(("assert", &[fact])) if matches!(document.operation(fact), Some((Op::Distinct, _))) => {}
                Some(("declare-sort" | "set-logic" | "set-info" | "set-option" | "check-sat" | "exit", _)) => {}
                _ => {
                    let wanted = "a transition system, with locations of sort `Loc`, `init_main` and `next_main`";
                    return Err(document.expected(wanted, form));
                }
            }
        }
        let missing = |what: &str| Fault::new(document.text.len(), document.text.len(), what);
        let init = init.ok_or_else(|| missing("the start is missing: expected a definition of `init_main`"))?;
        let next = next.ok_or_else(|| missing("the transitions are missing: expected a definition of `next_main`"))?;
        Ok(Commands { locations, init, next })
    }
}

impl<'a> Frames<'a> {
    fn of(document: &Document<'a>, Commands { locations, init, next }: &Commands) -> Result<Frames<'a>> {
        let of_next = document.pairs(next.parameters, "(x Int)")?;
        let (first_half, second_half) = of_next.split_at(of_next.len() / 2);
        let before = Frame::new(document, next.parameters, first_half)?;
        let after = Frame::new(document, next.parameters, second_half)?;
        let of_init = document.pairs(init.parameters, "(x Int)")?;
        let initial = Frame::new(document, init.parameters, &of_init)?;
        if !before.matches(&after) || !before.matches(&initial) {
            return Err(next
                .parameters
                .fault("wrong arity: expected the variables of `init_main` twice, before and after"));
        }
        check_parameter_names(document, locations, &of_next, next.parameters)?;
        check_parameter_names(document, locations, &of_init, init.parameters)?;
        Ok(Frames { initial, before, after })
    }
}

impl SystemReader<'_, '_> {
    fn add_location(&mut self, node: Node) -> Result<()> {
        let name = self.document.name(node).filter(|name| self.rules.builder.find(name).is_none());
        let name = name.ok_or_else(|| self.document.expected("a new name for a location", node))?;
        self.rules.builder.add_location(name, self.arguments.clone());
        Ok(())
    }

    fn add_transition(&mut self, transition: Node) -> Result<()> {
        let document = self.document;
        let [from_counter, from, to_counter, to, relation] = match document.call(transition) {
            Some(("cfg_trans2", &[from_counter, from, to_counter, to, relation])) => {
                [from_counter, from, to_counter, to, relation]
            }
            Some(("cfg_trans3", _)) => {
                return Err(transition.fault("`cfg_trans3` is a procedure call, and calls are not supported"));
            }
            Some(("false", [])) => return Ok(()),
            _ => return Err(document.expected("`(cfg_trans2 pc source pc1 target relation)`", transition)),
        };
        let Frames { before, after, .. } = &self.frames;
        let source = location(document, &self.rules.builder, before, from_counter, from)?;
        let target = location(document, &self.rules.builder, after, to_counter, to)?;

        let mut scope = before.as_state();
        scope.extend(after.variables.iter().map(|&(name, sort)| (name, Binding::Free(sort))));
        let mut lowering = Lowering::new(document, self.reading, Dialect::Declared, scope);
        lowering.require(relation)?;
        let mut new_values = Vec::new();
        for (name, _) in &after.variables {
            new_values.extend(lowering.lookup(name).map(|value| lowering.store(value)));
        }
        self.rules.add(transition, &lowering, source, vec![(target, new_values)], Costs::exactly(Poly::int(1)))
    }

    fn add_start(&mut self, init: Node) -> Result<Location> {
        let document = self.document;
        let Some(("cfg_init", &[counter, name, condition])) = document.call(init) else {
            return Err(document.expected("`(cfg_init pc start condition)`", init));
        };
        let first = location(document, &self.rules.builder, &self.frames.initial, counter, name)?;
        if document.name(condition) == Some("true") {
            return Ok(first);
        }
        let mut lowering = Lowering::new(document, self.reading, Dialect::Declared, self.frames.initial.as_state());
        lowering.require(condition)?;
        let start = self.rules.builder.add_location("start", self.arguments.clone());
        self.rules.add(init, &lowering, start, vec![(first, Vec::new())], Costs::exactly(Poly::int(1)))?;
        Ok(start)
    }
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
