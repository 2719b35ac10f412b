//! The locals that begin and end as the code enters and leaves the blocks of the source, since no mark says where.
//!
//! Some do not even have a declaration in the IR: compound literals, and variables whose declaration no run passes, as
//! before the first `case` of a `switch`.
//!
//! Each of those is taken to live in the innermost block of the source that holds all its uses. Its real block may be
//! larger, so what it holds on the next way in is a gap, and not just any value.

use super::{Frame, Local, Locals, Undeclared};
use crate::format::c::flow::Address;
use crate::format::c::ir::{Body, Operand, Operation, RegisterRole};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// The locals whose blocks are left and entered on the way from one block of the source to another.
#[derive(Default)]
pub struct Crossing<'a> {
    /// Those that have a declaration.
    ended: Vec<&'a str>,
    left: Vec<Undeclared<'a>>,
    entered: Vec<Undeclared<'a>>,
}

impl Crossing<'_> {
    pub fn is_empty(&self) -> bool {
        self.ended.is_empty() && self.left.is_empty() && self.entered.is_empty()
    }
}

impl<'a> Frame<'_, 'a> {
    pub(super) fn find_undeclared(&self, body: &Body<'a>) -> Vec<Undeclared<'a>> {
        let scopes = self.scopes_of_uses(body);
        if scopes.is_empty() {
            return Vec::new();
        }
        let escaping = self.find_escaping(body);
        let literals = body.instructions().filter(|instruction| instruction.role == RegisterRole::CompoundLiteral);
        let literals: FxHashSet<&str> = literals.filter_map(|instruction| instruction.result).collect();
        let mut found = Vec::new();
        for (register, scope) in scopes {
            let escapes = escaping.contains(register);
            // A literal gets all its contents each time that it is passed.
            if escapes || !literals.contains(register) {
                found.push(Undeclared { register, scope, escapes });
            }
        }
        found
    }

    fn may_be_undeclared(&self, register: &str, role: RegisterRole) -> bool {
        let is_accounted_for = self.scoped.contains(register)
            || self.declarations.contains_key(register)
            || self.result_place == Some(register);
        !is_accounted_for && role.may_be_in_the_source()
    }

    /// For each such `alloca`, the block that holds all from its first use to its last. The uses alone would not do, since
    /// the result of a statement expression is read back after code that has a position outside.
    fn scopes_of_uses(&self, body: &Body<'a>) -> BTreeMap<&'a str, &'a str> {
        let mut uses: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for (position, instruction) in body.instructions().enumerate() {
            if let (Operation::Alloca(_, None), Some(register)) = (&instruction.operation, instruction.result)
                && self.may_be_undeclared(register, instruction.role)
            {
                uses.insert(register, Vec::new());
            }
            for register in instruction.operation.operands().into_iter().filter_map(Operand::register) {
                uses.entry(register).and_modify(|positions| positions.push(position));
            }
        }
        let scopes: Vec<Option<&str>> = body.instructions().map(|instruction| instruction.scope).collect();
        let around =
            |(register, positions): (&'a str, Vec<usize>)| Some((register, self.scope_around(&positions, &scopes)?));
        uses.into_iter().filter_map(around).collect()
    }

    /// `scopes` are those of all instructions. `None` if one of those at the positions has none.
    fn scope_around(&self, positions: &[usize], scopes: &[Option<&'a str>]) -> Option<&'a str> {
        if positions.iter().any(|&position| scopes[position].is_none()) {
            return None;
        }
        let first = *positions.first()?;
        let mut common = scopes[first]?;
        for scope in scopes[first..=*positions.last()?].iter().flatten() {
            common = self.module.debug.common_scope(common, scope)?;
        }
        Some(common)
    }

    /// On the way from the last instruction to one in another block of the source.
    pub fn crossing(&self, to: Option<&'a str>) -> Crossing<'a> {
        let mut crossing = Crossing::default();
        let Some((from, to)) = self.scope.zip(to).filter(|(from, to)| from != to) else { return crossing };
        let ends = |record: &str| self.module.debug.sees(from, record) && !self.module.debug.sees(to, record);
        crossing.ended = self.unmarked.iter().copied().filter(|register| ends(self.declarations[register])).collect();
        for &local in &self.undeclared {
            match [from, to].map(|scope| self.module.debug.lies_within(scope, local.scope)) {
                [true, false] => crossing.left.push(local),
                [false, true] if local.escapes => crossing.entered.push(local),
                _ => {}
            }
        }
        crossing
    }

    /// An instruction without a position stays in the block of the one before it.
    pub fn move_to_scope(&mut self, scope: Option<&'a str>) {
        self.scope = scope.or(self.scope);
    }
}

impl<'a> Locals<'_, '_, 'a> {
    pub fn cross(&mut self, crossing: Crossing<'a>) {
        self.end_unmarked(crossing.ended);
        for Undeclared { register, escapes, .. } in crossing.left {
            let is_object = self.clobber_local(register);
            if escapes || !is_object {
                self.end_unmarked(vec![register]);
            }
        }
        for Undeclared { register, .. } in crossing.entered {
            if matches!(self.frame.locals.get(register), Some(Local::Object { .. })) {
                self.begin_life(register);
                self.clobber_local(register);
            }
        }
    }

    /// Returns whether it is an object.
    fn clobber_local(&mut self, register: &str) -> bool {
        let Some(&Local::Object { object, .. }) = self.frame.locals.get(register) else { return false };
        self.values.memory().forget_contents(Address::start_of(object.into()));
        true
    }
}
