//! What the user has said about a program, beside its file. A certificate records it.

use super::scope::{Focus, Scope};
use crate::kernel::its::{Loss, Subject};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Question {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub errors: Vec<String>,
    #[serde(default, skip_serializing_if = "COptions::is_default")]
    pub c: COptions,
}

/// What the integers of a C program mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Integers {
    /// As compiled, but a signed overflow goes on with the mathematical value.
    C,
    /// As compiled with `-fwrapv`.
    Wrapping,
    /// Nothing overflows. No answer may depend on an unsigned value below 0.
    #[default]
    Unbounded,
}

/// The widths of `long` and of pointers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DataModel {
    /// 64 bits, as on x86-64 Linux.
    #[default]
    Lp64,
    /// 32 bits, as on i386 Linux.
    Ilp32,
}

/// What an access to memory means if it may be invalid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Accesses {
    /// An answer about all runs includes a proof that each access is valid.
    #[default]
    Checked,
    /// An invalid access ends the run. Unless the run starts in `main`, its pointers and the globals hold anything.
    Assumed,
}

impl Accesses {
    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Accesses::Checked => "checked",
            Accesses::Assumed => "assumed",
        }
    }

    /// Whether it is the default.
    pub fn is_checked(&self) -> bool {
        *self == Accesses::Checked
    }
}

impl Integers {
    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Integers::C => "c",
            Integers::Wrapping => "wrapping",
            Integers::Unbounded => "unbounded",
        }
    }
}

impl DataModel {
    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            DataModel::Lp64 => "lp64",
            DataModel::Ilp32 => "ilp32",
        }
    }
}

/// Which runs are errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Purpose {
    /// Those that fail an assertion.
    #[default]
    Assertions,
    /// Those with a signed overflow.
    Overflow,
    /// As for assertions, but each input is recorded even if nothing reads it, and only the runs that a harness can
    /// repeat in the compiled program are certain.
    Replay,
    /// As for assertions, but with unbounded integers each value is marked that the machine may wrap. No certificate
    /// is about this reading.
    #[serde(skip)]
    Wraps,
}

/// The defaults are what certificates of version 2 are about.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct COptions {
    pub integers: Integers,
    pub data_model: DataModel,
    pub includes: Vec<String>,
    pub defines: Vec<String>,
    pub purpose: Purpose,
    #[serde(skip_serializing_if = "Accesses::is_checked")]
    pub accesses: Accesses,
    /// As after `-std=`. Without one, GNU C17 and then GNU C23 are tried.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standard: Option<String>,
    /// The further flags of a compilation database, each in one word with its value.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub compiler_flags: Vec<String>,
    /// If the question is about one function of a project.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scope: Option<Scope>,
}

impl COptions {
    pub fn is_default(&self) -> bool {
        *self == COptions::default()
    }

    /// Whether an invalid access ends the run.
    pub fn assumes_accesses(&self) -> bool {
        self.accesses == Accesses::Assumed
    }

    /// The claims that a program which is read with them says nothing about.
    pub fn losses(&self) -> Vec<Loss> {
        let mut losses = Vec::new();
        let mut lose = |subjects, needs| losses.push(Loss { subjects, needs });
        if self.purpose == Purpose::Overflow {
            // Each run ends at its first overflow.
            let all_but_errors = &[Subject::SomeRun, Subject::AllRuns, Subject::SelfLoops][..];
            lose(all_but_errors, "the answer to a question about overflows is SAFE or UNSAFE");
        }
        if let Some(scope) = &self.scope {
            lose(&[Subject::Errors], "an answer about errors reads all functions");
            lose(&[Subject::SelfLoops], "an acceleration reads all functions");
            if scope.may_assume_negative_cost() {
                lose(&[Subject::SomeRun, Subject::AllRuns], "no assumed cost has a negative coefficient");
            }
            if scope.focus != Focus::Whole {
                // Tests are left out, so there are more runs.
                lose(&[Subject::SomeRun], "a witness is a run of the whole code");
            }
        }
        losses
    }

    /// As they are written on the command line.
    pub fn flags(&self) -> Vec<String> {
        let mut flags =
            vec![format!("--integers={}", self.integers.name()), format!("--data-model={}", self.data_model.name())];
        flags.extend(self.assumes_accesses().then(|| "--accesses=assumed".into()));
        flags.extend(self.standard.iter().map(|standard| format!("-std={standard}")));
        flags.extend(self.includes.iter().map(|folder| format!("-I{folder}")));
        // None with two dashes ever reaches a compiler, and it would pass for one of the options above.
        flags.extend(self.compiler_flags.iter().filter(|flag| !flag.starts_with("--")).cloned());
        flags.extend(self.defines.iter().map(|definition| format!("-D{definition}")));
        flags.extend((self.purpose == Purpose::Overflow).then(|| "--goal=overflow".into()));
        flags
    }
}
