//! From a flow to a program.
//!
//! 1. [`signs`], [`memory`] and [`linking`] make steps of what the flow only implies.
//! 2. [`liveness`], [`constants`] and [`slicing`] drop what cannot matter.
//! 3. [`joining`] makes few rules of the many steps, and [`numbering`] a program of the rules.

mod constants;
mod joining;
mod limits;
mod linking;
mod liveness;
mod memory;
mod numbering;
mod signs;
mod slicing;
pub mod wraps;

pub use memory::Detail;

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
    memory::replace_accesses(flow, detail)?;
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
