//! From the syntax tree to a flow. Operands are evaluated from left to right.

mod arithmetic;
mod calls;
mod conversions;
mod declarations;
mod expressions;
mod initializers;
mod library;
mod literals;
mod places;
mod scopes;
mod specifiers;
mod statements;

use super::flow::{Access, END, FIXED_POINTS, Flow, Kind, Point, Role, START, Step, UNDEFINED, Variable};
use super::source::Source;
use super::survey::Survey;
use super::types::{Range, Records, Type};
use crate::arith::{Formula, Poly, Var};
use crate::format::error::{Fault, Result};
use crate::its::{GapKind, Location};
use calls::{Frame, Signature};
use lang_c::ast::{ExternalDeclaration, TranslationUnit};
use lang_c::span::Span;
use places::Place;
use rustc_hash::{FxHashMap, FxHashSet};
use scopes::Scopes;

const MAX_STEPS: usize = 600_000;

/// The result of an expression, as terms over the variables where the lowering stands.
#[derive(Clone)]
struct Value {
    ty: Type,
    data: Data,
    /// Whether it is plainly not negative.
    is_natural: bool,
}

#[derive(Clone)]
enum Data {
    /// One term for a number, two for a pointer, and those of all its scalars for a struct.
    Terms(Vec<Poly>),
    /// 1 where it holds, and 0 elsewhere.
    Truth(Formula),
}

impl Value {
    fn of(ty: Type, terms: Vec<Poly>) -> Value {
        let is_natural = ty.is_natural() || matches!(&terms[..], [term] if Formula::non_negative(term).is_true());
        Value { ty, data: Data::Terms(terms), is_natural }
    }

    fn held_in(ty: Type, vars: &[Var]) -> Value {
        Value::of(ty, vars.iter().copied().map(Poly::from).collect())
    }

    fn truth(formula: Formula) -> Value {
        Value { ty: super::types::INT, data: Data::Truth(formula), is_natural: true }
    }

    fn void() -> Value {
        Value::of(Type::Void, Vec::new())
    }
}

struct Lowering<'a> {
    source: &'a Source,
    survey: &'a Survey<'a>,
    flow: Flow,
    records: Records,
    scopes: Scopes<'a>,
    frame: Frame<'a>,
    /// The point that the next step starts from, and the user's line.
    at: Location,
    line: usize,
    /// The end of the steps that set up what lives throughout the run.
    prologue: Location,
    /// Static variables and literals by their offset in the text, since a function can be inlined many times.
    statics: FxHashMap<usize, Place>,
    defined_globals: FxHashSet<&'a str>,
    signatures: FxHashMap<&'a str, Signature>,
    /// For each function that has been called and not inlined, its procedure.
    procedures: FxHashMap<usize, usize>,
    unlowered: Vec<usize>,
    loop_heads: usize,
    /// What the value that is being computed will be assigned to.
    purpose: Option<&'a str>,
}

pub fn lower<'a>(unit: &'a TranslationUnit, survey: &'a Survey<'a>, source: &'a Source) -> Result<Flow> {
    let mut lowering = Lowering {
        source,
        survey,
        flow: Flow::default(),
        records: Records::default(),
        scopes: Scopes::new(),
        frame: Frame::outermost(),
        at: START,
        line: source.line(survey.functions[survey.entry].definition.declarator.span.start),
        prologue: START,
        statics: FxHashMap::default(),
        defined_globals: FxHashSet::default(),
        signatures: FxHashMap::default(),
        procedures: FxHashMap::default(),
        unlowered: Vec::new(),
        loop_heads: 0,
        purpose: None,
    };
    lowering.program(unit)?;
    Ok(lowering.flow)
}

impl<'a> Lowering<'a> {
    fn program(&mut self, unit: &'a TranslationUnit) -> Result<()> {
        for _ in FIXED_POINTS {
            self.point();
        }
        for (source, target) in [(UNDEFINED[0], UNDEFINED[1]), (UNDEFINED[1], UNDEFINED[0])] {
            self.at = source;
            self.pay();
            self.go_to(target);
        }
        let (first_line, main) = (self.line, self.point());
        self.at = START;
        self.go_to_new_point();
        self.prologue = std::mem::replace(&mut self.at, main);
        for external in &unit.0 {
            match &external.node {
                ExternalDeclaration::Declaration(declaration) => self.declaration(declaration)?,
                ExternalDeclaration::FunctionDefinition(definition) => self.declare_function(&definition.node)?,
                ExternalDeclaration::StaticAssert(_) => {}
            }
        }
        self.line = first_line;
        if self.survey.has_hidden_calls {
            self.give_up(GapKind::Construct);
        }
        self.run_entry()?;
        self.go_to(END);
        while let Some(function) = self.unlowered.pop() {
            self.lower_procedure(function)?;
        }
        self.at = self.prologue;
        self.go_to(main);
        Ok(())
    }

    fn fault(&self, span: Span, message: impl Into<String>) -> Fault {
        self.source.fault(span.start, message)
    }

    /// Notes the line of a construct, and stops a program that inlining has made too large.
    fn reach(&mut self, span: Span) -> Result<()> {
        self.line = self.source.line(span.start);
        if self.flow.steps.len().max(self.flow.points.len()) > MAX_STEPS {
            return Err(self.fault(span, "the program takes more than the limit of 600,000 steps to write down"));
        }
        Ok(())
    }

