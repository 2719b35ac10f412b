//! The command line.

mod analyze;
mod check;
mod functions;
mod sweep;

use std::fs;

const ENDLESS: &str = include_str!("../../examples/endless.koat");

const NESTED: &str = include_str!("../../examples/nested.koat");

const COLLATZ: &str = include_str!("../../examples/collatz.koat");

fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("endless.txt"), ENDLESS).unwrap();
    fs::write(folder.path().join("nested"), NESTED).unwrap();
    folder
}
