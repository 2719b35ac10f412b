//! `its-analyze functions`.

use super::args::{FunctionsArgs, FunctionsOutput};
use super::hex::hex;
use super::process::{self, Failure, Status};
use indicatif::{ProgressBar, ProgressStyle};
use its_analyze::{Accesses, FunctionAnswer, Integers, Project, SourceFile};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use sha2::{Digest, Sha256};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const OUTSIDE_OF_A_FILE_NAME: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');
/// The most that the usual file systems allow.
const MAX_NAME_BYTES: usize = 255;
const BYTES_OF_A_HASH: usize = 8;

pub fn run(args: &FunctionsArgs) -> Result<Status, Failure> {
    if args.c.accesses.map(Accesses::from) == Some(Accesses::Checked) {
        return Err(Failure::new(
            "`functions` always has --accesses assumed, since nothing shows a caller's memory valid",
        ));
    }
    process::trace(args.verbose);
    let mut project =
        Project::new(files(args)?).timeout(args.timeout).integers(args.c.integers.map_or(Integers::C, Integers::from));
    if let Some(jobs) = args.jobs {
        project = project.jobs(jobs.get());
    }
    if let Some(folder) = &args.certificates {
        std::fs::create_dir_all(folder)
            .map_err(|error| Failure::at(folder, format!("cannot make the folder: {error}")))?;
    }
    // It is drawn only on a terminal.
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} functions [{elapsed}]");
    let bar = ProgressBar::new(0).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let report = project.run_with_progress(|done, total| {
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    });
    bar.finish_and_clear();

    for error in report.errors() {
        process::warn(&error.to_string().replace(char::is_control, " "));
    }
    if report.functions().is_empty() && report.errors().is_empty() {
        // No report shows them, and a missing header may be the cause.
        process::warn_of(report.notes());
        return Err(Failure::new("no function was analyzed: the files define none"));
    }
    process::emit(match args.output {
        FunctionsOutput::Text => report.to_text(),
        FunctionsOutput::Json => report.to_json(),
        FunctionsOutput::Sarif => report.to_sarif(),
    })?;
    if let Some(folder) = &args.certificates {
        for function in report.functions() {
            keep_certificates(function, folder)
                .map_err(|error| Failure::at(folder, format!("cannot write a certificate: {error}")))?;
        }
    }
    if !report.errors().is_empty() {
        return Ok(Status::BadInput);
    }
    Ok(if args.fail_on_hang && report.functions().iter().any(FunctionAnswer::can_hang) {
        Status::Hang
    } else {
        Status::Success
    })
}

/// Beside a database, the files that are named are the only ones, and get its options.
fn files(args: &FunctionsArgs) -> Result<Vec<SourceFile>, Failure> {
    let mut files = Vec::new();
    if let Some(database) = &args.compile_commands {
        files = SourceFile::from_compile_commands(database)
            .map_err(|error| Failure::new(format!("{}:{}: {}", error.file(), error.line(), error.message())))?;
        if files.is_empty() && args.files.is_empty() {
            return Err(Failure::at(database, "no function was analyzed: it has no entry for a `.c` file"));
        }
    }
    if !args.files.is_empty() {
        let listed: BTreeMap<_, _> = files.drain(..).map(|file| (file.real_path(), file)).collect();
        let mut seen = BTreeSet::new();
        for path in &args.files {
            let real_path = SourceFile::new(path).real_path();
            if !seen.insert(real_path.clone()) {
                continue;
            }
            let own = if path == Path::new("-") {
                SourceFile::with_text("standard input", process::read(path)?)
            } else {
                SourceFile::new(path)
            };
            files.push(listed.get(&real_path).cloned().unwrap_or(own));
        }
    }
    let with_options = |mut file: SourceFile| {
        file = args.c.includes.iter().fold(file, |file, folder| file.include(folder));
        file = args.c.defines.iter().fold(file, |file, definition| file.define(definition));
        args.c.data_model.into_iter().fold(file, |file, model| file.data_model(model.into()))
    };
    Ok(files.into_iter().map(with_options).collect())
}

/// A certificate of an earlier run goes, so that the folder holds just those of these answers.
fn keep_certificates(function: &FunctionAnswer, folder: &Path) -> std::io::Result<()> {
    let folder = folder.join(file_name(function.unit(), ""));
    std::fs::create_dir_all(&folder)?;
    for (goal, certificate) in
        [("termination", function.termination_certificate()), ("bounds", function.bounds_certificate())]
    {
        let path = folder.join(file_name(function.name(), &format!(".{goal}.json")));
        match certificate {
            Some(certificate) => std::fs::write(path, certificate.to_json())?,
            None if path.exists() => std::fs::remove_file(path)?,
            None => {}
        }
    }
    Ok(())
}

/// A name that would be too long loses its start, and a hash in that place keeps it apart from others.
fn file_name(text: &str, ending: &str) -> String {
    let name = format!("{}{ending}", utf8_percent_encode(text, OUTSIDE_OF_A_FILE_NAME));
    if name.len() <= MAX_NAME_BYTES {
        return name;
    }
    let hash = hex(&Sha256::digest(text)[..BYTES_OF_A_HASH]);
    let kept_bytes = MAX_NAME_BYTES - hash.len() - 1;
    format!("{hash}~{}", &name[name.len() - kept_bytes..])
}
