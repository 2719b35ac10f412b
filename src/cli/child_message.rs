//! What an analysis tells the sweep that has started it, beside its answer. Each message is a line of JSON on standard
//! error. Both are the same binary, so the form may change freely.

use super::process::{self, Failure};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ChildMessage {
    Note(String),
    Failure(Failure),
}

impl ChildMessage {
    pub fn send(&self) {
        process::warn(&serde_json::to_string(self).expect("it has no map"));
    }

    /// `None` for a line that something else has written, such as a runtime that aborts.
    pub fn from_line(line: &str) -> Option<ChildMessage> {
        serde_json::from_str(line).ok()
    }
}
