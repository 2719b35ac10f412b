//! Small random changes to certificates and to programs. They know JSON, digits and the header, and no proof rule.

use crate::common::pick;
use crate::common::small::Source;
use fastrand::Rng;
use serde_json::{Value, json};

const ANSWERS: [&str; 12] = [
    "YES",
    "NO",
    "SAFE",
    "UNSAFE",
    "EXACT",
    "APPROX",
    "WORST_CASE(?,O(1))",
    "WORST_CASE(?,O(n^1))",
    "WORST_CASE(?,FINITE)",
    "WORST_CASE(Omega(n^3),?)",
    "WORST_CASE(NON_POLY,?)",
    "WORST_CASE(INF,?)",
];
const SWAPS: [(&str, &str); 12] = [
    (" > ", " >= "),
    (" >= ", " > "),
    (" < ", " <= "),
    (" <= ", " < "),
    (" > ", " != "),
    (" < ", " > "),
    (" = ", " != "),
    (" + ", " - "),
    (" - ", " + "),
    (" && ", " || "),
    ("x0", "x1"),
    ("x1", "t0"),
];

fn pointers(value: &Value, at: String, found: &mut Vec<String>) {
    match value {
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(i, item)| pointers(item, format!("{at}/{i}"), found))
        }
        Value::Object(items) => items.iter().for_each(|(key, item)| pointers(item, format!("{at}/{key}"), found)),
        _ => {}
    }
    found.push(at);
}

/// Replaces one occurrence of a sign, or one digit.
fn with_typo(text: &str, rng: &mut Rng) -> String {
    let mut options: Vec<(usize, usize, String)> = Vec::new();
    for (old, new) in SWAPS {
        options.extend(text.match_indices(old).map(|(at, _)| (at, old.len(), new.to_owned())));
    }
    options.extend(text.match_indices(|c: char| c.is_ascii_digit()).map(|(at, _)| (at, 1, rng.u8(..4).to_string())));
    let Some((at, length, new)) = rng.choice(options) else { return text.into() };
    format!("{}{new}{}", &text[..at], &text[at + length..])
}

fn other_text(text: &str, rng: &mut Rng) -> String {
    match rng.u8(..9) {
        0 => format!("{text} + 1/2"),
        1 => format!("({text})/2"),
        2 => format!("-({text})"),
        3 => format!("{text} + {}", rng.i8(-2..3)),
        4 => ["TRUE", "FALSE", "0", "1", "x0"][rng.usize(..5)].into(),
        _ => with_typo(text, rng),
    }
}

/// Replaces the claim by one that needs no proof if the program has no loop or no error.
pub fn to_empty_claim(certificate: &mut Value, rng: &mut Rng) {
    let constant = json!({"lower": null, "upper": {"polynomial": {"degree": 0, "reductions": [], "facts": []}}});
    let claims = [
        ("YES", json!({"termination": []})),
        ("SAFE", json!({"safe": []})),
        ("NONE", json!({"acceleration": []})),
        ("NO", json!({"infinite_run": {"start": [], "stem": [], "sets": []}})),
        ("UNSAFE", json!({"facts": []})),
        ("WORST_CASE(?,O(1))", json!({"bounds": constant})),
    ];
    let (answer, claim) = rng.choice(claims).unwrap();
    certificate["answer"] = answer.into();
    certificate["claim"] = claim;
    certificate["rules"] = json!([]);
    if let Some(transforms) = certificate["transforms"].as_array_mut() {
        transforms.retain(|transform| transform.get("slice").is_none());
    }
    if certificate["digests"].is_object() {
        certificate["digests"]["rules"] = "0".into();
    }
}

fn some_variables(rng: &mut Rng) -> Value {
    ["x0", "x1", "x2"].into_iter().filter(|_| rng.bool()).collect()
}

fn some_scope(rng: &mut Rng) -> Value {
    let mut callees = json!({});
    for name in ["f", "g"] {
        let cost = rng.choice([Value::Null, json!({"term": "0", "parameters": []})]);
        let ending = json!({"ends": {"file": null, "calls_back": rng.bool(), "cost": cost}});
        if rng.bool() {
            callees[name] = rng.choice([json!("outside"), json!("undecided"), ending.clone(), ending]).unwrap();
        }
    }
    let focus = pick(rng, &["whole", "slice", "counters", "sketch"]);
    json!({"focus": focus, "has_pointer_calls": rng.bool(), "callees": callees})
}

