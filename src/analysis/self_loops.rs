//! A formula for each self-loop. The loops are independent, so they are accelerated in parallel.

use super::acceleration::{Acceleration, accelerate_loop};
use super::board::Board;
use super::goal::Goal;
use super::outcome::Outcome;
use crate::format::{Program, Stages};
use crate::kernel::solver::Deadline;
use crate::search::accel::{Techniques, Toolbox};
use rayon::prelude::*;
use std::sync::Arc;

/// The outcome if the time runs out at once.
pub fn pending(stages: Stages) -> Outcome {
    let program = stages.last();
    let loops = program.its.self_loops().map(|(id, _)| Arc::new(Acceleration::pending(program, id))).collect();
    Outcome { loops, ..Outcome::new(stages, Goal::Accelerate) }
}

pub fn accelerate(program: &Program, techniques: Techniques, deadline: &Deadline, board: &Board) {
    let loops: Vec<_> = program.its.self_loops().map(|(id, _)| id).collect();
    loops.par_iter().with_max_len(16).enumerate().for_each(|(index, &id)| {
        if !deadline.has_passed() {
            let result = accelerate_loop(program, id, Toolbox { techniques, extension: None }, deadline);
            board.lock().outcome.loops[index] = Arc::new(result);
        }
    });
}
