//! Many files: running them, storing the results, and comparing runs.

mod c_settings;
mod child;
mod claims;
mod comparison;
mod files;
mod headers;
mod html;
mod known;
mod plots;
mod progress;
mod row;
mod runner;
mod store;
mod summary;
mod words;

pub use runner::run;
pub use summary::report;
