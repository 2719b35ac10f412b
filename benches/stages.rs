//! The stages of an analysis, each on generated programs.

#[path = "../tests/common/generate.rs"]
mod generate;

use divan::Bencher;
use fastrand::Rng;
use its_analyze::{Analyzer, Answer, Converter, EngineKind, Goal, Program, Target};
use std::time::Duration;

fn koat(rules: &str) -> String {
    format!("(STARTTERM (FUNCTIONSYMBOLS start)) (RULES {rules})")
}

fn chain() -> String {
    koat(&generate::chain(200, "end(x + 1, y) :|: x > 0"))
}

const STAGES: [&str; 4] = ["acceleration", "chaining", "portfolio", "ranking"];

fn stage(name: &str) -> (Analyzer, Program) {
    let rng = &mut Rng::with_seed(1);
    let (analyzer, text) = match name {
        "acceleration" => (Analyzer::new(Goal::Accelerate), chain()),
        "chaining" => (Analyzer::new(Goal::Nonterm).engines([EngineKind::Chaining]), koat(&generate::planted(rng, 1))),
        "portfolio" => (Analyzer::new(Goal::Nonterm), chain()),
        _ => (Analyzer::new(Goal::Termination).engines([EngineKind::Ranking]), koat(&generate::terminating(rng))),
    };
    (analyzer.jobs(1), Program::parse(text).unwrap())
}

#[divan::bench(args = [Target::Koat, Target::Ari])]
fn parsing(bencher: Bencher, target: Target) {
    let text = Converter::new(&Program::parse(chain()).unwrap()).write(target).unwrap().text;
    bencher.bench(|| Program::parse(&text).unwrap());
}

#[divan::bench(args = STAGES, sample_count = 20)]
fn searching(bencher: Bencher, name: &str) {
    let (analyzer, program) = stage(name);
    bencher.bench(|| assert_ne!(analyzer.run(&program).answer(), Answer::Maybe));
}

#[divan::bench(args = STAGES, sample_count = 20)]
fn checking(bencher: Bencher, name: &str) {
    let (analyzer, program) = stage(name);
    let certificate = analyzer.run(&program).certificate().unwrap();
    bencher.bench(|| certificate.check(&program, Duration::MAX).unwrap());
}

/// Each should take about ten times as long at ten times the size.
const FAMILIES: [(&str, usize); 8] = [
    ("chain", 200),
    ("chain", 2_000),
    ("diamonds", 100),
    ("diamonds", 1_000),
    ("switch", 100),
    ("switch", 1_000),
    ("asserts", 100),
    ("asserts", 1_000),
];

fn family(name: &str, size: usize) -> (Goal, String) {
    let each = |part: fn(usize) -> String| (0..size).map(part).collect::<String>();
    match name {
        "chain" => (Goal::Nonterm, koat(&generate::chain(size, "end(x + 1, y) :|: x > 0"))),
        "diamonds" => {
            let body = each(|i| format!("if (any()) n -= {}; else n--;\n", 1 + i % 3));
            (Goal::Termination, format!("void f(int n) {{ while (n > 0) {{ {body} }} }}"))
        }
        "switch" => {
            let cases = each(|i| format!("case {i}: s = {}; break;\n", i + 1));
            (Goal::Termination, format!("void f(int s) {{ for (;;) switch (s) {{ {cases} default: s = 0; }} }}"))
        }
        _ => {
            let loops = each(|i| format!("for (i = 0; i < n; i++); assert(i >= n - {i});\n"));
            (Goal::Safety, format!("void f(int n, int i) {{ {loops} }}"))
        }
    }
}

#[divan::bench(args = FAMILIES, sample_count = 3)]
fn scaling(bencher: Bencher, &(name, size): &(&str, usize)) {
    let (goal, text) = family(name, size);
    bencher
        .bench(|| assert_ne!(Analyzer::new(goal).jobs(1).run(&Program::parse(&text).unwrap()).answer(), Answer::Maybe));
}

fn main() {
    divan::main();
}
