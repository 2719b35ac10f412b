//! Which unbounded integers may be negative, and which operations overflow.

use super::reader::answer;

const UNBOUNDED: &str = "--goal safety --integers unbounded --accesses assumed";

#[test]
fn a_cell_is_natural_only_if_the_code_reads_it_as_the_unsigned_one_that_is_declared() {
    let declarations = "union word { unsigned u; int i; }; union bytes { unsigned u; unsigned char b[4]; };
        struct head { unsigned kind, length, counts[2]; }; struct message { unsigned kind; int change; };
        struct field { int whole : 32; };";
    for (parameter, cell, expected) in [
        ("union word *p", "p->i", "UNSAFE"),
        ("struct head *p", "((struct message *)p)->change", "UNSAFE"),
        ("struct head *p", "*(int *)(p + 1)", "UNSAFE"),
        ("unsigned *p", "((struct message *)p)->change", "UNSAFE"),
        ("struct field *p", "p->whole", "UNSAFE"),
        ("union bytes *p", "p->u", "SAFE"),
        ("struct head *p", "p->length", "SAFE"),
        ("struct head *p", "p[1].counts[1]", "SAFE"),
        ("unsigned *p", "p[3]", "SAFE"),
    ] {
        let text = format!("{declarations} void f({parameter}) {{ int k = {cell}; assert(k >= 0); }}");
        assert_eq!(answer(UNBOUNDED, &text), expected, "{cell}");
    }
    let initialized = "union { unsigned u; int i; } g = { .i = -5 }; int main(void) { assert(g.i == -5); }";
    assert_eq!(answer("--goal safety --integers unbounded", initialized), "SAFE");
}

#[test]
fn a_parameter_does_not_get_the_type_of_its_neighbour() {
    for text in [
        "struct none {}; struct pair { int a, b; }; void f(struct pair s, unsigned u, struct none e) { assert(s.b >= 0); }",
        "struct big { int a[9]; }; struct big f(int i, unsigned u, ...) { assert(i >= 0); return (struct big){0}; }",
    ] {
        assert_eq!(answer(&format!("{UNBOUNDED} --data-model ilp32"), text), "UNSAFE", "{text}");
    }
}

#[test]
fn a_bit_operation_is_natural_only_if_its_operands_make_it_so() {
    for (statements, expected) in [
        ("int r = x | u;", "MAYBE"),
        ("int r = x & ~u;", "MAYBE"),
        ("int r = ~u;", "MAYBE"),
        ("unsigned w = x ^ u; int r = w;", "MAYBE"),
        ("unsigned w = x; int r = w | u;", "MAYBE"),
        ("unsigned w = x; int r = w << u;", "MAYBE"),
        ("int r = u | v;", "SAFE"),
        ("int r = u & ~v;", "SAFE"),
        ("int r = x & u;", "SAFE"),
        ("unsigned w = x | u; long r = w;", "SAFE"),
    ] {
        let text = format!("void f(int x, unsigned u, unsigned v) {{ {statements} assert(r >= 0); }}");
        assert_eq!(answer(UNBOUNDED, &text), expected, "{statements}");
    }
}

#[test]
fn an_overflow_is_a_signed_result_that_does_not_fit() {
    for (statements, expected) in [
        ("int m = 1 << 31;", "UNSAFE"),
        ("int m = 2147483647 + 1;", "UNSAFE"),
        ("int a = -1, m = a << 4;", "SAFE"),
        ("int m = ~0 << 4;", "MAYBE"),
        ("int m = ~0 << 4; m = -2147483647 + m;", "UNSAFE"),
        ("int a[2] = {2147483647 + 1, 0};", "MAYBE"),
        ("static long long big = 65536 * 65536;", "MAYBE"),
        ("static int flags = 1 << 31;", "MAYBE"),
        ("p -= n;", "SAFE"),
    ] {
        let text = format!("void f(char *p, unsigned long n) {{ {statements} }}");
        assert_eq!(answer("--goal overflow", &text), expected, "{statements}");
    }
}

#[test]
fn a_number_that_is_scanned_has_the_sign_of_its_variable() {
    for (declared, expected) in [("int", "UNSAFE"), ("unsigned", "SAFE")] {
        let text = format!(
            "#include <stdio.h>\nint main(void) {{ {declared} x; if (scanf(\"%x\", &x) == 1) assert((long)x >= 0); }}"
        );
        assert_eq!(answer("--goal safety --integers unbounded", &text), expected, "{declared}");
    }
}

#[test]
fn a_comparison_of_unsigned_values_brings_no_wrap_back() {
    let text = "int order(unsigned a, unsigned b) { return a < b ? -1 : a > b; }
        void f(int n, int k) { int left = order(n, k); while (left > 0) left--; }";
    assert_eq!(answer("--integers unbounded", text), "YES");
}

#[test]
fn a_negative_step_in_bytes_leads_back() {
    let text = "void f(long d) { short a[4] = {1}; char *p = (char *)&a[1];
        if (d == -1) { p += d * sizeof(short); while (*(short *)p); } }";
    for integers in ["c", "wrapping"] {
        assert_eq!(answer(&format!("--accesses assumed --integers {integers}"), text), "NO", "{integers}");
    }
}
