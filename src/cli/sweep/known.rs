//! Published answers, and how a run compares with them.

use super::claims::{answer_of, includes, part_for_goal};
use super::comparison::Run;
use super::words::printable;
use crate::cli::process::Failure;
use rustc_hash::FxHashMap;
use std::path::Path;

/// The answer for each name. A name is the end of a file's path, without its extension.
pub struct Known(FxHashMap<String, String>);

impl Known {
    /// Reads lines of a name, a tab and an answer. Those that start with `#` are comments.
    pub fn read(path: &Path) -> Result<Known, Failure> {
        let text =
            std::fs::read_to_string(path).map_err(|error| Failure::at(path, format!("cannot read it: {error}")))?;
        let mut answers = FxHashMap::default();
        for (line, number) in text.trim_start_matches('\u{feff}').lines().zip(1..) {
            if line.trim().is_empty() || line.starts_with('#') {
                continue;
            }
            let Some((name, answer)) = line.split_once('\t') else {
                return Err(Failure::at(path, format!("line {number}: expected a name, a tab and an answer")));
            };
            answers.insert(name.trim().to_owned(), answer.trim().to_owned());
        }
        Ok(Known(answers))
    }

    /// The answer of the longest name that fits.
    fn answer_for(&self, file: &str) -> Option<&str> {
        let mut name = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
        loop {
            if let Some(answer) = self.0.get(name) {
                return Some(answer);
            }
            name = name.split_once('/')?.1;
        }
    }

    /// The contradictions, and then the counts.
    pub fn compare(&self, run: &Run) -> String {
        let mut contradictions = Vec::new();
        let mut listed = 0;
        let mut possible = 0;
        let mut solved = 0;
        let mut beyond = 0;
        for row in run.rows.values() {
            let Some(known) = self.answer_for(&row.file) else { continue };
            let ours = row.claim();
            let theirs = answer_of(known);
            listed += 1;
            if ours.contradicts(theirs) {
                contradictions.push(printable(&format!("  {}: {}, but {known} is known", row.file, row.answer)) + "\n");
            } else if !includes(theirs, ours) {
                beyond += 1;
            }
            if let Some(wanted) = part_for_goal(theirs, &row.settings.goal) {
                possible += 1;
                solved += usize::from(includes(ours, wanted) && !ours.contradicts(theirs));
            }
        }
        format!(
            "{}: {} contradiction(s) with the known answers\n{}  {solved} of {possible} known answers reached, {beyond} beyond them; \
             the run has {listed} of the {} listed files\n",
            printable(&run.name),
            contradictions.len(),
            contradictions.concat(),
            self.0.len(),
        )
    }
}
