//! What an answer for one function of a project takes for granted.

use crate::arith::{Poly, Var};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scope {
    pub focus: Focus,
    /// Whether a call through a pointer is taken to end.
    pub has_pointer_calls: bool,
    /// The functions that are not read. All others that the file defines are.
    pub callees: BTreeMap<String, Callee>,
}

/// How much of the code is read. Each has all runs of the later ones, and is smaller.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Focus {
    /// Like `Counters`, and nothing is known of any value in memory.
    Sketch,
    /// Like `Slice`, without the knowledge that an index lies in its array.
    Counters,
    /// Only the tests that decide something about the loops.
    Slice,
    #[default]
    Whole,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Callee {
    /// No file of the project defines it. It is taken to end, and to cost 1.
    Outside,
    /// An answer of its own says so.
    Ends(Ending),
    /// Anything may happen.
    Undecided,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ending {
    /// If another file defines it.
    pub file: Option<String>,
    /// Whether it may call into this file from there, and so change its static globals.
    pub calls_back: bool,
    pub cost: Option<CalleeCost>,
}

/// What no call costs more than.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CalleeCost {
    /// Each variable is the absolute value of an integer parameter, by its position among those.
    pub term: Poly,
    pub parameters: Vec<String>,
}

impl Scope {
    /// A clause for each assumption.
    pub fn assumptions(&self) -> Vec<String> {
        let mut clauses = Vec::new();
        let outside = self.callees.iter().filter(|(_, callee)| **callee == Callee::Outside);
        let outside: Vec<String> = outside.map(|(name, _)| format!("`{name}`")).collect();
        clauses.extend((!outside.is_empty()).then(|| format!("calls of {} end and cost 1", outside.join(", "))));
        clauses.extend(self.has_pointer_calls.then(|| "calls through pointers end and cost 1".into()));
        for (name, callee) in &self.callees {
            let Callee::Ends(Ending { file, cost, .. }) = callee else { continue };
            let place = file.as_ref().map_or(String::new(), |file| format!(" in {file}"));
            let cost = cost.as_ref().map_or(String::new(), |CalleeCost { term, parameters }| {
                let name = |var: Var| parameters.get(var.index()).cloned().unwrap_or_else(|| var.plain_name());
                format!(" and costs at most {}", term.show(&name))
            });
            clauses.push(format!("`{name}`{place} ends{cost}, by its own answer"));
        }
        clauses
    }
}