    fn point(&mut self) -> Location {
        self.flow.add_point(Point { function: self.frame.name.clone(), line: self.line, role: Role::Plain })
    }

    /// Adds the step that `make` builds between the current point and a new one, and goes on from there.
    fn add(&mut self, make: impl FnOnce(Location, Location, usize) -> Step) {
        let next = self.point();
        self.flow.steps.push(make(self.at, next, self.line));
        self.at = next;
    }

    /// A way from the current point, which stays the current one.
    fn branch(&mut self, guard: Formula, target: Location) {
        if !guard.is_false() {
            self.flow.steps.push(Step::branch(self.at, target, guard, self.line));
        }
    }

    /// Goes to a point, and on from there.
    fn go_to(&mut self, target: Location) {
        self.branch(Formula::constant(true), target);
        self.at = target;
    }

    fn go_to_new_point(&mut self) -> Location {
        let point = self.point();
        self.go_to(point);
        point
    }

    /// Goes to a point. What follows is not reached from here.
    fn leave_for(&mut self, target: Location) {
        self.go_to(target);
        self.at = self.point();
    }

    /// Goes on where a condition holds, and elsewhere to another point.
    fn unless(&mut self, condition: &Formula, otherwise: Location) {
        self.branch(condition.negated(), otherwise);
        self.add(|from, to, line| Step::branch(from, to, condition.clone(), line));
    }

    /// From here on, anything may happen.
    fn give_up(&mut self, kind: GapKind) {
        self.flow.steps.push(Step::lost(self.at, Formula::constant(true), kind, self.line));
        self.at = self.point();
    }

    fn pay(&mut self) {
        self.add(|from, to, line| {
            let mut step = Step::branch(from, to, Formula::constant(true), line);
            step.rule.cost = Poly::int(1);
            step
        });
    }

    fn assign(&mut self, vars: &[Var], terms: Vec<Poly>) {
        self.add(|from, to, line| Step::assignment(from, to, vars.iter().copied().zip(terms), line));
    }

    fn access(&mut self, access: Access, results: &[Var]) {
        self.add(|from, to, line| Step {
            kind: Kind::Memory(Box::new(access)),
            ..Step::choice(from, to, results, "", line)
        });
    }

    /// New variables for a value. A struct that cannot be copied has none.
    fn variables(&mut self, name: &str, ty: &Type, is_global: bool) -> Vec<Var> {
        let mut vars = Vec::new();
        for scalar in self.records.scalars(ty).unwrap_or_default() {
            let parts: &[&str] = if scalar.ty.pointee().is_some() { &[".object", ".offset"] } else { &[""] };
            for part in parts {
                let name = format!("{name}{}{part}", scalar.path);
                vars.push(self.flow.add_variable(Variable { name, is_global, is_object: *part == ".object" }));
            }
        }
        vars
    }

    fn temporaries(&mut self, ty: &Type) -> Vec<Var> {
        self.variables("tmp", ty, false)
    }

    /// A new number, as the first local of a step that `describe` completes.
    fn defined(&mut self, name: &str, describe: impl FnOnce(Step, &Poly) -> Step) -> Poly {
        let vars = self.temporaries(&super::types::INT);
        self.add(|from, to, line| describe(Step::choice(from, to, &vars, name, line), &Var::local(0).into()));
        vars[0].into()
    }

    /// Gives variables values that no answer may depend on.
    fn forget(&mut self, vars: &[Var], kind: GapKind) {
        for &var in vars {
            self.add(|from, to, line| {
                Step::choice(from, to, &[var], "unknown", line).known_if(Formula::constant(false), kind)
            });
        }
    }

    fn unknown(&mut self, ty: Type, kind: GapKind) -> Value {
        let vars = self.temporaries(&ty);
        self.forget(&vars, kind);
        Value::held_in(ty, &vars)
    }

    /// Gives variables any value of their type. A pointer is a gap, so that no run rests on a lucky address.
    fn choose(&mut self, vars: &[Var], ty: &Type, name: &str) {
        let Type::Integer(_, range) = ty else {
            return self.forget(vars, if matches!(ty, Type::Float(_)) { GapKind::Float } else { GapKind::Pointer });
        };
        self.add(|from, to, line| {
            Step::choice(from, to, vars, name, line).such_that(&in_range(&Var::local(0).into(), *range))
        });
    }

    /// Lowers something at the end of the prologue, and comes back.
    fn in_prologue<T>(&mut self, task: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        // The task may add to the prologue itself, so it gets a stretch of its own after that.
        let (start, outer) = (self.point(), self.at);
        self.at = start;
        let result = task(self)?;
        let end = std::mem::replace(&mut self.at, self.prologue);
        self.go_to(start);
        (self.prologue, self.at) = (end, outer);
        Ok(result)
    }

    /// Lowers something where no run gets, for its type.
    fn unevaluated<T>(&mut self, task: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.at;
        self.at = self.point();
        let result = task(self);
        self.at = outer;
        result
    }
}

fn in_range(term: &Poly, range: Range) -> Formula {
    match range {
        Range::Signed => Formula::constant(true),
        Range::Unsigned => Formula::non_negative(term),
        Range::Boolean => Formula::non_negative(term).and(&Formula::ge(&Poly::int(1), term)),
    }
}

fn grow<T>(task: impl FnOnce() -> T) -> T {
    crate::format::lower::grow(task)
}
