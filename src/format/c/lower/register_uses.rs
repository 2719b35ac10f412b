//! What the text of a function says about its registers, where the types of the IR say too little.

use crate::format::c::ir::conventions::{is_load_of_bit_field, is_of_bit_field, may_name_field};
use crate::format::c::ir::{Body, Operand, Operation, TypeKind};
use rustc_hash::{FxHashMap, FxHashSet};

/// How the code has come to an address.
#[derive(Clone, Copy)]
enum Selection<'a> {
    /// From the name of an object, whose declared type is its real one.
    Object,
    /// By the field of a struct that this register is named after.
    Field(&'a str),
}

#[derive(Default)]
pub(super) struct RegisterUses<'a> {
    /// There is none for a pointer as it was loaded, or that has only been moved.
    selections: FxHashMap<&'a str, Selection<'a>>,
    dereferenced: FxHashSet<&'a str>,
    whole_bit_fields: FxHashSet<&'a str>,
}

impl<'a> RegisterUses<'a> {
    pub fn of(body: &Body<'a>) -> Self {
        let mut uses = RegisterUses::default();
        for instruction in body.instructions() {
            let result = instruction.result.unwrap_or_default();
            match &instruction.operation {
                Operation::Alloca(..) => _ = uses.selections.insert(result, Selection::Object),
                Operation::Index { ty, operands, .. } if !operands.is_empty() => {
                    let selects_field = matches!(ty.kind, TypeKind::Struct(_)) && operands.len() > 2;
                    let selection = if selects_field {
                        Some(Selection::Field(result))
                    } else {
                        uses.selection(&operands[0].operand)
                    };
                    uses.selections.extend(selection.map(|selection| (result, selection)));
                }
                Operation::Load(_, pointer) | Operation::Store(_, pointer) => {
                    uses.dereferenced.extend(pointer.operand.register())
                }
                _ => {}
            }
            if !is_of_bit_field(result) {
                let read = instruction.operation.operands().into_iter().filter_map(Operand::register);
                uses.whole_bit_fields.extend(read.filter(|register| is_load_of_bit_field(register)));
            }
        }
        uses
    }

    fn selection(&self, pointer: &Operand<'a>) -> Option<Selection<'a>> {
        pointer.register().map_or(Some(Selection::Object), |register| self.selections.get(register).copied())
    }

    /// Whether the code comes to an address by the member with this path, such as `.header.length`. If not, there is a cast.
    pub fn selects(&self, pointer: &Operand<'a>, path: &str) -> bool {
        let mut fields = path.split('.').filter(|part| !part.bytes().all(|byte| byte.is_ascii_digit()));
        match self.selection(pointer) {
            Some(Selection::Object) => true,
            Some(Selection::Field(register)) => fields.next_back().is_some_and(|field| may_name_field(register, field)),
            None => fields.next().is_none(),
        }
    }

    pub fn is_dereferenced(&self, register: &str) -> bool {
        self.dereferenced.contains(register)
    }

    /// Whether it is the load of a bit-field that fills its bytes, and so is a plain integer.
    pub fn is_whole_bit_field(&self, register: &str) -> bool {
        self.whole_bit_fields.contains(register)
    }
}
