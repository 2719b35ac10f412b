//! `its-analyze check`.

use super::args::CheckArgs;
use super::process::{self, Failure, Status, Watchdog};
use its_analyze::{Certificate, Obligation, Program};
use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

/// The checker notices the limit itself, unless it is stuck in the solver.
const GRACE: Duration = Duration::from_millis(400);

pub fn run(args: &CheckArgs, started: Instant) -> Result<Status, Failure> {
    let watchdog =
        Watchdog::arm(started + args.timeout + GRACE, "UNKNOWN\nThe time limit ran out.\n".into(), Status::Rejected);
    let certificate = process::read_certificate(&args.certificate)?;
    warn_of_missing_folders(&certificate);
    let program = process::read_program(&args.program, certificate.reader(), args.format.map(Into::into))?;
    let folder = args.obligations.as_deref();
    let unwritable =
        |error| Failure::at(folder.unwrap_or(Path::new(".")), format!("cannot write the obligations: {error}"));
    folder.map_or(Ok(()), prepare).map_err(unwritable)?;

    let mut count = 0;
    let mut written = Ok(());
    let record = |obligation: Obligation| {
        if let (Some(folder), Ok(())) = (folder, &written) {
            count += 1;
            written = fs::write(folder.join(format!("obligation-{count:05}.smt2")), obligation.to_smtlib());
        }
    };
    let left = || args.timeout.saturating_sub(started.elapsed());
    let renewal = if args.no_renew { Ok(None) } else { certificate.renewed(&program, left()) };
    let verdict = renewal.and_then(|renewed| {
        renewed.as_ref().unwrap_or(&certificate).check_as_stored(&program, left(), record)?;
        Ok(renewed)
    });
    drop(watchdog);
    written.map_err(unwritable)?;
    let (mut text, status) = match verdict {
        Ok(renewed) => (acceptance(&certificate, renewed.as_ref(), &program), Status::Success),
        Err(rejection) if rejection.is_undecided() => (format!("UNKNOWN\n{rejection}\n"), Status::Rejected),
        Err(rejection) => (format!("INVALID\n{rejection}\n"), Status::Rejected),
    };
    if certificate.is_of_another_source(&program) {
        text += "The source is not the one that the certificate was made for: its digest differs.\n";
    }
    text += &process::lines_of(program.notes());
    if let Some(folder) = folder {
        text += &format!("Wrote {count} obligation(s) to {}.\n", folder.display());
    }
    process::emit(text)?;
    Ok(status)
}

fn acceptance(stored: &Certificate, renewed: Option<&Certificate>, program: &Program) -> String {
    let answer = stored.answer();
    let mut text = String::from("VALID\n");
    text += &match renewed {
        Some(_) => format!(
            "The certificate was made for another reading of this source, and was renewed: {answer} was proved again.\n"
        ),
        None => format!("The certificate proves {answer}.\n"),
    };
    if let Some(cost) = renewed.unwrap_or(stored).cost_in_inputs(program) {
        let cost = cost.replace(char::is_control, " ");
        text += &format!("Cost: at most {cost}, with each input standing for its absolute value\n");
    }
    text + &recorded_options(stored, program)
}

/// A certificate has the folders as they were given, so a relative one depends on where `check` runs.
fn warn_of_missing_folders(certificate: &Certificate) {
    let folders = certificate.include_folders().iter().filter(|folder| !folder.is_empty());
    for folder in folders.map(Path::new).filter(|folder| folder.is_relative() && !folder.is_dir()) {
        process::warn(&format!(
            "note: the certificate has -I {folder:?}, which is no folder here: check from the folder that it was made in"
        ));
    }
}

/// Makes the folder, and removes the obligations of an earlier check, which would pass for those of this one.
fn prepare(folder: &Path) -> std::io::Result<()> {
    fs::create_dir_all(folder)?;
    for entry in fs::read_dir(folder)? {
        let name = entry?.file_name();
        let number = name.to_str().and_then(|name| name.strip_prefix("obligation-")?.strip_suffix(".smt2"));
        if number.is_some_and(|number| number.len() >= 5 && number.bytes().all(|b| b.is_ascii_digit())) {
            fs::remove_file(folder.join(name))?;
        }
    }
    Ok(())
}

/// The answer holds only for these, so they are shown with it.
fn recorded_options(certificate: &Certificate, program: &Program) -> String {
    let mut text = String::new();
    if let Some(start) = certificate.start() {
        text += &format!("Start: {}\n", start.escape_debug());
    }
    for error in certificate.errors() {
        text += &format!("Error: {}\n", error.escape_debug());
    }
    if program.integers().is_some() {
        let options: Vec<String> = certificate.c_options_with_defaults().iter().map(|word| quoted(word)).collect();
        text += &format!("Options: {}\n", options.join(" "));
    }
    for clause in certificate.assumptions() {
        let pieces: Vec<String> = clause.split('"').map(|piece| piece.escape_debug().to_string()).collect();
        text += &format!("Assumes: {}\n", pieces.join("\""));
    }
    text
}

/// A folder or a macro may hold anything, and must not pass for further options.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|character| character.is_ascii_alphanumeric() || "-=/._+:,".contains(character));
    if is_plain { word.into() } else { format!("{word:?}") }
}
