//! Variables, told apart by their role.

/// The role of a variable, with its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VarKind {
    /// An argument of a location.
    State(usize),
    /// A value chosen anew at each use of a rule.
    Local(usize),
    /// An argument of a location after a loop.
    Post(usize),
    /// The number of iterations.
    Count,
    /// The parameter of a family of inputs.
    Size,
}

/// A variable that ranges over the integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);

/// The three highest bits hold the role.
const ROLE_SHIFT: u32 = 29;

impl Var {
    pub const N: Var = Var(3 << ROLE_SHIFT);
    pub const M: Var = Var(4 << ROLE_SHIFT);
    /// Positions stay below this bound, so that they cannot run into the role.
    pub const LIMIT: usize = 1 << 28;

    pub fn state(index: usize) -> Var {
        Var(index as u32)
    }

    pub fn local(index: usize) -> Var {
        Var(1 << ROLE_SHIFT | index as u32)
    }

    pub fn post(index: usize) -> Var {
        Var(2 << ROLE_SHIFT | index as u32)
    }

    pub fn index(self) -> usize {
        (self.0 & ((1 << ROLE_SHIFT) - 1)) as usize
    }

    pub fn kind(self) -> VarKind {
        match self.0 >> ROLE_SHIFT {
            0 => VarKind::State(self.index()),
            1 => VarKind::Local(self.index()),
            2 => VarKind::Post(self.index()),
            3 => VarKind::Count,
            _ => VarKind::Size,
        }
    }

    pub fn is_state(self) -> bool {
        self.0 >> ROLE_SHIFT == 0
    }

    pub fn is_local(self) -> bool {
        self.0 >> ROLE_SHIFT == 1
    }

    /// The name that certificates use.
    pub fn plain_name(self) -> String {
        match self.kind() {
            VarKind::State(i) => format!("x{i}"),
            VarKind::Local(i) => format!("t{i}"),
            VarKind::Post(i) => format!("y{i}"),
            VarKind::Count => "n".into(),
            VarKind::Size => "m".into(),
        }
    }

    pub fn from_plain_name(name: &str) -> Option<Var> {
        let (role, digits) = name.split_at_checked(1)?;
        let index = || digits.parse().ok().filter(|&i| i < Var::LIMIT);
        match (role, digits) {
            ("n", "") => Some(Var::N),
            ("m", "") => Some(Var::M),
            ("x", _) => index().map(Var::state),
            ("t", _) => index().map(Var::local),
            ("y", _) => index().map(Var::post),
            _ => None,
        }
    }
}
