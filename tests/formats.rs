//! Certificates of each released format version still prove what they did. Never regenerate these samples.

use its_analyze::{Certificate, Program};
use std::time::Duration;

#[test]
fn certificates_of_version_1() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/v1");
    for (name, answer) in [
        ("lasso.koat", "NO"),
        ("several-paths.koat", "NO"),
        ("infinite-cost.koat", "WORST_CASE(INF,?)"),
        ("quadratic.koat", "WORST_CASE(Omega(n^2),?)"),
        ("exponential.koat", "WORST_CASE(NON_POLY,?)"),
        ("termination.koat", "YES"),
        ("acceleration.koat", "FAIL"),
        ("booleans.ari", "NO"),
        ("kept-boolean.ari", "WORST_CASE(Omega(n^1),?)"),
        ("quantifiers.ari", "NO"),
        ("gaps.ari", "NO"),
        ("ranked-gaps.ari", "YES"),
        ("endless-system.smt2", "NO"),
        ("ending-system.smt2", "YES"),
    ] {
        let file = folder.join(name);
        let program = Program::parse(std::fs::read(&file).unwrap()).unwrap();
        let certificate = Certificate::from_json(std::fs::read(file.with_extension("json")).unwrap()).unwrap();
        assert_eq!(certificate.check(&program, Duration::from_secs(60)).unwrap().to_string(), answer, "{name}");
    }
}

#[test]
fn certificates_of_version_2() {
    assert_samples_prove(
        "v2",
        &[
            ("amortised.koat", "WORST_CASE(Omega(n^1),O(n^1))"),
            ("tree.koat", "WORST_CASE(NON_POLY,FINITE)"),
            ("helper.koat", "WORST_CASE(Omega(n^2),O(n^2))"),
            ("shadow.koat", "YES"),
            ("named-error.koat", "SAFE"),
            ("kept-boolean.ari", "EXACT"),
            ("phases.smt2", "SAFE"),
            ("booleans.smt2", "UNSAFE"),
            ("summary.c", "YES"),
            ("after-call.c", "NO"),
            ("string-length.c", "YES"),
            ("maybe-alias.c", "NO"),
            ("assertion-fails.c", "UNSAFE"),
        ],
    );
}

#[test]
fn certificates_of_version_3() {
    assert_samples_prove(
        "v3",
        &[
            ("control.koat", "YES"),
            ("orbits.ari", "EXACT"),
            ("helper.smt2", "SAFE"),
            ("premises.smt2", "SAFE"),
            ("facts.smt2", "UNSAFE"),
            ("wraps.c", "NO"),
            ("overflow.c", "UNSAFE"),
        ],
    );
}

/// Each program is read with the options that its certificate records.
fn assert_samples_prove(version: &str, samples: &[(&str, &str)]) {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats").join(version);
    for &(name, answer) in samples {
        let file = folder.join(name);
        let certificate = Certificate::from_json(std::fs::read(file.with_extension("json")).unwrap()).unwrap();
        let program = certificate.reader().read(std::fs::read(&file).unwrap()).unwrap();
        assert_eq!(certificate.check(&program, Duration::from_secs(60)).unwrap().to_string(), answer, "{name}");
    }
}
