//! A formula for each self-loop. The loops are independent, so they are accelerated in parallel.

use crate::accel::{Techniques, Toolbox};
use crate::analysis::board::Board;
use crate::analysis::{Acceleration, accelerate_loop};
use crate::its::Program;
use crate::smt::Deadline;
use rayon::prelude::*;
use std::sync::Arc;

/// The results if the time runs out at once.
pub fn pending(program: &Program) -> Vec<Arc<Acceleration>> {
    program.self_loops().map(|transition| Arc::new(Acceleration::pending(program, transition))).collect()
}

pub fn run(program: &Program, techniques: Techniques, deadline: &Deadline, board: &Board) {
    let loops: Vec<_> = program.self_loops().collect();
    loops.par_iter().with_max_len(16).enumerate().for_each(|(index, transition)| {
        if !deadline.has_passed() {
            let result = accelerate_loop(program, transition, Toolbox { techniques, extension: None }, deadline);
            board.lock().outcome.loops[index] = Arc::new(result);
        }
    });
}
