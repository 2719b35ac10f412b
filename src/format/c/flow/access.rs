//! What a step can do to memory. A memory model must give a meaning to each of these, and to nothing else.

use crate::format::c::address::Address;
use crate::format::c::image::Image;
use crate::format::c::ir::AccessType;
use crate::format::c::shape::Shape;
use crate::kernel::arith::Poly;
use std::rc::Rc;

/// What a step does to memory. Its results are the variables that its rule assigns, in their order.
#[derive(Clone)]
pub enum Access {
    /// Results in the object.
    Allocate {
        site: usize,
        size: Poly,
    },
    /// Results in a pointer to a foreign object, or the null pointer.
    Receive {
        site: usize,
    },
    Release {
        site: usize,
    },
    /// The object may or may not have ended.
    MayRelease {
        site: usize,
    },
    /// Code from elsewhere may write to all that is handed out, and need not.
    HavocHandedOut,
    Free(Address),
    Load(Address, Shape),
    Store(Address, Shape, Vec<Poly>),
    /// Reads some bytes, or writes unknown values to them.
    Bytes {
        address: Address,
        bytes: Poly,
        writes: bool,
    },
    /// Writes the start of an image.
    Fill {
        address: Address,
        bytes: Poly,
        image: Rc<Image>,
    },
    /// Makes a gap of all that its object holds, if that is followed. It is never invalid.
    HavocObject(Address),
    /// Reads a string, and results in its length.
    StringLength(Address),
    /// Results in a [`Placement`].
    Locate(Address),
}

/// Where a pointer points. Two with different objects are certain to differ if their numbers add up to 3 or more.
#[derive(Clone, Copy)]
pub enum Placement {
    /// Past the end of its object, or to a dead one. Another may lie there.
    Uncertain = 0,
    /// Constants may share their bytes.
    InConstant = 1,
    /// Into any other object, or nowhere.
    Apart = 2,
}

impl Access {
    pub fn address(&self) -> Option<&Address> {
        match self {
            Access::Allocate { .. }
            | Access::Receive { .. }
            | Access::Release { .. }
            | Access::MayRelease { .. }
            | Access::HavocHandedOut => None,
            Access::Free(address)
            | Access::Load(address, _)
            | Access::Store(address, ..)
            | Access::Bytes { address, .. }
            | Access::Fill { address, .. }
            | Access::HavocObject(address)
            | Access::Locate(address)
            | Access::StringLength(address) => Some(address),
        }
    }

    pub fn writes(&self) -> bool {
        matches!(
            self,
            Access::Store(..)
                | Access::Bytes { writes: true, .. }
                | Access::Fill { .. }
                | Access::HavocObject(_)
                | Access::HavocHandedOut
        )
    }
}

/// How an access is made.
#[derive(Clone, Copy, Default)]
pub struct AccessMode {
    pub ty: AccessType,
    /// For a load: whether something outside the run may have set an object that the run has not made, or has
    /// handed out.
    pub is_volatile: bool,
    /// Whether fewer bytes may be accessed than it says, as by `fgets`. The run then goes on where it seems invalid.
    pub may_be_shorter: bool,
    /// For a load: whether no write can have reached a cell of its type, in the memory that the caller gives.
    pub is_unwritten: bool,
    /// Whether its pointer points into that memory, if it is an unknown one.
    pub stays_in_the_input: bool,
}
