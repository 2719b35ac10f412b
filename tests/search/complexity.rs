//! Lower bounds, above all on random loop nests that are run on the inputs that the proof names.

use crate::common::{analyze, answer, koat};
use fastrand::Rng;
use its_analyze::{Answer, Bound, Goal};
use serde_json::Value;

/// Level `k` counts from 0 in steps of `step`, up to its limit.
#[derive(Clone, Copy)]
struct Level {
    limit: Limit,
    step: i64,
}

#[derive(Clone, Copy, PartialEq)]
enum Limit {
    Input,
    Enclosing,
    Constant,
}

fn nest(rng: &mut Rng) -> Vec<Level> {
    let mut levels: Vec<Level> = Vec::new();
    for _ in 0..rng.usize(1..=3) {
        let may_follow = levels.last().is_some_and(|outer| outer.limit != Limit::Constant);
        let limit = [Limit::Input, Limit::Input, Limit::Constant, Limit::Enclosing]
            [rng.usize(..if may_follow { 4 } else { 3 })];
        levels.push(Level { limit, step: if rng.u8(..4) == 0 { 2 } else { 1 } });
    }
    levels
}

fn rules_of(levels: &[Level]) -> String {
    let at = |level: usize, changed: usize, value: &str| {
        format!(
            "l{level}(n, {})",
            (0..3).map(|i| if i == changed { value.into() } else { format!("i{i}") }).collect::<Vec<_>>().join(", ")
        )
    };
    let mut rules = format!("start(n, i0, i1, i2) -> {}\n", at(0, 0, "0"));
    for (k, level) in levels.iter().enumerate() {
        let limit = [String::from("n"), format!("i{}", k.max(1) - 1), "3".into()][level.limit as usize].clone();
        let next = |k: usize| at(k, k, &format!("i{k} + {}", levels[k].step));
        rules += &format!(
            "{} -> {} :|: i{k} < {limit}\n",
            at(k, 9, ""),
            if k + 1 < levels.len() { at(k + 1, k + 1, "0") } else { next(k) }
        );
        if k > 0 {
            rules += &format!("{} -> {} :|: i{k} >= {limit}\n", at(k, 9, ""), next(k - 1));
        }
    }
    rules
}

/// Runs the nest, and counts the rules that it takes.
fn steps(levels: &[Level], n: i64, enclosing: i64) -> i64 {
    let Some((level, inner)) = levels.split_first() else { return 0 };
    let limit = [n, enclosing, 3][level.limit as usize];
    (0..limit).step_by(level.step as usize).map(|i| if inner.is_empty() { 1 } else { 2 + steps(inner, n, i) }).sum()
}

/// The value of a printed polynomial in `m`, such as `m + (3*m^2 - m)/2 - 1`.
fn value_at(term: &str, m: i64) -> i64 {
    if let Some((before, rest)) = term.split_once('(') {
        let (inside, after) = rest.split_once(')').unwrap();
        return value_at(&format!("{before}{}{after}", value_at(inside, m)), m);
    }
    let factor = |text: &str| match text.strip_prefix('m') {
        Some(power) => m.pow(power.trim_start_matches('^').parse().unwrap_or(1)),
        None => text.parse().unwrap(),
    };
    let summand = |text: &str| {
        let (product, divisor) = text.split_once('/').unwrap_or((text, "1"));
        product.split('*').map(factor).product::<i64>() / factor(divisor)
    };
    term.replace(" - ", " + -").replace('-', "-1*").split(" + ").map(summand).sum()
}

#[test]
fn loop_nests_get_their_degree_and_their_inputs_are_as_slow_as_reported() {
    let mut exact = 0;
    for seed in 0..24 {
        let levels = nest(&mut Rng::with_seed(seed));
        let (text, degree) =
            (koat(&rules_of(&levels)), levels.iter().filter(|level| level.limit != Limit::Constant).count());
        let outcome = analyze(Goal::Complexity, &text);
        let Answer::LowerBound(bound) = outcome.answer() else {
            assert_eq!(degree, 0, "{text}");
            continue;
        };
        assert!(bound <= Bound::Polynomial(degree), "{text}");
        exact += usize::from(bound == Bound::Polynomial(degree));
        let json: Value = serde_json::from_str(&outcome.to_json()).unwrap();
        let (input, cost) =
            (json["proof"]["start"]["values"]["n"].as_str().unwrap(), json["proof"]["cost"].as_str().unwrap());
        for m in [5, 8, 13] {
            assert!(
                1 + steps(&levels, value_at(input, m), 0) >= value_at(cost, m),
                "{text}\nn = {input} costs less than {cost}"
            );
            assert!(value_at(cost, m) >= m);
        }
    }
    assert!(exact >= 18, "{exact}");
}

#[test]
fn an_infinite_run_that_costs_nothing_is_no_bound() {
    assert_eq!(answer(Goal::Complexity, &koat("start(x) -{0}> start(x + 1)")), "MAYBE");
    assert_eq!(answer(Goal::Complexity, &koat("start(x) -{x}> start(x + 1)")), "WORST_CASE(INF,?)");
    assert_eq!(answer(Goal::Complexity, &koat("start(x) -{x^3}> end(x)")), "WORST_CASE(Omega(n^3),?)");
}
