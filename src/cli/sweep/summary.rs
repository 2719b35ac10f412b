//! `its-analyze report`: the summary for the terminal, and the CSV.

use super::claims::is_tight;
use super::comparison::{self, Agreement, Line, Run};
use super::known::Known;
use super::words::{counts_text, printable};
use crate::cli::args::ReportArgs;
use crate::cli::process::{Failure, emit};
use its_analyze::Goal;

/// About a screen. The page and the CSV have them all.
const MAX_LISTED_DIFFERENCES: usize = 20;

pub fn report(args: &ReportArgs) -> Result<(), Failure> {
    let runs = comparison::load(&args.results)?;
    let known = args.known.as_deref().map(Known::read).transpose()?;
    let lines = comparison::lines(&runs);
    let write = |path: &std::path::Path, content: Vec<u8>| {
        if path
            .canonicalize()
            .is_ok_and(|target| args.results.iter().any(|results| results.canonicalize().is_ok_and(|r| r == target)))
        {
            return Err(Failure::at(path, "the report would overwrite these results"));
        }
        std::fs::write(path, content).map_err(|error| Failure::at(path, format!("cannot write it: {error}")))
    };
    if let Some(path) = &args.csv {
        write(path, csv(&runs, &lines).map_err(|error| Failure::at(path, error))?)?;
    }
    if let Some(path) = &args.html {
        write(path, super::html::page(&runs, &lines).map_err(|error| Failure::at(path, error))?.into())?;
    }
    if let Some(known) = &known {
        emit(runs.iter().map(|run| known.compare(run)).collect::<String>())?;
    }
    emit(text(&runs, &lines))
}

fn text(runs: &[Run], lines: &[Line]) -> String {
    let mut text = String::from(if runs.is_empty() { "There are no results yet.\n" } else { "" });
    for run in runs {
        let times = run.solved_times();
        text += &format!("{}: {}\n", printable(&run.name), printable(&run.settings()));
        text += &format!("  {} of {} files solved: {}\n", times.len(), run.rows.len(), counts_text(&run.counts()));
        let median = times
            .get(times.len() / 2)
            .map(|median| format!(", median of the solved {median:.3} s"))
            .unwrap_or_default();
        if run.rows.values().any(|row| row.settings.goal == Goal::Bounds.name()) {
            let tight = run.rows.values().filter(|row| is_tight(row.claim())).count();
            text += &format!("  {tight} tight: the lower bound meets the upper one\n");
        }
        text += &format!("  total {:.1} s{median}\n", run.total_seconds());
    }
    let kinds = [
        (Agreement::Contradiction, "Contradictions", usize::MAX),
        (Agreement::Differs, "Other differences", MAX_LISTED_DIFFERENCES),
    ];
    for (agreement, title, limit) in kinds.into_iter().filter(|_| runs.len() > 1) {
        let matching: Vec<&Line> = lines.iter().filter(|line| line.agreement == agreement).collect();
        text += &format!(
            "{title}: {}{}\n",
            matching.len(),
            if matching.len() > limit { format!(", the first {limit} of which are") } else { String::new() }
        );
        for line in matching.iter().take(limit) {
            let answers: Vec<&str> = line.rows.iter().map(|row| row.map_or("-", |row| &row.answer)).collect();
            text += &format!("  {}: {}\n", printable(line.file), printable(&answers.join(" / ")));
        }
    }
    text
}

fn csv(runs: &[Run], lines: &[Line]) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    // A spreadsheet would run a cell that starts like a formula.
    let as_text =
        |cell: &str| if cell.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{cell}") } else { cell.into() };
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(["file", "run", "goal", "answer", "seconds", "contradiction", "message"])?;
    for line in lines {
        for (run, row) in runs.iter().zip(&line.rows).filter_map(|(run, row)| Some((run, (*row)?))) {
            let seconds = row.seconds.to_string();
            let contradiction = (line.agreement == Agreement::Contradiction).to_string();
            let message = row.message.as_deref().unwrap_or_default();
            writer.write_record(
                [line.file, &run.name, &row.settings.goal, &row.answer, &seconds, &contradiction, message].map(as_text),
            )?;
        }
    }
    Ok(writer.into_inner()?)
}
