//! Writes programs. This file puts each rule into a form that all formats can spell, and each format has its own.

mod ari;
mod horn;
mod koat;
mod names;
mod quotients;

pub use names::{location_names, portable};

use super::rules::Call;
use crate::format::program::Program;
use crate::format::source_map::{GapKind, RuleSource, SourceGap, distinct_names_avoiding};
use crate::kernel::arith::{Formula, FunctionKind, Names, Poly, Var};
use crate::kernel::its::{Location, Premise, Rule, RuleId, Transition};
use crate::kernel::solver::SmtWriter;
use std::collections::BTreeSet;

/// The target format has no way to say something that the program does.
#[derive(Clone, Debug, thiserror::Error)]
#[error("line {line}: {format} cannot express {construct}")]
pub struct Unwritable {
    line: usize,
    format: &'static str,
    construct: &'static str,
}

impl Unwritable {
    pub(crate) fn reason(&self) -> String {
        format!("{} cannot express {}", self.format, self.construct)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Written {
    Koat,
    Ari,
    Horn,
}

impl Written {
    fn name(self) -> &'static str {
        match self {
            Written::Koat => "KoAT",
            Written::Ari => "ARI",
            Written::Horn => "a Horn clause",
        }
    }

    /// The words for a gap that the format has no counterpart of.
    fn lacks_gap(self, kind: GapKind) -> Option<&'static str> {
        match (kind, self) {
            (GapKind::Quantifier, Written::Koat | Written::Ari) => {
                Some("a universal quantifier (`forall`, or a negated `exists`) that is not linear")
            }
            (GapKind::DivisionByZero, Written::Koat) => Some("`div` or `mod` by a variable or by zero"),
            _ => None,
        }
    }

    fn lacks_function(self, kind: FunctionKind) -> Option<&'static str> {
        match kind {
            FunctionKind::And => Some("a bitwise `and` of two variables"),
            FunctionKind::Product => Some("a product like the factorial"),
            FunctionKind::Sequence => Some("a sequence like Fibonacci's"),
            FunctionKind::Pow if self == Written::Horn => Some("a power with a variable exponent"),
            FunctionKind::Div | FunctionKind::Pow => None,
        }
    }
}

/// A rule with all its targets, and a term for each of their arguments.
#[derive(Clone)]
struct WrittenRule {
    left: Call,
    calls: Vec<Call>,
    /// What must have been reached for the last of the calls. Only Horn clauses can say that.
    premises: Vec<Call>,
    guard: Formula,
    /// Where this is false, the step rests on an undefined value.
    known_if: Formula,
    cost: Poly,
    upper_cost: Poly,
    locals: usize,
}

impl WrittenRule {
    fn functions(&self) -> Vec<FunctionKind> {
        let mut terms: Vec<Poly> =
            self.calls.iter().chain(&self.premises).flat_map(|(_, terms)| terms).cloned().collect();
        terms.extend([self.cost.clone(), self.upper_cost.clone()]);
        self.guard.for_each_atom(&mut |atom| terms.push(atom.term().clone()));
        let mut kinds = Vec::new();
        while let Some(term) = terms.pop() {
            for function in term.functions() {
                terms.extend_from_slice(function.args());
                kinds.push(function.kind());
            }
        }
        kinds
    }
}

/// The names to write in one rule.
struct Spelling<'a> {
    locations: &'a [String],
    variable: Names<'a>,
}

impl Spelling<'_> {
    /// A location with its arguments as an s-expression.
    fn application(&self, (location, terms): &Call, writer: &SmtWriter) -> String {
        let name = &self.locations[location.0];
        let arguments: String = terms.iter().map(|term| format!(" {}", writer.term(term))).collect();
        if terms.is_empty() { name.clone() } else { format!("({name}{arguments})") }
    }
}

/// Collects the text of rules over a program's locations.
pub struct Writer<'p> {
    program: &'p Program,
    format: Written,
    locations: Vec<String>,
    location_names: BTreeSet<String>,
    variables: BTreeSet<String>,
    body: String,
    /// What the text does not say of the program.
    pub lost: Vec<String>,
}

