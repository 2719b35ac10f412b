//! Reads Horn clauses. A predicate is a location, a fact is a rule from the start, and a query is a rule into the
//! error. A further predicate in a body is a premise of the rule.

mod clause;
mod predicates;
mod script;

use super::document::Document;
use super::error::{Fault, Result, quote};
use super::lower::{Binding, Dialect, Lowering, Scope, Symbols};
use super::reading::Reading;
use super::rules::Rules;
use super::tree::Node;
use crate::format::program::{Origin, Program};
use crate::kernel::its::{Location, Loss, Signature, Subject, WideGuards};
use clause::{Choices, ClauseParts, Polarity};
use predicates::Predicates;
use script::Script;
use std::sync::Arc;

/// How much of the file may be read again for the further clauses that one assertion stands for, and for the
/// definitions that hold predicates.
const MAX_REREAD_BYTES: usize = 4_000_000;

const LOSS_OF_A_LOOP: Loss =
    Loss { subjects: &[Subject::AllRuns, Subject::SelfLoops], needs: "no clause has its head among its premises" };

const NO_HORN_PROBLEM: &str = "this SMT-LIB file is neither a Horn problem nor a transition system";

struct HornReader<'a, 'd> {
    document: &'d Document<'a>,
    reading: &'d Reading<'d>,
    rules: Rules<'a, 'd>,
    symbols: Symbols<'a>,
    predicates: Predicates<'a>,
    /// Those of `declare-var`.
    variables: Scope<'a>,
    reread: usize,
    has_query: bool,
    has_left_out_a_loop: bool,
}

/// An `assert`, a `rule` or a `query`.
struct Statement<'a> {
    form: Node,
    command: &'a str,
    formula: Node,
}

pub fn read(text: &str, reading: &Reading) -> Result<Program> {
    let (mut document, root) = Document::from_sexps(text)?;
    let script = Script::of(&document, root)?;
    for &form in &script.commands {
        if matches!(document.call(form), Some(("define-sort", _))) {
            document.define_sort(form)?;
        }
    }
    let reader = HornReader {
        document: &document,
        reading,
        rules: Rules::with_wide_guards(&document, WideGuards::LeftWhole),
        symbols: Symbols::default(),
        predicates: Predicates::default(),
        variables: Scope::default(),
        reread: 0,
        has_query: false,
        has_left_out_a_loop: false,
    };
    let mut program = reader.file(&script.commands).map_err(|fault| naming_the_theory(fault, text))?;
    if script.has_further_questions {
        program.notes.push("the answer is to the first `check-sat` or `query`, and the later ones are not read".into());
    }
    Ok(program)
}

