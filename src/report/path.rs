//! Unfolds a derived rule into the program's rules, with how often each loop runs.
//!
//! Derived rules share their parts, so a short certificate can stand for a path of any length: a function that calls
//! another twice, thirty levels deep, takes 2^30 calls. In such a certificate each shared part is unfolded once, and
//! is referred to by its number from then on.

use super::predicates::{self, Application, DroppedValues, Predicates, WholeState};
use crate::format::Program;
use crate::format::source_map::{Event, Role};
use crate::kernel::arith::{Poly, Subst, Var};
use crate::kernel::its::{Location, RuleId};
use crate::kernel::rules::{Beside, Derivation, DerivedId, Recursion, Returning};
use crate::search::derive::Derived;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Serialize)]
#[serde(untagged)]
pub enum PathStep {
    Rule {
        from: String,
        to: String,
        line: usize,
        choices: BTreeMap<String, String>,
        /// The names of those choices that are the reader's own.
        #[serde(skip)]
        temporaries: BTreeSet<String>,
        /// Only a counterexample for Horn clauses has this.
        #[serde(skip_serializing_if = "Option::is_none")]
        derives: Option<Application>,
        #[serde(skip)]
        events: Vec<Event>,
    },
    /// Terms in the body speak of the state at the start of each round. `fixed` names values from before the loop.
    Loop {
        times: String,
        #[serde(skip)]
        count: Poly,
        fixed: BTreeMap<String, String>,
        body: Vec<PathStep>,
        #[serde(flatten)]
        states: Option<Box<Repetition>>,
    },
    /// A run from another target of the next rule.
    OtherTarget { beside: Vec<PathStep> },
    /// The way back from a call.
    Return { returns_to: String },
    /// A tree of calls.
    Tree { line: usize, depth: String },
    /// A tree of calls that share their input.
    SharingTree { line: usize, calls: String },
    /// The way past a call whose results do not matter.
    SkippedCall { passes_to: String },
    /// A shared part, with the values of its choices.
    Part {
        part: usize,
        with: Vec<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        derives: Option<Application>,
    },
}

/// The states around a loop in a counterexample for Horn clauses.
#[derive(Serialize)]
pub struct Repetition {
    pub before: Application,
    /// The names by which the body knows the state at the start of each round.
    pub each_from: Application,
    pub after: Application,
}

/// A shared part, as it is taken the first time.
#[derive(Serialize)]
pub struct Part {
    pub part: usize,
    pub path: Vec<PathStep>,
}

/// Up to this length, a path is easier to read in full than with references.
const MAX_PLAIN_STEPS: usize = 200;
/// A reference to a shorter part would save nothing.
const MIN_SHARED_STEPS: usize = 4;

/// The shared parts of one certificate, by their identities.
#[derive(Default)]
pub struct Parts {
    shared: FxHashSet<usize>,
    numbers: RefCell<FxHashMap<usize, usize>>,
    unfolded: RefCell<Vec<Part>>,
}

impl Parts {
    /// Each rule comes after its premises. `roots` are those that the claim refers to, as often as it does.
    pub fn of(rules: &[Derived], roots: impl Iterator<Item = DerivedId>) -> Parts {
        let mut lengths: FxHashMap<usize, usize> = FxHashMap::default();
        let mut uses: FxHashMap<usize, usize> = FxHashMap::default();
        for rule in rules {
            let premises = rule.derivation().premises();
            let length = premises.iter().map(|premise| lengths[&premise.identity()]).fold(0, usize::saturating_add);
            lengths.insert(rule.identity(), length.max(1));
            for premise in premises {
                *uses.entry(premise.identity()).or_default() += 1;
            }
        }
        if lengths.values().all(|&length| length <= MAX_PLAIN_STEPS.max(rules.len())) {
            return Parts::default();
        }
        for root in roots {
            *uses.entry(rules[root.0].identity()).or_default() += 1;
        }
        uses.retain(|identity, count| *count > 1 && lengths[identity] >= MIN_SHARED_STEPS);
        Parts { shared: uses.into_keys().collect(), ..Parts::default() }
    }

