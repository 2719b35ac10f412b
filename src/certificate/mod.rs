//! Certificates: a proof with the question that it answers and the transforms that it is about.
//!
//! This is the edge of the kernel, and is trusted too. To check one, [`migration`] brings it to today's version, [`header`]
//! holds its question against the program's, and [`check`] has the kernel apply the transforms and check the proof.

mod check;
mod digests;
mod header;
mod migration;
mod stored;

pub use stored::{Certificate, CertificateError};
