//! The tests of the public interface, grouped like `src`. They are one program, so that they are linked once and run side
//! by side. Those that are made from stored files are in `tests/per_file`.

mod architecture;
mod c;
mod cli;
mod common;
mod forgeries;
mod library;
mod mutations;
mod project;
mod readers;
mod report;
mod search;
