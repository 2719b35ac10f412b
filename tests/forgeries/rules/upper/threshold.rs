//! How long a loop with a closed form can run.

use crate::forgeries::{accepts, count, rejects, upper};
use serde_json::{Value, json};

/// That rule 0 runs no longer than the shadow with this guard, update and closed form.
fn by_shadow(degree: usize, guard: &str, update: Value, values: Value) -> Value {
    let closed_form = json!({"prefix": 0, "values": values, "cost": null});
    let shadow =
        json!({"terms": ["x0", "x1"], "guard": guard, "update": update, "period": 1, "closed_form": closed_form});
    let measure = json!({"shadow": {"region": [0], "shadow": shadow}});
    upper(degree, json!([]), json!([count(measure, json!([0]), json!(["entry"]))]))
}

#[test]
fn a_power_of_n_overtakes_the_others_only_after_a_root_of_their_coefficients() {
    let rules = "f(x, y) -> f(x + 1, y) :|: x < y^3";
    let claim = |degree| by_shadow(degree, "x0 < x1^3", json!({"x0": "x0 + 1"}), json!({"x0": "x0 + n"}));
    accepts(rules, &claim(3));
    rejects(rules, &claim(2), "no faster than");
}

#[test]
fn a_larger_base_overtakes_a_smaller_one_only_after_a_logarithm() {
    let rules = "f(x, y) -> f(2*x, y) :|: x < y && x > 0";
    let claim = |degree| by_shadow(degree, "x0 < x1 && x0 > 0", json!({"x0": "2*x0"}), json!({"x0": "x0*2^n"}));
    accepts(rules, &claim(1));
    rejects(rules, &claim(0), "no faster than");
}
