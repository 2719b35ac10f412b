//! Parses a loop, accelerates it, and prints the formula with its derivation.

use its_analyze::Loop;

fn main() -> Result<(), its_analyze::ParseError> {
    let result = Loop::parse("f(x, y) -> f(x + y, y - 1) :|: x > 0")?.accelerate();
    println!("{}: {}", result.exactness(), result.formula().unwrap_or_default());
    for step in result.derivation() {
        println!("  {} on {} yields {}", step.technique, step.clause, step.yields);
    }
    Ok(())
}
