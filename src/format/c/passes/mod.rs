//! From a flow to a program.

mod assumed;
mod cells;
mod constants;
mod given;
mod joining;
mod limits;
mod linking;
mod liveness;
mod memory;
mod numbering;
mod pointers;
mod reach;
mod rereads;
mod signs;
mod sketch;
mod slicing;
pub mod wraps;

pub use cells::Detail;

use super::flow::Flow;
use super::{Arc, CSource};
use crate::format::program::Program;
use crate::format::scope::Focus;
use limits::Excess;

pub fn finish(mut flow: Flow, detail: Detail, source: &Arc<CSource>) -> Result<Program, Excess> {
    make_memory_and_calls_explicit(&mut flow, detail)?;
    let live = liveness::drop_dead_assignments(&mut flow)?;
    constants::propagate(&mut flow, &live);
    if flow.focus() != Focus::Whole {
        slicing::keep_what_loops_read(&mut flow)?;
    }
    join_and_number(flow, source)
}

/// Afterwards, the steps say all that a run does.
fn make_memory_and_calls_explicit(flow: &mut Flow, detail: Detail) -> Result<(), Excess> {
    signs::give_up_where_a_wrap_comes_back(flow);
    match flow.assumptions.clone().filter(|assumptions| assumptions.focus == Focus::Sketch) {
        Some(assumptions) => sketch::forget_memory(flow, &assumptions),
        None => memory::expand(flow, detail)?,
    }
    linking::link(flow)
}

fn join_and_number(mut flow: Flow, source: &Arc<CSource>) -> Result<Program, Excess> {
    let live = liveness::drop_dead_assignments(&mut flow)?;
    let omitted_guards = joining::join(&mut flow, &live);
    let live = liveness::drop_dead_assignments(&mut flow)?;
    let mut program = numbering::program(&flow, &live, source)?;
    program.its.omitted_guards = omitted_guards.into();
    Ok(program)
}