    /// The parts that paths have referred to, in the order of their numbers.
    pub fn finish(self) -> Vec<Part> {
        let mut parts = self.unfolded.into_inner();
        parts.sort_by_key(|part| part.part);
        parts
    }
}

/// Follows rules from a state whose values are terms.
pub struct Tracer<'a> {
    program: &'a Program,
    parts: &'a Parts,
    /// The location whose variables the terms speak of.
    origin: Location,
    /// How many values the enclosing loops have given a name.
    named: usize,
    pub state: Subst,
    pub steps: Vec<PathStep>,
    /// With these, each step says what it derives.
    pub predicates: Option<Predicates<'a>>,
    dropped: DroppedValues,
}

impl<'a> Tracer<'a> {
    pub fn new(program: &'a Program, parts: &'a Parts, origin: Location, state: Subst) -> Tracer<'a> {
        Tracer {
            program,
            parts,
            origin,
            named: 0,
            state,
            steps: Vec::new(),
            predicates: None,
            dropped: DroppedValues::default(),
        }
    }

    fn whole_state(&self) -> WholeState<'_> {
        WholeState { sliced: &self.state, dropped: &self.dropped }
    }

    /// The present state, if the run is through Horn clauses.
    fn application(&self, location: Location) -> Option<Application> {
        Some(self.predicates?.application(location, self.whole_state(), self.origin))
    }

    fn evaluate(&self, term: &Poly, locals: &[Poly]) -> Option<Poly> {
        term.substitute(&|var| if var.is_local() { locals.get(var.index()) } else { self.state.get(var) }.cloned())
    }

    fn show(&self, term: &Poly) -> String {
        let is_free = term.any_var(&mut Var::is_local);
        match term.as_constant() {
            Some(number) => number.to_string(),
            None if is_free => "a fitting value".into(),
            None => term.show(&self.program.readable_names_at(self.origin, &[])),
        }
    }

    pub fn follow(&mut self, rule: &Derived, locals: &[Poly]) -> Option<()> {
        stacker::maybe_grow(128 << 10, 2 << 20, || {
            if self.parts.shared.contains(&rule.identity()) {
                self.follow_shared(rule, locals)
            } else {
                self.unfold(rule, locals)
            }
        })
    }

    fn follow_shared(&mut self, rule: &Derived, locals: &[Poly]) -> Option<()> {
        let with = locals.iter().map(|term| self.show(term)).collect();
        let known = self.parts.numbers.borrow().get(&rule.identity()).copied();
        if let Some(part) = known {
            if let Some(predicates) = self.predicates {
                self.dropped = predicates.after_any_of(rule.origins(), self.whole_state());
            }
            self.advance(rule, locals)?;
            self.steps.push(PathStep::Part { part, with, derives: self.application(rule.target) });
            return Some(());
        }
        let part = self.parts.numbers.borrow().len() + 1;
        self.parts.numbers.borrow_mut().insert(rule.identity(), part);
        let first = self.steps.len();
        self.unfold(rule, locals)?;
        self.parts.unfolded.borrow_mut().push(Part { part, path: self.steps.split_off(first) });
        self.steps.push(PathStep::Part { part, with, derives: self.application(rule.target) });
        Some(())
    }

    /// Adds the steps of a derived rule, given a term for each of its locals.
    ///
    /// A chain of a rule and an accelerated loop, with the locals `[t, n]`, hands `[t]` to the rule and `[n]` to the
    /// loop. That gives two steps: the rule with its choice `t`, and `n` times the steps of the loop's body.
    fn unfold(&mut self, rule: &Derived, locals: &[Poly]) -> Option<()> {
        let step = match rule.derivation() {
            Derivation::Chain(first, second) => return self.follow_both(first, second, locals),
            Derivation::Restrict { rule, to } => return self.follow_restricted(rule, &to.terms, locals),
            Derivation::Beside(beside) => return self.follow_beside(beside, locals),
            Derivation::Original(id) => return self.follow_original(*id, rule, locals),
            Derivation::Return(back) => self.call(back, locals)?,
            Derivation::Branching(tree) => {
                let line = self.program.rule(*tree.calls[0].origins().first()?).line;
                let size = self.show(locals.first()?);
                if tree.is_shared {
                    PathStep::SharingTree { line, calls: size }
                } else {
                    PathStep::Tree { line, depth: size }
                }
            }
            Derivation::Pass(_) => PathStep::SkippedCall { passes_to: self.program.location(rule.target).name.clone() },
            Derivation::Recursion(recursion) => self.recursion(recursion, locals.first()?)?,
            Derivation::Accelerate { rule: body, .. } => {
                let (held, count) = locals.split_at_checked(body.locals)?;
                return self.follow_loop(rule, locals, body, count.first()?, held);
            }
            Derivation::Induction { rule: body, .. } => {
                let free: Vec<Poly> = (0..body.locals).map(|index| Var::local(index).into()).collect();
                return self.follow_loop(rule, locals, body, locals.first()?, &free);
            }
        };
        self.steps.push(step);
        self.advance(rule, locals)
    }

    fn follow_both(&mut self, first: &Derived, second: &Derived, locals: &[Poly]) -> Option<()> {
        let (own, rest) = locals.split_at_checked(first.locals)?;
        self.follow(first, own)?;
        self.follow(second, rest)
    }

    fn follow_restricted(&mut self, rule: &Derived, terms: &Subst, locals: &[Poly]) -> Option<()> {
        let old = (0..rule.locals).map(|index| self.evaluate(&terms.image(Var::local(index)), locals));
        self.follow(rule, &old.collect::<Option<Vec<_>>>()?)
    }

    fn follow_beside(&mut self, Beside { call, other_call, run }: &Beside<Derived>, locals: &[Poly]) -> Option<()> {
        let mut other = Tracer { state: self.state.clone(), dropped: self.dropped.clone(), steps: Vec::new(), ..*self };
        other.follow_both(other_call, run, locals)?;
        self.steps.push(PathStep::OtherTarget { beside: other.steps });
        self.follow(call, locals.get(..call.locals)?)
    }

    /// Adds the steps of a call, and returns that of the way back. The state is then the caller's again.
    fn call(&mut self, back: &Returning<Derived>, locals: &[Poly]) -> Option<PathStep> {
        let before = self.state.clone();
        self.follow_both(&back.call, &back.run, locals)?;
        self.state = before;
        Some(PathStep::Return { returns_to: self.program.location(back.target).name.clone() })
    }

    /// Adds the steps of the ways down and of the innermost run, and returns that of the ways up.
    fn recursion(&mut self, recursion: &Recursion<Derived>, depth: &Poly) -> Option<PathStep> {
        let any_choices = |rule: &Derived| vec![Poly::int(0); rule.locals];
        let descent = recursion.down.chain(&recursion.call)?;
        self.steps.push(self.repetition(&descent, depth, &any_choices(&descent))?);
        self.steps.push(self.repetition(&recursion.base, &Poly::int(1), &any_choices(&recursion.base))?);
        let mut ascent = self.repetition(&recursion.up, depth, &any_choices(&recursion.up))?;
        if let PathStep::Loop { body, .. } = &mut ascent {
            body.insert(0, PathStep::Return { returns_to: self.program.location(recursion.up.source).name.clone() });
        }
        Some(ascent)
    }

    fn follow_original(&mut self, id: RuleId, rule: &Derived, locals: &[Poly]) -> Option<()> {
        let source = self.program.rule(id);
        let names = self.program.readable_names_at(rule.source, &source.local_names);
        let mut choices = BTreeMap::new();
        let mut temporaries = BTreeSet::new();
        for local in rule.reads().into_iter().filter(|var| var.is_local()) {
            choices.insert(names(local), self.show(locals.get(local.index())?));
            if *source.local_roles.at(local.index()) == Role::Temporary {
                temporaries.insert(names(local));
            }
        }
        let from = self.program.location(rule.source).name.clone();
        let to = self.program.location(rule.target).name.clone();
        let events = source.events.iter().map(|event| event.substitute(&|var| self.evaluate(&var.into(), locals)));
        let events = events.collect::<Option<_>>()?;
        if let Some(predicates) = self.predicates {
            self.dropped = predicates.after_rule(id, rule, locals, self.whole_state());
        }
        self.advance(rule, locals)?;
        let derives = self.application(rule.target);
        self.steps.push(PathStep::Rule { from, to, line: source.line, choices, temporaries, derives, events });
        Some(())
    }

    /// Moves the state of the slice on by a rule.
    fn advance(&mut self, rule: &Derived, locals: &[Poly]) -> Option<()> {
        let changed = rule.update.iter().map(|(var, term)| Some((var, self.evaluate(term, locals)?)));
        self.state =
            changed.chain(self.state.iter().map(|(var, term)| Some((var, term.clone())))).collect::<Option<_>>()?;
        Some(())
    }

    /// `rule` is the accelerated loop. It takes `body` with the locals `held`, `count` times.
    fn follow_loop(
        &mut self,
        rule: &Derived,
        locals: &[Poly],
        body: &Derived,
        count: &Poly,
        held: &[Poly],
    ) -> Option<()> {
        let mut round = self.start_of_round(body);
        let each_from = round.application(body.source);
        let before = self.application(rule.source);
        let fixed = self.follow_round(&mut round, body, held)?;
        self.dropped = predicates::after_loop(round.whole_state(), count, self.whole_state());
        self.advance(rule, locals)?;
        let states = match (before, each_from, self.application(rule.target)) {
            (Some(before), Some(each_from), Some(after)) => Some(Box::new(Repetition { before, each_from, after })),
            _ => None,
        };
        self.steps.push(PathStep::Loop {
            times: self.show(count),
            count: count.clone(),
            fixed,
            body: round.steps,
            states,
        });
        Some(())
    }

    /// The step for a loop, without moving the state on.
    fn repetition(&self, body: &Derived, count: &Poly, locals: &[Poly]) -> Option<PathStep> {
        let mut round = self.start_of_round(body);
        let fixed = self.follow_round(&mut round, body, locals)?;
        Some(PathStep::Loop { times: self.show(count), count: count.clone(), fixed, body: round.steps, states: None })
    }

    /// A tracer whose terms speak of the state at the start of a round.
    fn start_of_round(&self, body: &Derived) -> Tracer<'a> {
        let fresh = Tracer::new(self.program, self.parts, body.source, Subst::default());
        Tracer { named: self.named, predicates: self.predicates, ..fresh }
    }

    /// Returns the names that it gives to values from before the loop.
    fn follow_round(&self, round: &mut Tracer, body: &Derived, locals: &[Poly]) -> Option<BTreeMap<String, String>> {
        let mut fixed = BTreeMap::new();
        let mut held = locals.to_vec();
        for term in held.iter_mut().filter(|term| term.any_var(&mut Var::is_state)) {
            let name = Poly::from(Var::post(self.program.its.dimension() + round.named));
            fixed.insert(round.show(&name), self.show(term));
            *term = name;
            round.named += 1;
        }
        round.follow(body, &held)?;
        Some(fixed)
    }
}

/// Visits the rules of a path in their order, those of a loop once.
pub fn for_each_rule<'l>(steps: &'l [PathStep], visit: &mut dyn FnMut(&'l PathStep)) {
    for step in steps {
        match step {
            PathStep::Rule { .. } => visit(step),
            PathStep::Loop { body: inner, .. } | PathStep::OtherTarget { beside: inner } => for_each_rule(inner, visit),
            PathStep::Return { .. }
            | PathStep::SkippedCall { .. }
            | PathStep::Tree { .. }
            | PathStep::SharingTree { .. }
            | PathStep::Part { .. } => {}
        }
    }
}
