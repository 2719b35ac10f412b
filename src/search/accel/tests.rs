//! Accelerated rules against the concrete interpreter, on random loops.

use super::{Techniques, Toolbox, accelerate_exactly, accelerate_for_search};
use crate::kernel::arith::{Formula, Num, Poly, Var};
use crate::kernel::its::{Location, Rule, RuleId, State};
use crate::kernel::rules::Exactness;
use crate::kernel::solver::Deadline;
use crate::search::derive::Derived;
use crate::search::smt::Solver;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use std::cell::Cell;
use std::time::Duration;

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    }
}

fn linear() -> impl Strategy<Value = String> {
    let coefficient = || prop::sample::select(&[0, 0, 0, 1, 1, -1, 2][..]);
    (coefficient(), coefficient(), coefficient(), -3..4).prop_map(|(a, b, c, d)| format!("{a}*x + {b}*y + {c}*z + {d}"))
}

fn deterministic_loop() -> impl Strategy<Value = String> {
    let update = |own: &'static str| prop_oneof![linear(), (-2..3).prop_map(move |step| format!("{own} + {step}"))];
    let first = prop_oneof![4 => update("x"), 2 => Just("x + y".to_owned()), 1 => Just("x + y*z".to_owned())];
    let atom = || {
        (linear(), prop::sample::select(&[">", ">", "<=", "!=", "="][..]))
            .prop_map(|(term, relation)| format!("{term} {relation} 0"))
    };
    let guard = prop_oneof![
        atom(),
        (atom(), prop::sample::select(&["&&", "||"][..]), atom()).prop_map(|(a, op, b)| format!("{a} {op} {b}"))
    ];
    (first, update("y"), update("z"), guard)
        .prop_map(|(x, y, z, guard)| format!("f(x, y, z) -> f({x}, {y}, {z}) :|: {guard}"))
}

fn octagonal_loop() -> impl Strategy<Value = String> {
    let bounded = |new: &'static str| {
        (prop::sample::select(&["x", "y", "-x", "-y"][..]), -2..3, 0..3)
            .prop_map(move |(old, low, width)| format!("{new} >= {old} + {low} && {new} <= {old} + {low} + {width}"))
    };
    (bounded("u"), bounded("v"), prop::sample::select(&["x > 0", "x + y < 4", "x <= y"][..]))
        .prop_map(|(u, v, guard)| format!("f(x, y, z) -> f(u, v, z) :|: {u} && {v} && {guard}"))
}

/// Whether a rule that reads `n` leads from one state to another, or with `None` anywhere.
fn leads(rule: &Rule, from: &State, count: usize, to: Option<&State>, solver: &mut Solver) -> bool {
    let arrives = to
        .iter()
        .flat_map(|to| to.values.iter().enumerate())
        .map(|(i, v)| Formula::equal(&rule.update.image(Var::state(i)), &v.clone().into()));
    let known = |var: Var| {
        if var == Var::N {
            Some(Poly::int(count as i64))
        } else {
            var.is_state().then(|| from.values[var.index()].clone().into())
        }
    };
    is_satisfiable(&rule.guard.and(&Formula::all(arrives)).substitute(&known).unwrap(), count, solver)
}

/// The solver is weak on powers with a turning point as the exponent, but those lie between 0 and `count`.
fn is_satisfiable(formula: &Formula, count: usize, solver: &mut Solver) -> bool {
    match formula.vars().first().filter(|_| !formula.is_linear()) {
        Some(&point) => {
            (0..=count as i64).any(|i| is_satisfiable(&formula.replace(point, &Poly::int(i)).unwrap(), count, solver))
        }
        None => solver.solve(formula).model().is_some(),
    }
}

fn state(values: [i64; 3]) -> State {
    State { location: Location(0), values: values.map(Num::from).into() }
}

/// The checked result for a loop.
struct Accelerated {
    rule: Rule,
    cases: Vec<Rule>,
    is_exact: bool,
}

fn accelerated(text: &str, techniques: Techniques) -> Option<Accelerated> {
    let program = crate::format::parse_loop(text).unwrap().its;
    let deadline = Deadline::after(Duration::from_secs(5));
    let transition = program.transition(RuleId(0)).unwrap();
    let claim =
        accelerate_exactly(transition, Toolbox { techniques, extension: None }, &mut Solver::thorough(&deadline))
            .ok()?;
    claim.check_alone(&program, transition, crate::testing::trusted_solver()).unwrap();
    Some(Accelerated {
        rule: transition.certain(),
        cases: claim.relation(transition).unwrap().cases().collect(),
        is_exact: claim.exactness() == Exactness::Exact,
    })
}

