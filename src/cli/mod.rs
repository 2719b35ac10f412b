//! Commands, and the exit status that each outcome gets.

mod analyze;
mod args;
mod check;
mod child_message;
mod competition;
mod convert;
mod functions;
mod hex;
mod process;
mod sweep;
mod z3_messages;

use args::{Cli, Command};
use clap::{CommandFactory, FromArgMatches};
use process::{Failure, Status, emit};
use std::time::Instant;

pub fn main() -> ! {
    let started = Instant::now();
    z3_messages::silence();
    let status = match std::panic::catch_unwind(|| run(started)) {
        Ok(Ok(status)) => status,
        Ok(Err(failure)) => {
            process::warn(&format!("error: {failure}"));
            Status::BadInput
        }
        Err(_) => {
            process::warn("This is a bug in its-analyze. Please report it with the input.");
            Status::Bug
        }
    };
    process::exit(status)
}

fn command() -> clap::Command {
    Cli::command().version(format!("{} (Z3 {})", env!("CARGO_PKG_VERSION"), describe_z3(&its_analyze::z3_version())))
}

/// A version of Z3, with a warning if the `z3` crate does not support it.
fn describe_z3(version: &str) -> String {
    let numbers: Vec<u32> = version.split(['.', ' ']).map_while(|part| part.parse().ok()).collect();
    if numbers < vec![4, 13, 3] { format!("{version}, older than the supported 4.13.3") } else { version.into() }
}

fn run(started: Instant) -> Result<Status, Failure> {
    if competition::is_invoked() {
        return competition::run(started);
    }
    let cli = Cli::from_arg_matches(&command().get_matches()).unwrap_or_else(|error| error.exit());
    let mut generated = Vec::new();
    match cli.command {
        None => return analyze::run(&cli.analyze, started),
        Some(Command::Check(args)) => return check::run(&args, started),
        Some(Command::Functions(args)) => return functions::run(&args),
        Some(Command::Convert(args)) => convert::run(&args)?,
        Some(Command::Sweep(args)) => sweep::run(&args)?,
        Some(Command::Report(args)) => sweep::report(&args)?,
        Some(Command::Completions { shell }) => {
            clap_complete::generate(shell, &mut command(), "its-analyze", &mut generated)
        }
        Some(Command::Man) => manual(&mut generated).map_err(|error| Failure::new(error.to_string()))?,
    }
    emit(generated)?;
    Ok(Status::Success)
}

/// One page, with a section for the options of each subcommand.
fn manual(page: &mut Vec<u8>) -> std::io::Result<()> {
    clap_mangen::Man::new(command()).render(page)?;
    for subcommand in command().get_subcommands() {
        let title = format!("OPTIONS OF {}", subcommand.get_name().to_uppercase());
        let mut section = Vec::new();
        clap_mangen::Man::new(subcommand.clone()).render_options_section(&mut section)?;
        page.extend(String::from_utf8_lossy(&section).replace(".SH OPTIONS", &format!(".SH \"{title}\"")).bytes());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_old_z3_is_called_so() {
        assert_eq!(super::describe_z3("4.8.12.0"), "4.8.12.0, older than the supported 4.13.3");
        assert_eq!(super::describe_z3("4.13.3.0"), "4.13.3.0");
    }
}
