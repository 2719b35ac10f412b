//! What the search finds, and that it is true.

mod acceleration;
mod bounds;
mod brute_force;
mod calls;
mod complexity;
mod engines;
mod machines;
mod planted;
mod termination;
