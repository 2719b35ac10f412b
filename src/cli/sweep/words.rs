//! Pieces of text that the summary, the progress line and the page share.

use std::collections::BTreeMap;

/// A name without the characters that would steer a terminal.
pub fn printable(name: &str) -> String {
    name.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}

pub fn counts_text(counts: &BTreeMap<String, usize>) -> String {
    counts.iter().map(|(answer, count)| format!("{count} {}", printable(answer))).collect::<Vec<_>>().join(", ")
}
