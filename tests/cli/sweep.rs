//! Sweeps lose nothing and reuse nothing wrongly, and reports show what they found.

use crate::common::binary::{BINARY, run};
use serde_json::Value;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

const ENDLESS: &str = "(STARTTERM (FUNCTIONSYMBOLS f)) (RULES f(x) -> f(x + 1) :|: x > 0)";
const ENDING: &str = "(STARTTERM (FUNCTIONSYMBOLS f)) (RULES f(x) -> f(x - 1) :|: x > 0)";
const SWEEP: &str = "sweep --results r.jsonl in";

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir_all(folder.path().join("in/deep")).unwrap();
    for (name, text) in
        [("a.koat", ENDLESS), ("b.koat", ENDING), ("c.ari", "(format"), ("deep/d.KOAT", ENDLESS), ("notes.md", "")]
    {
        fs::write(folder.path().join("in").join(name), text).unwrap();
    }
    folder
}

/// Each row as `file answer`, sorted.
fn answers(results: &Path) -> Vec<String> {
    let rows = fs::read_to_string(results)
        .unwrap()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect::<Vec<Value>>();
    let mut answers: Vec<String> = rows
        .iter()
        .map(|row| format!("{} {}", row["file"].as_str().unwrap(), row["answer"].as_str().unwrap()))
        .collect();
    answers.sort();
    answers
}

const ALL: [&str; 4] = ["in/a.koat NO", "in/b.koat YES", "in/c.ari ERROR", "in/deep/d.KOAT NO"];

#[test]
fn each_file_gets_one_row_and_its_certificate() {
    let folder = folder();
    let summary =
        run(folder.path(), "sweep --results r.jsonl --certificates proofs in ./in/a.koat in/deep", "").succeeds();
    assert_eq!(summary, "4 files: 1 ERROR, 2 NO, 1 YES\n");
    assert_eq!(answers(&folder.path().join("r.jsonl")), ALL);
    for line in fs::read_to_string(folder.path().join("r.jsonl")).unwrap().lines() {
        let row: Value = serde_json::from_str(line).unwrap();
        match row["certificate"].as_str() {
            Some(proof) => assert!(
                run(folder.path(), &format!("check {} {proof}", row["file"].as_str().unwrap()), "")
                    .succeeds()
                    .starts_with("VALID")
            ),
            None => assert!(row["message"].as_str().unwrap().contains("line 1, column 8")),
        }
    }
}

#[test]
fn it_resumes_from_any_cut_of_the_results() {
    let folder = folder();
    let results = "r.jsonl";
    run(folder.path(), SWEEP, "").succeeds();
    let whole = fs::read_to_string(folder.path().join(results)).unwrap();
    let first = whole.find('\n').unwrap();
    for cut in [0, 1, first, first + 1, first + 30, whole.len() - 2, whole.len()] {
        fs::write(folder.path().join(results), &whole[..cut]).unwrap();
        run(folder.path(), SWEEP, "").succeeds();
        assert_eq!(answers(&folder.path().join(results)), ALL);
        assert!(cut < first || fs::read_to_string(folder.path().join(results)).unwrap().starts_with(&whole[..first]));
    }
}

#[test]
fn it_resumes_after_the_results_could_not_be_written() {
    let folder = folder();
    // One block of file size stands in for a full disk.
    let script = format!("trap '' XFSZ; ulimit -f 1; exec \"$0\" {SWEEP}");
    let output = Command::new("sh").args(["-c", &script, BINARY]).current_dir(folder.path()).output().unwrap();
    assert!(
        output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("cannot write the results")
    );
    assert!(answers(&folder.path().join("r.jsonl")).len() < 4);
    run(folder.path(), SWEEP, "").succeeds();
    assert_eq!(answers(&folder.path().join("r.jsonl")), ALL);
}

#[test]
fn other_results_are_never_reused_or_damaged() {
    let folder = folder();
    run(folder.path(), SWEEP, "").succeeds();
    for other in ["--goal nonterm", "--timeout 5", "--memory 900", "--engines ranking"] {
        run(folder.path(), &format!("{SWEEP} {other}"), "").fails_with("use the same settings");
    }
    run(folder.path(), "sweep --results in/a.koat in", "").fails_with("not a result of a sweep");
    assert_eq!(fs::read_to_string(folder.path().join("in/a.koat")).unwrap(), ENDLESS);
    fs::write(folder.path().join("in/a.koat"), ENDING).unwrap();
    assert!(run(folder.path(), SWEEP, "").stderr.contains("in/a.koat has changed"));
    assert_eq!(answers(&folder.path().join("r.jsonl"))[..2], ["in/a.koat YES", "in/b.koat YES"]);
}

