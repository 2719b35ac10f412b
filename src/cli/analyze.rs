//! The main command: analyze one program.

use super::args::{AnalyzeArgs, Output};
use super::child_message::ChildMessage;
use super::process::{self, Cause, Failure, Status, Watchdog};
use indicatif::ProgressBar;
use its_analyze::{Analysis, Analyzer, Goal, Outcome, Program};
use std::io::IsTerminal;
use std::path::Path;
use std::time::{Duration, Instant};

/// Reading may pass the limit by this much, so that bad input is still named under a tiny limit.
const READING_GRACE: Duration = Duration::from_millis(300);

/// The search takes all of the time, so putting its result into words may pass the limit by this much.
const PRINTING_GRACE: Duration = Duration::from_millis(600);

pub fn run(args: &AnalyzeArgs, started: Instant) -> Result<Status, Failure> {
    match analyze(args, started) {
        Err(failure) if args.for_sweep => {
            ChildMessage::Failure(failure).send();
            Ok(Status::BadInput)
        }
        result => result,
    }
}

fn analyze(args: &AnalyzeArgs, started: Instant) -> Result<Status, Failure> {
    let path = args.program.as_deref().ok_or_else(|| Failure::new("expected a program"))?;
    if let Some(goal) = args.goal {
        check_output(goal.into(), args.output)?;
        args.input.c.check(goal.into())?;
    }
    for (file, what) in [(&args.certificate, "certificate"), (&args.harness, "harness")] {
        let target = file.as_ref().and_then(|file| file.canonicalize().ok());
        if let Some(target) = target.filter(|target| path.canonicalize().is_ok_and(|own| own == *target)) {
            return Err(Failure::at(&target, format!("the {what} would overwrite the program")));
        }
    }
    process::trace(args.verbose);

    let watchdog = Watchdog::arm(started + args.timeout + READING_GRACE, answer_before_reading(args), Status::Success);
    let integers = args.goal.map_or(Goal::Termination, Goal::from).usual_integers();
    let program = process::read_program(path, args.input.reader(integers), args.input.format.map(Into::into))?;
    drop(watchdog);
    if args.for_sweep || !has_notes_in_output(&program, args.output) {
        for text in program.notes() {
            note(args, text);
        }
    }

    let goal = args.goal.map_or(Goal::usual_for(&program), Goal::from);
    check_output(goal, args.output)?;
    if goal == Goal::Safety && program.error_locations().next().is_none() {
        return Err(Failure::at(path, "this format has no error locations: name them with --error LOCATION"));
    }

    if program.integers().is_none() && (goal == Goal::Overflow || args.harness.is_some()) {
        return Err(Failure::at(path, "--goal overflow and --harness need a C program"));
    }

    let mut analyzer = Analyzer::new(goal).timeout(args.timeout.saturating_sub(started.elapsed()));
    analyzer = analyzer.techniques(args.techniques.unwrap_or_default());
    if let Some(jobs) = args.jobs {
        analyzer = analyzer.jobs(jobs.get());
    }
    if args.engines.is_some() && goal == Goal::Accelerate {
        note(args, "--engines has no effect with --goal accelerate, whose methods --techniques limits");
    }
    if let Some(engines) = &args.engines {
        analyzer = analyzer.engines(engines.iter().map(|&engine| engine.into()));
    }
    // Nothing is dropped from here on: the process ends without waiting for the workers, or freeing anything.
    let analysis = std::mem::ManuallyDrop::new(analyzer.start(&program));
    let outcome = std::mem::ManuallyDrop::new(wait(&analysis, args, started));

    if let Some(file) = &args.certificate {
        write_certificate(&outcome, file, args)?;
    }
    let watchdog = Watchdog::arm(
        started + args.timeout + PRINTING_GRACE,
        answer_without_proof(&outcome, &program, goal, args.output),
        Status::Success,
    );
    let text = match args.output {
        Output::Text => outcome.to_text(),
        Output::Json => outcome.to_json(),
        Output::Smt2 => outcome.to_smtlib(),
    };
    drop(watchdog);
    process::emit(text)?;
    if let Some(file) = &args.harness {
        write_harness(&outcome, path, file, args.timeout.saturating_sub(started.elapsed()))?;
    }
    Ok(Status::Success)
}

