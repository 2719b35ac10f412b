//! How much an answer claims, so that answers of different goals and tools can be compared.

use its_analyze::{Answer, Bound, Exactness, Goal};

/// Of a stored first line. Any other word, such as `TIMEOUT`, claims nothing.
pub fn answer_of(first_line: &str) -> Answer {
    first_line.parse().unwrap_or(Answer::Maybe)
}

/// Whether no bound could be better on either side.
pub fn is_tight(answer: Answer) -> bool {
    let lower = answer.lower_bound();
    lower == Some(Bound::Infinite) || answer.upper_bound().is_some_and(|upper| upper.meets(lower))
}

/// The part of an answer that the goal of this name is scored on. `None` if that is nothing.
pub fn part_for_goal(answer: Answer, goal: &str) -> Option<Answer> {
    if goal == Goal::Nonterm.name() {
        (answer == Answer::No).then_some(answer)
    } else if goal == Goal::Complexity.name() {
        answer.lower_bound().map(Answer::LowerBound)
    } else if goal == Goal::Bounds.name() {
        answer.upper_bound().map(|upper| Answer::Bounds { lower: None, upper })
    } else {
        (!includes(Answer::Maybe, answer)).then_some(answer)
    }
}

/// Whether an answer says all that another does.
pub fn includes(answer: Answer, other: Answer) -> bool {
    match other {
        Answer::Yes | Answer::No | Answer::Safe | Answer::Unsafe | Answer::Accelerated(Exactness::Exact) => {
            answer == other
        }
        _ => {
            let has_upper_bound = |wanted| answer.upper_bound().is_some_and(|upper| upper <= wanted);
            answer.lower_bound() >= other.lower_bound() && other.upper_bound().is_none_or(has_upper_bound)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_answer_is_read_as_it_is_written() {
        let texts = "YES NO MAYBE SAFE UNSAFE NONE FAIL APPROX EXACT WORST_CASE(INF,?) WORST_CASE(?,O(1)) \
                     WORST_CASE(NON_POLY,FINITE) WORST_CASE(Omega(n^2),O(n^13))";
        for text in texts.split_whitespace() {
            assert_eq!(text.parse::<Answer>().unwrap().to_string(), text);
        }
        assert_eq!(answer_of("WORST_CASE(Omega(1),O(n^1))").to_string(), "WORST_CASE(?,O(n^1))");
        assert_eq!(answer_of("WORST_CASE(?,POLY)"), Answer::Maybe);
        assert!("TIMEOUT".parse::<Answer>().is_err());
    }

    #[test]
    fn bounds_are_compared_on_the_side_that_a_goal_asks_for() {
        let known = answer_of("WORST_CASE(Omega(n^2),O(n^3))");
        let reaches = |text, goal| includes(answer_of(text), part_for_goal(known, goal).unwrap());
        assert!(reaches("WORST_CASE(?,O(n^2))", "bounds") && !reaches("WORST_CASE(Omega(n^2),FINITE)", "bounds"));
        assert!(reaches("WORST_CASE(Omega(n^2),?)", "complexity") && !reaches("MAYBE", "complexity"));
        assert_eq!(part_for_goal(Answer::Yes, "nonterm"), None);
        assert!(!is_tight(known) && is_tight(answer_of("WORST_CASE(INF,?)")));
    }
}
