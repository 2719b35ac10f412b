//! A state in the names of the program.

use crate::format::Program;
use crate::kernel::arith::{Poly, Subst, Var};
use crate::kernel::its::Location;
use serde::{Serialize, Serializer};

/// A location, and the values of its arguments in their order.
#[derive(Serialize)]
pub struct Point {
    pub location: String,
    #[serde(serialize_with = "as_map")]
    pub values: Vec<(String, String)>,
    /// The same values, before they were made text.
    #[serde(skip)]
    pub terms: Vec<Poly>,
}

fn as_map<S: Serializer>(pairs: &[(String, String)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

pub fn point(program: &Program, location: Location, state: &Subst, shown: impl Fn(Var) -> bool) -> Point {
    let info = program.location(location);
    let names = program.readable_names_at(location, &[]);
    let arguments: Vec<Var> = program.its.signature(location).variables().filter(|&var| shown(var)).collect();
    let terms = arguments.iter().map(|&var| state.image(var)).collect();
    let values =
        arguments.iter().map(|&var| (info.arguments[var.index()].clone(), state.image(var).show(&names))).collect();
    Point { location: info.name.clone(), values, terms }
}
