//! What `functions` lists, what it says of its assumptions, and which code it takes a call to get to.

use crate::common::binary::run;
use crate::functions::{named, report};
use its_analyze::Answer;
use serde_json::Value;
use std::fs;
use tempfile::TempDir;

pub fn folder_with(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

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
fn a_used_function_of_a_header_is_listed_once_with_its_worst_answer() {
    let header = "static inline void sink(int n) { while (n > 0) n -= STEP; }
        static inline int by_address(void) { return 0; }
        static inline void unused(int n) { sink(n); }";
    let folder = folder_with(&[
        ("sink.h", header),
        ("one.c", "#define STEP 1\n#include \"sink.h\"\nint (*hook)(void) = by_address; void one(void) { sink(3); }"),
        ("two.c", "#define STEP 0\n#include \"sink.h\"\nvoid two(void) { sink(0); }"),
    ]);
    let functions = listed(&folder, "one.c two.c", &["name", "unit", "termination"]);
    assert_eq!(functions, ["one one.c YES", "sink two.c NO", "by_address one.c YES", "two two.c YES"]);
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
fn nothing_to_analyze_is_an_error() {
    let folder = folder_with(&[("data.c", "int table[4];"), ("empty.json", "[]")]);
    run(folder.path(), "functions data.c", "").fails_with("no function was analyzed");
    run(folder.path(), "functions --compile-commands empty.json", "").fails_with("no function was analyzed");
}

#[test]
fn the_readers_notes_are_in_each_output() {
    let text = "#include <board/pins.h>\nvolatile int busy;\nint main(void) { while (busy) {} }\n";
    let folder = folder_with(&[("board.c", text)]);
    let commands = [
        "functions --certificates proofs board.c",
        "functions --output json board.c",
        "functions --output sarif board.c",
        "board.c",
        "--output json board.c",
        "check board.c proofs/board.c/main.termination.json",
    ];
    for command in commands {
        let output = run(folder.path(), &format!("{command} --timeout 20"), "");
        assert_eq!(output.stderr, "", "{command}");
        let output = output.succeeds();
        let (first_line, rest) = output.split_once('\n').unwrap();
        assert!(!first_line.contains("header"), "{output}");
        assert_eq!(rest.matches("<board/pins.h> was not found").count(), 1, "{command}: {output}");
        assert!(rest.contains("`volatile` in line 3"), "{command}: {output}");
    }
    for command in ["convert --to dot board.c", "--goal accelerate --output smt2 board.c"] {
        assert!(run(folder.path(), command, "").stderr.contains("<board/pins.h> was not found"), "{command}");
    }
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
    assert!(report.succeeds().contains("costs at most n (n is number 1 among its integer arguments)"));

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
fn the_help_has_the_defaults_of_functions() {
    let help = run(folder_with(&[]).path(), "functions --help", "").succeeds();
    assert!(help.contains("[default: assumed]") && !help.contains("[default: checked]"), "{help}");
}

#[test]
fn a_wait_for_a_volatile_object_is_no_hang() {
    let report = report(&[("poll.c", "static volatile int ready; void poll(void) { ready = 1; while (!ready) {} }")]);
    assert_eq!((report.functions()[0].termination(), report.functions()[0].can_hang()), (Answer::No, false));
    assert!(report.to_text().contains("until something else changes a `volatile` object"), "{}", report.to_text());
}

/// `count` ends unless `away` gets to `restart`.
const COUNTER: &str = "static int at; void away(void); void restart(void) { at = 0; }
    static void twice(void) { for (int k = 0; k < 2; k++) away(); }
    void count(void) { for (at = 0; at < 4; at++) away(); }
    void count_by_helper(void) { for (at = 0; at < 4; at++) twice(); }";

#[test]
fn a_callee_in_another_file_may_call_back_by_name_or_through_unknown_code() {
    let others = [
        "void restart(void); void away(void) { restart(); }",
        "void elsewhere(void); void away(void) { elsewhere(); }",
        "void (*hook)(void); void away(void) { hook(); }",
    ];
    for other in others {
        let report = report(&[("counter.c", COUNTER), ("away.c", other)]);
        assert_ne!(named(&report, "count").termination(), Answer::Yes, "{other}");
        assert_ne!(named(&report, "count_by_helper").termination(), Answer::Yes, "{other}");
    }
    let report = report(&[("counter.c", COUNTER), ("away.c", "#include <stdio.h>\nvoid away(void) { puts(\"\"); }")]);
    assert_eq!(named(&report, "count").termination(), Answer::Yes);
}

#[test]
fn a_weak_definition_gives_way_to_the_strong_one() {
    let weak = ("weak.c", "__attribute__((weak)) void idle(void) {} void run(void) { idle(); }");
    let alone = report(&[weak]);
    assert_eq!(named(&alone, "run").assumptions(), ["calls of `idle` end and cost 1"]);
    let with_a_hang = report(&[weak, ("strong.c", "void idle(void) { for (;;) {} }")]);
    assert_eq!(named(&with_a_hang, "run").termination(), Answer::Maybe);
    let with_an_end = report(&[weak, ("strong.c", "void idle(void) {}")]);
    assert!(named(&with_an_end, "run").assumptions()[0].starts_with("`idle` in strong.c ends"));
}

#[test]
fn a_name_that_the_project_defines_is_never_the_librarys() {
    let user = ("user.c", "int abs(int); void wait(int n) { while (abs(n) < 0) {} }");
    let own = "int abs(int n) { return -1; }";
    let twice = report(&[user, ("a.c", own), ("b.c", own)]);
    assert_eq!(named(&twice, "wait").termination(), Answer::Maybe);
    let weakly = report(&[user, ("a.c", &format!("__attribute__((weak)) {own}"))]);
    assert_eq!(named(&weakly, "wait").termination(), Answer::Maybe);
}

#[test]
fn long_paths_and_names_get_certificates_of_their_own() {
    let [first, second] = ["a", "b"].map(|start| format!("{start}/{}f.c", "folder/".repeat(40)));
    let text = format!("void {}(void) {{}}", "f".repeat(300));
    let folder = folder_with(&[(&first, &text), (&second, &text)]);
    run(folder.path(), &format!("functions --timeout 20 --certificates proofs {first} {second}"), "").succeeds();
    let count_files = |entry: std::io::Result<fs::DirEntry>| fs::read_dir(entry.unwrap().path()).unwrap().count();
    let counts: Vec<usize> = fs::read_dir(folder.path().join("proofs")).unwrap().map(count_files).collect();
    assert_eq!(counts, [2, 2]);
}
