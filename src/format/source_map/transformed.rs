//! The source map of a transformed program, which follows from the way back.

use super::names::readable;
use super::{LocationSource, Role, RuleSource, SourceMap};
use crate::kernel::transform::{LocalOrigin, Mode, ModeGraph, Unfolded, WayBack};
use std::sync::Arc;

impl SourceMap {
    pub fn along(self: &Arc<SourceMap>, way_back: &WayBack) -> Arc<SourceMap> {
        match way_back {
            WayBack::Same => self.clone(),
            WayBack::Unfolded(unfolded) => Arc::new(self.of_unfolded_clauses(unfolded)),
            WayBack::Modes(graph) => Arc::new(self.of_modes(graph)),
        }
    }

    fn of_unfolded_clauses(&self, unfolded: &Unfolded) -> SourceMap {
        let name = |origin: &LocalOrigin| match *origin {
            LocalOrigin::Local { rule, index } => self.rules[rule.0].local_names[index].clone(),
            LocalOrigin::Argument { location, index } => self.locations[location.0].arguments[index].clone(),
            LocalOrigin::Flag => "flag".into(),
        };
        let role = |origin: &LocalOrigin| match *origin {
            LocalOrigin::Local { rule, index } => self.rules[rule.0].local_roles.at(index).clone(),
            LocalOrigin::Argument { location, index } => self.locations[location.0].roles.at(index).clone(),
            LocalOrigin::Flag => Role::Temporary,
        };
        let mut rules = Vec::new();
        for rule in &unfolded.rules {
            let line = self.rules[rule.original.0].line;
            let local_names = rule.locals.iter().map(name).collect();
            let local_roles = rule.locals.iter().map(role).collect();
            rules.push(RuleSource { line, local_names, local_roles, events: Vec::new() });
        }
        SourceMap { locations: self.locations.clone(), rules, gaps: self.gaps.clone() }
    }

    fn of_modes(&self, graph: &ModeGraph) -> SourceMap {
        let mut rules = Vec::new();
        for path in &graph.paths {
            // A way into an error is known by its last statement.
            let line = self.rules[path.into_dead_end.unwrap_or(path.first).0].line;
            rules.push(RuleSource { line, ..self.rules[path.first.0].clone() });
        }
        let locations = graph.modes.iter().map(|mode| self.of_mode(mode)).collect();
        SourceMap { locations, rules, gaps: self.gaps.clone() }
    }

    /// Its name is like `main:12[state=3]`.
    fn of_mode(&self, mode: &Mode) -> LocationSource {
        let mut location = self.locations[mode.location.0].clone();
        let mut values = Vec::new();
        for (var, value) in &mode.values {
            values.extend(location.arguments.get(var.index()).map(|name| format!("{}={value}", readable(name))));
        }
        if !values.is_empty() {
            location.name += &format!("[{}]", values.join(","));
        }
        location
    }
}
