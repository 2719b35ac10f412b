//! What the other files of a project may do to the one that is read.

use crate::common::binary::run;
use crate::common::folder_with;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use std::fs;
use std::path::Path;

fn report(folder: &Path, arguments: &str) -> Value {
    let output = run(folder, &format!("functions --jobs 1 --timeout 20 --output json {arguments}"), "").succeeds();
    serde_json::from_str(&output).unwrap()
}

fn named<'r>(report: &'r Value, name: &str) -> &'r Value {
    report["functions"].as_array().unwrap().iter().find(|function| function["name"] == name).unwrap()
}

#[test]
fn the_upper_bound_of_a_callee_is_no_lower_bound() {
    let folder = folder_with(&[
        ("a.c", "void square(int); void idle(int n) { if (n < 0) square(n); }"),
        ("b.c", "void square(int n) { for (int i = 0; i < n; i++) for (int j = 0; j < n; j++); }"),
    ]);
    assert_eq!(named(&report(folder.path(), "a.c b.c"), "idle")["bounds"], "WORST_CASE(?,O(n^2))");
}

#[test]
fn a_note_says_where_main_counts_on_initial_values_that_a_constructor_could_change() {
    for (storage, has_note) in [("", true), ("static", false), ("const", false)] {
        let text = format!("{storage} int step = 1; int main(void) {{ for (int i = 0; i < 9; i += step); }}");
        let folder = folder_with(&[("a.c", &text)]);
        let report = report(folder.path(), "a.c");
        assert_eq!(named(&report, "main")["termination"], "YES");
        assert_eq!(report["notes"].to_string().contains("constructor"), has_note, "{storage}");
    }
}

#[test]
fn a_common_global_holds_what_the_linker_gives_it() {
    for (flag, test, expected) in [("-fcommon", "stop", "MAYBE"), ("-fcommon", "!stop", "MAYBE"), ("", "stop", "YES")] {
        let database = json!([{ "directory": ".", "file": "a.c", "command": format!("gcc {flag} -c a.c") }]);
        let text = format!("int stop; int main(void) {{ while ({test}); }}");
        let folder = folder_with(&[("a.c", &text), ("commands.json", &database.to_string())]);
        let report = report(folder.path(), "--compile-commands commands.json");
        assert_eq!(named(&report, "main")["termination"], expected, "{flag} {test}");
    }
}

#[test]
fn a_weak_array_may_be_larger_than_its_default() {
    for (attribute, is_constant) in [("__attribute__((weak))", false), ("", true)] {
        let text = format!("{attribute} int table[] = {{0, 0}}; void walk(void) {{ for (int i = 0; table[i]; i++); }}");
        let folder = folder_with(&[("a.c", &text)]);
        let report = report(folder.path(), "a.c");
        let cost = named(&report, "walk")["cost_in_inputs"].as_str().unwrap();
        assert_eq!(cost.contains("size(table)"), !is_constant, "{cost}");
    }
}

#[test]
fn no_certificate_can_take_setjmp_to_return_once() {
    let text = "#include <setjmp.h>\nstatic jmp_buf place; void f(void) { setjmp(place); longjmp(place, 1); }";
    let folder = folder_with(&[("a.c", text), ("b.c", "void f(void) {}")]);
    report(folder.path(), "--certificates proofs b.c");
    let honest = fs::read_to_string(folder.path().join("proofs/b.c/f.termination.json")).unwrap();
    let mut forged: Value = serde_json::from_str(&honest).unwrap();
    let ends = json!({ "ends": { "file": null, "calls_back": true, "cost": null } });
    forged["question"]["c"]["scope"]["callees"] = json!({ "_setjmp": ends, "longjmp": "outside" });
    let digest: String = Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect();
    forged["digests"]["source"] = digest.into();
    fs::write(folder.path().join("forged.json"), forged.to_string()).unwrap();
    let verdict = run(folder.path(), "check --no-renew a.c forged.json", "").stdout;
    assert!(verdict.starts_with("INVALID"), "{verdict}");
}

#[test]
fn no_witness_chooses_a_value_that_another_file_fixes() {
    let text = "#include <unistd.h>
        extern const int STEP, STEPS[2]; extern int step;
        void walk(int n) { for (int i = 0; i < n; i += STEP); }
        void walk_by_table(int n) { for (int i = 0; i < n; i += STEPS[1]); }
        void walk_by_setting(int n) { for (int i = 0; i < n; i += step); }
        int main(void) { while (!step); }";
    let folder = folder_with(&[("a.c", text), ("b.c", "const int STEP = 1, STEPS[2] = {1, 2}; int step = 1;")]);
    let output = run(folder.path(), "functions --jobs 1 --timeout 2 --output json a.c b.c", "").succeeds();
    let report: Value = serde_json::from_str(&output).unwrap();
    for (name, expected) in
        [("walk", "MAYBE"), ("walk_by_table", "MAYBE"), ("walk_by_setting", "NO"), ("main", "MAYBE")]
    {
        assert_eq!(named(&report, name)["termination"], expected, "{name}");
    }
}

#[test]
fn no_witness_chooses_the_value_of_an_object_of_the_library() {
    for (declaration, expected) in [("#include <unistd.h>", "MAYBE"), ("extern int opterr;", "NO")] {
        let text = format!("{declaration}\nint main(void) {{ while (!opterr); }}");
        assert_eq!(super::reader::answer("", &text), expected, "{declaration}");
    }
    let constant = "#include <netinet/in.h>\nint main(void) { while (in6addr_any.s6_addr[0]); }";
    assert_eq!(super::reader::answer("", constant), "MAYBE");
}

#[test]
fn a_cost_names_the_cell_that_is_read() {
    let helpers = "int count, limit; static int get_limit(void) { return limit; }
        static int next(void) { static int count; return count++; } static int first(unsigned char *q) { return *q; }
        static int step(void) { static int k; return k++; }";
    for (parameter, cell, name) in [
        ("union { char c; int i; } *p", "p->i", "p->i"),
        ("unsigned char *p", "*(int *)(p + 4)", "int32(p, 4)"),
        ("struct { int x, y; } *p", "p[1].y", "int32(p, 12)"),
        ("int *p", "p[3]", "p[3]"),
        ("char *p", "first((unsigned char *)p)", "uint8(p, 0)"),
        ("int limit", "get_limit()", "global.limit"),
        ("void", "next()", "next.count"),
        ("void", "step(); static int k; k++", "step.k"),
    ] {
        let text = format!("{helpers} void f({parameter}) {{ int n = {cell}; while (n > 0) n--; }}");
        let report = report(folder_with(&[("a.c", &text)]).path(), "a.c");
        assert!(named(&report, "f").to_string().contains(name), "{report}");
    }
}

#[test]
fn an_object_of_a_system_header_is_known_however_it_is_declared() {
    for declaration in ["extern int\nready;", "extern int ready __attribute__((unused));", "extern int idle, ready;"] {
        let header = format!("#pragma GCC system_header\n{declaration}\n");
        let program = "#include \"device.h\"\nint main(void) { while (!ready); }";
        let folder = folder_with(&[("device.h", &header), ("a.c", program)]);
        let answer = run(folder.path(), "--jobs 1 --timeout 2 a.c", "").succeeds();
        assert!(answer.starts_with("MAYBE"), "{declaration}: {answer}");
    }
}
