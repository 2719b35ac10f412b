//! Results files, merged into runs and lined up by file.

use super::row::{Row, read_rows};
use crate::cli::process::{Failure, warn};
use std::collections::{BTreeMap, BTreeSet};
use std::io::BufReader;
use std::path::{Path, PathBuf};

pub struct Run {
    pub name: String,
    pub rows: BTreeMap<String, Row>,
    shards: usize,
}

impl Run {
    pub fn settings(&self) -> String {
        self.rows.values().next().map(|row| row.settings.to_string()).unwrap_or_default()
    }

    pub fn counts(&self) -> BTreeMap<String, usize> {
        let mut counts = BTreeMap::new();
        self.rows.values().for_each(|row| *counts.entry(row.answer.clone()).or_default() += 1);
        counts
    }

    /// The times of the solved files, from the shortest.
    pub fn solved_times(&self) -> Vec<f64> {
        let mut times: Vec<f64> = self.rows.values().filter(|row| row.is_solved()).map(|row| row.seconds).collect();
        times.sort_by(f64::total_cmp);
        times
    }

    pub fn total_seconds(&self) -> f64 {
        self.rows.values().map(|row| row.seconds).sum()
    }

    fn accepts(&self, shard: &Run) -> bool {
        let first = |run: &Run| run.rows.values().next().map(|row| (row.settings.clone(), row.analyzer.clone()));
        first(self) == first(shard) && shard.rows.keys().all(|file| !self.rows.contains_key(file))
    }
}

/// How the runs' answers for one file relate, the most urgent first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Agreement {
    /// They cannot both be right, and the content is the same.
    Contradiction,
    Differs,
    Same,
}

impl Agreement {
    pub fn word(self) -> &'static str {
        ["contradiction", "differs", "same"][self as usize]
    }
}

pub struct Line<'a> {
    pub agreement: Agreement,
    pub file: &'a str,
    pub rows: Vec<Option<&'a Row>>,
}

pub fn load(paths: &[PathBuf]) -> Result<Vec<Run>, Failure> {
    let mut runs: Vec<Run> = Vec::new();
    for path in paths {
        for shard in read(path)? {
            match runs.iter_mut().find(|run| run.accepts(&shard)) {
                Some(run) => {
                    run.rows.extend(shard.rows);
                    run.shards += 1;
                }
                None => runs.push(shard),
            }
        }
    }
    let mut taken = BTreeSet::new();
    for (index, run) in runs.iter_mut().enumerate() {
        if run.shards > 1 && run.rows.values().all(|row| row.settings.label.is_none()) {
            run.name += &format!(" (+{} more)", run.shards - 1);
        }
        if !taken.insert(run.name.clone()) {
            run.name += &format!(" #{}", index + 1);
        }
    }
    Ok(runs)
}

/// One run, unless results files were joined into this one.
fn read(path: &Path) -> Result<Vec<Run>, Failure> {
    let file = std::fs::File::open(path).map_err(|error| Failure::at(path, format!("cannot read it: {error}")))?;
    let mut runs: Vec<Run> = Vec::new();
    let is_torn = read_rows(BufReader::new(file), path, |row, _| {
        let name =
            row.settings.label.clone().unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into());
        let single = Run { name, rows: [(row.file.clone(), row)].into(), shards: 1 };
        match runs.iter_mut().find(|run| run.accepts(&single)) {
            Some(run) => run.rows.extend(single.rows),
            None => runs.push(single),
        }
        Ok(())
    })?;
    if is_torn {
        warn(&format!("note: the last line of {} is incomplete, and is left out", path.display()));
    }
    Ok(runs)
}

/// Every file that some run has, with contradictions first.
pub fn lines(runs: &[Run]) -> Vec<Line<'_>> {
    let files: BTreeSet<&String> = runs.iter().flat_map(|run| run.rows.keys()).collect();
    let line = |file| {
        let rows: Vec<Option<&Row>> = runs.iter().map(|run| run.rows.get(file)).collect();
        let mut pairs = rows.iter().flatten().flat_map(|a| rows.iter().flatten().map(move |b| (a, b)));
        let agreement = if pairs.clone().any(|(a, b)| a.is_comparable_to(b) && a.claim().contradicts(b.claim())) {
            Agreement::Contradiction
        } else if pairs.any(|(a, b)| a.answer != b.answer) {
            Agreement::Differs
        } else {
            Agreement::Same
        };
        Line { agreement, file: String::as_str(file), rows }
    };
    let mut lines: Vec<Line> = files.into_iter().map(line).collect();
    lines.sort_by_key(|line| line.agreement);
    lines
}
