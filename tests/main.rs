//! All tests of the public interface. They are one program, so that they are linked once and run side by side.

mod architecture;
mod brute_force;
mod c;
mod calls;
mod cases;
mod cli;
mod common;
mod compile_commands;
mod convert;
mod forgeries;
mod formats;
mod formulas;
mod functions;
mod functions_claims;
mod functions_wraps;
mod horn;
mod input;
mod library;
mod machines;
mod mended;
mod mutations;
mod nests;
mod proof_text;
mod properties;
mod snapshots;
mod sweep;
