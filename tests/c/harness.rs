//! A harness makes the compiled program do what the answer says.

use super::gcc::build;
use crate::common::{LIMIT, analyze_with};
use its_analyze::{Analyzer, Goal, Integers, NoHarness, Reader};
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

const SIGNAL_OF_ABORT: i32 = 6;
const STATUS_OF_TIMEOUT: i32 = 124;

fn harness(goal: Goal, text: &str) -> Result<String, NoHarness> {
    let program = Reader::new().integers(Integers::C).read(text).unwrap();
    analyze_with(Analyzer::new(goal).without_remarks(), &program).to_harness(["program.c", "harness.c"], LIMIT)
}

/// Builds with the command in the first comment.
fn run(goal: Goal, text: &str, seconds: &str) -> std::process::ExitStatus {
    let (folder, harness) = (tempfile::tempdir().unwrap(), harness(goal, text).unwrap());
    std::fs::write(folder.path().join("program.c"), text).unwrap();
    std::fs::write(folder.path().join("harness.c"), &harness).unwrap();
    build(folder.path(), harness.lines().next().unwrap().trim_start_matches("// "));
    Command::new("timeout").args([seconds, "./a.out"]).current_dir(folder.path()).output().unwrap().status
}

#[test]
fn the_program_of_an_unsafe_answer_aborts() {
    for text in [
        "#include <assert.h>\nint sensor(void); int main(void) { sensor(); int t = sensor(); assert(t != -40); }",
        "#include <assert.h>\nvoid split(unsigned char n, long k) { assert(n != 200 || k != -5000000000); }",
        "void reach_error(void); _Bool more(void); int main(void) { int n = 0; while (more()) n++; if (n == 100000) reach_error(); }",
        "#include <board/io.h>\nint depth(int n) { return n ? 1 + depth(n - 1) : 0; } int main(void) { if (depth(pin()) == 9) reach_error(); }",
        "void reach_error(void) {} unsigned long id(void); int main(void) { if (id() + 1 == 0) reach_error(); }",
        "#include <stdlib.h>\nvoid __VERIFIER_assert(int); extern int unused; int main(void) { __VERIFIER_assert(rand() != 77); return unused; }",
    ] {
        let status = run(Goal::Safety, text, "60");
        assert!(
            status.signal() == Some(SIGNAL_OF_ABORT) || status.code() == Some(128 + SIGNAL_OF_ABORT),
            "{text}: {status}"
        );
    }
}

#[test]
fn the_program_of_a_no_does_not_end() {
    for text in [
        "void pad(unsigned char n) { for (unsigned char i = 0; i <= n; i++); }",
        "int busy(void); int main(void) { while (busy() == 3); }",
    ] {
        assert_eq!(run(Goal::Termination, text, "0.3").code(), Some(STATUS_OF_TIMEOUT), "{text}");
    }
}

#[test]
fn a_run_that_cannot_be_repeated_gets_none() {
    for (text, reason) in [
        ("int main(void) { int x; if (x == 5) reach_error(); }", NoHarness::NotRepeatable),
        ("int main(void) { int x = any(); if (x + 1 > 2147483647) reach_error(); }", NoHarness::NotRepeatable),
        ("static void f(int x) { if (x) reach_error(); }", NoHarness::NotLinkable),
        ("int main(void) { }", NoHarness::NoRun),
    ] {
        assert_eq!(harness(Goal::Safety, text), Err(reason), "{text}");
    }
}
