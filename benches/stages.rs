//! The stages of an analysis, each on generated programs.

#[path = "../tests/common/generate.rs"]
mod generate;

use criterion::Criterion;
use fastrand::Rng;
use its_analyze::{Analyzer, Answer, Converter, EngineKind, Goal, Program, Target};
use std::time::Duration;

fn koat(rules: &str) -> String {
    format!("(STARTTERM (FUNCTIONSYMBOLS start)) (RULES {rules})")
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let text = koat(&generate::chain(200, "end(x + 1, y) :|: x > 0"));
    let chain = Program::parse(&text)?;
    let ari = Converter::new(&chain).write(Target::Ari)?.text;
    criterion.bench_function("parsing/koat", |b| b.iter(|| Program::parse(&text)));
    criterion.bench_function("parsing/ari", |b| b.iter(|| Program::parse(&ari)));

    let planted = Program::parse(koat(&generate::planted(&mut Rng::with_seed(1), 1)))?;
    let terminating = Program::parse(koat(&generate::terminating(&mut Rng::with_seed(1))))?;
    let on_one_thread = |goal| Analyzer::new(goal).jobs(1);
    for (name, analyzer, program) in [
        ("acceleration", on_one_thread(Goal::Accelerate), &chain),
        ("chaining", on_one_thread(Goal::Nonterm).engines([EngineKind::Chaining]), &planted),
        ("portfolio", on_one_thread(Goal::Nonterm), &chain),
        ("ranking", on_one_thread(Goal::Termination).engines([EngineKind::Ranking]), &terminating),
    ] {
        let certificate = analyzer.run(program).certificate().ok_or("nothing was proved")?;
        criterion.bench_function(name, |b| b.iter(|| assert_ne!(analyzer.run(program).answer(), Answer::Maybe)));
        criterion.bench_function(&format!("checking/{name}"), |b| {
            b.iter(|| assert!(certificate.check(program, Duration::MAX).is_ok()))
        });
    }
    criterion.final_summary();
    Ok(())
}
