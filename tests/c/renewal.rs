//! Which certificates are renewed, and which never are.

use crate::common::{LIMIT, analyze};
use its_analyze::{Answer, Certificate, Goal, Program};
use serde_json::{Value, json};

const ENDS: &str = "void f(int n) { while (n > 0) n--; }";
const ENDLESS: &str = "void f(int n) { while (n > 0) n++; }";

fn stored(text: &str) -> Value {
    serde_json::from_str(&analyze(Goal::Termination, text).certificate().unwrap().to_json()).unwrap()
}

/// It claims YES with no proof.
fn empty(digests: &Value) -> Value {
    let mut certificate = stored(ENDS);
    certificate["claim"] = json!({ "termination": [] });
    certificate["digests"] = digests.clone();
    certificate
}

/// The error says whether the verdict is open.
fn check(certificate: &Value, text: &str) -> Result<Answer, bool> {
    let certificate = Certificate::from_json(certificate.to_string()).unwrap();
    certificate.check(&Program::parse(text).unwrap(), LIMIT).map_err(|rejection| rejection.is_undecided())
}

fn of_other_rules(text: &str) -> Value {
    json!({ "source": stored(text)["digests"]["source"], "rules": "0" })
}

#[test]
fn one_for_other_rules_of_the_same_source_is_renewed_unless_that_is_declined() {
    let outdated = empty(&of_other_rules(ENDS));
    assert_eq!(check(&outdated, ENDS), Ok(Answer::Yes));
    let certificate = Certificate::from_json(outdated.to_string()).unwrap();
    assert!(certificate.check_as_stored(&Program::parse(ENDS).unwrap(), LIMIT, |_| {}).is_err());
}

#[test]
fn a_forged_one_whose_digests_fit_and_one_for_another_source_are_invalid() {
    assert_eq!(check(&empty(&stored(ENDS)["digests"]), ENDS), Err(false));
    assert_eq!(check(&empty(&of_other_rules(ENDLESS)), ENDS), Err(false));
    assert_eq!(check(&empty(&Value::Null), ENDS), Err(false));
}

#[test]
fn a_renewal_that_fails_is_invalid_only_if_the_opposite_is_proved() {
    assert_eq!(check(&empty(&of_other_rules(ENDLESS)), ENDLESS), Err(false));
    let open = "void f(double x) { while (x > 0) x--; }";
    let mut digests = of_other_rules(ENDS);
    let known = analyze(Goal::Accelerate, open).certificate().unwrap().to_json();
    digests["source"] = serde_json::from_str::<Value>(&known).unwrap()["digests"]["source"].clone();
    assert_eq!(check(&empty(&digests), open), Err(true));
}
