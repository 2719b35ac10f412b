//! What `functions` lists, what it says of its assumptions, and which code it takes a call to get to.

use crate::common::binary::run;
use crate::functions::{named, report};
use its_analyze::{Answer, Certificate};
use serde_json::{Value, json};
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
fn an_inline_definition_does_not_hide_the_linked_one() {
    let user =
        ("a.c", "inline int next(int i) { return i + 1; }\nvoid f(void) { for (int i = 0; i < 9; i = next(i)) {} }");
    let alone = report(&[user]);
    assert_eq!(named(&alone, "f").termination(), Answer::Yes);
    assert_eq!(named(&alone, "f").assumptions(), ["the external definition of `next` does what the inline one does"]);
    for linked in [
        "int next(int i) { return i; }",
        "__attribute__((weak)) int next(int i) { return i; }",
        "int same(int i) { return i; } int next(int) __attribute__((alias(\"same\")));",
    ] {
        let report = report(&[user, ("b.c", linked)]);
        assert_eq!((named(&report, "f").termination(), named(&report, "f").cost_in_inputs()), (Answer::Maybe, None));
    }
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

#[test]
fn a_name_that_the_project_defines_unseen_is_never_the_librarys() {
    let user = ("a.c", "#include <stdlib.h>\nint left; void f(void) { for (left = 9; left > 0; left--) rand(); }");
    let with = |other: &str| {
        report(&[user, ("b.c", &format!("extern int left; int own(void) {{ return left = 9; }}\n{other}"))])
    };
    for definition in [
        "int rand(void) __attribute__((alias(\"own\")));",
        "int rand(void) __attribute__((weak, alias(\"own\")));",
        "#pragma weak rand = own",
        "void *pick(void) { return own; } int rand(void) __attribute__((ifunc(\"pick\")));",
        "__asm__(\".globl rand\\nrand: jmp own\");",
        "int rand(void) { return own(); }\n#error it does not compile",
    ] {
        assert_eq!(named(&with(definition), "f").termination(), Answer::Maybe, "{definition}");
    }
    assert_eq!(named(&with("static int rand(void) __attribute__((alias(\"own\")));"), "f").termination(), Answer::Yes);
    let mere_call = with("int roll(void) { return rand(); }\n#error it does not compile");
    assert_eq!(named(&mere_call, "f").termination(), Answer::Yes);
    assert!(mere_call.notes()[0].starts_with("b.c: it was not read"), "{:?}", mere_call.notes());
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
    let invalid = check_with("cost", json!({ "term": "-x0", "parameters": ["n"] }));
    assert!(invalid.starts_with("INVALID\n") && invalid.contains("negative coefficient"), "{invalid}");
    let valid = check_with("file", json!("g.c may hang, and `h`"));
    assert!(valid.contains("Assumes: `g` in \"g.c may hang, and `h`\" ends"), "{valid}");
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
