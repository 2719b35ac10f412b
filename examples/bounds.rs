//! Asks how the runtime of a C function grows.

use its_analyze::{Analyzer, Goal, Program, UpperBound};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let outcome = Analyzer::new(Goal::Bounds).run(&Program::parse(include_str!("pairs.c"))?);
    match outcome.answer().upper_bound() {
        Some(UpperBound::Polynomial(degree)) => println!("The runtime is at most of degree {degree}.\n"),
        _ => println!("No polynomial bound was found.\n"),
    }
    print!("{}", outcome.to_text());
    Ok(())
}
