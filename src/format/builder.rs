//! Collects the locations and rules that a reader finds.

use super::error::{Result, line_breaks, quote};
use super::lower::Lowering;
use super::tree::{Document, Node};
use crate::arith::{Formula, Poly, Subst, Var};
use crate::its::{Gap, Location, LocationInfo, Program, Rule, Transition, distinct_names};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A short text can stand for a large program, as when many rules leave many variables open.
const MAX_EXPANSION: usize = 3_000_000;

pub struct Builder<'a, 'd> {
    document: &'d Document<'a>,
    locations: Vec<LocationInfo>,
    /// Whether a rule has named the location's arguments.
    named: Vec<bool>,
    by_name: FxHashMap<String, Location>,
    transitions: Vec<Transition>,
    /// A position and its line, from which the next line is counted on.
    counted: (usize, usize),
    budget: usize,
}

impl<'a, 'd> Builder<'a, 'd> {
    pub fn new(document: &'d Document<'a>) -> Self {
        let (locations, named, transitions) = Default::default();
        Builder {
            document,
            locations,
            named,
            by_name: FxHashMap::default(),
            transitions,
            counted: (0, 1),
            budget: MAX_EXPANSION + document.text.len(),
        }
    }

    pub fn find(&self, name: &str) -> Option<Location> {
        self.by_name.get(name).copied()
    }

    /// Adds a location. Its name is changed if it is taken.
    pub fn add_location(&mut self, name: &str, arguments: Arc<[String]>) -> Location {
        let mut name = name.to_owned();
        while self.by_name.contains_key(&name) {
            name.push('_');
        }
        let location = Location(self.locations.len());
        self.by_name.insert(name.clone(), location);
        self.locations.push(LocationInfo { name, arguments });
        self.named.push(false);
        location
    }

    /// The location of this name, which must always have the same number of arguments.
    pub fn location(&mut self, node: Node, name: &str, arity: usize) -> Result<Location> {
        let Some(location) = self.find(name) else {
            return Ok(self.add_location(name, (1..=arity).map(|i| format!("arg{i}")).collect()));
        };
        match self.locations[location.0].arguments.len() {
            known if known == arity => Ok(location),
            known => {
                Err(node.fault(format!("wrong arity: expected {known} argument(s) for {}, found {arity}", quote(name))))
            }
        }
    }

    /// The first rule from a location names its arguments.
    pub fn name_arguments(&mut self, location: Location, patterns: &[Node]) {
        if !std::mem::replace(&mut self.named[location.0], true) {
            let old = &self.locations[location.0].arguments;
            let names =
                patterns.iter().zip(old.iter()).map(|(&p, old)| self.document.name(p).unwrap_or(old).to_owned());
            self.locations[location.0].arguments = distinct_names(names).into();
        }
    }

    /// Adds the rule that stands at `node`, with the guard that `lowering` has gathered.
    pub fn add_rule(
        &mut self,
        node: Node,
        lowering: &Lowering,
        [source, target]: [Location; 2],
        arguments: Vec<Poly>,
        cost: Poly,
    ) -> Result<()> {
        let at = node.start as usize;
        let (from, line) = if at < self.counted.0 { (0, 1) } else { self.counted };
        self.counted = (at, line + line_breaks(&self.document.text[from..at]));
        let update = arguments.into_iter().enumerate().map(|(i, term)| (Var::state(i), term)).collect();
        let guard = Formula::all(lowering.constraints.iter().cloned());
        let possible = Rule { source, target, guard, update, cost, locals: lowering.local_names.len() };
        let raw = Transition {
            possible,
            gaps: lowering.gaps.clone(),
            local_names: lowering.local_names.clone(),
            line: self.counted.1,
        };
        let left = self.budget.checked_sub(raw.possible.size() + raw.possible.locals);
        self.budget = left.ok_or_else(|| {
            node.fault("the program expands to more than the limit of 3,000,000 terms beyond its length")
        })?;
        self.transitions.push(without_defined_locals(&raw).unwrap_or(raw));
        Ok(())
    }

    pub fn finish(self, start: Location) -> Program {
        Program::new(self.locations, self.transitions, start)
    }
}

/// Solves the equations, and numbers the remaining locals without holes.
fn without_defined_locals(raw: &Transition) -> Option<Transition> {
    if raw.possible.locals == 0 {
        return None;
    }
    let (rule, terms) = raw.possible.solve_equations();
    let conditions = raw.gaps.iter().map(|gap| gap.known_if.after(&terms)).collect::<Option<Vec<_>>>()?;
    let mut used = rule.reads();
    used.extend(conditions.iter().flat_map(Formula::vars));
    used.retain(|v| v.is_local());
    let renaming: Subst = used.iter().enumerate().map(|(i, &v)| (v, Var::local(i).into())).collect();
    let gaps =
        raw.gaps.iter().zip(conditions).map(|(gap, c)| Some(Gap { kind: gap.kind, known_if: c.after(&renaming)? }));
    Some(Transition {
        possible: Rule { locals: used.len(), ..rule.instantiate(&renaming)? },
        gaps: gaps.collect::<Option<_>>()?,
        local_names: used.iter().map(|v| raw.local_names[v.index()].clone()).collect(),
        line: raw.line,
    })
}
