//! Pointers of which nothing is known, and the comparison of two.

use super::Memory;
use crate::format::c::flow::{Access, Address, Choice, Placement, Step};
use crate::format::c::lower::emitter::Extent;
use crate::format::c::shape::Interval;
use crate::format::source_map::GapKind;
use crate::kernel::arith::{Formula, Poly, Var};

impl Memory<'_, '_> {
    /// Gives the variables of a pointer a value that no answer may depend on.
    pub fn forget_pointer(&mut self, vars: &[Var], kind: GapKind) {
        if let Some(assumptions) = &self.state.assumptions {
            return self.emitter.add(|from, to, line| {
                Step::unknown_pointer(from, to, vars, assumptions, line).known_if(Formula::constant(false), kind)
            });
        }
        for &var in vars {
            self.emitter.forget_variable(var, &Interval::default(), kind);
        }
    }

    pub fn unknown_address(&mut self, kind: GapKind) -> Address {
        if self.settings.assumes_accesses() {
            let [object, offset] = self.emitter.pointer_variables("tmp", Extent::Local);
            self.forget_pointer(&[object, offset], kind);
            return Address { object: object.into(), offset: offset.into() };
        }
        let object = self.emitter.gap(&Interval::default(), kind);
        let offset = self.emitter.gap(&Interval::default(), kind);
        Address { object, offset }
    }

    /// What a pointer holds before it is set.
    pub fn leave_pointer_unset(&mut self, vars: &[Var]) {
        if !self.settings.assumes_accesses() {
            return self.forget_pointer(vars, GapKind::Pointer);
        }
        self.emitter.add(|from, to, line| {
            Step::choice(from, to, vars, Choice::UNSET_POINTER, line)
                .known_if(Formula::constant(false), GapKind::Pointer)
        });
    }

    pub fn is_null(&mut self, address: &Address) -> Formula {
        self.are_equal(address, &Address::null())
    }

    /// Pointers from different places may be equal, but no witness counts on that.
    pub fn are_equal(&mut self, a: &Address, b: &Address) -> Formula {
        let have_one_object = Formula::equal(&a.object, &b.object);
        let same = have_one_object.and(&Formula::equal(&a.offset, &b.offset));
        if let Some(assumptions) = &mut self.state.assumptions {
            assumptions.tests_for_null = true;
        }
        if a.is_null().is_true() || b.is_null().is_true() || have_one_object.is_true() {
            return same;
        }
        let coincide = self.coincide_unless_apart(a, b);
        same.or(&have_one_object.negated().and(&Formula::positive(&coincide)))
    }

    /// A number that is positive if the pointers have different objects, and one address all the same.
    fn coincide_unless_apart(&mut self, a: &Address, b: &Address) -> Poly {
        let coincide = self.emitter.copy_of(Poly::int(0));
        let after = self.emitter.begin_if(Formula::equal(&a.object, &b.object).negated());
        let placements = [a, b].map(|address| {
            let placement = self.emitter.temporary();
            self.access(Access::Locate(address.clone()), &[placement]);
            Poly::from(placement)
        });
        let are_apart = Formula::gt(&Poly::sum(placements), &Poly::int(Placement::Apart as i64));
        let flag = if self.settings.assumes_accesses() {
            // Two sites of the caller's may be one object, so a proof learns nothing from their placements.
            self.emitter.new_number(Choice::UNKNOWN, |step, flag| {
                step.known_if(are_apart.and(&Formula::positive(flag).negated()), GapKind::Pointer)
            })
        } else {
            self.emitter.exactly_if(&are_apart, Poly::int(0), &Interval::default(), GapKind::Pointer)
        };
        self.emitter.assign(&[coincide], vec![flag]);
        self.emitter.go_to(after);
        coincide.into()
    }

    /// In bytes. Only pointers into the same object have an order or a distance.
    pub fn distance(&mut self, a: &Address, b: &Address) -> Poly {
        self.emitter.exactly_if(
            &Formula::equal(&a.object, &b.object),
            &a.offset - &b.offset,
            &Interval::default(),
            GapKind::Pointer,
        )
    }
}