#[test]
fn rows_with_other_names_of_the_same_engines_resume() {
    let folder = folder();
    let results = folder.path().join("r.jsonl");
    run(folder.path(), "sweep --results r.jsonl --engines adcl,recurrent-sets,runs in/a.koat", "").succeeds();
    let stored = fs::read_to_string(&results).unwrap().replace("adcl,recurrent-sets,runs", "learning,sets,runs");
    assert!(stored.contains("learning,sets,runs"));
    fs::write(&results, &stored).unwrap();
    for engines in ["learning,sets,runs", "runs,recurrent-sets,adcl"] {
        run(folder.path(), &format!("sweep --results r.jsonl --engines {engines} in/a.koat"), "").succeeds();
        assert_eq!(fs::read_to_string(&results).unwrap(), stored);
    }
    run(folder.path(), "sweep --results r.jsonl --engines adcl,sets,simulation in/a.koat", "")
        .fails_with("it holds results for");
}

#[test]
fn the_engines_and_the_options_for_c_reach_each_file() {
    let folder = folder();
    run(folder.path(), "sweep --results r.jsonl --engines ranking,counting in/a.koat in/b.koat", "").succeeds();
    assert_eq!(answers(&folder.path().join("r.jsonl")), ["in/a.koat MAYBE", "in/b.koat YES"]);
    assert!(run(folder.path(), "report r.jsonl", "").succeeds().contains("--engines ranking,upper-bounds"));
    run(folder.path(), "sweep --results r.jsonl --engines counting,ranking in/a.koat", "").succeeds();
    run(folder.path(), "sweep --results r.jsonl --engines counting in/a.koat", "").fails_with("it holds results for");

    fs::write(folder.path().join("walk.c"), "void walk(char *s) { while (*s) s += STEP; }").unwrap();
    run(folder.path(), "sweep --results c.jsonl --accesses assumed -DSTEP=1 walk.c", "").succeeds();
    assert_eq!(answers(&folder.path().join("c.jsonl")), ["walk.c YES"]);
}

#[test]
fn a_file_is_run_again_if_one_of_its_headers_has_changed() {
    let folder = folder();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    let sweep = |expected: &str| {
        let notes = run(folder.path(), "sweep --results r.jsonl -I in/deep in/down.c", "").stderr;
        assert_eq!(answers(&folder.path().join("r.jsonl")), [format!("in/down.c {expected}")]);
        notes
    };
    write("in/down.c", "#include \"config.h\"\nvoid down(int n) { while (n > 0) n -= STEP; }");
    write("in/config.h", "#include <step.h>\n#ifndef STEP\n#define STEP 0\n#endif\n");
    sweep("NO");
    assert!(!sweep("NO").contains("run again"));
    write("in/deep/step.h", "#define STEP 1\n");
    assert!(sweep("YES").contains("includes a header that may have changed"));
    write("in/deep/step.h", "#define STEP 0\n");
    sweep("NO");
    write("in/config.h", "#define NAME <step.h>\n#include NAME\n");
    sweep("NO");
    write("in/deep/step.h", "#define STEP 2\n");
    assert!(sweep("YES").contains("that a macro names"));
}

#[test]
fn a_row_has_the_readers_notes_and_keeps_its_certificate() {
    let folder = folder();
    fs::write(folder.path().join("ends.c"), "#include <board.h>\nint main(void) { return 0; }").unwrap();
    run(folder.path(), "sweep --results r.jsonl --certificates proofs ends.c", "").succeeds();
    let row: Value = serde_json::from_slice(&fs::read(folder.path().join("r.jsonl")).unwrap()).unwrap();
    assert_eq!(row["message"], "the header <board.h> was not found, and is taken as empty");
    assert!(row["answer"] == "YES" && row["certificate"].is_string(), "{row}");
}

