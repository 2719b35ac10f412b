//! Builds a non-deterministic loop from terms, and prints its acceleration as SMT-LIB.

use its_analyze::LoopBuilder;

fn main() {
    let mut builder = LoopBuilder::new();
    let x = builder.variable("x");
    let step = builder.choice("step");
    builder.require(x.greater_than(0) & step.at_least(1) & step.at_most(3));
    builder.assign(&x, x.term() - step);
    print!("{}", builder.build().accelerate().to_smtlib());
}
