//! Reads KoAT, with its header or as bare rules.

use super::document::Document;
use super::error::{Fault, Result, quote};
use super::lexer::{Lexer, StartSymbol, Syntax, Token, starts_with_rule};
use super::lower::{Dialect, Lowering, Scope, Sort};
use super::program::Program;
use super::question::Question;
use super::reading::Reading;
use super::rules::{Costs, Rules};
use super::tree::{Node, Tree};
use crate::kernel::arith::{Poly, Var};
use crate::kernel::its::Location;

pub enum Input {
    Sections(Vec<Section>),
    Expression(Node),
}

pub enum Section {
    Header(Node, Vec<Node>),
    Rules(Vec<RuleSyntax>),
}

pub struct RuleSyntax {
    pub left: Node,
    pub cost: Option<CostSyntax>,
    pub right: Node,
    pub guard: Option<Node>,
}

#[derive(Clone, Copy)]
pub struct CostSyntax {
    pub lower: Node,
    pub upper: Option<Node>,
}

/// What a file says about its start.
#[derive(Clone, Copy)]
enum Start {
    Missing,
    Named(Node),
    FirstRule,
}

const START_EXAMPLE: &str = "`(STARTTERM (FUNCTIONSYMBOLS start))`";
/// Where a rule with no target leads. No file can spell this name.
const END: &str = "<end>";

pub fn parse(text: &str, entry: StartSymbol) -> Result<(Document<'_>, Input)> {
    let lexer = if entry == StartSymbol::Rules { Lexer::for_rules(text) } else { Lexer::new(text, Syntax::Koat) };
    let tokens = std::iter::once(Ok((0, Token::StartSymbol(entry), 0))).chain(lexer);
    let mut tree = Tree::default();
    let input = super::koat_grammar::InputParser::new().parse(&mut tree, tokens);
    let input = input.map_err(|error| Fault::from_parser(error, text))?;
    Ok((Document::new(text, tree, Syntax::Koat), input))
}

fn parse_sections(text: &str, entry: StartSymbol) -> Result<(Document<'_>, Vec<Section>)> {
    match parse(text, entry)? {
        (document, Input::Sections(sections)) => Ok((document, sections)),
        (document, Input::Expression(node)) => Err(document.expected("rules", node)),
    }
}

pub fn read(text: &str, reading: &Reading) -> Result<Program> {
    let is_bare = starts_with_rule(text);
    let (document, sections) = parse_sections(text, if is_bare { StartSymbol::Rules } else { StartSymbol::File })?;
    let mut rules = Rules::new(&document);
    let mut start = if is_bare { Start::FirstRule } else { Start::Missing };
    let mut rule_count = None;
    for section in &sections {
        match section {
            Section::Rules(list) => {
                *rule_count.get_or_insert(0) += list.len();
                for rule in list {
                    read_rule(&document, reading, &mut rules, rule)?;
                }
            }
            Section::Header(title, words) => start = read_header(&document, *title, words, start)?,
        }
    }

    let named_by_user = reading.named_start(&rules.builder)?;
    if named_by_user.is_none() && matches!(start, Start::Missing) {
        return Err(Fault::new(0, 0, format!("the start is missing: expected {START_EXAMPLE}")));
    }
    let at_end = |message: &str| Fault::new(text.len(), text.len(), message);
    let rule_count =
        rule_count.ok_or_else(|| at_end("expected a `(RULES ...)` section, found the end of the input"))?;
    let mut builder = rules.builder;
    match (named_by_user, start) {
        (Some(location), _) => Ok(builder.finish(location)),
        (None, Start::Named(node)) => {
            let name = document.source(node);
            let location = match builder.find(name) {
                Some(location) => location,
                None if rule_count == 0 => builder.add_location(name, [].into()),
                None => return Err(node.fault(format!("the start location {} is in no rule", quote(name)))),
            };
            Ok(builder.finish(location))
        }
        _ if rule_count == 0 => Err(at_end("the file names no start location, and has no rule to give one")),
        _ => {
            let name = quote(&builder.source_of(Location(0)).name);
            let mut program = builder.finish(Location(0));
            program
                .notes
                .push(format!("the file names no start, so the first rule gives it: {name}. `--start` names another"));
            Ok(program)
        }
    }
}

