//! Unfolds a derived rule into the program's rules, with how often each loop runs.

use crate::arith::{Poly, Subst, Var};
use crate::derive::Derived;
use crate::its::{Location, Program};
use crate::proof::{Beside, Derivation};
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Serialize)]
#[serde(untagged)]
pub enum Leg {
    Rule {
        from: String,
        to: String,
        line: usize,
        choices: BTreeMap<String, String>,
    },
    /// Terms in the body speak of the state at the start of each round. `fixed` names values from before the loop.
    Loop {
        times: String,
        fixed: BTreeMap<String, String>,
        body: Vec<Leg>,
    },
    /// A run from another target of the next rule.
    Aside {
        beside: Vec<Leg>,
    },
    /// The way back from a call.
    Return {
        returns_to: String,
    },
    /// A tree of calls.
    Tree {
        line: usize,
        depth: String,
    },
}

/// Follows rules from a state whose values are terms.
pub struct Tracer<'a> {
    program: &'a Program,
    /// The location whose variables the terms speak of.
    origin: Location,
    /// How many values the enclosing loops have given a name.
    named: usize,
    pub state: Subst,
    pub legs: Vec<Leg>,
}

impl<'a> Tracer<'a> {
    pub fn new(program: &'a Program, origin: Location, state: Subst) -> Tracer<'a> {
        Tracer { program, origin, named: 0, state, legs: Vec::new() }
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
        stacker::maybe_grow(128 << 10, 2 << 20, || self.unfold(rule, locals))
    }

    fn unfold(&mut self, rule: &Derived, locals: &[Poly]) -> Option<()> {
        let leg = match rule.derivation() {
            Derivation::Chain(first, second) => {
                let (own, rest) = locals.split_at_checked(first.locals)?;
                return self.follow(first, own).and_then(|()| self.follow(second, rest));
            }
            Derivation::Restrict { rule, to } => {
                let old = (0..rule.locals).map(|i| self.evaluate(&to.terms.image(Var::local(i)), locals));
                return self.follow(rule, &old.collect::<Option<Vec<_>>>()?);
            }
            Derivation::Beside(Beside { call, other_call, run }) => {
                let (own, rest) = locals.split_at_checked(call.locals)?;
                let mut aside =
                    Tracer { named: self.named, ..Tracer::new(self.program, self.origin, self.state.clone()) };
                aside.follow(other_call, own)?;
                aside.follow(run, rest)?;
                self.legs.push(Leg::Aside { beside: aside.legs });
                return self.follow(call, own);
            }
            Derivation::Return(back) => {
                let (own, rest) = locals.split_at_checked(back.call.locals)?;
                let before = self.state.clone();
                self.follow(&back.call, own)?;
                self.follow(&back.run, rest)?;
                self.state = before;
                Leg::Return { returns_to: self.program.location(back.target).name.clone() }
            }
            Derivation::Branching(tree) => {
                let line = self.program.transition(*tree.calls[0].origins().first()?)?.line;
                Leg::Tree { line, depth: self.show(locals.first()?) }
            }
            Derivation::Original(index) => {
                let transition = self.program.transition(*index)?;
                let names = self.program.readable_names_at(rule.source, &transition.local_names);
                let chosen = rule.reads().into_iter().filter(|var| var.is_local());
                let choices =
                    chosen.map(|var| Some((names(var), self.show(locals.get(var.index())?)))).collect::<Option<_>>()?;
                let [from, to] =
                    [rule.source, rule.target].map(|location| self.program.location(location).name.clone());
                Leg::Rule { from, to, line: transition.line, choices }
            }
            Derivation::Accelerate { rule: body, .. } => {
                self.repetition(body, locals.get(body.locals)?, &locals[..body.locals])?
            }
            Derivation::Induction { rule: body, .. } => self.repetition(
                body,
                locals.first()?,
                &(0..body.locals).map(|i| Var::local(i).into()).collect::<Vec<_>>(),
            )?,
        };
        self.legs.push(leg);
        let changed = rule.update.iter().map(|(var, term)| Some((var, self.evaluate(term, locals)?)));
        self.state =
            changed.chain(self.state.iter().map(|(var, term)| Some((var, term.clone())))).collect::<Option<_>>()?;
        Some(())
    }

    fn repetition(&self, body: &Derived, count: &Poly, locals: &[Poly]) -> Option<Leg> {
        let mut inner = Tracer { named: self.named, ..Tracer::new(self.program, body.source, Subst::default()) };
        let (mut fixed, mut held) = (BTreeMap::new(), locals.to_vec());
        for term in held.iter_mut().filter(|term| term.any_var(&mut Var::is_state)) {
            let name = Poly::from(Var::post(self.program.dimension() + inner.named));
            fixed.insert(inner.show(&name), self.show(term));
            (*term, inner.named) = (name, inner.named + 1);
        }
        inner.follow(body, &held)?;
        Some(Leg::Loop { times: self.show(count), fixed, body: inner.legs })
    }
}
