//! The answers for a project in SARIF 2.1.0, which code scanning services read.

use super::answer::{FunctionAnswer, ProjectReport, Verdict};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

const OUTSIDE_OF_A_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

struct Rule {
    verdict: Verdict,
    id: &'static str,
    description: &'static str,
    /// Only a result of the kind `fail` has a level.
    kind: &'static str,
    level: &'static str,
}

const RULES: [Rule; 5] = [
    Rule {
        verdict: Verdict::Hangs,
        id: "hang",
        description: "The function can run for ever.",
        kind: "fail",
        level: "warning",
    },
    Rule {
        verdict: Verdict::Waits,
        id: "wait",
        description: "The function can ask for input for ever.",
        kind: "fail",
        level: "note",
    },
    Rule {
        verdict: Verdict::Bounded,
        id: "cost",
        description: "The function ends, within a bound.",
        kind: "informational",
        level: "none",
    },
    Rule { verdict: Verdict::Ends, id: "end", description: "The function ends.", kind: "pass", level: "none" },
    Rule {
        verdict: Verdict::Undecided,
        id: "undecided",
        description: "It is open whether the function ends.",
        kind: "open",
        level: "none",
    },
];

/// Brackets would start a link, and braces a placeholder.
fn message(text: &str) -> Value {
    let text = text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}");
    json!({ "text": text })
}

fn location(file: &str, line: usize) -> Value {
    let scheme = if file.starts_with('/') { "file://" } else { "" };
    let uri = format!("{scheme}{}", utf8_percent_encode(file, OUTSIDE_OF_A_PATH));
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri }, "region": { "startLine": line } } })
}

fn result(function: &FunctionAnswer) -> Option<Value> {
    let index = RULES.iter().position(|rule| rule.verdict == function.verdict())?;
    let mut place = location(function.file(), function.reported_line());
    place["logicalLocations"] = json!([{ "name": function.name(), "kind": "function" }]);
    Some(json!({
        "ruleId": RULES[index].id,
        "ruleIndex": index,
        "kind": RULES[index].kind,
        "level": RULES[index].level,
        "message": message(&format!("{}.", function.message())),
        "locations": [place],
        "properties": { "assumes": function.assumptions(), "wraps": function.wraps(), "unit": function.unit() },
    }))
}

impl ProjectReport {
    /// A SARIF 2.1.0 log, with a result for each function.
    pub fn to_sarif(&self) -> String {
        let rules: Vec<Value> =
            RULES.iter().map(|rule| json!({ "id": rule.id, "shortDescription": message(rule.description) })).collect();
        let mut notifications = Vec::new();
        for error in &self.errors {
            notifications.push(json!({ "level": "error", "message": message(&error.message), "locations": [location(&error.file, error.line)] }));
        }
        for note in self.notes() {
            notifications.push(json!({ "level": "warning", "message": message(note) }));
        }
        let run = json!({
            "tool": { "driver": { "name": "its-analyze", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "invocations": [{ "executionSuccessful": self.errors.is_empty(), "toolExecutionNotifications": notifications }],
            "results": self.functions.iter().filter_map(result).collect::<Vec<_>>(),
            "properties": { "meaning": self.meaning() },
        });
        format!(
            "{:#}\n",
            json!({ "$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run] })
        )
    }
}
