//! Collects the locations and rules that a reader finds. It knows no syntax.

use super::{Event, Gap, GapKind, Location, LocationInfo, Program, Return, Rule, Transition};
use crate::arith::{Formula, Poly, Subst, Var};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::sync::Arc;

/// A short text can stand for a large program, as when many rules leave many variables open.
const MAX_EXPANSION: usize = 3_000_000;

#[derive(Debug, thiserror::Error)]
#[error("the program expands to more than the limit of 3,000,000 terms beyond its length")]
pub struct TooLarge;

/// A rule with all its targets.
#[derive(Clone)]
pub struct Draft {
    pub source: Location,
    pub guard: Formula,
    pub cost: Poly,
    pub upper_cost: Poly,
    pub local_names: Vec<String>,
    pub line: usize,
    pub branches: Vec<Branch>,
}

#[derive(Clone)]
pub struct Branch {
    pub target: Location,
    pub update: Subst,
    pub gaps: Vec<Gap>,
    pub events: Vec<Event>,
    pub returns: Option<Return>,
    pub premises: Vec<Return>,
}

impl Branch {
    /// Makes it depend on premises. No step of it is then certain by itself.
    pub fn require(&mut self, premises: Vec<Return>) {
        if !premises.is_empty() {
            self.gaps.push(Gap { kind: GapKind::Return, known_if: Formula::constant(false), line: None });
        }
        self.premises = premises;
    }
}

pub struct Builder {
    locations: Vec<LocationInfo>,
    by_name: FxHashMap<String, Location>,
    transitions: Vec<Transition>,
    room: usize,
    /// Solving the equations of a wide guard takes quadratic time, but the older formats number their locals by it.
    pub solves_wide_guards: bool,
}

impl Builder {
    pub fn for_text_of_length(length: usize) -> Builder {
        let room = MAX_EXPANSION + length;
        Builder {
            locations: Vec::new(),
            by_name: FxHashMap::default(),
            transitions: Vec::new(),
            room,
            solves_wide_guards: true,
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
        self.locations.push(LocationInfo::new(name, arguments));
        location
    }

    pub fn info(&mut self, location: Location) -> &mut LocationInfo {
        &mut self.locations[location.0]
    }

    pub fn add_rule(&mut self, draft: Draft) -> Result<(), TooLarge> {
        let size: usize = draft.branches.iter().map(|branch| draft.rule(branch).size() + draft.local_names.len()).sum();
        self.room = self.room.checked_sub(size).ok_or(TooLarge)?;
        let is_left_whole = !self.solves_wide_guards && draft.guard.is_wide();
        let draft = if is_left_whole { draft } else { draft.without_defined_locals().unwrap_or(draft) };
        let positions = self.transitions.len()..self.transitions.len() + draft.branches.len();
        for branch in &draft.branches {
            self.transitions.push(Transition {
                possible: draft.rule(branch),
                upper_cost: draft.upper_cost.clone(),
                gaps: branch.gaps.clone(),
                events: branch.events.clone(),
                local_names: draft.local_names.clone(),
                line: draft.line,
                fork: (positions.len() > 1).then(|| positions.clone()),
                returns: branch.returns.clone(),
                premises: branch.premises.clone(),
            });
        }
        Ok(())
    }

    pub fn finish(self, start: Location) -> Program {
        Program::new(self.locations, self.transitions, start)
    }
}

impl Draft {
    fn rule(&self, branch: &Branch) -> Rule {
        Rule {
            source: self.source,
            target: branch.target,
            guard: self.guard.clone(),
            update: branch.update.clone(),
            cost: self.cost.clone(),
            locals: self.local_names.len(),
        }
    }

    /// Solves the equations, and numbers the remaining locals without holes. `None` if there is nothing to gain.
    fn without_defined_locals(&self) -> Option<Draft> {
        let needs_its_locals = |branch: &Branch| {
            branch.returns.is_some() || !branch.premises.is_empty() || branch.events.iter().any(Event::is_replayed)
        };
        if self.local_names.is_empty() || self.branches.iter().any(needs_its_locals) {
            return None;
        }
        let (rule, terms) = self.rule(self.branches.first()?).solve_equations();
        let mut solved = Draft { guard: rule.guard, ..self.with_effects_under(&terms)? };
        let used = solved.used_locals();
        let is_gone = |var: Var| var.is_local() && !used.contains(&var);
        for branch in &mut solved.branches {
            branch
                .events
                .retain(|event| !matches!(event, Event::Remark { when, .. } if when.vars().into_iter().any(is_gone)));
        }
        let renaming: Subst = used.iter().enumerate().map(|(index, &var)| (var, Var::local(index).into())).collect();
        let local_names = used.iter().map(|var| self.local_names[var.index()].clone()).collect();
        Some(Draft { guard: solved.guard.after(&renaming)?, local_names, ..solved.with_effects_under(&renaming)? })
    }

    /// Substitutes in all but the guard.
    fn with_effects_under(&self, terms: &Subst) -> Option<Draft> {
        let mut draft = self.clone();
        draft.cost = terms.apply(&self.cost)?;
        draft.upper_cost = terms.apply(&self.upper_cost)?;
        for branch in &mut draft.branches {
            branch.update = branch.update.map(&|term| terms.apply(term))?;
            for event in &mut branch.events {
                *event = event.substitute(&|var| terms.get(var).cloned())?;
            }
            for gap in &mut branch.gaps {
                gap.known_if = gap.known_if.after(terms)?;
            }
        }
        Some(draft)
    }

    fn used_locals(&self) -> BTreeSet<Var> {
        let mut used = self.upper_cost.vars();
        for branch in &self.branches {
            used.extend(self.rule(branch).reads());
            used.extend(branch.gaps.iter().flat_map(|gap| gap.known_if.vars()));
        }
        used.retain(|var| var.is_local());
        used
    }
}
