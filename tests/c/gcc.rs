//! Builds and runs C with gcc, which shares no code with the reader.

use std::path::Path;
use std::process::Command;

/// Runs a command line in a folder, and insists that it succeeds.
pub fn build(folder: &Path, command: &str) {
    let built = Command::new("sh").args(["-c", command]).current_dir(folder).output().unwrap();
    assert!(built.status.success(), "{command}\n{}", String::from_utf8_lossy(&built.stderr));
}

/// The lines that a program prints.
pub fn output_of(text: &str, flags: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("all.c"), text).unwrap();
    output_in(folder.path(), &format!("gcc -w {flags} all.c"))
}

/// The lines that the `a.out` of a command line prints.
pub fn output_in(folder: &Path, command: &str) -> Vec<String> {
    build(folder, command);
    let output = Command::new(folder.join("a.out")).output().unwrap();
    String::from_utf8(output.stdout).unwrap().lines().map(String::from).collect()
}
