//! Which objects there are, how long they live, and who else may write to them.

use super::reader::answer;

const ASSUMING: &str = "--goal safety --accesses assumed";

#[test]
fn an_unknown_pointer_may_point_to_a_global_of_another_file() {
    let text = "int *somewhere(void); int main(void) { int *p = somewhere(); total = 0; *p = 1; assert(total == 0); }";
    assert_eq!(answer(ASSUMING, &format!("extern int total; {text}")), "MAYBE");
    assert_eq!(answer(ASSUMING, &format!("static int total; {text}")), "SAFE");
}

#[test]
fn a_struct_by_value_is_an_object_of_its_size() {
    let declarations = "struct row { int cells[6]; }; static void check(struct row *r) { assert(r); }";
    for (function, expected) in [
        ("void f(struct row r) { check(&r); }", "SAFE"),
        ("struct row f(void) { struct row r; check(&r); return r; }", "SAFE"),
        ("int f(struct row r, int i) { int x = r.cells[i]; assert(0 <= i && i < 6); return x; }", "SAFE"),
        ("void f(struct row r) { assert(r.cells[2] != 9); }", "UNSAFE"),
    ] {
        assert_eq!(answer(ASSUMING, &format!("{declarations} {function}")), expected, "{function}");
    }
}

#[test]
fn a_local_without_a_declaration_in_the_ir_ends_with_its_block() {
    for (statements, expected) in [
        ("int *p; { p = (int[]){4, 5}; } return *p;", "MAYBE"),
        ("int *p = (int[]){4, 5}; { p[0]++; } assert(*p == 5);", "SAFE"),
        ("for (int i = 0; i < 3; i++) { int *p = (int[]){i, 5}; assert(*p == i); }", "SAFE"),
        ("int *p; goto in; { int x; in: x = 1; p = &x; } return *p;", "MAYBE"),
        ("int *p; switch (rand()) { int x; default: x = 1; p = &x; } return *p;", "MAYBE"),
        ("switch (rand()) { int x, *p; default: x = 1; p = &x; assert(*p == 1); }", "SAFE"),
        ("for (int i = 0; i < 2; i++) switch (i) { int x; case 0: x = 1; break; case 1: assert(x); }", "MAYBE"),
        (
            "for (int i = 0; i < 2; i++) switch (i) { int a[2]; case 0: a[1] = 1; break; case 1: assert(a[1]); }",
            "MAYBE",
        ),
        ("int x = ({ int y = rand(); if (y != 2) return 0; y * 3; }); assert(x == 6);", "SAFE"),
        // Its real block is larger than that of its uses, so it keeps its value.
        ("switch (0) { int x; default: for (int i = 0; i < 2; i++) { if (i) assert(x); x = 1; } }", "MAYBE"),
    ] {
        assert_eq!(answer("--goal safety", &format!("int main(void) {{ {statements} }}")), expected, "{statements}");
    }
}

#[test]
fn a_shared_object_may_change_between_two_reads() {
    let declarations = "struct two { int a, b; }; struct three { long a, b, c; }; void share(volatile int *);
        static int of_two(struct two s) { return s.a; } static long of_three(struct three s) { return s.a; }";
    for (statements, expected) in [
        ("static volatile struct two r; r.a = 1; while (!of_two(r));", "NO"),
        ("static volatile struct three r; r.a = 1; while (!of_three(r));", "NO"),
        ("static struct { volatile int a; } r, copy; r.a = 1; do copy = r; while (!copy.a);", "NO"),
        ("static struct two r; r.a = 1; while (!of_two(r));", "YES"),
        ("static _Atomic int n; n = 0; while (n);", "NO"),
        ("static int n; n = 0; while (__atomic_load_n(&n, __ATOMIC_SEQ_CST));", "NO"),
        ("volatile int flag; share(&flag); flag = 0; while (flag);", "MAYBE"),
        ("volatile int flags[2]; share(flags); flags[1] = 0; while (flags[1]);", "MAYBE"),
        ("volatile int flags[2]; flags[1] = 0; while (flags[1]);", "YES"),
    ] {
        for accesses in ["checked", "assumed"] {
            let text = format!("{declarations} void f(void) {{ {statements} }}");
            assert_eq!(answer(&format!("--accesses {accesses}"), &text), expected, "{accesses}: {statements}");
        }
    }
}

#[test]
fn an_unsigned_index_that_wraps_leads_back_or_stops_each_witness() {
    for (step, expected) in [("p += d * sizeof(short);", "SAFE"), ("size_t n = d * sizeof(short); p += n;", "MAYBE")] {
        let text = format!("int main(void) {{ char a[8], *p = a + 4; int d = -1; {step} assert(p == a + 2); }}");
        for model in ["lp64", "ilp32"] {
            assert_eq!(answer(&format!("--goal safety --data-model {model}"), &text), expected, "{model}: {step}");
        }
    }
}