/// Returns what is known of the start after this section.
fn read_header(document: &Document, title: Node, words: &[Node], start: Start) -> Result<Start> {
    match document.source(title) {
        "STARTTERM" if !matches!(start, Start::Missing) => {
            Err(title.fault("expected one start, found a second `STARTTERM`"))
        }
        "STARTTERM" => match words.iter().map(|&word| document.source(word)).collect::<Vec<_>>()[..] {
            ["FUNCTIONSYMBOLS" | "FUNCTIONSYMBOL", _] => Ok(Start::Named(words[1])),
            ["CONSTRUCTOR", "BASED"] => Ok(Start::FirstRule),
            _ => Err(title.fault(format!("expected one start location, as in {START_EXAMPLE}"))),
        },
        "GOAL" | "VAR" | "SINKTERM" | "COMMENT" => Ok(start),
        "THEORY" | "STRATEGY" => Err(title.fault("this is a term rewrite system, not an integer transition system")),
        _ => Err(document.expected("`GOAL`, `STARTTERM`, `SINKTERM`, `VAR` or `RULES`", title)),
    }
}

/// The program that consists of one self-loop.
pub fn read_loop(text: &str) -> Result<Program> {
    let (document, sections) = parse_sections(text, StartSymbol::Rules)?;
    let [Section::Rules(list)] = &sections[..] else { return Err(Fault::new(0, 0, "expected a rule")) };
    if let Some(second) = list.get(1) {
        return Err(document.expected("just one rule", second.left));
    }
    let mut rules = Rules::new(&document);
    read_rule(&document, &Reading::current(&Question::default()), &mut rules, &list[0])?;
    let program = rules.builder.finish(Location(0));
    if program.location_count() != 1 || program.rule_count() != 1 {
        return Err(document.expected("the location of the left side, as this must be a loop", list[0].right));
    }
    Ok(program)
}

fn call<'a, 'd>(document: &'d Document<'a>, node: Node) -> Result<(&'a str, &'d [Node])> {
    document.call(node).ok_or_else(|| document.expected("a location with its arguments", node))
}

fn read_rule<'a>(
    document: &Document<'a>,
    reading: &Reading,
    rules: &mut Rules<'a, '_>,
    rule: &RuleSyntax,
) -> Result<()> {
    let (name, patterns) = call(document, rule.left)?;
    let source = rules.location(rule.left, name, patterns.len())?;
    rules.name_arguments(source, patterns);
    let (name, arguments) = call(document, rule.right)?;
    let targets = match name.strip_prefix("Com_").and_then(|count| count.parse::<usize>().ok()) {
        Some(count) if count == arguments.len() => arguments,
        Some(count) => {
            return Err(rule.right.fault(format!("expected {count} target(s) in `{name}`, found {}", arguments.len())));
        }
        None => std::slice::from_ref(&rule.right),
    };
    // Version 1 had a rule of its own for each target.
    let groups = if targets.len() < 2 || reading.improves() { vec![targets] } else { targets.chunks(1).collect() };
    for group in groups {
        let mut lowering = Lowering::new(document, reading, Dialect::ImplicitLocals, Scope::default());
        for (index, &pattern) in patterns.iter().enumerate() {
            lowering.match_argument(pattern, Var::state(index), Sort::Int)?;
        }
        if let Some(guard) = rule.guard {
            lowering.require(guard)?;
        }
        let costs = read_costs(rule.cost, reading, &mut lowering)?;
        let mut calls = Vec::new();
        for &target in group {
            let (name, arguments) = call(document, target)?;
            let terms = arguments.iter().map(|&argument| lowering.term(argument)).collect::<Result<Vec<_>>>()?;
            calls.push((rules.location(target, name, terms.len())?, terms));
        }
        if calls.is_empty() {
            calls.push((rules.location(rule.right, END, 0)?, Vec::new()));
        }
        rules.add(rule.left, &lowering, source, calls, costs)?;
    }
    Ok(())
}

fn read_costs(syntax: Option<CostSyntax>, reading: &Reading, lowering: &mut Lowering) -> Result<Costs> {
    let Some(CostSyntax { lower, upper }) = syntax else { return Ok(Costs::exactly(Poly::int(1))) };
    let mut costs = Costs::exactly(lowering.term(lower)?);
    if let Some(upper) = upper
        && reading.improves()
    {
        // An undefined value in it has no bound, and keeps no step from being real.
        let gaps = lowering.gaps.len();
        costs.upper = lowering.term(upper)?;
        lowering.gaps.truncate(gaps);
    }
    Ok(costs)
}
