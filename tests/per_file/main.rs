//! A test for each stored file or row of a table, named after it, so that they run side by side and fail one by one.

mod answers;
mod c_pitfalls;
#[path = "../common/mod.rs"]
#[allow(dead_code, reason = "the other test program uses the rest")]
mod common;
mod conversions;
mod forgeries;
mod formats;
mod refusals;

use libtest_mimic::{Arguments, Trial};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

fn main() -> ExitCode {
    let groups = [
        answers::trials,
        c_pitfalls::trials,
        conversions::trials,
        forgeries::trials,
        formats::trials,
        refusals::trials,
    ];
    let trials = groups.iter().flat_map(|group| group()).collect();
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

/// It fails by a panic, like any other test.
fn trial(name: String, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, || {
        test();
        Ok(())
    })
}

/// A folder under `tests`.
fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name)
}

/// The fields of each row of a folder's `expected.tsv`.
fn rows(folder: &Path) -> Vec<Vec<String>> {
    let table = fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let rows: Vec<_> = table.lines().skip(1).map(|line| line.split('\t').map(String::from).collect()).collect();
    assert!(!rows.is_empty());
    rows
}
