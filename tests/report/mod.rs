//! What is printed of an answer or a program.

mod calls;
mod convert;
mod model;
mod names;
mod proof_text;
mod snapshots;
