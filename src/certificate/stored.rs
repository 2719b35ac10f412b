//! The stored form of a certificate.

use super::digests::Digests;
use crate::format::{Purpose, Question, Reader, Scope, Stages, decode};
use crate::kernel::arith::Var;
use crate::kernel::rules::{Derivation, DerivedId};
use crate::kernel::transform::{Control, KeptClauses, Transform};
use crate::kernel::{Answer, Claim, Proof};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// The format version that this release writes.
pub(super) const CURRENT: u32 = 4;

/// A proof of an answer, which [`Certificate::check`] validates against a program.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    pub(super) format_version: u32,
    /// For the reader. The check insists that the claim gives this answer.
    pub(super) answer: String,
    #[serde(default)]
    pub(super) question: Question,
    /// For C. No proof rule reads them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) digests: Option<Digests>,
    /// All that follows is about the program that these give, one after another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) transforms: Option<Vec<Transform>>,
    // Before version 4, these three stood for the transforms. Only the migration reads them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) kept_clauses: Option<KeptClauses>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) control: Option<Control>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) dropped: Option<BTreeSet<Var>>,
    pub(super) rules: Vec<Derivation<DerivedId>>,
    pub(super) claim: Claim,
}

/// Why a text is not a certificate that this version can read.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct CertificateError(String);

impl Certificate {
    pub(crate) fn new(stages: &Stages, proof: Proof) -> Certificate {
        Certificate {
            format_version: CURRENT,
            answer: proof.claim.answer().to_string(),
            question: stages.read().question.clone(),
            digests: Digests::of(stages.read()),
            transforms: Some(stages.transforms()),
            kept_clauses: None,
            control: None,
            dropped: None,
            rules: proof.rules,
            claim: proof.claim,
        }
    }

    /// The answer that the certificate claims.
    pub fn answer(&self) -> Answer {
        self.claim.answer()
    }

    /// The start that the user named, if any.
    pub fn start(&self) -> Option<&str> {
        self.question.start.as_deref()
    }

    /// The error locations that the user named.
    pub fn errors(&self) -> &[String] {
        &self.question.errors
    }

    /// The options for C that the program was read with, as they are written on the command line, unless they are those
    /// of a [`Reader`] that was given none.
    pub fn c_options(&self) -> Vec<String> {
        if self.question.c.is_default() { Vec::new() } else { self.c_options_with_defaults() }
    }

    /// Like [`Certificate::c_options`], but never empty. The defaults of a [`Reader`] are not those of the command line.
    pub fn c_options_with_defaults(&self) -> Vec<String> {
        self.question.c.flags()
    }

    /// The folders of `-I` among its options for C, as they were given.
    pub fn include_folders(&self) -> &[String] {
        &self.question.c.includes
    }

    /// Whether its errors are the signed overflows of a C program. It then holds for [`Program::for_overflows`](crate::Program::for_overflows).
    pub fn is_about_overflows(&self) -> bool {
        self.question.c.purpose == Purpose::Overflow
    }

    /// For the answer about one function of a project: what it takes for granted of the functions that it calls.
    pub fn assumptions(&self) -> Vec<String> {
        self.scope().map(Scope::assumptions).unwrap_or_default()
    }

    pub(crate) fn scope(&self) -> Option<&Scope> {
        self.question.c.scope.as_ref()
    }

    /// A reader with the options that the program was read with, which checking needs.
    pub fn reader(&self) -> Reader {
        Reader::for_question(self.question.clone())
    }

    /// The stored form: JSON with a format version.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every key is a string or a number") + "\n"
    }

    /// Reads the stored form. That does not check it.
    pub fn from_json(json: impl AsRef<[u8]>) -> Result<Certificate, CertificateError> {
        #[derive(Deserialize)]
        struct Header {
            format_version: u32,
        }
        let text = decode(json.as_ref()).map_err(|error| CertificateError(error.message().into()))?;
        let unreadable = |error: serde_json::Error| CertificateError(format!("not a certificate: {error}"));
        match serde_json::from_str::<Header>(&text).map_err(unreadable)?.format_version {
            1..=CURRENT => serde_json::from_str(&text).map_err(unreadable),
            other => Err(CertificateError(format!(
                "the certificate has format version {other}, and this release reads versions 1 to {CURRENT}"
            ))),
        }
    }
}
