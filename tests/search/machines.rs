//! State machines, whose control lives in variables, against a walk over their graphs.

use crate::common::{analyze, answer, ring};
use fastrand::Rng;
use its_analyze::Goal;
use std::collections::BTreeSet;

/// For each state, the next one for each of two inputs. The state after the last ends the run.
struct Machine(Vec<[usize; 2]>);

impl Machine {
    fn random(states: usize, goes_back: bool, rng: &mut Rng) -> Machine {
        let next = |state: usize| {
            let forward = (state + rng.usize(1..3)).min(states);
            [forward, if goes_back { rng.usize(..=state) } else { (state + rng.usize(1..4)).min(states) }]
        };
        Machine((0..states).map(next).collect())
    }

    fn reaches(&self, wanted: usize) -> bool {
        let (mut pending, mut seen) = (vec![0], BTreeSet::new());
        while let Some(state) = pending.pop() {
            if seen.insert(state) {
                pending.extend(self.0.get(state).into_iter().flatten());
            }
        }
        seen.contains(&wanted)
    }

    /// Each state is spread over two variables, in an order that no linear term follows.
    fn code(state: usize) -> (usize, usize) {
        (state * 37 % 211 % 13, state * 37 % 211 / 13)
    }

    fn c(&self, forbidden: usize) -> String {
        let test = |state| format!("a == {} && b == {}", Machine::code(state).0, Machine::code(state).1);
        let mut text =
            format!("int key(void), a, b;\nint main(void) {{ while (!({})) {{ int k = key();\n", test(self.0.len()));
        text += &format!("if ({}) reach_error();\n", test(forbidden));
        for (state, next) in self.0.iter().enumerate() {
            for (condition, (a, b)) in ["k > 0", "k <= 0"].iter().zip(next.map(Machine::code)) {
                text += &format!("if ({} && {condition}) {{ a = {a}; b = {b}; continue; }}\n", test(state));
            }
        }
        text + "break; } }"
    }

    fn horn(&self, forbidden: usize) -> String {
        let (a, b) = Machine::code(forbidden);
        let mut text = format!(
            "(set-logic HORN) (declare-fun p (Int Int) Bool) (declare-fun q (Int Int) Bool) (assert (p 0 0))
             (assert (forall ((a Int) (b Int)) (=> (p a b) (q a b)))) (assert (not (q {a} {b})))"
        );
        for (state, next) in self.0.iter().enumerate() {
            for (c, d) in next.map(Machine::code) {
                text += &format!("(assert (=> (q {} {}) (p {c} {d})))", Machine::code(state).0, Machine::code(state).1);
            }
        }
        text
    }
}

#[test]
fn safety_of_machines_is_that_of_their_graphs() {
    let mut verdicts = BTreeSet::new();
    for seed in 0..8 {
        let machine = Machine::random(60, true, &mut Rng::with_seed(seed));
        let expected = if machine.reaches(58) { "UNSAFE" } else { "SAFE" };
        assert_eq!(answer(Goal::Safety, &machine.c(58)), expected, "seed {seed}");
        let outcome = analyze(Goal::Safety, &machine.horn(58));
        assert_eq!(outcome.answer().to_string(), expected, "seed {seed}");
        assert_eq!(outcome.to_smtlib().contains("(define-fun |q|"), expected == "SAFE");
        verdicts.insert(expected);
    }
    assert_eq!(verdicts.len(), 2);
}

#[test]
fn a_machine_ends_just_if_it_has_no_way_back() {
    let mut rng = Rng::with_seed(1);
    let (forward, cyclic) = (Machine::random(150, false, &mut rng).c(200), Machine::random(150, true, &mut rng).c(200));
    assert_eq!(answer(Goal::Termination, &forward), "YES");
    assert_eq!(answer(Goal::Bounds, &forward), "WORST_CASE(?,O(1))");
    assert_eq!(answer(Goal::Termination, &cyclic), "NO");
    assert_eq!(answer(Goal::Complexity, &cyclic), "WORST_CASE(INF,?)");
}

#[test]
fn the_data_of_a_machine_keeps_its_cost() {
    let outcome = analyze(Goal::Bounds, &ring("f(s, x) -> f(0, x - 1) :|: s = 24 && x > 0"));
    assert_eq!(outcome.answer().to_string(), "WORST_CASE(Omega(n^1),O(n^1))");
    // A round takes 61 steps, half of which are passed without a location of their own.
    assert!(outcome.to_text().contains("Cost: 61*m"), "{}", outcome.to_text());
}
