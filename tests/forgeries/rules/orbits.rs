//! Loops whose cases come round with a period.

use crate::forgeries::{accepts, certificate, rejects, with};
use serde_json::{Value, json};

#[test]
fn orbits() {
    let toggle = "f(a, x) -> f(t, x + 1) :|: x < 9 && (a > 0 && t = 0 || a <= 0 && t = 1)";
    let stage = |states: &str, value: &str, guard: &str| json!({"states": states, "step": {"terms": {"t0": value}, "guard": guard, "locals": 0}});
    let (set, clear) = (stage("x0 > 0", "0", "x1 < 9"), stage("x0 <= 0", "1", "x1 < 9"));
    let orbit = |cycle: [&Value; 2], last: &str| {
        let closed_form = json!({"prefix": 1, "values": {"x0": last, "x1": "x1 + 2*n"}, "cost": null});
        json!({"stem": [], "cycle": cycle, "closed_form": closed_form, "steps": [{"clause": "x1 < 8", "by": "decrease"}]})
    };
    let method = json!({"orbits": [orbit([&set, &clear], "1"), orbit([&clear, &set], "0")]});
    let valid = certificate(
        "EXACT",
        json!([]),
        json!({"acceleration": [{"restriction": null, "method": method, "example": null}]}),
    );
    accepts(toggle, &valid);
    let forged = |path: &str, value: Value| with(&valid, &format!("/claim/acceleration/0/method/orbits{path}"), value);
    rejects(toggle, &forged("", json!([orbit([&set, &clear], "1")])), "every run starts in some orbit");
    rejects(toggle, &forged("/0/cycle", json!([])), "each orbit has a cycle");
    rejects(toggle, &forged("/0/cycle", json!([set, set])), "leads into the next");
    rejects(toggle, &forged("/0/stem", json!([set])), "leads into the next");
    rejects(toggle, &forged("/0/cycle/0", stage("x0 > 0", "-1", "x1 < 9")), "implies the old one");
    rejects(toggle, &forged("/0/cycle/0", stage("x0 > 0", "0", "x1 < 8")), "loses no step");
    rejects(toggle, &forged("/0/cycle/0", stage("x0 > t0", "0", "x1 < 9")), "has no value");
    rejects(toggle, &forged("/0/closed_form/values/x1", json!("x1 + n")), "closed form");
    rejects(toggle, &forged("/0/steps/0/clause", json!("x1 < 7")), "demand no more");
}
