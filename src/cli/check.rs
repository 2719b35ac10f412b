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
    let program = process::read_program(&args.program, certificate.reader(), args.format)?;
    let folder = args.obligations.as_deref();
    let unwritable =
        |error| Failure::at(folder.unwrap_or(Path::new(".")), format!("cannot write the obligations: {error}"));
    folder.map_or(Ok(()), prepare).map_err(unwritable)?;

    let (mut count, mut written) = (0, Ok(()));
    let record = |obligation: Obligation| {
        if let (Some(folder), Ok(())) = (folder, &written) {
            count += 1;
            written = fs::write(folder.join(format!("obligation-{count:05}.smt2")), obligation.to_smtlib());
        }
    };
    let left = || args.timeout.saturating_sub(started.elapsed());
    let renewal = if args.no_renew { Ok(None) } else { certificate.renewed(&program, left()) };
    let verdict = renewal.and_then(|renewed| {
        renewed.as_ref().unwrap_or(&certificate).check_as_stored(&program, left(), record).map(|_| renewed.is_some())
    });
    drop(watchdog);
    written.map_err(unwritable)?;
    let (text, status) = match verdict {
        Ok(is_renewed) => {
            let answer = certificate.answer();
            let how = if is_renewed {
                format!(
                    "The certificate was made for another reading of this source, and was renewed: {answer} was proved again."
                )
            } else {
                format!("The certificate proves {answer}.")
            };
            (format!("VALID\n{how}\n{}{}", recorded_options(&certificate), notes(&program)), Status::Success)
        }
        Err(rejection) => (
            format!("{}\n{rejection}\n", if rejection.is_undecided() { "UNKNOWN" } else { "INVALID" }),
            Status::Rejected,
        ),
    };
    process::emit(
        text + &folder.map(|f| format!("Wrote {count} obligation(s) to {}.\n", f.display())).unwrap_or_default(),
    )?;
    Ok(status)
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
fn recorded_options(certificate: &Certificate) -> String {
    let start = certificate.start().map(|start| format!("Start: {}\n", start.escape_debug()));
    let errors = certificate.errors().iter().map(|error| format!("Error: {}\n", error.escape_debug()));
    let options = certificate.c_options();
    let options = (!options.is_empty()).then(|| format!("Options: {}\n", options.join(" ").escape_debug()));
    let assumptions =
        certificate.assumptions().into_iter().map(|clause| format!("Assumes: {}\n", clause.escape_debug()));
    start.into_iter().chain(errors).chain(options).chain(assumptions).collect()
}

/// What the reader had to assume. The answer rests on that too.
fn notes(program: &Program) -> String {
    program.notes().iter().map(|note| format!("Note: {}\n", note.replace(char::is_control, " "))).collect()
}
