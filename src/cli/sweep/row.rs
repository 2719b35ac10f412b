//! One line of a results file.

use super::c_settings::CSettings;
use super::claims::answer_of;
use crate::cli::args::EngineName;
use crate::cli::process::Failure;
use clap::ValueEnum;
use its_analyze::{Answer, Exactness, Goal};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::io::BufRead;
use std::path::Path;

pub const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Answered,
    BadInput,
    Crashed,
    /// It overran the time limit and was killed.
    Hung,
    OutOfMemory,
}

impl Status {
    /// What stands in place of an answer.
    pub fn word(self) -> &'static str {
        ["ANSWERED", "ERROR", "CRASH", "TIMEOUT", "MEMOUT"][self as usize]
    }
}

/// What must be equal for results to belong to one run.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub goal: String,
    pub timeout: f64,
    pub memory_mib: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub engines: Option<Engines>,
}

/// As after `--engines`. Their order means nothing, and neither does which name of an engine is used.
#[derive(Clone, Serialize, Deserialize)]
pub struct Engines(pub String);

impl Engines {
    /// A name that this version does not know stays as it is.
    fn main_names(&self) -> BTreeSet<String> {
        let main_name = |name: &str| {
            let known = EngineName::from_str(name, false).ok().and_then(|engine| engine.to_possible_value());
            known.map_or(name.to_owned(), |value| value.get_name().to_owned())
        };
        self.0.split(',').map(main_name).collect()
    }
}

impl PartialEq for Engines {
    fn eq(&self, other: &Engines) -> bool {
        self.main_names() == other.main_names()
    }
}

impl std::fmt::Display for Settings {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "--goal {} --timeout {} --memory {}", self.goal, self.timeout, self.memory_mib)?;
        if let Some(Engines(engines)) = &self.engines {
            write!(f, " --engines {engines}")?;
        }
        self.label.as_ref().map_or(Ok(()), |label| write!(f, " --label {label:?}"))
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Row {
    pub format_version: u32,
    pub file: String,
    pub answer: String,
    pub seconds: f64,
    pub status: Status,
    /// What went wrong, if anything did, and then the reader's notes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub certificate: Option<String>,
    /// Whether the run was suspended or ended from outside.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub disturbed: bool,
    /// Of the file's content. Empty if it could not be read.
    pub sha256: String,
    /// A digest of the user's headers, if it is a C file that includes any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub headers: Option<String>,
    /// The version of the analyzer.
    pub analyzer: String,
    /// For a C file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub c: Option<CSettings>,
    #[serde(flatten)]
    pub settings: Settings,
}

impl Row {
    /// Whether running the file again may well give another row. Older rows show it only in their message.
    pub fn is_disturbed(&self) -> bool {
        let is_killed =
            |message: &String| ["killed by signal 9", "killed by signal 15"].iter().any(|m| message.starts_with(m));
        self.disturbed || self.status == Status::Hung || self.message.as_ref().is_some_and(is_killed)
    }

    /// `None` if the file is no C.
    pub fn c_settings(&self) -> Option<CSettings> {
        CSettings::applies_to(&self.file).then(|| self.c.clone().unwrap_or_default())
    }

    /// Whether both answer the same question, as far as the same words could contradict each other.
    pub fn is_comparable_to(&self, other: &Row) -> bool {
        let is_about_overflow = |row: &Row| row.settings.goal == Goal::Overflow.name();
        // Rows of earlier releases have no digest of their headers.
        let has_other_headers = self.headers.is_some() && other.headers.is_some() && self.headers != other.headers;
        self.sha256 == other.sha256
            && !has_other_headers
            && self.c_settings() == other.c_settings()
            && is_about_overflow(self) == is_about_overflow(other)
    }

    pub fn claim(&self) -> Answer {
        answer_of(&self.answer)
    }

    pub fn is_solved(&self) -> bool {
        let is_open = matches!(self.claim(), Answer::Maybe | Answer::Accelerated(Exactness::Failed));
        self.status == Status::Answered && !is_open
    }
}

/// Hands over each complete row with its line, and returns whether a torn last line follows them.
pub fn read_rows(
    mut input: impl BufRead,
    path: &Path,
    mut visit: impl FnMut(Row, &[u8]) -> Result<(), Failure>,
) -> Result<bool, Failure> {
    #[derive(Deserialize)]
    struct Header {
        format_version: u32,
    }
    let mut line = Vec::new();
    for number in 1.. {
        line.clear();
        if input.read_until(b'\n', &mut line).map_err(|error| Failure::at(path, format!("cannot read it: {error}")))?
            == 0
        {
            break;
        }
        let text = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii();
        let bad = |why: String| Failure::at(path, format!("line {number}: {why}"));
        match serde_json::from_slice::<Header>(text) {
            _ if text.is_empty() => {}
            Ok(Header { format_version: FORMAT_VERSION }) => {
                visit(
                    serde_json::from_slice(text).map_err(|error| bad(format!("not a result of a sweep: {error}")))?,
                    text,
                )?;
            }
            Ok(Header { format_version }) => {
                return Err(bad(format!(
                    "it has format version {format_version}, and this release reads version {FORMAT_VERSION}"
                )));
            }
            // A crash leaves the start of a row, or zeros.
            Err(error) if !line.ends_with(b"\n") && !error.is_data() && matches!(text[0], b'{' | 0) => return Ok(true),
            Err(error) => return Err(bad(format!("not a result of a sweep: {error}"))),
        }
    }
    Ok(false)
}
