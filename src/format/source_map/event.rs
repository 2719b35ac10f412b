//! What a run of a C program does that no proof depends on.

use crate::kernel::arith::{Formula, Poly, Var};
use std::sync::Arc;

/// Something that happens along a rule of a C program. No proof depends on it.
#[derive(Clone, Debug)]
pub enum Event {
    /// What the user should know, such as that a value wraps, if the condition holds.
    Remark { when: Formula, text: Arc<str> },
    /// A function from elsewhere returns a value.
    Input { function: Arc<str>, value: Poly },
    /// The run asks for input, so if it goes on for ever, it may be waiting.
    Asks(InputSource),
    /// An object or a frame is allocated.
    Takes { region: Region, bytes: Poly },
    /// One is released.
    GivesBack(Region),
}

#[derive(Clone, Debug, PartialEq)]
pub enum InputSource {
    /// A function from elsewhere.
    Function(Arc<str>),
    /// A `volatile` or atomic object.
    Volatile,
}

/// Where the memory of a compiled program comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Region {
    Heap,
    /// The objects on the stack.
    Locals,
    /// The calls on the stack.
    Frames,
}

impl Region {
    /// The most bytes that a replay asks for at once.
    pub fn largest_object(self) -> i64 {
        if self == Region::Heap { 1 << 30 } else { 4 << 20 }
    }
}

impl Event {
    pub fn is_input(&self) -> bool {
        matches!(self, Event::Input { .. })
    }

    /// Whether a harness needs it, so that it must stay on its rule.
    pub fn is_replayed(&self) -> bool {
        matches!(self, Event::Input { .. } | Event::Takes { .. } | Event::GivesBack(_))
    }

    pub fn substitute(&self, image: &dyn Fn(Var) -> Option<Poly>) -> Option<Event> {
        Some(match self {
            Event::Remark { when, text } => Event::Remark { when: when.substitute(image)?, text: text.clone() },
            Event::Asks(_) | Event::GivesBack(_) => self.clone(),
            Event::Takes { region, bytes } => Event::Takes { region: *region, bytes: bytes.substitute(image)? },
            Event::Input { function, value } => {
                Event::Input { function: function.clone(), value: value.substitute(image)? }
            }
        })
    }
}
