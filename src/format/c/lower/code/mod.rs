//! The code of one function: its blocks and instructions, and the globals that they mention.

mod addresses;
mod blocks;
mod globals;
mod instructions;
mod loads_and_stores;

pub use globals::{ERRNO, Globals};
