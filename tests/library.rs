//! The library, as another tool uses it.

use its_analyze::{
    Accelerator, Analyzer, Answer, Exactness, Goal, Loop, LoopBuilder, Problem, Program, Proposal, StopReason,
    Technique,
};
use std::time::Duration;

#[test]
fn a_built_loop_equals_the_parsed_one() {
    let mut builder = LoopBuilder::new();
    let (x, y) = (builder.variable("x"), builder.variable("y"));
    builder
        .require(x.greater_than(0) & (y.at_most(5) | !y.equals(&x)))
        .assign(&x, 7)
        .assign(&x, x.term() - y.term() * 2);
    let parsed = Loop::parse("f(x, y) -> f(x - 2*y, y) :|: x > 0 && (y <= 5 || y != x)").unwrap().accelerate();
    assert_eq!(parsed.exactness(), Exactness::Exact);
    assert_eq!(builder.build().accelerate().formula(), parsed.formula());
    assert!(Loop::parse("f(x) -> g(x)").unwrap_err().message().contains("must be a loop"));
}

struct AtTheEnd;

impl Technique for AtTheEnd {
    fn name(&self) -> &str {
        "at-the-end"
    }

    fn apply(&self, problem: &mut Problem) -> Option<Proposal> {
        let clause = problem.clause();
        let next = problem.next(&clause)?;
        problem.implies(&next, &clause).then(|| problem.last(&clause).map(Proposal::exact))?
    }
}

#[test]
fn a_technique_of_ones_own_is_used_and_marked_as_unchecked() {
    let subject = Loop::parse("f(x, y) -> f(x - 1, y + 1) :|: x > 0 && y > 0").unwrap();
    let weak = || Accelerator::new().techniques("increase".parse().unwrap());
    assert_eq!(weak().accelerate(&subject).exactness(), Exactness::Failed);
    let (own, built_in) = (weak().with(AtTheEnd).accelerate(&subject), subject.accelerate());
    assert_eq!((own.formula(), own.derivation()[1].technique.as_str()), (built_in.formula(), "at-the-end"));
    assert!(!own.is_checked() && built_in.is_checked());
}

#[test]
fn an_analysis_without_time_says_so() {
    let program = Program::parse(include_str!("../examples/endless.koat")).unwrap();
    let outcome = Analyzer::new(Goal::Nonterm).timeout(Duration::ZERO).run(&program);
    assert_eq!((outcome.answer(), outcome.stop_reason()), (Answer::Maybe, StopReason::TimeLimit));
    assert_eq!(Analyzer::new(Goal::Nonterm).timeout(Duration::MAX).jobs(4).run(&program).answer(), Answer::No);
}
