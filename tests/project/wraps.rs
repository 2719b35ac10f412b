//! The lines in which nothing may wrap, for the cost of a function to hold of the compiled program.

use super::{named, report};
use serde_json::{Value, json};

/// The text is one function `f`, which must get a cost.
#[track_caller]
fn wraps_of(lines: &[&str]) -> Vec<usize> {
    let report = report(&[("f.c", &format!("void put(void); int get(void); {}", lines.join("\n")))]);
    assert!(named(&report, "f").cost_in_inputs().is_some(), "{}", report.to_text());
    named(&report, "f").wraps().to_vec()
}

#[test]
fn a_check_that_a_wrap_can_pass_is_named() {
    let checks = [
        ("unsigned", "n + 2 > 10"),
        ("unsigned", "n * 16 > 160"),
        ("unsigned", "n << 3 > 80"),
        ("unsigned", "(int) n > 10"),
        ("unsigned long", "(unsigned short) n > 10"),
        ("int", "n + 2 > 10"),
        ("long", "(int) n > 10"),
    ];
    for (ty, check) in checks {
        let head = format!("void f({ty} n) {{");
        let test = format!("if ({check}) return;");
        assert_eq!(wraps_of(&[&head, &test, &format!("for ({ty} i = 0; i < n; i++) put(); }}")]), [2], "{check}");
    }
}

#[test]
fn a_test_that_only_unbounded_integers_settle_is_named() {
    assert_eq!(wraps_of(&["void f(unsigned n) {", "if (n + 8 < n)", "put(); }"]), [2]);
    assert_eq!(wraps_of(&["void f(void) { unsigned char c = 255;", "c++;", "if (c == 0) put(); }"]), [2]);
    assert_eq!(wraps_of(&["void f(unsigned n) {", "unsigned char c = n;", "if (c < 256) while (n) n--; }"]), [2]);
}

#[test]
fn a_counter_that_can_pass_the_end_of_its_type_is_named() {
    assert_eq!(wraps_of(&["void f(int n) { int i = 0;", "while (i < n)", "i += 4; }"]), [3]);
    assert_eq!(wraps_of(&["void f(int n) { int i = 0;", "while (i <= n)", "i++; }"]), [3]);
}

#[test]
fn a_wrap_is_followed_through_memory() {
    let head = "struct box { unsigned size; }; void f(struct box *b, unsigned n) {";
    assert_eq!(wraps_of(&[head, "b->size = n + 1;", "for (unsigned i = 0; i < b->size; i++) {} }"]), [2]);
}

#[test]
fn a_wrap_that_cannot_happen_or_cannot_matter_is_not_named() {
    let functions = [
        "void f(int n) { for (int i = 0; i < n; i++) put(); }",
        "void f(unsigned long n) { while (n > 0) { n--; put(); } }",
        "void f(int rows, int cols) { for (int r = 0; r < rows; r++) for (int c = 0; c < cols; c++) put(); }",
        "unsigned f(unsigned char *p, int n) { unsigned h = 0; for (int i = 0; i < n; i++) h = h * 33 + p[i]; return h; }",
        "void f(unsigned n) { if (n > 100) return; for (unsigned i = 0; i < n * 4; i++) put(); }",
        "void f(unsigned char n) { for (int i = 0; i < n + 1; i++) put(); }",
        "unsigned long f(const char *s) { unsigned long n = 0; while (s[n]) n++; return n; }",
    ];
    for function in functions {
        assert_eq!(wraps_of(&[function]), [0; 0], "{function}");
    }
}

#[test]
fn a_caller_inherits_the_lines_of_its_file_and_the_calls_into_others() {
    let callee = "void put(void);\nvoid burst(unsigned n) {\nif (n + 1 < 5)\nwhile (n) { n--; put(); } }";
    let near = format!("{callee}\nvoid near(unsigned n) {{ burst(n); }}");
    let far = "void burst(unsigned); static void hop(unsigned n) { burst(n); }\nvoid far(unsigned n) { hop(n); }";
    let report = report(&[("near.c", &near), ("far.c", far)]);
    assert_eq!(named(&report, "near").wraps(), [3]);
    assert_eq!(named(&report, "far").wraps(), [2]);

    assert!(report.to_text().contains(", if nothing wraps in line 3\n"), "{}", report.to_text());
    let [json, sarif] = [report.to_json(), report.to_sarif()].map(|text| serde_json::from_str::<Value>(&text).unwrap());
    assert_eq!(json["functions"][0]["wraps"], json!([3]));
    assert_eq!(sarif["runs"][0]["results"][0]["properties"]["wraps"], json!([3]));
}

#[test]
fn a_quotient_that_can_overflow_is_named() {
    let lines = ["void f(int x) { if (x >= 0) return;", "int y = x / -1;", "for (; y < 0; y++) put(); }"];
    assert_eq!(wraps_of(&lines), [2]);
}