impl<'a> HornReader<'a, '_> {
    fn file(mut self, commands: &[Node]) -> Result<Program> {
        let mut statements = Vec::new();
        for &form in commands {
            statements.extend(self.command(form)?);
        }
        self.has_query = check_commands(&statements)?;
        if self.predicates.is_empty() && !commands.iter().any(|&form| sets_horn_logic(self.document, form)) {
            return Err(Fault::new(0, 0, format!("{NO_HORN_PROBLEM}: it declares no predicate")));
        }
        let start = self.rules.builder.add_location("start", Arc::default());
        let error = self.rules.builder.add_location("error", Arc::default());
        for statement in &statements {
            self.predicates.find_uses(self.document, statement.formula);
            self.statement(statement, start, error)?;
        }
        let named_start = self.reading.named_start(&self.rules.builder)?;
        let mut program = self.rules.builder.finish(named_start.unwrap_or(start));
        if program.its.start() != start && program.its.has_premises() {
            // The further predicates of a body are derived from the facts, which such a run would not pass.
            return Err(Fault::new(0, 0, "a start can be named only if no clause has several predicates in its body"));
        }
        program.its.errors.insert(error);
        program.its.losses.extend(self.has_left_out_a_loop.then_some(LOSS_OF_A_LOOP));
        program.origin = Origin::Horn { predicates: self.predicates.locations().into(), has_query: self.has_query };
        Ok(program)
    }

    /// Carries out a declaration, and hands back a statement for later.
    fn command(&mut self, form: Node) -> Result<Option<Statement<'a>>> {
        let document = self.document;
        let is_bool = |sort: Node| document.name(document.resolve_sort(sort)) == Some("Bool");
        match document.call(form) {
            Some((command @ ("rule" | "query"), &[formula, ..]) | (command @ "assert", &[formula])) => {
                return Ok(Some(Statement { form, command, formula }));
            }
            Some(("declare-fun", &[name, sorts, result])) if is_bool(result) => {
                self.declare(name, document.children(sorts))?;
            }
            Some(("declare-rel", &[name, sorts, ..])) => self.declare(name, document.children(sorts))?,
            Some(("declare-const", &[name, sort])) if is_bool(sort) => self.declare(name, &[])?,
            Some(("declare-fun" | "declare-const", &[.., result])) => {
                let fault = document.expected(
                    "the sort `Bool`, since Horn clauses declare only predicates",
                    document.resolve_sort(result),
                );
                return Err(Fault { message: format!("{NO_HORN_PROBLEM}: {}", fault.message), ..fault });
            }
            Some(("declare-var", &[name, sort])) => {
                let name = document.name(name).ok_or_else(|| document.expected("the name of a variable", name))?;
                self.variables.insert(name, Binding::Free(Lowering::sort(document, sort)?));
            }
            Some(("define-fun", parts)) => {
                let definition = self.symbols.define(document, form, parts)?;
                self.predicates.find_uses_in_definition(document, definition);
            }
            Some(("define-const", parts)) => {
                let definition = self.symbols.define_constant(document, form, parts)?;
                self.predicates.find_uses_in_definition(document, definition);
            }
            Some(("declare-datatypes" | "declare-datatype", _)) => {
                return Err(form.fault("datatypes are not supported: Horn clauses may use `Int` and `Bool`"));
            }
            Some(("declare-sort", _)) => {
                return Err(form.fault("declared sorts are not supported: Horn clauses may use `Int` and `Bool`"));
            }
            Some(("set-logic" | "set-info" | "set-option" | "define-sort" | "echo", _)) => {}
            Some((command, _)) if command.starts_with("get-") => {}
            _ => return Err(document.expected("a declaration, `assert`, `rule` or `query`", form)),
        }
        Ok(None)
    }

    fn declare(&mut self, name: Node, sorts: &[Node]) -> Result<()> {
        let document = self.document;
        let text = document.name(name).ok_or_else(|| document.expected("the name of a predicate", name))?;
        let sorts: Vec<_> = sorts.iter().map(|&sort| Lowering::sort(document, sort)).collect::<Result<_>>()?;
        if self.symbols.is_defined(text) {
            return Err(name.fault(format!("{} is defined twice", quote(text))));
        }
        let location = self.rules.location(name, text, sorts.len())?;
        self.rules.builder.set_signature(location, Signature::new(sorts.iter().map(|&sort| Some(sort.into()))));
        self.symbols.add_location(text);
        self.predicates.declare(name, text, location, sorts)
    }

    /// Adds a rule for each of the clauses that a statement stands for.
    fn statement(&mut self, statement: &Statement, start: Location, error: Location) -> Result<()> {
        let polarity = if statement.command == "query" { Polarity::Body } else { Polarity::Head };
        let mut choices = Choices::default();
        loop {
            let mut lowering = Lowering::new(self.document, self.reading, Dialect::Declared, self.variables.clone())
                .with_symbols(&self.symbols);
            lowering.stores_signs = true;
            let mut clause = ClauseParts::new(self.document, &self.predicates, &mut choices);
            match self.predicates.named_by(self.document, statement.formula) {
                // Z3's `query` takes the bare name of a predicate of any arity.
                Some(location) if polarity == Polarity::Body => clause.body = Some((location, &[])),
                _ => clause.read(statement.formula, polarity, &mut lowering)?,
            }
            if self.has_query {
                check_beside_query(statement, &clause)?;
            }
            self.reread += clause.expanded_bytes;
            if clause.says_nothing() {
                self.has_left_out_a_loop = true;
            } else {
                if let Some((location, patterns @ [_, ..])) = clause.body {
                    self.rules.name_arguments(location, patterns);
                }
                let source = clause.body.map_or(start, |(location, _)| location);
                let call = clause.head.unwrap_or((error, Vec::new()));
                self.rules.add_clause(statement.form, &lowering, source, call, clause.others)?;
            }
            check_reread(self.reread, statement.form)?;
            if !choices.advance() {
                return Ok(());
            }
            self.reread += self.document.source(statement.form).len();
        }
    }
}

fn check_reread(bytes: usize, at: Node) -> Result<()> {
    if bytes > MAX_REREAD_BYTES {
        return Err(at.fault("the clauses multiply out to more than the limit of 4,000,000 bytes"));
    }
    Ok(())
}

fn sets_horn_logic(document: &Document, form: Node) -> bool {
    matches!(document.call(form), Some(("set-logic", &[logic])) if document.name(logic) == Some("HORN"))
}

/// Returns whether there is a query.
fn check_commands(statements: &[Statement]) -> Result<bool> {
    let has_query = statements.last().is_some_and(|statement| statement.command == "query");
    if has_query && let Some(assertion) = statements.iter().find(|statement| statement.command == "assert") {
        return Err(assertion.form.fault("beside `query`, an `assert` is a background axiom: write a `rule` instead"));
    }
    Ok(has_query)
}

/// A query asks what the rules derive. So a rule must derive something, and nothing may test what is not derived.
fn check_beside_query(statement: &Statement, clause: &ClauseParts) -> Result<()> {
    if let Some(negation) = clause.negated_premise {
        return Err(negation.fault("a predicate is negated in a body, so this is no Horn clause"));
    }
    if statement.command == "rule" && clause.head.is_none() {
        return Err(statement.form.fault("beside `query`, the head of a `rule` must be a predicate"));
    }
    Ok(())
}

/// Says by name what is not supported, where a fault is about a sort or a value of another theory.
fn naming_the_theory(fault: Fault, text: &str) -> Fault {
    let found = text.get(fault.start as usize..fault.end as usize).unwrap_or_default();
    let mut words =
        found.split(|c: char| c.is_whitespace() || "()".contains(c)).filter(|word| !matches!(*word, "" | "_"));
    let theory = match words.next().unwrap_or_default() {
        "Real" | "to_real" | "to_int" => "reals",
        "Array" | "select" | "store" => "arrays",
        word if word == "BitVec" || word.starts_with("bv") || word.starts_with("#x") => "bit vectors",
        _ => return fault,
    };
    Fault { message: format!("{theory} are not supported: Horn clauses may use `Int` and `Bool`"), ..fault }
}
