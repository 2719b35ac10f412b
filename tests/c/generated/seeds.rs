//! Tries one seed after another, and prints each finding as it comes.
//!
//! The long mode takes `ITS_ANALYZE_TEST_SECONDS` (default 900), and starts at `ITS_ANALYZE_TEST_SEED`. With 0 seconds it
//! tries just that seed.

use fastrand::Rng;
use std::time::{Duration, Instant};

const LONG_SECONDS: u64 = 15 * 60;
/// It is beyond those of the quick mode.
const FIRST_LONG_SEED: u64 = 1_000;

/// What the questions about one program have shown.
#[derive(Default)]
pub struct Trial {
    pub questions: usize,
    /// Those whose answer was no `MAYBE`.
    pub decided: usize,
    /// Each says what is wrong, and shows the program.
    pub findings: Vec<String>,
}

pub fn try_seeds(seeds: impl Iterator<Item = u64>, trial: fn(&mut Rng) -> Trial) {
    let started = Instant::now();
    let mut faulty_seeds = Vec::new();
    let mut questions = 0;
    let mut decided = 0;
    for seed in seeds {
        let trial = trial(&mut Rng::with_seed(seed));
        questions += trial.questions;
        decided += trial.decided;
        for finding in &trial.findings {
            println!("===== seed {seed}, after {} s: {finding}", started.elapsed().as_secs());
        }
        if !trial.findings.is_empty() {
            faulty_seeds.push(seed);
        }
    }
    println!("{decided} of {questions} questions were decided");
    assert!(faulty_seeds.is_empty(), "these seeds have findings: {faulty_seeds:?}");
    assert!(decided > 0, "nothing was decided, so nothing was tested");
}

pub fn seeds_of_long_mode() -> impl Iterator<Item = u64> {
    let setting = |name: &str, default: u64| std::env::var(name).map_or(default, |text| text.parse().expect(name));
    let first = setting("ITS_ANALYZE_TEST_SEED", FIRST_LONG_SEED);
    let end = Instant::now() + Duration::from_secs(setting("ITS_ANALYZE_TEST_SECONDS", LONG_SECONDS));
    (first..).take_while(move |&seed| seed == first || Instant::now() < end)
}