/// Sets or removes one field of the header. Most are absent from a valid certificate, so no change of a value gets there.
pub fn header(certificate: &mut Value, rng: &mut Rng) {
    if !certificate["question"].is_object() {
        certificate["question"] = json!({});
    }
    match rng.u8(..9) {
        0 => make_older(certificate, rng.u8(1..=3)),
        1 | 2 => add_transform(certificate, "control", json!({ rng.u8(..4).to_string(): some_variables(rng) }), rng),
        3 => add_transform(certificate, "slice", some_variables(rng), rng),
        4 => add_transform(certificate, "unfold", pick(rng, &["all", "leading_to_errors"]).into(), rng),
        5 if rng.bool() => certificate["transforms"] = json!([]),
        5 => {
            let field = pick(rng, &["digests", "question"]);
            certificate.as_object_mut().unwrap().remove(field);
        }
        _ => question(&mut certificate["question"], rng),
    }
}

/// Before or after the others, or in their place.
fn add_transform(certificate: &mut Value, name: &str, parameters: Value, rng: &mut Rng) {
    let mut transforms = certificate["transforms"].as_array().filter(|_| rng.bool()).cloned().unwrap_or_default();
    transforms.insert(rng.usize(..=transforms.len()), json!({ name: parameters }));
    certificate["transforms"] = transforms.into();
}

/// Moves the transforms into the fields that earlier versions had for them.
fn make_older(certificate: &mut Value, version: u8) {
    certificate["format_version"] = version.into();
    let transforms = certificate.as_object_mut().unwrap().remove("transforms").unwrap_or_default();
    for transform in transforms.as_array().into_iter().flatten() {
        for (name, field) in [("unfold", "kept_clauses"), ("control", "control"), ("slice", "dropped")] {
            if let Some(parameters) = transform.get(name) {
                certificate[field] = parameters.clone();
            }
        }
    }
}

fn question(question: &mut Value, rng: &mut Rng) {
    if !question["c"].is_object() {
        question["c"] = json!({});
    }
    match rng.u8(..8) {
        0 => question["start"] = "f".into(),
        1 => question["c"]["integers"] = pick(rng, &["c", "wrapping", "unbounded"]).into(),
        2 | 3 => question["c"]["purpose"] = pick(rng, &["assertions", "overflow", "overflow", "replay"]).into(),
        4 => question["c"]["accesses"] = pick(rng, &["checked", "assumed"]).into(),
        _ => {
            question["start"] = "f".into();
            question["c"]["accesses"] = "assumed".into();
            question["c"]["scope"] = some_scope(rng);
        }
    }
}

/// Changes one value, or else the header or the answer.
pub fn certificate(certificate: &mut Value, rng: &mut Rng) {
    match rng.u8(..12) {
        0 | 2 => return header(certificate, rng),
        1 => return certificate["answer"] = ANSWERS[rng.usize(..ANSWERS.len())].into(),
        _ => {}
    }
    let mut all = Vec::new();
    pointers(certificate, String::new(), &mut all);
    // Most values are ids, and terms would rarely get their turn.
    if rng.bool() {
        all.retain(|at| certificate.pointer(at).unwrap().is_string());
    }
    let Some(value) = rng.choice(all).and_then(|at| certificate.pointer_mut(&at)) else { return };
    match value {
        Value::String(text) => *text = other_text(text, rng),
        Value::Number(number) => *value = (number.as_i64().unwrap_or(0) + rng.i64(-2..3)).max(0).into(),
        Value::Array(items) if items.is_empty() => items.push(rng.u8(..5).into()),
        Value::Array(items) => {
            let (first, second) = (rng.usize(..items.len()), rng.usize(..items.len()));
            match rng.u8(..3) {
                0 => drop(items.remove(first)),
                1 => items.swap(first, second),
                _ => items.push(items[first].clone()),
            }
        }
        Value::Object(items) if !items.is_empty() => {
            let key = items.keys().nth(rng.usize(..items.len())).unwrap().clone();
            let taken = items.remove(&key).unwrap();
            if rng.bool() {
                items.insert(with_typo(&key, rng), taken);
            }
        }
        _ => *value = Value::Null,
    }
}

/// The program with one rule changed a little.
pub fn twin(source: &Source, rng: &mut Rng) -> Source {
    let mut lines: Vec<Vec<String>> =
        source.0.lines().map(|line| line.split(" | ").map(Into::into).collect()).collect();
    let index = rng.usize(..lines.len());
    let fields = &mut lines[index];
    match rng.u8(..6) {
        0 => fields[2] = format!("{0}; {0}", fields[2]),
        1 if fields.len() == 3 => fields.push(["0,1", "0,0", "1,3"][rng.usize(..3)].into()),
        2 | 3 => fields[1] = with_typo(&fields[1], rng),
        _ => fields[2] = with_typo(&fields[2], rng),
    }
    Source(lines.iter().map(|fields| fields.join(" | ")).collect::<Vec<_>>().join("\n"))
}
