//! Gives memory its variables. [`replace_accesses`] is all that the other passes know of it, so another memory model
//! needs to provide only that function.
//!
//! # What goes in
//!
//! A flow as the lowering leaves it. Each step of the kind `Memory` holds an [`Access`](crate::format::c::flow::Access),
//! whose results are the variables that its rule assigns. A pointer is an object and an offset, and `flow.sites` says
//! where objects are made. Calls are no steps yet, and the one step from the start does nothing, so a model may set its
//! variables there.
//!
//! # What must come out
//!
//! - No step of the kind `Memory` is left. The points, variables, procedures and calls that were there keep their numbers.
//! - Each run of the C program is a run of the steps, at the same cost. What is not tracked gets any value.
//! - A run of the steps that passes no gap is a run of the C program. So each such value is a gap.
//! - Where accesses are checked, one that may be invalid has a step into undefined behaviour. Where they are assumed,
//!   only one that is certainly invalid may have no step, and the cost up to it still counts.
//! - A new variable that a callee can change is global, so that a step past a call forgets it.
//!
//! # The models
//!
//! [`sketch`] knows nothing of memory. [`cell_model`] tracks a few scalars of each object, and all other files here are
//! its parts.

mod allocation;
mod assumed;
mod cell_model;
mod cells;
mod checked;
mod expansion;
mod given;
mod havoc;
mod layout;
mod loads;
mod one_site;
mod pointers;
mod reach;
mod rereads;
mod sketch;
mod uses;
mod writes;

pub use layout::Detail;

use super::limits::Excess;
use crate::format::c::flow::Flow;
use crate::format::scope::Focus;

/// If a limit is passed, the flow is of no further use. A new one may still fit with less detail.
pub fn replace_accesses(flow: &mut Flow, detail: Detail) -> Result<(), Excess> {
    match flow.assumptions.clone() {
        Some(assumptions) if assumptions.focus == Focus::Sketch => sketch::forget_memory(flow, &assumptions),
        _ => cell_model::expand(flow, detail)?,
    }
    Ok(())
}