#[test]
fn a_row_from_a_machine_without_clang_is_not_kept() {
    let folder = folder();
    fs::write(folder.path().join("ends.c"), "int main(void) { return 0; }").unwrap();
    let arguments = "sweep --results r.jsonl ends.c";
    let mut command = Command::new(BINARY);
    command.args(arguments.split(' ')).env("ITS_ANALYZE_CLANG", "./missing").current_dir(folder.path());
    assert!(command.output().unwrap().status.success());
    assert_eq!(answers(&folder.path().join("r.jsonl")), ["ends.c ERROR"]);
    run(folder.path(), arguments, "").succeeds();
    assert_eq!(answers(&folder.path().join("r.jsonl")), ["ends.c YES"]);
}

#[test]
fn a_file_with_a_long_path_gets_its_certificate() {
    let folder = folder();
    let deep = folder.path().join("long").join("d".repeat(250)).join("e".repeat(250));
    fs::create_dir_all(&deep).unwrap();
    fs::write(deep.join("\u{1d465}".repeat(62) + ".koat"), ENDING).unwrap();
    let summary = run(folder.path(), "sweep --results r.jsonl --goal termination --certificates proofs long", "");
    assert!(summary.succeeds().contains("1 YES"));
    assert_eq!(fs::read_dir(folder.path().join("proofs")).unwrap().count(), 1);
}

fn eventually<T>(mut probe: impl FnMut() -> Option<T>) -> T {
    (0..3_000)
        .find_map(|_| {
            probe().or_else(|| {
                std::thread::sleep(Duration::from_millis(10));
                None
            })
        })
        .expect("it never happened")
}

#[test]
#[cfg(target_os = "linux")]
fn a_killed_sweep_leaves_no_child_and_a_second_one_is_refused() {
    use std::os::unix::fs::OpenOptionsExt;
    for signal in ["-INT", "-KILL"] {
        let folder = folder();
        // The child that reads this pipe waits for as long as the test holds it open.
        let pipe = folder.path().join("in/b2.koat");
        assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        let mut command = Command::new("env");
        command.args(["--default-signal=INT", BINARY]).args(SWEEP.split(' ')).args(["--jobs", "1", "--timeout", "600"]);
        let mut sweep = command.current_dir(folder.path()).stderr(Stdio::null()).spawn().unwrap();
        let open = || fs::File::options().write(true).custom_flags(libc::O_NONBLOCK).open(&pipe).ok();
        let _held = eventually(open);
        run(folder.path(), &format!("{SWEEP} --timeout 600"), "").fails_with("another sweep");
        assert!(Command::new("sh").args(["-c", &format!("kill {signal} {}", sweep.id())]).status().unwrap().success());
        assert!(!sweep.wait().unwrap().success());
        eventually(|| open().is_none().then_some(()));

        assert_eq!(answers(&folder.path().join("r.jsonl")), ALL[..2]);
        fs::remove_file(&pipe).unwrap();
        run(folder.path(), &format!("{SWEEP} --timeout 600"), "").succeeds();
        assert_eq!(answers(&folder.path().join("r.jsonl")), ALL);
    }
}

#[test]
fn a_file_over_the_memory_limit_gets_a_row() {
    let folder = folder();
    fs::write(
        folder.path().join("big.koat"),
        ENDLESS.replace("x + 1", &"x+".repeat(4_000_000).replace("x+x+x+x+", "x+x+x+1+")).replace("+)", ")"),
    )
    .unwrap();
    run(folder.path(), "sweep --results r.jsonl --memory 100 big.koat in/a.koat", "").succeeds();
    assert_eq!(answers(&folder.path().join("r.jsonl")), ["big.koat MEMOUT", "in/a.koat NO"]);
}

#[test]
fn reports_merge_shards_and_put_contradictions_first() {
    let folder = folder();
    let awkward = "=<img src=x>\",.koat";
    fs::write(folder.path().join(awkward), ENDLESS).unwrap();
    run(folder.path(), "sweep --results s1.jsonl --shard 0/2 .", "").fails_with("K from 1 to N");
    run(folder.path(), "sweep --results s1.jsonl --shard 1/2 .", "").succeeds();
    run(folder.path(), "sweep --results s2.jsonl --shard 2/2 .", "").succeeds();
    let both = ["s1.jsonl", "s2.jsonl"].map(|file| fs::read_to_string(folder.path().join(file)).unwrap()).concat();
    fs::write(folder.path().join("rival.jsonl"), both.replace("\"YES\"", "\"NO\"")).unwrap();

    let summary = run(folder.path(), "report s1.jsonl s2.jsonl rival.jsonl --html r.html --csv r.csv", "").succeeds();
    assert!(
        summary.contains("4 of 5 files solved: 1 ERROR, 3 NO, 1 YES")
            && summary.contains("Contradictions: 1\n  in/b.koat: YES / NO"),
        "{summary}"
    );
    let page = fs::read_to_string(folder.path().join("r.html")).unwrap();
    assert!(page.contains("<tbody><tr class=\"contradiction\"><td>in/b.koat") && page.contains("id=\"scatter\""));
    assert!(page.contains("=&#60;img src=x&#62;") && !page.contains("<img"));
    let table: Vec<_> =
        csv::Reader::from_path(folder.path().join("r.csv")).unwrap().records().map(Result::unwrap).collect();
    assert_eq!((table.len(), &table[0][0], &table[2][0]), (10, "in/b.koat", format!("'{awkward}").as_str()));
}

