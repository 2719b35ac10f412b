//! The same for generated programs, each of which has a twin with the opposite answer.

use crate::common::generate::planted;
use crate::common::{LIMIT, analyze, koat, parse};
use fastrand::Rng;
use its_analyze::{Certificate, Goal};
use serde_json::Value;

/// Changes one number, term or list somewhere in a certificate.
fn mutate(value: &mut Value, rng: &mut Rng) {
    match value {
        Value::Array(items) if !items.is_empty() && rng.u8(..8) == 0 => drop(items.remove(rng.usize(..items.len()))),
        Value::Array(items) => rng.choice(items.iter_mut()).into_iter().for_each(|item| mutate(item, rng)),
        Value::Object(fields) => rng.choice(fields.values_mut()).into_iter().for_each(|field| mutate(field, rng)),
        Value::Number(_) => *value = rng.usize(..8).into(),
        Value::String(text) => {
            let (from, to) = [(">", "<"), ("+", "-"), ("-", "+"), ("1", "0"), ("0", "1"), ("&&", "||")][rng.usize(..6)];
            *text = if rng.u8(..6) == 0 { "TRUE".into() } else { text.replacen(from, to, 1) };
        }
        _ => {}
    }
}

#[test]
fn no_certificate_proves_a_false_claim() {
    let mut checked = 0;
    for seed in 0..25 {
        let [endless, ending] = [1, -1].map(|slope| koat(&planted(&mut Rng::with_seed(seed), slope)));
        // The programs differ in one sign, so each one's certificate nearly fits the other.
        for (text, other) in [(&endless, parse(&ending)), (&ending, parse(&endless))] {
            let genuine: Value =
                serde_json::from_str(&analyze(Goal::Termination, text).certificate().unwrap().to_json()).unwrap();
            let mut rng = Rng::with_seed(seed);
            for changes in (0..40).map(|round| round % 4) {
                let mut forged = genuine.clone();
                (0..changes).for_each(|_| mutate(&mut forged[["rules", "claim"][rng.usize(..2)]], &mut rng));
                if let Ok(certificate) = Certificate::from_json(forged.to_string()) {
                    assert!(certificate.check(&other, LIMIT).is_err(), "{text}\n{forged:#}");
                    checked += 1;
                }
            }
        }
    }
    assert!(checked > 1_000, "{checked}");
}
