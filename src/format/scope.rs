//! What an answer for one function of a project takes for granted.

use crate::kernel::arith::{Poly, Var};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scope {
    pub focus: Focus,
    /// Whether a call through a pointer is taken to end.
    pub has_pointer_calls: bool,
    /// The functions that are not read. All others that the file defines are, and at any other anything may happen.
    pub callees: BTreeMap<String, Callee>,
    /// The callees that are `inline` as in C99. The compiler may call their external definitions instead.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub inline_callees: BTreeSet<String>,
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
    /// Whether it may call into this file from another, and so change its static globals.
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

/// One thing that a scope takes for granted. It displays as a clause.
#[derive(PartialEq)]
enum Assumption<'a> {
    Outside(Vec<&'a str>),
    PointerCalls,
    Ends(&'a str, &'a Ending),
    Inline(&'a str),
}

impl Assumption<'_> {
    fn implies(&self, other: &Assumption) -> bool {
        match (self, other) {
            // That a callee ends at some cost says that it ends.
            (Assumption::Ends(name, ending), Assumption::Ends(other_name, weaker)) if weaker.cost.is_none() => {
                name == other_name && ending.file == weaker.file && (ending.stays_away() || !weaker.stays_away())
            }
            _ => self == other,
        }
    }
}

impl fmt::Display for Assumption<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Assumption::Outside(names) => write!(f, "calls of `{}` end and cost 1", names.join("`, `")),
            Assumption::PointerCalls => f.write_str("calls through pointers end and cost 1"),
            Assumption::Ends(name, ending) => f.write_str(&ending.in_words(name)),
            Assumption::Inline(name) => write!(f, "the external definition of `{name}` does what the inline one does"),
        }
    }
}

impl Scope {
    /// A clause for each assumption.
    pub fn assumptions(&self) -> Vec<String> {
        Scope::joint_assumptions([self])
    }

    /// A clause for each assumption of some scopes, unless an earlier one implies it.
    pub fn joint_assumptions<'a>(scopes: impl IntoIterator<Item = &'a Scope>) -> Vec<String> {
        let mut kept: Vec<Assumption> = Vec::new();
        for assumption in scopes.into_iter().flat_map(Scope::list_assumptions) {
            if !kept.iter().any(|earlier| earlier.implies(&assumption)) {
                kept.push(assumption);
            }
        }
        kept.iter().map(ToString::to_string).collect()
    }

    fn list_assumptions(&self) -> Vec<Assumption<'_>> {
        let mut assumptions = Vec::new();
        let outside = self.callees.iter().filter(|(_, callee)| **callee == Callee::Outside);
        let outside: Vec<&str> = outside.map(|(name, _)| name.as_str()).collect();
        if !outside.is_empty() {
            assumptions.push(Assumption::Outside(outside));
        }
        if self.has_pointer_calls {
            assumptions.push(Assumption::PointerCalls);
        }
        for (name, callee) in &self.callees {
            if let Callee::Ends(ending) = callee {
                assumptions.push(Assumption::Ends(name, ending));
            }
        }
        assumptions.extend(self.inline_callees.iter().map(|name| Assumption::Inline(name)));
        assumptions
    }

    /// Whether it assumes a cost that may be below 0, as no call has.
    pub fn may_assume_negative_cost(&self) -> bool {
        self.callees.values().any(|callee| match callee {
            Callee::Ends(Ending { cost: Some(cost), .. }) => cost.may_be_negative(),
            _ => false,
        })
    }
}

impl Ending {
    /// Whether it is taken not to call into this file. For a function of the file itself, its code shows that.
    pub fn stays_away(&self) -> bool {
        self.file.is_some() && !self.calls_back
    }

    fn in_words(&self, name: &str) -> String {
        let place = self.file.as_ref().map_or(String::new(), |file| format!(" in {}", as_one_word(file)));
        let calls = if self.stays_away() { " without a call back into this file" } else { "" };
        let cost = self.cost.as_ref().map_or(String::new(), |cost| format!(" and costs at most {}", cost.in_words()));
        format!("`{name}`{place} ends{calls}{cost}, by its own answer")
    }
}

/// A path may hold anything, and must not pass for a part of the sentence around it.
fn as_one_word(path: &str) -> String {
    let is_plain = path.chars().all(|character| character.is_alphanumeric() || "/._+-".contains(character));
    if is_plain { path.into() } else { format!("{path:?}") }
}

fn has_negative_coefficient(term: &Poly) -> bool {
    term.terms().iter().any(|(_, coefficient)| coefficient.is_negative())
        || term.functions().any(|function| function.args().iter().any(has_negative_coefficient))
}

impl CalleeCost {
    pub fn may_be_negative(&self) -> bool {
        has_negative_coefficient(&self.term)
    }

    /// The term is used by position, so each name comes with its position.
    fn in_words(&self) -> String {
        let name = |var: Var| {
            let own = self.parameters.get(var.index()).filter(|own| {
                let is_identifier = own.starts_with(|character: char| !character.is_numeric())
                    && own.chars().all(|character| character.is_alphanumeric() || character == '_');
                is_identifier && self.parameters.iter().filter(|other| other == own).count() == 1
            });
            own.cloned().unwrap_or_else(|| format!("#{}", var.index() + 1))
        };
        let position =
            |var: Var| format!("{} is the absolute value of its integer argument {}", name(var), var.index() + 1);
        let positions: Vec<String> = self.term.vars().into_iter().map(position).collect();
        let term = self.term.show(&name);
        if positions.is_empty() { term.to_string() } else { format!("{term} ({})", positions.join(", ")) }
    }
}
