//! The Termination Competition's interface, which the binary offers when it is called `solver`.

use super::args::{AnalyzeArgs, CArgs, GoalName, InputArgs, IntegersName, Output, seconds};
use super::process::{Failure, Status, emit};
use clap::Parser;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// its-analyze, as an entry in the Termination Competition
#[derive(Parser)]
#[command(name = "solver")]
struct Entry {
    /// Print the tool's name
    #[arg(long)]
    name: bool,
    /// Wall time in seconds; the answer comes before it
    #[arg(long, default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// The category
    #[arg(long, default_value = "Integer_Transition_Systems", value_parser = ["Integer_Transition_Systems", "Complexity_ITS", "C", "C_Complexity", "Complexity_C_Integer"])]
    category: String,
    /// The program
    #[arg(required_unless_present = "name")]
    file: Option<PathBuf>,
}

pub fn is_invoked() -> bool {
    std::env::args_os().next().is_some_and(|name| Path::new(&name).file_name().is_some_and(|name| name == "solver"))
}

pub fn run(started: Instant) -> Result<Status, Failure> {
    let entry = Entry::parse();
    if entry.name {
        return emit("its-analyze\n").map(|()| Status::Success);
    }
    // The competition's clock includes starting the container, and an answer after the limit is lost.
    let margin = (entry.timeout / 10).clamp(Duration::from_millis(500), Duration::from_secs(3)).min(entry.timeout / 2);
    let args = AnalyzeArgs {
        goal: Some(if entry.category.contains("Complexity") { GoalName::Bounds } else { GoalName::Termination }),
        timeout: entry.timeout - margin,
        jobs: None,
        // The competition's C programs are about mathematical integers.
        input: InputArgs {
            c: CArgs { integers: Some(IntegersName::Unbounded), ..CArgs::default() },
            ..InputArgs::default()
        },
        harness: None,
        output: Output::Text,
        certificate: None,
        techniques: None,
        engines: None,
        verbose: 0,
        for_sweep: false,
        program: entry.file,
    };
    super::analyze::run(&args, started)
}
