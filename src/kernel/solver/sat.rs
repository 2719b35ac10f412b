//! What a solver says of a formula.

use crate::kernel::arith::Model;

#[derive(Clone, Debug)]
pub enum Sat {
    Yes(Model),
    No,
    Unknown,
}

impl Sat {
    pub fn model(self) -> Option<Model> {
        if let Sat::Yes(model) = self { Some(model) } else { None }
    }

    pub fn is_no(&self) -> bool {
        matches!(self, Sat::No)
    }
}
