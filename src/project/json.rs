//! The answers for a project as one JSON object, for scripts.

use super::answer::{FunctionAnswer, ProjectReport, Verdict};
use serde_json::{Map, Value, json};

fn entry(function: &FunctionAnswer) -> Value {
    let inputs = |inputs: &[(String, String)]| {
        inputs.iter().map(|(name, value)| (name.clone(), json!(value))).collect::<Map<_, _>>()
    };
    json!({
        "file": function.file(),
        "unit": function.unit(),
        "units": function.units(),
        "line": function.line(),
        "name": function.name(),
        "repeats": function.repeats(),
        "termination": function.termination().to_string(),
        "bounds": function.bounds().to_string(),
        "cost_in_inputs": function.cost_in_inputs(),
        "wraps": function.wraps(),
        "integers": function.integers.name(),
        "dearest_loop": function.cost.as_ref().and_then(|cost| cost.dearest_line),
        "hang": function.hang.as_ref().map(|hang| json!({ "line": hang.line, "inputs": inputs(&hang.inputs), "remarks": hang.remarks })),
        "waits_for_input": function.verdict() == Verdict::Waits,
        "reason": function.doubt.as_ref().map(|doubt| &doubt.reason),
        "assumes": function.assumptions(),
    })
}

impl ProjectReport {
    /// One object with the lists `functions`, `errors` and `notes`.
    pub fn to_json(&self) -> String {
        let errors: Vec<Value> = self
            .errors
            .iter()
            .map(|own| json!({ "file": own.file, "line": own.line, "message": own.message }))
            .collect();
        let functions: Vec<Value> = self.functions.iter().map(entry).collect();
        let report = json!({
            "functions": functions,
            "errors": errors,
            "notes": self.notes(),
            "integers": self.integers.name(),
            "accesses": "assumed",
        });
        format!("{report:#}\n")
    }
}
