//! The transforms, each alone and one after another.

mod control;
mod sequences;
mod slicing;
mod unfolding;
