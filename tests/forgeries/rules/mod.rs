//! The proof rules. Those of `choice.rs` and `model.rs` are in no certificate, and so have unit tests.

mod acceleration;
mod calculus;
mod calls;
mod closed_form;
mod cover;
mod cover_rule;
mod derivation;
mod facts;
mod induction;
mod infinite_run;
mod loop_relation;
mod lower_bound;
mod orbits;
mod passing;
mod prover;
mod ranking;
mod recursion;
mod reduction;
mod reduction_premises;
mod restriction;
mod returns;
mod safety;
mod shadow;
mod stem;
mod termination;
mod turning_points;
mod upper;

use crate::forgeries::certificate;
use serde_json::{Value, json};

fn countdown_bound() -> Value {
    let accelerate = json!({"rule": 0, "closed_form": {"prefix": 0, "values": {"x0": "x0 - n"}, "cost": "n"}, "steps": [{"clause": "x0 > 0", "by": "decrease"}]});
    let claim = json!({"lower_bound": {"rule": 1, "family": {"x0": "m", "t0": "m"}, "bound": {"polynomial": 1}}});
    certificate("WORST_CASE(Omega(n^1),?)", json!([{"original": 0}, {"accelerate": accelerate}]), claim)
}

/// The pointer to the last derived rule of a kind.
fn last(certificate: &Value, kind: &str) -> String {
    let position = certificate["rules"].as_array().unwrap().iter().rposition(|rule| rule.get(kind).is_some());
    format!("/rules/{}/{kind}", position.unwrap_or_else(|| panic!("no {kind} in {certificate}")))
}

/// A recursion whose step and whose final test are given.
fn counting(step: &str, check: &str) -> String {
    format!("int f(int n) {{ return n <= 0 ? 0 : f(n - 1) {step}; }} int main(void) {{ if ({check}) reach_error(); }}")
}
