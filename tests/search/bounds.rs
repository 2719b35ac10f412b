//! Both bounds, above all on random loop nests whose degree and exact cost are known by construction.

use crate::common::{analyze, answer, koat};
use fastrand::Rng;
use its_analyze::Goal;

/// What each round of the innermost loop does.
#[derive(Clone, Copy, PartialEq)]
enum Core {
    Nothing,
    /// Pushes on a stack, and may then pop any number of times.
    Stack,
    /// Calls a helper that counts down from n, beside going on.
    Call,
}

/// Each level resets its counter, and then runs n times, upwards or downwards.
struct Nest {
    counts_up: Vec<bool>,
    core: Core,
}

impl Nest {
    fn degree(&self) -> usize {
        self.counts_up.len() + usize::from(self.core == Core::Call)
    }

    fn rules(&self) -> String {
        let depth = self.counts_up.len();
        let at = |name: &str, changes: &[(String, String)]| {
            let names = ["n".into(), "s".into()].into_iter().chain((0..depth).map(|level| format!("i{level}")));
            let value =
                |name: String| changes.iter().find(|(own, _)| *own == name).map_or(name, |(_, new)| new.clone());
            format!("{name}({})", names.map(value).collect::<Vec<_>>().join(", "))
        };
        let set = |name: &str, value: &str| [(name.to_owned(), value.to_owned())];
        let mut rules = vec![format!("{} -> {}", at("start", &[]), at("enter0", &set("s", "0")))];
        for (level, &is_up) in self.counts_up.iter().enumerate() {
            let (i, head) = (format!("i{level}"), format!("head{level}"));
            let (first, next, goes_on) =
                if is_up { ("0", "+", format!("{i} < n")) } else { ("n", "-", format!("{i} > 0")) };
            rules.push(format!("{} -> {}", at(&format!("enter{level}"), &[]), at(&head, &set(&i, first))));
            let inner = at(&format!("enter{}", level + 1), &set(&i, &format!("{i} {next} 1")));
            rules.push(format!("{} -> {inner} :|: {goes_on}", at(&head, &[])));
            if level > 0 {
                rules.push(format!(
                    "{} -> {} :|: !({goes_on})",
                    at(&head, &[]),
                    at(&format!("head{}", level - 1), &[])
                ));
            }
        }
        let (core, back) = (at(&format!("enter{depth}"), &[]), at(&format!("head{}", depth - 1), &[]));
        rules.push(match self.core {
            Core::Nothing => format!("{core} -> {back}"),
            Core::Call => format!("{core} -> Com_2({back}, helper(n))\nhelper(k) -> helper(k - 1) :|: k > 0"),
            Core::Stack => {
                let (pop, pushed, popped) =
                    (at("pop", &[]), at("pop", &set("s", "s + 1")), at("pop", &set("s", "s - 1")));
                format!("{core} -> {pushed}\n{pop} -> {popped} :|: s > 0\n{pop} -> {back}")
            }
        });
        rules.join("\n")
    }

    /// The cost of the dearest run from the input n.
    fn cost(&self, n: u64) -> u64 {
        let mut body = match self.core {
            Core::Nothing => 1,
            Core::Stack => 3,
            Core::Call => 1 + n,
        };
        for level in (0..self.counts_up.len()).rev() {
            body = 1 + n * (1 + body) + u64::from(level > 0);
        }
        1 + body
    }
}

/// The value of a sum of products of numbers and powers of n.
fn value(term: &str, n: u64) -> u64 {
    let factor = |text: &str| match text.trim().split_once('^') {
        Some((_, exponent)) => n.pow(exponent.parse().unwrap()),
        None => text.trim().parse().unwrap_or(n),
    };
    term.split('+').map(|product| product.split('*').map(factor).product::<u64>()).sum()
}

#[test]
fn both_bounds_have_the_degree_of_the_nest_and_no_run_is_dearer() {
    for seed in 0..18 {
        let mut rng = Rng::with_seed(seed);
        let core = [Core::Nothing, Core::Stack, Core::Call][seed as usize % 3];
        let nest = Nest { counts_up: (0..rng.usize(1..4)).map(|_| rng.bool()).collect(), core };
        let (text, degree) = (koat(&nest.rules()), nest.degree());
        let outcome = analyze(Goal::Bounds, &text);
        assert_eq!(outcome.answer().to_string(), format!("WORST_CASE(Omega(n^{degree}),O(n^{degree}))"), "{text}");
        let json: serde_json::Value = serde_json::from_str(&outcome.to_json()).unwrap();
        let bound = json["cost_at_most"].as_str().unwrap();
        assert!((0..40).all(|n| nest.cost(n) <= value(bound, n)), "{bound}\n{text}");
    }
}

#[test]
fn a_logarithm_is_rounded_up_and_named() {
    let outcome = analyze(Goal::Bounds, &koat("start(x, y) -> f(1, y)\nf(x, y) -> f(2*x, y) :|: x < y"));
    assert_eq!(outcome.answer().to_string(), "WORST_CASE(?,O(n^1))");
    assert!(outcome.to_text().contains("log(n)"));
}

#[test]
fn a_count_that_a_free_choice_sets_has_no_upper_bound() {
    assert_eq!(answer(Goal::Bounds, &koat("start(x) -> f(t)\nf(x) -> f(x - 1) :|: x > 0")), "WORST_CASE(INF,?)");
}
