//! `check`: what it prints beside its verdict, and its obligations.

use super::folder;
use crate::common::binary::run;
use crate::common::folder_with;
use its_analyze::Certificate;
use serde_json::{Value, json};
use std::fs;

#[test]
fn obligations_are_unsatisfiable_scripts() {
    let folder = folder();
    run(folder.path(), "--certificate c.json nested", "").succeeds();
    fs::create_dir(folder.path().join("o")).unwrap();
    fs::write(folder.path().join("o/obligation-99999.smt2"), "stale").unwrap();
    run(folder.path(), "check nested c.json --obligations o", "").succeeds();
    let scripts: Vec<String> = fs::read_dir(folder.path().join("o"))
        .unwrap()
        .map(|file| fs::read_to_string(file.unwrap().path()).unwrap())
        .collect();
    assert!(scripts.len() >= 2);
    for script in scripts {
        let solver = z3::Solver::new();
        solver.from_string(script.as_str());
        assert_eq!(solver.check(), z3::SatResult::Unsat, "{script}");
    }
}

#[test]
fn check_prints_the_options_of_each_c_program_so_that_none_passes_for_another() {
    let folder = folder_with(&[("a.c", "int main(void) { for (unsigned char i = 0; i < 300; i++) {} }")]);
    run(folder.path(), "--integers unbounded --certificate c.json a.c", "").succeeds();
    let valid = run(folder.path(), "check a.c c.json", "").succeeds();
    assert!(valid.contains("\nOptions: --integers=unbounded --data-model=lp64\n"), "{valid}");

    let stored = fs::read(folder.path().join("c.json")).unwrap();
    assert!(Certificate::from_json(&stored).unwrap().c_options().is_empty());
    let mut json: Value = serde_json::from_slice(&stored).unwrap();
    json["question"] = json!({ "c": { "includes": ["x --integers=c"] } });
    fs::write(folder.path().join("c.json"), json.to_string()).unwrap();
    let valid = run(folder.path(), "check a.c c.json", "").succeeds();
    assert!(valid.contains("--data-model=lp64 \"-Ix --integers=c\"\n"), "{valid}");
}

#[test]
fn check_refuses_a_negative_cost_of_a_callee_and_quotes_its_file() {
    let folder = folder_with(&[("f.c", "void g(int); void f(int n) { g(n); }"), ("g.c", "void g(int n) {}")]);
    run(folder.path(), "functions --timeout 20 --certificates proofs f.c g.c", "").succeeds();
    let stored = fs::read(folder.path().join("proofs/f.c/f.bounds.json")).unwrap();
    let check_with = |key: &str, value: Value| {
        let mut json: Value = serde_json::from_slice(&stored).unwrap();
        json["question"]["c"]["scope"]["callees"]["g"]["ends"][key] = value;
        fs::write(folder.path().join("c.json"), json.to_string()).unwrap();
        run(folder.path(), "check f.c c.json", "").stdout
    };
    let invalid = check_with("cost", json!({ "term": "-1", "parameters": ["n"] }));
    assert!(invalid.starts_with("INVALID\n") && invalid.contains("negative coefficient"), "{invalid}");
    let valid = check_with("file", json!("g.c may hang, and `h`"));
    assert!(valid.contains("Assumes: `g` in \"g.c may hang, and `h`\" ends"), "{valid}");
}

#[test]
fn check_shows_the_cost_that_callers_assume_and_names_a_changed_source() {
    let text = "void fill(int *a, int n) { for (int i = 0; i < n; i++) a[i] = 0; }";
    let folder = folder_with(&[
        ("fill.c", text),
        ("changed.c", &text.replace("i++", "")),
        ("user.c", "void fill(int *, int); void clear(int *a, int k) { fill(a, k); }"),
        ("include/unused.h", ""),
    ]);
    let report = run(folder.path(), "functions --timeout 20 -I include --certificates proofs fill.c user.c", "");
    assert!(report.succeeds().contains("costs at most n (n is the absolute value of its integer argument 1)"));

    let valid = run(folder.path(), "check fill.c proofs/fill.c/fill.bounds.json", "").succeeds();
    assert!(
        valid.starts_with("VALID\n") && valid.contains("\nCost: at most n,") && !valid.contains("digest"),
        "{valid}"
    );
    let invalid = run(folder.path(), "check changed.c proofs/fill.c/fill.bounds.json", "").stdout;
    assert!(invalid.starts_with("INVALID\n") && invalid.contains("its digest differs"), "{invalid}");
    let elsewhere = run(&folder.path().join("proofs"), "check ../fill.c fill.c/fill.bounds.json", "");
    assert!(elsewhere.stderr.contains("-I \"include\", which is no folder here"), "{}", elsewhere.stderr);
}

#[test]
fn no_cost_is_printed_that_leaves_out_clauses() {
    let clauses = "(set-logic HORN) (declare-fun a () Bool) (declare-fun b () Bool) (declare-fun c () Bool)
        (declare-fun d () Bool) (assert a) (assert b) (assert (=> (and a b) false)) (assert c) (assert (=> c d))";
    let certificate = r#"{"format_version": 4, "answer": "WORST_CASE(?,O(1))", "transforms": [{"unfold": "leading_to_errors"}],
        "rules": [], "claim": {"bounds": {"lower": null, "upper":
            {"polynomial": {"degree": 0, "reductions": [{"bypass": 4}, {"bypass": 5}], "facts": []}}}}}"#;
    let folder = folder_with(&[("chain.smt2", clauses), ("chain.json", certificate)]);
    let valid = run(folder.path(), "check chain.smt2 chain.json", "").succeeds();
    assert!(valid.starts_with("VALID\n") && !valid.contains("Cost:"), "{valid}");
    let found = run(folder.path(), "--goal bounds --certificate all.json chain.smt2", "").succeeds();
    assert!(found.contains("with the helper predicates unfolded, no run costs"), "{found}");
    assert!(!run(folder.path(), "check chain.smt2 all.json", "").succeeds().contains("Cost:"));
}
