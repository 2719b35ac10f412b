//! Asks the binary about some files, as a user does. `ITS_ANALYZE` names another one, such as an earlier release.

use super::program::Files;
use crate::common::binary::BINARY;
use serde_json::Value;
use std::process::Command;

/// A wrong answer comes at once, while a search for a right one may take all the time that it gets.
pub const SECONDS: f64 = 0.5;

pub struct Reply {
    /// The command line.
    pub question: String,
    /// `Null` if the binary failed.
    pub json: Value,
    pub stderr: String,
}

/// Runs in the folder that the paths of the files start from.
pub fn ask(files: &Files, arguments: &[&str], seconds: f64) -> Reply {
    let folder = files.write();
    let binary = std::env::var_os("ITS_ANALYZE").map_or(Ok(BINARY.into()), std::fs::canonicalize).unwrap();
    let output = Command::new(binary)
        .args(arguments)
        .args(["--output=json", "--jobs=1", &format!("--timeout={seconds}")])
        .current_dir(folder.path())
        .output()
        .unwrap();
    let json = if output.status.success() { serde_json::from_slice(&output.stdout).unwrap() } else { Value::Null };
    let question = format!("its-analyze {}", arguments.join(" "));
    Reply { question, json, stderr: String::from_utf8_lossy(&output.stderr).into() }
}

impl Reply {
    pub fn has_failed(&self) -> bool {
        self.json.is_null()
    }

    /// The first line, where the question is about one program.
    pub fn answer(&self) -> &str {
        self.json["answer"].as_str().unwrap_or("no answer")
    }

    /// The entries in a reply of `functions`.
    pub fn functions(&self) -> &[Value] {
        self.json["functions"].as_array().map_or(&[], Vec::as_slice)
    }
}
