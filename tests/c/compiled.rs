//! Random programs without overflow or undefined behaviour give the same result under the machine's C compiler and in
//! the checker's interpreter.

use crate::common::analyze_with;
use fastrand::Rng;
use its_analyze::{Analyzer, Answer, EngineKind, Goal, Reader};

const QUICK_PROGRAMS: u64 = 20;
const ALL_PROGRAMS: u64 = 40;
const HELPERS: &str = "
    struct pair { int first; long second; };
    static int total;
    static int clamp(long v) { return v % 50; }
    static void add_to(int *target, int amount) { *target = clamp(*target + amount); total++; }
    static struct pair swapped(struct pair p) { struct pair q = { p.second, p.first }; return q; }
";
const TARGETS: [&str; 7] = ["a", "b", "*p", "s.first", "s.second", "t[1]", "t[(a % 3 + 3) % 3]"];

fn expression(rng: &mut Rng, depth: usize) -> String {
    if depth == 0 {
        return if rng.u8(..3) == 0 {
            format!("({})", rng.i32(-6..9))
        } else {
            TARGETS[rng.usize(..TARGETS.len())].into()
        };
    }
    let kind = rng.u8(..8);
    let [x, y, z] = [(); 3].map(|()| expression(rng, depth - 1));
    let constant = [2, 3, -2, 7][rng.usize(..4)];
    match kind {
        0 | 1 => format!("({x} {} {y})", ["+", "-"][rng.usize(..2)]),
        2 => format!("({x} {} ({constant}))", ["*", "/", "%"][rng.usize(..3)]),
        3 => format!("({x} {} {y})", ["<", "<=", "==", "!="][rng.usize(..4)]),
        4 => format!("({x} {} {y})", ["&&", "||"][rng.usize(..2)]),
        5 => format!("({x} ? {y} : {z})"),
        6 => format!("({} {x})", ["-", "!", "~", "(_Bool)"][rng.usize(..4)]),
        _ => format!("({x} & 3)"),
    }
}

fn statement(rng: &mut Rng, depth: usize, in_loop: bool) -> String {
    let (target, value) = (TARGETS[rng.usize(..TARGETS.len())], expression(rng, 2));
    let test = expression(rng, 1);
    let kind = rng.u8(..if depth == 0 { 7 } else { 12 });
    let mut inner = |in_loop| statement(rng, depth - 1, in_loop);
    match kind {
        0 | 1 => format!("{target} = clamp({value});"),
        2 => format!("{test} && ({target})++;"),
        3 => format!("b = a-- || --b; {target} %= 5;"),
        4 => format!("add_to(p, {value}); p = {test} ? &a : t + 2;"),
        5 => "s = swapped(s);".into(),
        6 if in_loop => format!("if ({test}) {};", if value.len() % 2 == 0 { "break" } else { "continue" }),
        6 => format!("if ({test}) goto done;"),
        7 => format!("if ({test}) {{ {} }} else {{ {} }}", inner(in_loop), inner(in_loop)),
        8 => format!("for (int i = 0; i < 3; i++) {{ {} {} }}", inner(true), inner(true)),
        9 => format!("{{ int k = 2; do {{ {} }} while (--k); }}", inner(true)),
        10 => format!(
            "switch ({test} % 3) {{ case 0: {} case 1: {} break; default: {} }}",
            inner(in_loop),
            inner(in_loop),
            inner(in_loop)
        ),
        _ => format!("{{ int b = clamp({}); {} }}", value.replace('b', "a"), inner(in_loop)),
    }
}

/// A function of two inputs, whose result tells all its variables apart.
fn function(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let body: String = (0..4).map(|_| statement(&mut rng, 2, false) + "\n").collect();
    format!(
        "long run{seed}(int a, int b) {{ int t[3] = {{1, 2}}, *p = &b; struct pair s = {{a, 4}}; total = 0;\n{body}
         done: return a + 7*b + 49*t[0] + 343*t[1] + 2401*t[2] + 16807L*s.first + 117649*s.second + 823543L*total; }}\n"
    )
}

fn inputs(seed: u64) -> (i64, i64) {
    (seed as i64 % 7 - 3, seed as i64 % 5 - 1)
}

fn compiled_results(programs: u64) -> Vec<i64> {
    let call = |seed| format!("printf(\"%ld\\n\", run{seed}{:?});", inputs(seed));
    let (functions, calls): (String, String) = (0..programs).map(|seed| (function(seed), call(seed))).unzip();
    let text = format!("#include <stdio.h>\n{HELPERS}{functions}int main(void) {{ {calls} }}");
    super::gcc::output_of(&text, "").iter().map(|line| line.parse().unwrap()).collect()
}

fn compare_results(programs: u64) {
    let results = compiled_results(programs);
    assert_eq!(results.len() as u64, programs);
    for (seed, result) in (0..programs).zip(results) {
        let (a, b) = inputs(seed);
        for comparison in ["==", "!="] {
            // The inputs are choices, so that the reader cannot work the result out by itself.
            let main = format!(
                "int main(void) {{ int a = any(), b = any(); if (a == {a} && b == {b} && run{seed}(a, b) {comparison} {result}) reach_error(); }}"
            );
            let text = format!("{HELPERS}{}{main}", function(seed));
            let program = Reader::new().read(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
            let answer = analyze_with(Analyzer::new(Goal::Safety).engines([EngineKind::Runs]), &program).answer();
            assert_eq!(answer, if comparison == "==" { Answer::Unsafe } else { Answer::Maybe }, "{text}");
        }
    }
}

#[test]
fn the_interpreter_gets_the_result_of_the_compiler_and_no_other() {
    compare_results(QUICK_PROGRAMS);
}

#[test]
#[ignore = "has twice the programs"]
fn the_interpreter_gets_the_result_of_the_compiler_and_no_other_with_all_seeds() {
    compare_results(ALL_PROGRAMS);
}