fn note(args: &AnalyzeArgs, text: &str) {
    let text = text.replace(char::is_control, " ");
    if args.for_sweep {
        ChildMessage::Note(text).send();
    } else {
        process::warn_of(&[text]);
    }
}

fn write_certificate(outcome: &Outcome, file: &Path, args: &AnalyzeArgs) -> Result<(), Failure> {
    let Some(certificate) = outcome.certificate() else {
        if file.is_file() {
            note(args, &format!("MAYBE has no certificate, so {} is from an earlier run", file.display()));
        }
        return Ok(());
    };
    std::fs::write(file, certificate.to_json()).map_err(|error| {
        Failure::at(file, format!("cannot write the certificate: {error}")).with_cause(Cause::UnwritableCertificate)
    })
}

/// The text and the JSON say what was assumed of a C program.
fn has_notes_in_output(program: &Program, output: Output) -> bool {
    program.integers().is_some() && output != Output::Smt2
}

fn write_harness(outcome: &Outcome, program: &Path, file: &Path, time: Duration) -> Result<(), Failure> {
    match outcome.to_harness([&program.to_string_lossy(), &file.to_string_lossy()], time) {
        Ok(text) => {
            std::fs::write(file, text).map_err(|error| Failure::at(file, format!("cannot write the harness: {error}")))
        }
        Err(reason) => {
            let stale =
                if file.is_file() { format!(", so {} is from an earlier run", file.display()) } else { String::new() };
            process::warn(&format!("note: no harness was written{stale}: {reason}"));
            Ok(())
        }
    }
}

fn check_output(goal: Goal, output: Output) -> Result<(), Failure> {
    if output == Output::Smt2 && !matches!(goal, Goal::Accelerate | Goal::Safety) {
        return Err(Failure::new("--output smt2 needs --goal accelerate or --goal safety"));
    }
    Ok(())
}

/// What to print if the time runs out before the program has been read.
fn answer_before_reading(args: &AnalyzeArgs) -> String {
    let goal = args.goal.map_or(Goal::Termination, Goal::from);
    let answer = if goal == Goal::Accelerate { "FAIL" } else { "MAYBE" };
    match args.output {
        Output::Text => format!("{answer}\n\nThe time limit ran out while the program was being read.\n"),
        Output::Smt2 if goal == Goal::Accelerate => format!("; {answer}\n"),
        Output::Smt2 => "unknown\n".into(),
        Output::Json => {
            let mut json = serde_json::json!({ "answer": answer, "goal": goal.name(), "stopped": "time-limit", "proof": null, "resisted": [] });
            if goal == Goal::Bounds {
                json["cost_at_most"] = serde_json::Value::Null;
                json["cost_in_inputs"] = serde_json::Value::Null;
            }
            format!("{json:#}\n")
        }
    }
}

/// What to print if the time runs out while the proof is put into words. In SMT-LIB, the answer is nothing without its
/// model or formula.
fn answer_without_proof(outcome: &Outcome, program: &Program, goal: Goal, output: Output) -> String {
    match output {
        Output::Text => {
            let notes = if has_notes_in_output(program, output) { program.notes() } else { &[] };
            let notes = process::lines_of(notes);
            format!("{}\n\nThe time limit ran out while the proof was being written.\n{notes}", outcome.answer())
        }
        Output::Json => outcome.to_json_without_proof(),
        Output::Smt2 if goal == Goal::Accelerate => "; FAIL\n".into(),
        Output::Smt2 => "unknown\n".into(),
    }
}

/// Shows a spinner on a terminal once a second has passed.
fn wait(analysis: &Analysis, args: &AnalyzeArgs, started: Instant) -> Outcome {
    if args.verbose > 0 || !std::io::stderr().is_terminal() {
        return analysis.wait();
    }
    analysis.wait_for(Duration::from_secs(1)).unwrap_or_else(|| {
        let spinner = ProgressBar::new_spinner();
        loop {
            let elapsed = started.elapsed().as_secs();
            let limit = args.timeout.as_secs_f64();
            spinner
                .set_message(format!("searching, {elapsed} s of {limit} s; so far: {}", analysis.current().answer()));
            spinner.tick();
            if let Some(outcome) = analysis.wait_for(Duration::from_millis(120)) {
                spinner.finish_and_clear();
                return outcome;
            }
        }
    })
}
