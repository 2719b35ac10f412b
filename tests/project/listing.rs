//! Which functions are listed, and under which file.

use crate::common::binary::run;
use crate::common::folder_with;
use serde_json::Value;
use tempfile::TempDir;

/// The given keys of each function, with blanks between them.
fn listed(folder: &TempDir, arguments: &str, keys: &[&str]) -> Vec<String> {
    let output = run(folder.path(), &format!("functions --timeout 20 --output json {arguments}"), "").succeeds();
    let json: Value = serde_json::from_str(&output).unwrap();
    let row = |function: &Value| keys.iter().map(|key| function[key].as_str().unwrap()).collect::<Vec<_>>().join(" ");
    json["functions"].as_array().unwrap().iter().map(row).collect()
}

#[test]
fn a_unity_build_lists_its_parts_and_their_certificates_check() {
    let part = "static int spare(void) { return 1; }\nvoid down(int n) { while (n > 0) n--; }\n";
    let folder = folder_with(&[("whole.c", "#include \"parts/down.c\"\n"), ("parts/down.c", part)]);
    let functions = listed(&folder, "--certificates proofs whole.c", &["name", "file", "unit"]);
    assert_eq!(functions, ["spare parts/down.c whole.c", "down parts/down.c whole.c"]);
    for name in ["spare.bounds", "down.termination"] {
        let verdict = run(folder.path(), &format!("check --no-renew whole.c proofs/whole.c/{name}.json"), "");
        assert!(verdict.succeeds().starts_with("VALID\n"));
    }
    assert_eq!(listed(&folder, "whole.c ./parts/down.c", &["name"]), ["spare", "down"]);
}

#[test]
fn a_used_function_of_a_header_is_listed_once_for_each_answer() {
    let header = "static inline void sink(int n) { while (n > 0) n -= STEP; }
        static inline int by_address(void) { return 0; }
        static inline void unused(int n) { sink(n); }";
    let folder = folder_with(&[
        ("sink.h", header),
        ("one.c", "#define STEP 1\n#include \"sink.h\"\nint (*hook)(void) = by_address; void one(void) { sink(3); }"),
        ("two.c", "#define STEP 0\n#include \"sink.h\"\nvoid two(void) { sink(0); }"),
    ]);
    let functions = listed(&folder, "one.c two.c", &["name", "unit", "termination"]);
    assert_eq!(
        functions,
        ["one one.c YES", "sink one.c YES", "by_address one.c YES", "two two.c YES", "sink two.c NO"]
    );
}

#[test]
fn an_inline_definition_does_not_compete_with_the_linked_one() {
    let folder = folder_with(&[
        ("stall.h", "inline void stall(void) { for (;;) {} }"),
        ("stall.c", "#include \"stall.h\"\nextern inline void stall(void);"),
        ("sees.c", "#include \"stall.h\"\nvoid sees(void) { stall(); }"),
        ("blind.c", "void stall(void); void blind(void) { stall(); }"),
    ]);
    let functions = listed(&folder, "stall.c sees.c blind.c", &["name", "termination"]);
    assert_eq!(functions, ["stall NO", "sees NO", "blind MAYBE"]);
}

#[test]
fn copies_with_different_costs_are_listed_with_their_units() {
    let user = |rounds: u32| format!("#define ROUNDS {rounds}\n#include \"turn.h\"\nvoid (*hook)(void) = turn;");
    let folder = folder_with(&[
        ("turn.h", "static void turn(void) { for (int i = 0; i < ROUNDS; i++) {} }"),
        ("a.c", &user(1000)),
        ("b.c", &user(10)),
        ("c.c", &user(1000)),
    ]);
    assert_eq!(listed(&folder, "a.c c.c", &["name", "unit"]), ["turn a.c"]);
    let text = run(folder.path(), "functions --timeout 20 a.c b.c c.c", "").succeeds();
    assert!(text.contains("`turn`, as compiled in a.c and c.c, costs at most 100"), "{text}");
    assert!(text.contains("`turn`, as compiled in b.c, costs at most 1") && text.contains("2 function(s)"), "{text}");
}
