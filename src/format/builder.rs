//! Collects the locations and rules that a reader finds, into a transition system and its source map. It knows no syntax.

use super::program::Program;
use super::source_map::{Event, GapKind, GapSite, LocationSource, Role, Roles, RuleSource, SourceGap, SourceMap};
use crate::kernel::arith::{Formula, Poly, Subst};
use crate::kernel::its::{
    Assembly, Gap, GapId, Location, Premise, Renumbering, Rule, Signature, TooLarge, Transition, WideGuards,
};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A rule with all its targets.
pub struct Draft {
    pub source: Location,
    pub guard: Formula,
    pub cost: Poly,
    pub upper_cost: Poly,
    pub local_names: Vec<String>,
    /// One for each local, if the reader tells them apart.
    pub local_roles: Option<Vec<Role>>,
    pub line: usize,
    /// For a call: the way into it, and the way past it.
    pub branches: Vec<Branch>,
}

pub struct Branch {
    pub target: Location,
    pub update: Subst,
    pub gaps: Vec<SourceGap>,
    pub events: Vec<Event>,
    pub returns: Option<Premise>,
    pub premises: Vec<Premise>,
}

pub struct Builder {
    signatures: Vec<Signature>,
    by_name: FxHashMap<String, Location>,
    assembly: Assembly,
    map: SourceMap,
}

impl Builder {
    pub fn new(text_length: usize, wide_guards: WideGuards) -> Builder {
        Builder {
            signatures: Vec::new(),
            by_name: FxHashMap::default(),
            assembly: Assembly::new(text_length, wide_guards),
            map: SourceMap::default(),
        }
    }

    pub fn find(&self, name: &str) -> Option<Location> {
        self.by_name.get(name).copied()
    }

    /// Adds a location whose arguments are integers. Its name is changed if it is taken.
    pub fn add_location(&mut self, name: &str, arguments: Arc<[String]>) -> Location {
        let mut name = name.to_owned();
        while self.by_name.contains_key(&name) {
            name.push('_');
        }
        let location = Location(self.signatures.len());
        self.by_name.insert(name.clone(), location);
        self.signatures.push(Signature::of_integers(arguments.len()));
        self.map.locations.push(LocationSource::new(name, arguments));
        location
    }

    /// It must have as many positions as the location has arguments.
    pub fn set_signature(&mut self, location: Location, signature: Signature) {
        self.signatures[location.0] = signature;
    }

    pub fn source_of(&mut self, location: Location) -> &mut LocationSource {
        &mut self.map.locations[location.0]
    }

    pub fn add_rule(&mut self, draft: Draft) -> Result<(), TooLarge> {
        let targets: Vec<Transition> = draft.branches.iter().map(|branch| self.transition(&draft, branch)).collect();
        let renumbering = match &targets[..] {
            [] => return Ok(()),
            [enter, skip @ Transition { returns: Some(back), .. }] => {
                self.assembly.add_call(enter.clone(), skip.clone(), back.location)?
            }
            _ => self.assembly.add_rule(targets)?,
        };
        let local_names: Arc<[String]> = renumbering.select(&draft.local_names).into();
        let local_roles: Roles = match &draft.local_roles {
            Some(roles) => renumbering.select(roles).into_iter().collect(),
            None => Roles::default(),
        };
        for branch in draft.branches {
            let events = branch.events.into_iter().filter_map(|event| renumbered(event, &renumbering)).collect();
            self.map.rules.push(RuleSource {
                line: draft.line,
                local_names: local_names.clone(),
                local_roles: local_roles.clone(),
                events,
            });
        }
        Ok(())
    }

    fn transition(&mut self, draft: &Draft, branch: &Branch) -> Transition {
        let mut gaps = Vec::new();
        // The premise of a call says all that its gap does.
        for gap in branch.gaps.iter().filter(|gap| gap.kind != GapKind::Return || branch.returns.is_none()) {
            gaps.push(Gap { id: GapId(self.map.gaps.len()), known_if: gap.known_if.clone() });
            self.map.gaps.push(GapSite { kind: gap.kind, line: gap.line });
        }
        let possible = Rule {
            source: draft.source,
            target: branch.target,
            guard: draft.guard.clone(),
            update: branch.update.clone(),
            cost: draft.cost.clone(),
            locals: draft.local_names.len(),
        };
        Transition {
            possible,
            upper_cost: draft.upper_cost.clone(),
            gaps,
            fork: None,
            returns: branch.returns.clone(),
            premises: branch.premises.clone(),
            is_observed: branch.events.iter().any(Event::is_replayed),
        }
    }

    pub fn finish(self, start: Location) -> Program {
        Program::new(self.assembly.finish(self.signatures, start), self.map)
    }
}

/// The other events have no terms, or keep their rule's locals as they are.
fn renumbered(event: Event, renumbering: &Renumbering) -> Option<Event> {
    match event {
        Event::Remark { when, text } => Some(Event::Remark { when: renumbering.apply(&when)?, text }),
        other => Some(other),
    }
}
