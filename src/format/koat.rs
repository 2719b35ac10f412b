//! Reads KoAT.

use super::builder::Builder;
use super::error::{Fault, Result, quote};
use super::lexer::{Lexer, Syntax};
use super::lower::{Dialect, Lowering, Scope, Sort};
use super::tree::{Document, Node, Tree};
use crate::arith::{Poly, Var};
use crate::its::{Location, Program};

pub enum Section {
    Header(Node, Vec<Node>),
    Rules(Vec<RuleSyntax>),
}

pub struct RuleSyntax {
    pub left: Node,
    pub cost: Option<Node>,
    pub right: Node,
    pub guard: Option<Node>,
}

const START_EXAMPLE: &str = "`(STARTTERM (FUNCTIONSYMBOLS start))`";
/// Where a rule with no target leads. No file can spell this name.
const END: &str = "<end>";

pub fn read(text: &str) -> Result<Program> {
    let mut tree = Tree::default();
    let sections = super::koat_grammar::FileParser::new().parse(&mut tree, Lexer::new(text, Syntax::Koat));
    let sections = sections.map_err(|error| Fault::from_parser(error, text))?;
    let document = Document { text, tree, syntax: Syntax::Koat };
    let (mut builder, mut start, mut has_rules) = (Builder::new(&document), None, false);
    for section in &sections {
        match section {
            Section::Rules(rules) => {
                has_rules = true;
                rules.iter().try_for_each(|rule| read_rule(&document, &mut builder, rule))?;
            }
            Section::Header(title, words) => match document.source(*title) {
                "STARTTERM" if start.is_none() => start = Some((*title, words)),
                "STARTTERM" => return Err(title.fault("expected one start, found a second `STARTTERM`")),
                "GOAL" | "VAR" | "SINKTERM" | "COMMENT" => {}
                "THEORY" | "STRATEGY" => {
                    return Err(title.fault("this is a term rewrite system, not an integer transition system"));
                }
                _ => return Err(document.expected("`GOAL`, `STARTTERM`, `SINKTERM`, `VAR` or `RULES`", *title)),
            },
        }
    }
    let (title, words) =
        start.ok_or_else(|| Fault::new(0, 0, format!("the start is missing: expected {START_EXAMPLE}")))?;
    let name = match words.iter().map(|&word| document.source(word)).collect::<Vec<_>>()[..] {
        ["FUNCTIONSYMBOLS" | "FUNCTIONSYMBOL", name] => name,
        ["CONSTRUCTOR", "BASED"] => {
            return Err(title.fault(format!("`CONSTRUCTOR-BASED` names no start location: write {START_EXAMPLE}")));
        }
        _ => return Err(title.fault(format!("expected one start location, as in {START_EXAMPLE}"))),
    };
    if !has_rules {
        return Err(Fault::new(text.len(), text.len(), "expected a `(RULES ...)` section, found the end of the input"));
    }
    let is_empty = sections.iter().all(|section| !matches!(section, Section::Rules(rules) if !rules.is_empty()));
    let start = match builder.find(name) {
        Some(location) => location,
        None if is_empty => builder.add_location(name, [].into()),
        None => return Err(words[1].fault(format!("the start location {} is in no rule", quote(name)))),
    };
    Ok(builder.finish(start))
}

/// The program that consists of one self-loop.
pub fn read_loop(text: &str) -> Result<Program> {
    let mut tree = Tree::default();
    let rule = super::koat_grammar::RuleParser::new().parse(&mut tree, Lexer::for_rules(text));
    let rule = rule.map_err(|error| Fault::from_parser(error, text))?;
    let document = Document { text, tree, syntax: Syntax::Koat };
    let mut builder = Builder::new(&document);
    read_rule(&document, &mut builder, &rule)?;
    let program = builder.finish(Location(0));
    let is_one_loop = program.location_count() == 1 && program.rule_count() == 1;
    if is_one_loop {
        Ok(program)
    } else {
        Err(document.expected("the location of the left side, as this must be a loop", rule.right))
    }
}

fn read_rule<'a>(document: &Document<'a>, builder: &mut Builder<'a, '_>, rule: &RuleSyntax) -> Result<()> {
    let call = |node: Node| document.call(node).ok_or_else(|| document.expected("a location with its arguments", node));
    let (name, patterns) = call(rule.left)?;
    let source = builder.location(rule.left, name, patterns.len())?;
    builder.name_arguments(source, patterns);
    let (name, arguments) = call(rule.right)?;
    let targets = match name.strip_prefix("Com_").and_then(|count| count.parse::<usize>().ok()) {
        Some(count) if count == arguments.len() => arguments,
        Some(count) => {
            return Err(rule.right.fault(format!("expected {count} target(s) in `{name}`, found {}", arguments.len())));
        }
        None => std::slice::from_ref(&rule.right),
    };
    for target in targets.iter().copied().map(Some).chain(targets.is_empty().then_some(None)) {
        let mut lowering = Lowering::new(document, Dialect::ImplicitLocals, Scope::default());
        for (i, &pattern) in patterns.iter().enumerate() {
            lowering.match_argument(pattern, Var::state(i), Sort::Int)?;
        }
        rule.guard.map_or(Ok(()), |guard| lowering.require(guard))?;
        let cost = rule.cost.map_or(Ok(Poly::int(1)), |cost| lowering.term(cost))?;
        let (name, arguments) = target.map_or(Ok((END, &[][..])), call)?;
        let terms = arguments.iter().map(|&argument| lowering.term(argument)).collect::<Result<Vec<_>>>()?;
        let target = builder.location(target.unwrap_or(rule.right), name, terms.len())?;
        builder.add_rule(rule.left, &lowering, [source, target], terms, cost)?;
    }
    Ok(())
}
