//! The answers for each function of a project, by the library and by the command.

use crate::common::LIMIT;
use its_analyze::{Answer, Certificate, FunctionAnswer, Project, ProjectReport, SourceFile};
use std::time::Duration;

const TIME: Duration = Duration::from_secs(20);

const GRID: &str = "
void clear(int *cells, int rows, int cols) {
    for (int r = 0; r < rows; r++)
        for (int c = 0; c < cols; c++) cells[r * cols + c] = 0;
}
int twice(int x) { return 2 * x; }
";

const SPIN: &str = "
int steps(int from, int to, int by) {
    int count = 0;
    for (int at = from; at < to; at += by) count++;
    return count;
}
";

pub fn report(files: &[(&str, &str)]) -> ProjectReport {
    Project::new(files.iter().map(|(name, text)| SourceFile::with_text(name, *text))).timeout(TIME).jobs(1).run()
}

pub fn named<'a>(report: &'a ProjectReport, name: &str) -> &'a FunctionAnswer {
    report.functions().iter().find(|function| function.name() == name).unwrap()
}

#[test]
fn a_function_gets_its_bound_in_its_own_names_or_its_hang() {
    let report = report(&[("grid.c", GRID), ("spin.c", SPIN)]);
    let clear = named(&report, "clear");
    let twice = named(&report, "twice");
    let steps = named(&report, "steps");
    assert_eq!((clear.file(), clear.line(), clear.repeats(), clear.termination()), ("grid.c", 2, true, Answer::Yes));
    assert!(clear.cost_in_inputs().unwrap().starts_with("rows*cols"), "{:?}", clear.cost_in_inputs());
    assert_eq!((twice.repeats(), twice.cost_in_inputs()), (false, Some("0")));
    assert_eq!((steps.can_hang(), steps.bounds(), steps.cost_in_inputs()), (true, Answer::Maybe, None));
    let text = report.to_text();
    assert!(text.find("spin.c:4: warning: `steps`").unwrap() < text.find("grid.c:2: `clear`").unwrap(), "{text}");
}

#[test]
fn a_call_into_another_file_uses_its_answer_and_says_so() {
    let caller = "void clear(int *, int, int); int steps(int, int, int); void log_it(int);
        void square(int *cells, int side) { clear(cells, side, side); log_it(side); }
        int any_steps(int by) { return steps(0, 9, by); }";
    let report = report(&[("user.c", caller), ("grid.c", GRID), ("spin.c", SPIN)]);
    let square = named(&report, "square");
    assert!(square.cost_in_inputs().unwrap().contains("side^2"), "{:?}", square.cost_in_inputs());
    let assumed = square.assumptions().join("; ");
    assert!(assumed.contains("`clear` in grid.c ends") && assumed.contains("`log_it` end"), "{assumed}");
    assert_ne!(named(&report, "any_steps").termination(), Answer::Yes);
}

#[test]
fn recursion_across_files_does_not_vouch_for_itself() {
    let report = report(&[
        ("ping.c", "void pong(int); void ping(int n) { pong(n); }"),
        ("pong.c", "void ping(int); void pong(int n) { ping(n); }"),
    ]);
    assert!(report.functions().iter().all(|own| own.termination() != Answer::Yes && own.cost_in_inputs().is_none()));
}

#[test]
fn an_unknown_callee_may_change_what_it_can_reach() {
    let text = "int limit; void hook(void); void touch(int *);
        void by_global(void) { for (int i = 0; i < limit; i++) { hook(); i -= limit & 1; } }
        void by_pointer(void) { for (int i = 0; i < 5; i++) touch(&i); }
        void untouched(int n) { for (int i = 0; i < n; i++) hook(); }";
    let report = Project::new([SourceFile::with_text("hooks.c", text)]).timeout(Duration::from_secs(4)).run();
    assert_ne!(named(&report, "by_global").termination(), Answer::Yes);
    assert_ne!(named(&report, "by_pointer").termination(), Answer::Yes);
    assert_eq!(named(&report, "untouched").termination(), Answer::Yes);
}

#[test]
fn waiting_for_input_is_no_hang() {
    let report = report(&[("wait.c", "int getchar(void); void skip_line(void) { while (getchar() != 10); }")]);
    assert_eq!((report.functions()[0].termination(), report.functions()[0].can_hang()), (Answer::No, false));
}

#[test]
fn a_hang_on_a_held_list_is_told_as_a_ring() {
    let text = "struct frame { struct frame *below; }; struct machine { int state; struct frame *top; };
        int depth(struct machine *m) { int n = 0; for (struct frame *f = m->top; f; f = f->below) n++; return n; }";
    let told = report(&[("machine.c", text)]).to_text();
    assert!(told.contains("`m->top->below` points to `*m->top` itself") && !told.contains("is null"), "{told}");
}

#[test]
fn a_test_that_decides_nothing_is_no_obstacle() {
    let text = "unsigned mix(unsigned *words, int count) { unsigned long h = 1;
        for (int i = 0; i < count; i++) if (h * h % 7 == words[i]) h = h * h / (i + 1); return h; }";
    assert_eq!(report(&[("mix.c", text)]).functions()[0].cost_in_inputs(), Some("count"));
}

#[test]
fn a_file_that_does_not_compile_leaves_the_others() {
    let report = report(&[("bad.c", "\nint f( {"), ("grid.c", GRID)]);
    assert_eq!((report.errors().len(), report.functions().len()), (1, 2));
    assert!(report.errors()[0].to_string().starts_with("bad.c:2:"), "{}", report.errors()[0]);
}

#[test]
fn a_certificate_holds_only_for_its_function_and_never_for_errors() {
    let report = report(&[("grid.c", GRID)]);
    let check = |json: &str, text: &str| {
        let certificate = Certificate::from_json(json).unwrap();
        certificate.check_as_stored(&certificate.reader().read(text).unwrap(), LIMIT, |_| {})
    };
    let valid = named(&report, "clear").termination_certificate().unwrap().to_json();
    assert_eq!(check(&valid, GRID).unwrap(), Answer::Yes);
    assert!(check(&valid, &GRID.replace("c++", "c += 0")).is_err());

    // A callee that is not read could fail an assertion.
    let mut forged: serde_json::Value = serde_json::from_str(&valid).unwrap();
    forged["answer"] = "SAFE".into();
    forged["claim"] = serde_json::json!({ "safe": [] });
    assert!(check(&forged.to_string(), GRID).unwrap_err().to_string().contains("reads all functions"));
}

#[cfg(feature = "cli")]
mod command {
    use super::{GRID, SPIN};
    use crate::common::binary::run;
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
}

#[test]
fn a_function_that_is_too_large_for_its_time_is_undecided_and_says_so() {
    let globals: String = (0..1_000).map(|index| format!("int g{index};")).collect();
    let tests: String = (0..1_000).map(|index| format!("if (g{index} > n) n = g{index};")).collect();
    let text = format!("{globals}\nint largest(int n) {{ while (n != 7) {{ {tests} }} return n; }}");
    let report = report(&[("wide.c", &text), ("grid.c", GRID)]);
    assert_eq!(named(&report, "largest").termination(), Answer::Maybe);
    assert!(report.to_text().contains("the limit on the size of a function"), "{}", report.to_text());
    assert_eq!(named(&report, "clear").termination(), Answer::Yes);
}