#[test]
fn stored_results_of_each_format_version_still_open() {
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/v1");
    assert!(run(&samples, "report results.jsonl", "").succeeds().contains("2 of 3 files solved: 1 ERROR, 1 NO, 1 YES"));
}

#[test]
fn known_answers_are_counted_and_their_contradictions_come_first() {
    let folder = folder();
    fs::write(folder.path().join("known.tsv"), "# a comment\r\na\tNO\r\nb\tNO\nc\tYES\ndeep/d\tMAYBE\nother\tYES\n")
        .unwrap();
    run(folder.path(), SWEEP, "").succeeds();
    let summary = run(folder.path(), "report r.jsonl --known known.tsv", "").succeeds();
    let expected = "r: 1 contradiction(s) with the known answers\n  in/b.koat: YES, but NO is known\n  \
                    1 of 3 known answers reached, 1 beyond them; the run has 4 of the 5 listed files\n";
    assert!(summary.starts_with(expected), "{summary}");
    run(folder.path(), "report r.jsonl --known in/a.koat", "").fails_with("line 1: expected a name, a tab");
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_whose_analysis_was_ended_from_outside_is_run_again() {
    for signal in ["-TERM", "-KILL"] {
        let folder = folder();
        fs::write(folder.path().join("in/b.koat"), include_str!("../../examples/collatz.koat")).unwrap();
        let arguments = "sweep --results r.jsonl --timeout 2 in/b.koat";
        let mut command = Command::new(BINARY);
        let mut sweep =
            command.args(arguments.split(' ')).current_dir(folder.path()).stderr(Stdio::null()).spawn().unwrap();
        let parent = format!("PPid:\t{}\n", sweep.id());
        let is_child =
            |id: &String| fs::read_to_string(format!("/proc/{id}/status")).is_ok_and(|s| s.contains(&parent));
        let processes =
            || fs::read_dir("/proc").unwrap().filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        let child = eventually(|| processes().find(is_child));
        assert!(Command::new("sh").args(["-c", &format!("kill {signal} {child}")]).status().unwrap().success());
        assert!(sweep.wait().unwrap().success());
        assert_eq!(answers(&folder.path().join("r.jsonl")), ["in/b.koat CRASH"]);
        assert!(run(folder.path(), arguments, "").stderr.contains("ended from outside, and is run again"));
        assert_eq!(answers(&folder.path().join("r.jsonl")), ["in/b.koat MAYBE"]);
    }
}

#[test]
fn any_task_of_a_slurm_array_keeps_its_shard() {
    let folder = folder();
    let submit = |task: &str, min: &str, max: &str, options: &[&str]| {
        let mut command = Command::new("sh");
        command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/cluster/sweep.sbatch")).args(["out", "in"]).args(options);
        command.envs([("SLURM_ARRAY_TASK_ID", task), ("SLURM_ARRAY_TASK_MIN", min), ("SLURM_ARRAY_TASK_MAX", max)]);
        command.envs([("SLURM_MEM_PER_CPU", "4352"), ("ITS_ANALYZE", BINARY)]);
        command.current_dir(folder.path()).output().unwrap().status.success()
    };
    assert!(submit("1", "1", "3", &[]) && submit("2", "2", "2", &[]));
    assert_eq!(answers(&folder.path().join("out/shard-2-of-3.jsonl")), ["in/b.koat YES"]);
    assert!(!submit("4", "4", "4", &[]));
    assert!(!submit("3", "3", "3", &["--memory", "8000"]));
}
