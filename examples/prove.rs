//! Analyzes a whole program, stores the certificate, and checks it again.

use its_analyze::{Analyzer, Certificate, Goal, Program};
use std::time::Duration;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let program = Program::parse(include_str!("endless.koat"))?;
    let limit = Duration::from_secs(10);
    let outcome = Analyzer::new(Goal::Termination).timeout(limit).run(&program);
    print!("{}", outcome.to_text());
    let stored = outcome.certificate().ok_or("nothing was proved")?.to_json();
    println!("\nThe stored certificate proves {}.", Certificate::from_json(stored)?.check(&program, limit)?);
    Ok(())
}
