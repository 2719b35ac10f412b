//! The main command: first lines, exit statuses, streams and limits.

use super::{COLLATZ, ENDLESS, folder};
use crate::common::binary::{BINARY, run};
use serde_json::Value;
use std::fs;
use std::process::{Command, Stdio};

#[test]
fn each_goal_prints_its_answer_first_and_its_certificate_checks() {
    let folder = folder();
    for (goal, file, answer) in [
        ("nonterm", "endless.txt", "NO"),
        ("termination", "nested", "YES"),
        ("complexity", "nested", "WORST_CASE(Omega(n^2),?)"),
        ("complexity", "endless.txt", "WORST_CASE(INF,?)"),
        ("accelerate", "endless.txt", "EXACT"),
    ] {
        let text = run(folder.path(), &format!("--goal {goal} --certificate c.json {file}"), "").succeeds();
        assert_eq!(text.lines().next(), Some(answer));
        assert!(run(folder.path(), &format!("check {file} c.json"), "").succeeds().starts_with("VALID\n"));
        let other = run(folder.path(), "check - c.json", COLLATZ);
        assert!(other.code == Some(3) && other.stdout.starts_with("INVALID\n"), "{}", other.stdout);
        let json: Value =
            serde_json::from_str(&run(folder.path(), &format!("--goal {goal} --output json {file}"), "").succeeds())
                .unwrap();
        assert_eq!(json["answer"], answer);
    }
    assert!(
        run(folder.path(), "--goal accelerate -", "(STARTTERM (FUNCTIONSYMBOLS f)) (RULES f -> g)")
            .succeeds()
            .starts_with("NONE\n")
    );
    assert!(run(folder.path(), "--goal accelerate --output smt2 nested", "").succeeds().starts_with("; EXACT\n"));
}

#[test]
fn the_proof_is_in_the_programs_own_names() {
    let json: Value =
        serde_json::from_str(&run(folder().path(), "--jobs 1 --output json -", ENDLESS).succeeds()).unwrap();
    let proof = &json["proof"];
    assert_eq!(proof["start"]["location"], "start");
    assert!(proof["path"].as_array().unwrap().iter().any(|leg| leg["times"] == "1000000"), "{proof:#}");
    assert_eq!(proof["recurrent_sets"][0]["location"], "drain");
    assert!(
        proof["recurrent_sets"][0]["clauses"].as_array().unwrap().iter().any(|c| c["clause"] == "level > 0"),
        "{proof:#}"
    );
}

#[test]
fn bad_input_and_usage_exit_with_2() {
    let folder = folder();
    fs::write(folder.path().join("future.json"), r#"{"format_version": 99}"#).unwrap();
    for (arguments, words) in [
        ("missing.koat", "missing.koat: cannot read it"),
        (".", "this is a folder"),
        ("-", "standard input: line 1, column 1: the input is empty"),
        ("--timeout soon nested", "a number of seconds"),
        ("--jobs 0 nested", "--jobs"),
        ("--techniques magic nested", "unknown technique `magic`"),
        ("--output smt2 nested", "needs --goal accelerate"),
        ("--format ari nested", "nested: line"),
        ("--certificate nested nested", "would overwrite the program"),
        ("--certificate no/such/folder nested", "cannot write the certificate"),
        ("check nested nested", "not a certificate"),
        ("check nested future.json", "format version 99"),
    ] {
        run(folder.path(), arguments, "").fails_with(words);
    }
}

#[test]
fn a_maybe_says_why_and_names_the_loop() {
    let text = run(folder().path(), "--timeout 1 --jobs 1 -", COLLATZ).succeeds();
    assert!(text.starts_with("MAYBE\n\nThe search stopped") && text.contains("at step (line"), "{text}");
    assert!(run(folder().path(), "-v -", ENDLESS).stderr.contains("checked"));
}

#[test]
fn the_limit_holds_while_the_input_never_ends() {
    let mut child = Command::new(BINARY)
        .args(["--timeout", "0.1", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let _still_open = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stdout.starts_with(b"MAYBE\n"));
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let (folder, (reader, writer)) = (folder(), std::io::pipe().unwrap());
    drop(reader);
    let output = Command::new(BINARY).arg(folder.path().join("nested")).stdout(writer).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn accelerating_in_parallel_gives_the_same_output() {
    let loops: String =
        (1..60).map(|i| format!("l{i}(x, y) -> l{i}(x + y - {i}, y + {}) :|: x > {i}\n", i % 3 - 1)).collect();
    let program = format!("(STARTTERM (FUNCTIONSYMBOLS l1)) (RULES {loops})");
    let [one, two] =
        [1, 2].map(|jobs| run(folder().path(), &format!("--goal accelerate --jobs {jobs} -"), &program).succeeds());
    assert!(one.starts_with("EXACT\n") && one.contains("Loop 59"));
    assert_eq!(one, two);
}

#[test]
fn under_the_name_solver_it_is_the_competition_entry() {
    let folder = folder();
    std::os::unix::fs::symlink(BINARY, folder.path().join("solver")).unwrap();
    let first_line = |arguments: &[&str]| {
        let output =
            Command::new(folder.path().join("solver")).current_dir(folder.path()).args(arguments).output().unwrap();
        String::from_utf8(output.stdout).unwrap().lines().next().unwrap().to_owned()
    };
    assert_eq!(first_line(&["--name"]), "its-analyze");
    assert_eq!(first_line(&["--timeout=60", "--category=Integer_Transition_Systems", "nested"]), "YES");
    assert_eq!(first_line(&["--timeout=60", "--category=Complexity_ITS", "endless.txt"]), "WORST_CASE(INF,?)");
}

#[test]
fn it_describes_itself() {
    for (arguments, words) in [
        ("--version", "(Z3 "),
        ("--help", "Examples:"),
        ("completions bash", "--techniques"),
        ("man", "OPTIONS OF SWEEP"),
    ] {
        assert!(run(folder().path(), arguments, "").succeeds().contains(words), "{arguments}");
    }
}

#[test]
fn nothing_that_z3_says_of_itself_reaches_standard_error() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/safety");
    let said = run(&folder, "--engines pdr --jobs 1 --timeout 3 phases.smt2", "");
    assert_eq!((said.code, said.stderr.as_str()), (Some(0), ""));
}
