//! Plugs a technique into the calculus, for a clause that increase and decrease cannot handle.

use its_analyze::{Accelerator, Loop, Problem, Proposal, Technique};

/// If a clause holds in two iterations in a row, and that always carries on, it holds throughout.
struct TwoInduction;

impl Technique for TwoInduction {
    fn name(&self) -> &str {
        "two-induction"
    }

    fn apply(&self, problem: &mut Problem) -> Option<Proposal> {
        let second = problem.next(&problem.clause())?;
        let third = problem.next(&second)?;
        let both = problem.clause() & second;
        problem.implies(&both, &third).then(|| Proposal::approximate(both))
    }
}

fn main() -> Result<(), its_analyze::ParseError> {
    let fibonacci = Loop::parse("f(a, b) -> f(b, a + b) :|: a > 0")?;
    let result = Accelerator::new()
        .techniques("increase,decrease".parse().expect("both exist"))
        .with(TwoInduction)
        .accelerate(&fibonacci);
    println!("{} (checked: {}): {}", result.exactness(), result.is_checked(), result.formula().unwrap_or_default());
    Ok(())
}
