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

fn main() {
    divan::main();
}
