//! Running counts: a bar on a terminal, and a plain line for each file elsewhere.

use super::row::Row;
use super::words::{counts_text, printable};
use crate::cli::process::warn;
use indicatif::{ProgressBar, ProgressStyle};
use std::collections::BTreeMap;
use std::io::IsTerminal;

pub struct Progress {
    counts: BTreeMap<String, usize>,
    total: usize,
    bar: Option<ProgressBar>,
}

impl Progress {
    /// `counts` are the answers that an earlier start of this sweep has left.
    pub fn new(counts: BTreeMap<String, usize>, total: usize) -> Progress {
        let done: usize = counts.values().sum();
        if done > 0 {
            warn(&format!("resuming: {done} of {total} files are done"));
        }
        let style = ProgressStyle::with_template("{bar:30} {pos}/{len} [{elapsed}] {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = std::io::stderr()
            .is_terminal()
            .then(|| ProgressBar::new(total as u64).with_style(style).with_position(done as u64));
        bar.iter().for_each(|bar| bar.enable_steady_tick(std::time::Duration::from_millis(250)));
        Progress { counts, total, bar }
    }

    pub fn record(&mut self, row: &Row) {
        *self.counts.entry(row.answer.clone()).or_default() += 1;
        let done: usize = self.counts.values().sum();
        match &self.bar {
            Some(bar) => {
                bar.set_message(counts_text(&self.counts));
                bar.set_position(done as u64);
            }
            None => {
                warn(&format!("[{done}/{}] {} {:.3} s {}", self.total, row.answer, row.seconds, printable(&row.file)))
            }
        }
    }

    /// Clears the bar, and returns the summary.
    pub fn finish(&self) -> String {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
        format!("{} files: {}\n", self.counts.values().sum::<usize>(), counts_text(&self.counts))
    }
}
