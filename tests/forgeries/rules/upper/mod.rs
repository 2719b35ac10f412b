//! Upper bounds.

mod count;
mod division;
mod finite;
mod growth;
mod ledger;
mod size;
mod threshold;