impl<'p> Writer<'p> {
    /// Starts with the program's own rules.
    pub fn new(program: &'p Program, format: Written) -> Result<Writer<'p>, Unwritable> {
        let locations = location_names(program);
        let mut writer = Writer {
            program,
            format,
            location_names: locations.iter().cloned().collect(),
            locations,
            variables: BTreeSet::new(),
            body: String::new(),
            lost: Vec::new(),
        };
        let rules: Vec<(RuleId, &Transition)> = program.its.numbered_transitions().collect();
        for targets in rules.chunk_by(|(_, first), (_, second)| first.fork.is_some() && first.fork == second.fork) {
            writer.own_rule(targets)?;
        }
        let start = program.its.start();
        if program.its.transitions().all(|t| t.possible.source != start && t.possible.target != start) {
            // KoAT knows only the locations that rules name.
            writer.added_rule(&Rule::skip(start, start).with_guard(Formula::constant(false)), &[], 0)?;
        }
        if format != Written::Horn {
            for error in program
                .its
                .errors
                .iter()
                .filter(|&&error| program.its.transitions().any(|t| t.possible.target == error))
            {
                let name = &writer.locations[error.0];
                writer.lost.push(format!("{} has no error locations: name it with `--error {name}`", format.name()));
            }
        }
        Ok(writer)
    }

    pub fn comment(&mut self, text: &str) {
        let text = text.replace(char::is_control, " ");
        self.body += &format!("{} {text}\n", if self.format == Written::Koat { "  #" } else { ";" });
    }

    pub fn added_rule(&mut self, rule: &Rule, local_names: &[String], line: usize) -> Result<(), Unwritable> {
        self.write(&self.written(rule), local_names, line)
    }

    fn own_rule(&mut self, targets: &[(RuleId, &Transition)]) -> Result<(), Unwritable> {
        let (first, Transition { possible, upper_cost, .. }) = targets[0];
        let RuleSource { line, local_names, .. } = self.program.rule(first);
        let branches: &[&Transition] = &targets.iter().map(|(_, transition)| *transition).collect::<Vec<_>>();
        let gaps: Vec<SourceGap> = targets.iter().flat_map(|(id, _)| self.program.gaps_of(*id)).collect();
        if let Some(construct) =
            gaps.iter().filter(|gap| gap.line.is_none()).find_map(|gap| self.format.lacks_gap(gap.kind))
        {
            return Err(Unwritable { line: *line, format: self.format.name(), construct });
        }
        // No format has C's gaps, so they are written as the free choices that they are for termination.
        let (of_c, gaps): (Vec<&SourceGap>, Vec<&SourceGap>) = gaps
            .iter()
            .filter(|gap| gap.kind != GapKind::Return || !self.keeps_premises(branches))
            .partition(|gap| gap.line.is_some());
        for gap in of_c {
            let note = format!(
                "line {}: {} is written as a free choice, so only YES, SAFE and upper bounds carry over",
                gap.line.unwrap_or(*line),
                gap.kind.description()
            );
            if !self.lost.contains(&note) {
                self.lost.push(note);
            }
        }
        let mut written = WrittenRule {
            calls: branches.iter().map(|branch| self.call(branch.possible.target, &branch.possible)).collect(),
            known_if: Formula::all(gaps.iter().map(|gap| gap.known_if.clone()).filter(|k| !possible.guard.entails(k))),
            upper_cost: upper_cost.clone(),
            ..self.written(possible)
        };
        let last = branches.last().filter(|_| self.format == Written::Horn);
        for premise in last.into_iter().flat_map(|last| last.all_premises()) {
            self.add_premise(&mut written, premise);
        }
        self.write(&written, local_names, *line)
    }

    /// Whether the text says all that the premises of a rule do. For a call, the exit must hold all that its entry gets.
    fn keeps_premises(&self, branches: &[&Transition]) -> bool {
        let is_held_at_exit = |enter: &Rule, back: &Premise| {
            let (_, arguments) = self.call(enter.target, enter);
            arguments.iter().all(|argument| back.values.iter().any(|(_, term)| term == argument))
        };
        let back = branches.last().and_then(|last| last.returns.as_ref());
        self.format == Written::Horn && back.is_none_or(|back| is_held_at_exit(&branches[0].possible, back))
    }

    /// An argument that the premise leaves open gets a local of its own.
    fn add_premise(&self, written: &mut WrittenRule, Premise { location: exit, values }: &Premise) {
        let mut arguments = Vec::new();
        for var in self.program.its.signature(*exit).variables() {
            let given = values.iter().find(|(own, _)| *own == var).map(|(_, term)| term.clone());
            arguments.push(given.unwrap_or_else(|| {
                written.locals += 1;
                Var::local(written.locals - 1).into()
            }));
        }
        written.premises.push((*exit, arguments));
    }

    /// A location with the values that a rule gives to its arguments.
    fn call(&self, location: Location, rule: &Rule) -> Call {
        (location, self.program.its.signature(location).variables().map(|var| rule.update.image(var)).collect())
    }

    fn written(&self, rule: &Rule) -> WrittenRule {
        WrittenRule {
            left: self.call(rule.source, &Rule::skip(rule.source, rule.source)),
            calls: vec![self.call(rule.target, rule)],
            premises: Vec::new(),
            guard: rule.guard.clone(),
            known_if: Formula::constant(true),
            cost: rule.cost.clone(),
            upper_cost: rule.cost.clone(),
            locals: rule.locals,
        }
    }

    fn write(&mut self, written: &WrittenRule, local_names: &[String], line: usize) -> Result<(), Unwritable> {
        let format = self.format;
        let refuse = |construct| Unwritable { line, format: format.name(), construct };
        let written = quotients::as_locals(written).ok_or_else(|| refuse("a term of this size"))?;
        if let Some(construct) = written.functions().into_iter().find_map(|kind| format.lacks_function(kind)) {
            return Err(refuse(construct));
        }
        let arguments = &self.program.location(written.left.0).arguments;
        let locals = (0..written.locals).map(|i| local_names.get(i).map_or(format!("t{i}"), |name| portable(name)));
        let own = arguments.iter().map(|name| portable(name)).chain(locals);
        // In s-expressions, a variable must not be spelled like a location.
        let names = distinct_names_avoiding(own, |name| self.location_names.contains(name));
        let position = |var: Var| var.index() + if var.is_local() { arguments.len() } else { 0 };
        let variable = |var: Var| names.get(position(var)).cloned().unwrap_or("0".into());
        let spelling = Spelling { locations: &self.locations, variable: &variable };

        let mut lost = Vec::new();
        self.body += &match format {
            Written::Koat => koat::rules(&written, &spelling, &mut lost),
            Written::Ari => ari::rules(&written, &spelling, &mut lost),
            Written::Horn => horn::rules(&written, &spelling, &mut lost),
        };
        self.lost.extend(lost.into_iter().map(|what| format!("line {line}: {what}")));
        self.variables.extend(names);
        Ok(())
    }

    pub fn finish(self) -> String {
        match self.format {
            Written::Koat => koat::file(&self.locations[self.program.its.start().0], &self.variables, &self.body),
            Written::Ari => ari::file(self.program, &self.locations, &self.body),
            Written::Horn => horn::file(self.program, &self.locations, &self.body),
        }
    }
}
