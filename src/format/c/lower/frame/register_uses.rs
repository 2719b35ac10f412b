//! What the text of a function says about its registers, where the types of the IR say too little.

use crate::format::c::ir::{Body, Operand, Operation, RegisterRole, TypeKind};
use rustc_hash::{FxHashMap, FxHashSet};

/// How the code has come to an address.
#[derive(Clone, Copy)]
enum AddressPath<'a> {
    /// From the name of an object, whose declared type is its real one.
    Object,
    /// By the field of a struct that a register with this role is named after.
    Field(RegisterRole<'a>),
}

#[derive(Default)]
pub struct RegisterUses<'a> {
    /// There is none for a pointer as it was loaded, or that has only been moved.
    paths: FxHashMap<&'a str, AddressPath<'a>>,
    dereferenced: FxHashSet<&'a str>,
    passed_on: FxHashSet<&'a str>,
}

impl<'a> RegisterUses<'a> {
    pub fn of(body: &Body<'a>) -> Self {
        let mut uses = RegisterUses::default();
        for instruction in body.instructions() {
            let result = instruction.result.unwrap_or_default();
            match &instruction.operation {
                Operation::Alloca(..) => _ = uses.paths.insert(result, AddressPath::Object),
                Operation::Index { ty, operands, .. } if !operands.is_empty() => {
                    let selects_field = matches!(ty.kind, TypeKind::Struct(_)) && operands.len() > 2;
                    let address_path = if selects_field {
                        Some(AddressPath::Field(instruction.role))
                    } else {
                        uses.address_path(&operands[0].operand)
                    };
                    uses.paths.extend(address_path.map(|address_path| (result, address_path)));
                }
                Operation::Load(_, pointer) | Operation::Store(_, pointer) => {
                    uses.dereferenced.extend(pointer.operand.register())
                }
                Operation::Call { .. } | Operation::Return(_) if !instruction.operation.starts_a_lifetime() => {
                    uses.passed_on.extend(instruction.operation.operands().into_iter().filter_map(Operand::register))
                }
                _ => {}
            }
        }
        uses
    }

    fn address_path(&self, pointer: &Operand<'a>) -> Option<AddressPath<'a>> {
        pointer.register().map_or(Some(AddressPath::Object), |register| self.paths.get(register).copied())
    }

    /// Whether the code comes to an address by the member with this path, such as `.header.length`. If not, there is a cast.
    pub fn selects(&self, pointer: &Operand<'a>, path: &str) -> bool {
        let mut fields = path.split('.').filter(|part| !part.bytes().all(|byte| byte.is_ascii_digit()));
        match self.address_path(pointer) {
            Some(AddressPath::Object) => true,
            Some(AddressPath::Field(role)) => fields.next_back().is_some_and(|field| role.may_name_field(field)),
            None => fields.next().is_none(),
        }
    }

    pub fn is_dereferenced(&self, register: &str) -> bool {
        self.dereferenced.contains(register)
    }

    /// Whether a register is an argument or a result, which is how a packed struct is used.
    pub fn is_passed_on(&self, register: &str) -> bool {
        self.passed_on.contains(register)
    }
}
