//! Answers against exhaustive search, on random programs with finitely many states.

use crate::common::analyze;
use crate::common::finite::{Dialect, System};
use fastrand::Rng;
use its_analyze::{Answer, Goal};

#[test]
fn termination_agrees_with_exhaustive_search() {
    for dialect in [Dialect::Koat, Dialect::Ari, Dialect::Smt2] {
        let mut decided = [0, 0];
        for seed in 0..60 {
            let system = System::random(&mut Rng::with_seed(seed), dialect);
            let (text, is_endless) = (system.text(dialect), system.has_infinite_run());
            match analyze(Goal::Termination, &text).answer() {
                Answer::Maybe => {}
                said => {
                    assert_eq!(said, if is_endless { Answer::No } else { Answer::Yes }, "{text}");
                    decided[usize::from(is_endless)] += 1;
                }
            }
        }
        assert!(decided[0] >= 10 && decided[1] >= 10 && decided[0] + decided[1] >= 54, "{decided:?}");
    }
}

#[test]
fn safety_agrees_with_exhaustive_search() {
    let mut decided = [0, 0];
    for seed in 100..180 {
        let system = System::random(&mut Rng::with_seed(seed), Dialect::Horn);
        let (text, is_unsafe) = (system.text(Dialect::Horn), system.reaches_target());
        let expected = if is_unsafe { Answer::Unsafe } else { Answer::Safe };
        let outcome = analyze(Goal::Safety, &text);
        if outcome.answer() != Answer::Maybe {
            assert_eq!(outcome.answer(), expected, "{text}");
            decided[usize::from(is_unsafe)] += 1;
        }
    }
    assert!(decided[0] >= 15 && decided[1] >= 15 && decided[0] + decided[1] >= 72, "{decided:?}");
}
