//! Asks whether a location can be reached, and prints the invariants that say no as a Horn solver would.

use its_analyze::{Analyzer, Goal, Reader};

const RULES: &str = "
    start(x) -> count(0)
    count(x) -> count(x + 2) :|: x < 1000
    count(x) -> odd(x) :|: x = 2*k + 1";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let outcome = Analyzer::new(Goal::Safety).run(&Reader::new().error("odd").read(RULES)?);
    println!("{}", outcome.to_text());
    print!("{}", outcome.to_smtlib());
    Ok(())
}
