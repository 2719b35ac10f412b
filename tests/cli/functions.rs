//! `functions`: its statuses, its outputs and its certificates.

use crate::common::binary::run;
use crate::common::folder_with;
use crate::project::{GRID, SPIN};
use serde_json::{Value, json};
use std::fs;

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("grid.c"), GRID).unwrap();
    fs::write(folder.path().join("spin#1.c"), SPIN).unwrap();
    folder
}

#[test]
fn the_status_tells_of_a_hang_only_on_request() {
    let folder = folder();
    let status = |arguments: &str| run(folder.path(), &format!("functions --timeout 20 {arguments}"), "").code;
    assert_eq!(status("spin#1.c"), Some(0));
    assert_eq!(status("--fail-on-hang spin#1.c"), Some(4));
    assert_eq!(status("--fail-on-hang grid.c"), Some(0));
    assert_eq!(status("--fail-on-hang spin#1.c missing.c"), Some(2));
}

#[test]
fn sarif_points_at_the_loop_that_hangs() {
    let output = run(folder().path(), "functions --timeout 20 --output sarif spin#1.c", "").succeeds();
    let sarif: Value = serde_json::from_str(&output).unwrap();
    assert_eq!(sarif["version"], "2.1.0");
    let place = &sarif["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "spin%231.c");
    assert_eq!(place["region"]["startLine"], 4);
}

#[test]
fn each_kept_certificate_checks() {
    let folder = folder();
    run(folder.path(), "functions --timeout 20 --certificates proofs grid.c", "").succeeds();
    for name in ["clear.termination", "clear.bounds", "twice.termination", "twice.bounds"] {
        let verdict = run(folder.path(), &format!("check grid.c proofs/grid.c/{name}.json"), "").succeeds();
        assert!(verdict.starts_with("VALID\n"), "{verdict}");
    }
}

#[test]
fn a_database_gives_paths_and_macros_and_nothing_is_run() {
    let folder = folder();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    fs::create_dir(folder.path().join("my headers")).unwrap();
    write("my headers/stride.h", "#define STRIDE (BASE + (sizeof(long) == 4))\n");
    write("walk.c", "#include \"stride.h\"\nvoid walk(int n) { while (n > 0) n -= STRIDE; }\n");
    for (flags, expected) in [("-m32", "YES"), ("-m64", "NO")] {
        let command = format!("touch ran -I 'my headers' -DBASE=0 {flags} -fplugin=missing.so -o ran -c walk.c");
        write("db.json", &json!([{ "directory": ".", "file": "walk.c", "command": command }]).to_string());
        let output = run(folder.path(), "functions --timeout 20 --output json --compile-commands db.json", "");
        let json: Value = serde_json::from_str(&output.succeeds()).unwrap();
        assert_eq!(json["functions"][0]["termination"], expected);
        assert!(!folder.path().join("ran").exists());
    }
    write("db.json", "{");
    run(folder.path(), "functions --compile-commands db.json", "").fails_with("not a compilation database");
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
fn the_help_has_the_defaults_of_functions() {
    let help = run(folder_with(&[]).path(), "functions --help", "").succeeds();
    assert!(help.contains("[default: assumed]") && !help.contains("[default: checked]"), "{help}");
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
