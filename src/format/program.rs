//! What a reader returns: a transition system, and beside it all that ties it to the user's file.

use super::c_source::CSource;
use super::question::{Integers, Question};
use super::source::Format;
use super::source_map::{GapKind, LocationSource, RuleSource, SourceGap, SourceMap, distinct_names, readable};
use crate::kernel::arith::{Formula, Var, VarKind};
use crate::kernel::its::{Its, Location, RuleId};
use rustc_hash::FxHashSet;
use std::sync::Arc;
use std::time::Duration;

/// An integer program, as a control-flow graph with guarded updates on its edges. Clones share it.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) its: Its,
    pub(crate) map: Arc<SourceMap>,
    pub(crate) origin: Origin,
    pub(crate) question: Question,
    pub(crate) notes: Vec<String>,
    /// Whether it is a C program without any assertion or call of an error function.
    pub(crate) has_no_error_call: bool,
}

/// What is kept of the file, to read it again or to answer in its terms.
#[derive(Clone, Debug)]
pub enum Origin {
    /// There is no file.
    Built,
    Rules {
        format: Format,
        text: Arc<str>,
    },
    Horn {
        predicates: Arc<[Location]>,
        has_query: bool,
    },
    C {
        source: Arc<CSource>,
        /// How long it took to make the program of the IR, and so to read it again.
        lowering_time: Duration,
    },
}

impl Program {
    pub(crate) fn new(its: Its, map: SourceMap) -> Program {
        Program {
            its,
            map: Arc::new(map),
            origin: Origin::Built,
            question: Question::default(),
            notes: Vec::new(),
            has_no_error_call: false,
        }
    }

    /// What the reader had to assume, and a user should be told.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The number of locations.
    pub fn location_count(&self) -> usize {
        self.its.location_count()
    }

    /// The number of rules. One with several targets counts once for each.
    pub fn rule_count(&self) -> usize {
        self.its.rule_count()
    }

    /// The names of the locations that a safe program never reaches.
    pub fn error_locations(&self) -> impl Iterator<Item = &str> {
        self.its.errors.iter().map(|&location| self.location(location).name.as_str())
    }

    /// What its integers mean, if it is a C program.
    pub fn integers(&self) -> Option<Integers> {
        self.c_source().map(|_| self.question.c.integers)
    }

    pub(crate) fn c_source(&self) -> Option<&Arc<CSource>> {
        if let Origin::C { source, .. } = &self.origin { Some(source) } else { None }
    }

    pub(crate) fn location(&self, location: Location) -> &LocationSource {
        &self.map.locations[location.0]
    }

    pub(crate) fn rule(&self, id: RuleId) -> &RuleSource {
        &self.map.rules[id.0]
    }

    /// The premises of a rule count as one more, the last.
    pub(crate) fn gaps_of(&self, id: RuleId) -> Vec<SourceGap> {
        let Some(transition) = self.its.transition(id) else { return Vec::new() };
        let mut gaps = Vec::new();
        for gap in &transition.gaps {
            let site = self.map.gaps[gap.id.0];
            gaps.push(SourceGap { kind: site.kind, known_if: gap.known_if.clone(), line: site.line });
        }
        if transition.has_premises() {
            let line = transition.returns.is_some().then(|| self.rule(id).line);
            gaps.push(SourceGap { kind: GapKind::Return, known_if: Formula::constant(false), line });
        }
        gaps
    }

    /// Like [`Program::names_at`], with each name made [`readable`].
    pub(crate) fn readable_names_at(&self, location: Location, locals: &[String]) -> impl Fn(Var) -> String + use<> {
        let names = self.names_at(location, locals);
        move |var| readable(&names(var))
    }

    /// Names variables as the program does at a location. `locals` names the first locals.
    pub(crate) fn names_at(&self, location: Location, locals: &[String]) -> impl Fn(Var) -> String + use<> {
        let signature = self.its.signature(location).clone();
        let arguments = self.location(location).arguments.clone();
        let mut names = distinct_names(arguments.iter().chain(locals).cloned().chain(["n".into(), "m".into()]));
        let taken: FxHashSet<String> = names.iter().cloned().collect();
        let own = names.split_off(names.len() - 2);
        move |var: Var| {
            let known = match var.kind() {
                // In C, an invariant may speak of a position that holds no variable any more.
                VarKind::State(i) => arguments.get(i).filter(|_| signature.has_variable(var)),
                VarKind::Local(i) => names.get(arguments.len() + i),
                VarKind::Count => own.first(),
                VarKind::Size => own.last(),
                VarKind::Post(_) => None,
            };
            known.cloned().unwrap_or_else(|| {
                let mut name = match var.kind() {
                    VarKind::Post(i) if i < arguments.len() => format!("{}'", arguments[i]),
                    _ => var.plain_name(),
                };
                while taken.contains(&name) {
                    name.push('_');
                }
                name
            })
        }
    }
}
