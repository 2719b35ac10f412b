//! Writes KoAT and ARI.

use crate::arith::{Factor, Formula, FunctionKind, Poly, Relation, Var};
use crate::its::{Gap, GapKind, Location, Program, Rule, distinct_names, distinct_names_avoiding};
use crate::smt::SmtWriter;
use std::cell::RefCell;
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
}

/// Collects the text of rules over a program's locations.
pub struct Writer<'p> {
    program: &'p Program,
    format: Written,
    locations: Vec<String>,
    location_names: BTreeSet<String>,
    variables: BTreeSet<String>,
    body: String,
}

/// Words that either format, or a tool that reads it, gives a meaning of its own.
const RESERVED: [&str; 18] = [
    "true", "false", "and", "or", "not", "xor", "ite", "let", "div", "mod", "abs", "distinct", "exists", "forall",
    "rules", "comment", "int", "bool",
];

/// A name that both formats accept.
pub fn portable(name: &str) -> String {
    let plain: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    let is_clash = RESERVED.contains(&plain.to_lowercase().as_str()) || plain.starts_with("Com_");
    if is_clash || !plain.starts_with(|c: char| c.is_alphabetic() || c == '_') { format!("_{plain}") } else { plain }
}

impl<'p> Writer<'p> {
    /// Starts with the program's own rules.
    pub fn new(program: &'p Program, format: Written) -> Result<Writer<'p>, Unwritable> {
        let locations = distinct_names(program.locations().map(|l| portable(&l.name)));
        let mut writer = Writer {
            program,
            format,
            location_names: locations.iter().cloned().collect(),
            locations,
            variables: BTreeSet::new(),
            body: String::new(),
        };
        for transition in program.transitions() {
            writer.rule(&transition.possible, &transition.gaps, &transition.local_names, transition.line)?;
        }
        let start = program.start();
        if program.transitions().all(|t| t.possible.source != start && t.possible.target != start) {
            // KoAT knows only the locations that rules name.
            writer.rule(&Rule::skip(start, start).with_guard(Formula::constant(false)), &[], &[], 0)?;
        }
        Ok(writer)
    }

    pub fn comment(&mut self, text: &str) {
        let text = text.replace(char::is_control, " ");
        self.body += &format!("{} {text}\n", if self.format == Written::Koat { "  #" } else { ";" });
    }

    pub fn rule(&mut self, rule: &Rule, gaps: &[Gap], local_names: &[String], line: usize) -> Result<(), Unwritable> {
        let format = if self.format == Written::Koat { "KoAT" } else { "ARI" };
        let refuse = |construct| Unwritable { line, format, construct };
        let rule = with_quotients_as_locals(rule).ok_or_else(|| refuse("a term of this size"))?;
        let mut construct = gaps.iter().find_map(|gap| match (gap.kind, self.format) {
            (GapKind::Quantifier, _) => {
                Some("a universal quantifier (`forall`, or a negated `exists`) once it is approximated")
            }
            (GapKind::DivisionByZero, Written::Koat) => Some("`div` or `mod` by a variable or by zero"),
            (GapKind::NegativeExponent, Written::Ari) => Some("a power with a variable or negative exponent"),
            _ => None,
        });
        let mut terms: Vec<Poly> =
            rule.update.iter().map(|(_, term)| term.clone()).chain([rule.cost.clone()]).collect();
        rule.guard.for_each_atom(&mut |atom| terms.push(atom.term().clone()));
        while let Some(term) = terms.pop() {
            for function in term.functions() {
                terms.extend_from_slice(function.args());
                construct = construct.or(match function.kind() {
                    FunctionKind::Pow if self.format == Written::Ari => Some("a power with a variable exponent"),
                    FunctionKind::Product => Some("a product like the factorial"),
                    FunctionKind::Sequence => Some("a sequence like Fibonacci's"),
                    _ => None,
                });
            }
        }
        if let Some(construct) = construct {
            return Err(refuse(construct));
        }

        let arguments = &self.program.location(rule.source).arguments;
        let locals = (0..=rule.locals).map(|i| local_names.get(i).map_or(format!("t{i}"), |name| portable(name)));
        let own = arguments.iter().map(|name| portable(name)).chain(locals);
        // In ARI, a variable must not be spelled like a location.
        let names = distinct_names_avoiding(own, |name| self.location_names.contains(name));
        let name = |v: Var| {
            names.get(v.index() + if v.is_local() { arguments.len() } else { 0 }).cloned().unwrap_or("0".into())
        };
        let left: Vec<Poly> = (0..arguments.len()).map(|i| Var::state(i).into()).collect();
        let right: Vec<Poly> =
            (0..self.program.location(rule.target).arguments.len()).map(|i| rule.update.image(Var::state(i))).collect();
        let sides = [(rule.source, left), (rule.target, right)];
        self.body += &match self.format {
            Written::Koat => self.koat_rule(&rule, sides, gaps, &name),
            Written::Ari => self.ari_rule(&rule, sides, gaps, &name),
        };
        self.variables.extend(names);
        Ok(())
    }

    fn koat_rule(
        &self,
        rule: &Rule,
        sides: [(Location, Vec<Poly>); 2],
        gaps: &[Gap],
        name: &dyn Fn(Var) -> String,
    ) -> String {
        let [left, right] = sides.map(|(location, terms)| {
            format!(
                "{}({})",
                self.locations[location.0],
                terms.iter().map(|t| t.show(name)).collect::<Vec<_>>().join(", ")
            )
        });
        let arrow = if rule.cost == Poly::int(1) { "->".into() } else { format!("-{{{}}}>", rule.cost.show(name)) };
        let mut conjuncts: Vec<String> = (!rule.guard.is_true()).then(|| rule.guard.show(name)).into_iter().collect();
        // A power that was simplified away must leave its gap behind.
        let unknown =
            gaps.iter().filter(|gap| !rule.guard.entails(&gap.known_if)).map(|gap| witness_term(gap).show(name));
        conjuncts.extend(unknown.map(|exponent| format!("0*2^({exponent}) = 0")));
        if conjuncts.len() > 1 && rule.guard.disjuncts().len() > 1 {
            conjuncts[0] = format!("({})", conjuncts[0]);
        }
        let guard = if conjuncts.is_empty() { String::new() } else { format!(" :|: {}", conjuncts.join(" && ")) };
        format!("  {left} {arrow} Com_1({right}){guard}\n")
    }

    fn ari_rule(
        &self,
        rule: &Rule,
        sides: [(Location, Vec<Poly>); 2],
        gaps: &[Gap],
        name: &dyn Fn(Var) -> String,
    ) -> String {
        let writer = SmtWriter { variable: name, function: &|_, _| String::new() };
        let [left, right] = sides.map(|(location, terms)| match &self.locations[location.0] {
            name if terms.is_empty() => name.clone(),
            name => format!("({name} {})", terms.iter().map(|t| writer.term(t)).collect::<Vec<_>>().join(" ")),
        });
        // The quotient is a local by now, so a division that says nothing keeps the gap.
        let guard = gaps.iter().fold(writer.formula(&rule.guard), |guard, gap| {
            format!("(and {guard} (= 0 (* 0 (div 0 {}))))", writer.term(&witness_term(gap)))
        });
        let guard = if guard == "true" { String::new() } else { format!(" :guard {guard}") };
        let cost =
            if rule.cost == Poly::int(1) { String::new() } else { format!(" :cost {}", writer.term(&rule.cost)) };
        format!("(rule {left} {right}{guard}{cost})\n")
    }

    pub fn finish(self) -> String {
        let (start, body) = (&self.locations[self.program.start().0], &self.body);
        if self.format == Written::Koat {
            let used: BTreeSet<&str> = body.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
            let variables: String =
                self.variables.iter().filter(|v| used.contains(v.as_str())).map(|v| format!(" {v}")).collect();
            return format!(
                "(GOAL COMPLEXITY)\n(STARTTERM (FUNCTIONSYMBOLS {start}))\n(VAR{variables})\n(RULES\n{body})\n"
            );
        }
        let declarations =
            self.program.locations().zip(&self.locations).map(|(location, name)| match location.arguments.len() {
                0 => format!("(fun {name} Int)\n"),
                arity => format!("(fun {name} (-> {}Int))\n", "Int ".repeat(arity)),
            });
        format!("(format LCTRS)\n(theory Ints)\n{}(entrypoint {start})\n{body}", declarations.collect::<String>())
    }
}

/// An exponent or a divisor that has just this gap.
fn witness_term(gap: &Gap) -> Poly {
    let never = if gap.kind == GapKind::DivisionByZero { 0 } else { -1 };
    gap.known_if.as_atom().map_or(Poly::int(if gap.known_if.is_true() { 1 } else { never }), |atom| atom.slack())
}

/// An equivalent rule with no `div` and no fractions, which KoAT lacks.
fn with_quotients_as_locals(rule: &Rule) -> Option<Rule> {
    struct Quotients {
        first: usize,
        found: RefCell<Vec<(Poly, Poly)>>,
    }

    impl Quotients {
        fn name(&self, dividend: Poly, divisor: Poly) -> Poly {
            let (mut found, key) = (self.found.borrow_mut(), (dividend, divisor));
            let index = found.iter().position(|known| *known == key).unwrap_or_else(|| {
                found.push(key);
                found.len() - 1
            });
            Var::local(self.first + index).into()
        }

        fn term(&self, term: &Poly) -> Option<Poly> {
            let denominator = term.denominator();
            let whole = term.scale(&denominator).map_factors(&|factor| match factor {
                Factor::Var(v) => Some((*v).into()),
                Factor::Function(f) if f.kind() == FunctionKind::Div => {
                    Some(self.name(self.term(&f.args()[0])?, f.args()[1].clone()))
                }
                Factor::Function(f) => f.map_args(&|arg| self.term(arg)),
            })?;
            Some(if denominator.is_one() { whole } else { self.name(whole, denominator.into()) })
        }
    }

    let quotients = Quotients { first: rule.locals, found: RefCell::default() };
    let guard = rule.guard.map_atoms(&|atom| {
        let relation = if atom.is_inequality() { Relation::Ge } else { atom.relation() };
        Some(Formula::compare(&quotients.term(&atom.slack())?, relation))
    })?;
    let (update, cost) = (rule.update.map(&|term| quotients.term(term))?, quotients.term(&rule.cost)?);
    let found = quotients.found.into_inner();
    let definitions = found.iter().enumerate().map(|(i, (dividend, divisor))| {
        let remainder = dividend - &(divisor * &Var::local(rule.locals + i).into());
        Formula::non_negative(&remainder).and(&Formula::gt(divisor, &remainder))
    });
    Some(Rule {
        guard: guard.and(&Formula::all(definitions)),
        update,
        cost,
        locals: rule.locals + found.len(),
        ..*rule
    })
}
