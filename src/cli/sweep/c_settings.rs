//! The options that a C file of a sweep is read with. Answers under different ones do not contradict each other.

use crate::cli::args::CArgs;
use its_analyze::{Accesses, DataModel, Goal, Integers};
use serde::{Deserialize, Serialize};
use std::path::Path;

/// The defaults are those of the rows that record none.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct CSettings {
    integers: Integers,
    data_model: DataModel,
    #[serde(skip_serializing_if = "Accesses::is_checked")]
    accesses: Accesses,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    includes: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    defines: Vec<String>,
}

impl CSettings {
    /// Where the user names no integers, a resumed sweep keeps those of its `earlier` rows.
    pub fn of(args: &CArgs, goal: Goal, earlier: Option<&CSettings>) -> CSettings {
        let usual = earlier.map_or(goal.usual_integers(), |earlier| earlier.integers);
        CSettings {
            integers: args.integers.map_or(usual, Integers::from),
            data_model: args.data_model.map(DataModel::from).unwrap_or_default(),
            accesses: args.accesses.map(Accesses::from).unwrap_or_default(),
            includes: args.includes.clone(),
            defines: args.defines.clone(),
        }
    }

    pub fn applies_to(file: &str) -> bool {
        !Path::new(file)
            .extension()
            .is_some_and(|own| ["koat", "smt2", "ari"].iter().any(|other| own.eq_ignore_ascii_case(other)))
    }

    pub fn flags(&self) -> Vec<String> {
        let mut flags =
            vec![format!("--integers={}", self.integers.name()), format!("--data-model={}", self.data_model.name())];
        flags.extend((!self.accesses.is_checked()).then(|| format!("--accesses={}", self.accesses.name())));
        flags.extend(self.includes.iter().map(|folder| joined("-I", folder)));
        flags.extend(self.defines.iter().map(|definition| joined("-D", definition)));
        flags
    }
}

/// Without the `=`, an empty value would swallow the next argument, and one that starts with `=` would lose it.
fn joined(option: &str, value: &str) -> String {
    let separator = if value.is_empty() || value.starts_with('=') { "=" } else { "" };
    format!("{option}{separator}{value}")
}
