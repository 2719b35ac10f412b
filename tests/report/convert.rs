//! What is written reads back as an equivalent program.

use crate::common::{CHOOSE, analyze, answer, koat, parse};
use its_analyze::{Analyzer, Converter, Goal, Reader, Target};

fn convert(text: &str, target: Target) -> String {
    Converter::new(&parse(text)).write(target).unwrap().text
}

#[test]
fn awkward_names_stay_apart() {
    let text = "(format LCTRS)(theory Ints)(fun |a b| (-> Int Int Int))(fun a_b (-> Int Int))(fun Com_1 Int)(entrypoint |a b|)
        (rule (|a b| |x y| x_y) (a_b (- |x y| x_y)) :guard (> |x y| x_y))(rule (a_b TRUE) (a_b TRUE) :guard (< TRUE 1))(rule Com_1 Com_1 :guard false)";
    for target in [Target::Koat, Target::Ari] {
        assert_eq!(answer(Goal::Termination, &convert(text, target)), "YES");
        assert_eq!(answer(Goal::Termination, &convert(&text.replace("(< TRUE 1)", "(< TRUE 2)"), target)), "NO");
    }
}

#[test]
fn a_variable_never_gets_the_name_of_a_location() {
    let text = koat("start(x) -> x\nx -> x_1\nx_1 -> x_2\nx_2 -> start(x_3)\nx_3 -> x_3");
    assert_eq!(answer(Goal::Termination, &convert(&text, Target::Ari)), "NO");
}

#[test]
fn what_a_format_cannot_express_is_named() {
    let power = koat("start(x) -> start(x) :|: x < 0 && 2^x = 1");
    let quotient = "(format LCTRS)(theory Ints)(fun f (-> Int Int))(entrypoint f)(rule (f x) (f x) :guard (and (= x 0) (= (div 1 x) 7)))";
    let refusal = |text: &str, target| Converter::new(&parse(text)).write(target).unwrap_err().to_string();
    assert!(refusal(quotient, Target::Koat).contains("`div` or `mod` by a variable"));
    // Undefined values stay undefined.
    assert_eq!(answer(Goal::Termination, &convert(&power, Target::Ari)), "MAYBE");
    assert_eq!(answer(Goal::Termination, &convert(&power, Target::Koat)), "MAYBE");
    assert_eq!(answer(Goal::Termination, &convert(quotient, Target::Ari)), "MAYBE");
}

#[test]
fn accelerated_rules_are_added_or_named() {
    let rules = "start(x, y) -> f(x, y)\nf(x, y) -> f(x - 1, y + x) :|: x > 0\ng(x, y) -> g(x - 1, 2*y) :|: x > 0\nh(x, y) -> h(y, x + y)\ni(x, y) -> i(y - 1, x) :|: y > 0";
    let outcome = analyze(Goal::Accelerate, &koat(rules));
    for (target, added, omitted) in [(Target::Koat, 4, 1), (Target::Ari, 4, 1)] {
        let converted = Converter::accelerated(&outcome).write(target).unwrap();
        assert_eq!(
            (parse(&converted.text).rule_count(), converted.omitted.len()),
            (5 + added, omitted),
            "{}",
            converted.text
        );
        assert!(
            converted.omitted.last().unwrap().contains("line 8")
                && converted.omitted.last().unwrap().contains("Fibonacci")
        );
        assert_eq!(answer(Goal::Complexity, &converted.text), "WORST_CASE(Omega(n^1),?)");
    }
}

#[test]
fn dot_highlights_the_witness_and_keeps_names_text() {
    let text = koat("start(x) -> f(x)\nstart(x) -> g(x)\nf(x) -> f(x + 1) :|: x > 0");
    let certificate = analyze(Goal::Nonterm, &text).certificate().unwrap();
    let dot = Converter::new(&parse(&text)).highlight(&certificate).write(Target::Dot).unwrap().text;
    let edge = |line: &str| dot.lines().find(|edge| edge.contains(line)).unwrap();
    assert!(
        edge("line 5").contains("blue") && !edge("line 6").contains("color") && edge("line 7").contains("red"),
        "{dot}"
    );
    let odd = convert(r#"(format LCTRS)(theory Ints)(fun |"];x\N| Int)(entrypoint |"];x\N|)"#, Target::Dot);
    assert!(odd.contains(r#"label="\"];x\\N""#), "{odd}");
}

#[test]
fn calls_and_upper_costs_are_written_or_said_to_be_lost() {
    let program =
        parse(&koat("start(x) -{1, x}> Com_2(start(x - 1), start(x - 2)) :|: x = 2 || x > 5\ng -> g :|: FALSE"));
    let as_koat = Converter::new(&program).write(Target::Koat).unwrap();
    assert_eq!(as_koat.text.matches("-{1, x}> Com_2(start(x - 1), start(x - 2))").count(), 2, "{}", as_koat.text);
    assert!(as_koat.lost.is_empty() && !as_koat.text.contains("||") && !as_koat.text.contains("FALSE"));
    let lost = Converter::new(&program).write(Target::Ari).unwrap().lost;
    assert!(lost.len() == 2 && lost[0].contains("several targets") && lost[1].contains("upper"), "{lost:?}");
}

#[test]
fn written_clauses_keep_the_answer_with_and_without_accelerations() {
    for (limit, expected) in [(3_000_000, "UNSAFE"), (3_000_001, "SAFE")] {
        let rules = format!(
            "start(x) -> div(0)\ndiv(x) -> div(x + 3) :|: x < 3000000\ndiv(x) -> Com_2(end, bad(x)) :|: x >= {limit}"
        );
        let program = Reader::new().error("bad").read(koat(&rules)).unwrap();
        let accelerated = Analyzer::new(Goal::Accelerate).run(&program);
        for converter in [Converter::new(&program), Converter::accelerated(&accelerated)] {
            assert_eq!(answer(Goal::Safety, &converter.write(Target::Horn).unwrap().text), expected);
        }
    }
}

#[test]
fn calls_keep_their_answer_as_horn_clauses() {
    for (comparison, expected) in [("!=", "SAFE"), ("==", "UNSAFE")] {
        let program = parse(&format!("{CHOOSE} int main(void) {{ if (choose(4, 2) {comparison} 6) reach_error(); }}"));
        let clauses = Converter::new(&program).write(Target::Horn).unwrap().text;
        assert_eq!(answer(Goal::Safety, &clauses), expected, "{clauses}");
    }
}