fn start() -> impl Strategy<Value = State> {
    prop::array::uniform3(-6i64..7).prop_map(state)
}

/// Compares the formula's cases with up to seven real iterations. Returns how many of them the formula has.
fn compare_with_run(Accelerated { rule, cases, is_exact }: &Accelerated, from: &State) -> usize {
    let solver = &mut Solver::thorough(&Deadline::default());
    let mut reached = Some(from.clone());
    let mut matched = 0;
    for count in 1..=7 {
        reached = reached.and_then(|state| state.step(rule, &[]).ok());
        let enabled: Vec<&Rule> = cases.iter().filter(|case| leads(case, from, count, None, solver)).collect();
        assert!(!is_exact || reached.is_none() || !enabled.is_empty(), "a run of {count} from {from:?} is lost");
        for case in &enabled {
            assert!(reached.is_some(), "no run of {count} from {from:?}");
            assert!(leads(case, from, count, reached.as_ref(), solver), "wrong values after {count} from {from:?}");
        }
        matched += usize::from(!enabled.is_empty());
    }
    matched
}

#[test]
fn formulas_match_the_interpreter() {
    const LISTS: [&str; 4] = [
        "increase,decrease,eventual-decrease,turning-points,no-return,unrolling",
        "turning-points",
        "increase,decrease,eventual-increase",
        "metering",
    ];
    let matched = LISTS.map(|_| Cell::new(0));
    let inputs = (deterministic_loop(), 0..LISTS.len(), prop::collection::vec(start(), 6));
    let result = TestRunner::new(config(150)).run(&inputs, |(text, list, starts)| {
        let Some(found) = accelerated(&text, LISTS[list].parse().unwrap()) else { return Ok(()) };
        // Trying all turning points takes exponential time.
        prop_assume!(found.cases.iter().all(|case| case.locals <= 4));
        for from in &starts {
            matched[list].update(|count| count + compare_with_run(&found, from));
        }
        Ok(())
    });
    result.unwrap();
    assert!(matched.iter().all(|count| count.get() >= 20), "{matched:?}");
}

#[test]
fn rules_for_the_search_take_only_real_steps_at_their_real_cost() {
    let jumps = Cell::new(0);
    let result = TestRunner::new(config(150)).run(&(deterministic_loop(), start()), |(text, from)| {
        let program = crate::format::parse_loop(&text).unwrap().its;
        let rule = Derived::original(&program, RuleId(0)).unwrap();
        let solver = &mut Solver::new(&Deadline::default());
        let Some(many) = accelerate_for_search(&rule, Techniques::default(), solver) else { return Ok(()) };
        for count in 0..7 {
            let choices = [Num::from(count)];
            let Ok(jumped) = from.step(&many, &choices) else { continue };
            let cost = many.cost.eval(&from.valuation(&choices)).unwrap().to_i64().unwrap();
            prop_assert!(cost > 0);
            prop_assert_eq!((0..cost).try_fold(from.clone(), |state, _| state.step(&rule, &[])), Ok(jumped));
            jumps.update(|jumps| jumps + 1);
        }
        Ok(())
    });
    result.unwrap();
    assert!(jumps.get() >= 50, "{jumps:?}");
}

proptest! {
    #![proptest_config(config(25))]

    #[test]
    fn octagonal_loops_are_exact(text in octagonal_loop(), x in -2i64..4, y in -2i64..4) {
        let Accelerated { rule, cases, is_exact } = accelerated(&text, Techniques::default()).unwrap();
        prop_assert!(is_exact);
        let from = state([x, y, 0]);
        let solver = &mut Solver::thorough(&Deadline::default());
        let grid = || (-16..=16).flat_map(|u| (-16..=16).map(move |v| [u, v]));
        let mut reached = std::collections::HashSet::from([from.clone()]);
        for count in 1..=3 {
            reached = reached.iter().flat_map(|s| grid().filter_map(|choices| s.step(&rule, &choices.map(Num::from)[..rule.locals]).ok())).collect();
            for to in grid().map(|[u, v]| state([u, v, 0])).step_by(3) {
                prop_assert_eq!(cases.iter().any(|case| leads(case, &from, count, Some(&to), solver)), reached.contains(&to), "{} to {:?}", count, to);
            }
        }
    }
}
