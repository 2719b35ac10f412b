//! The locals that have neither marks of their lifetime nor a declaration in the IR: compound literals, and variables
//! whose declaration no run passes, as before the first `case` of a `switch`.
//!
//! Each is taken to live in the innermost block of the source that holds all its uses. Its real block may be larger, so
//! what it holds on the next way in is a gap, and not just any value.

use super::Lowering;
use super::locals::Local;
use crate::format::c::escapes::escaping_locals;
use crate::format::c::flow::{Access, Address};
use crate::format::c::ir::conventions::{is_compound_literal, is_of_the_compiler};
use crate::format::c::ir::{Body, Operand, Operation};
use crate::format::c::library;
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
pub(super) struct Undeclared<'a> {
    register: &'a str,
    scope: &'a str,
    /// Otherwise no pointer to it outlives the block, and only its contents matter.
    escapes: bool,
}

/// The locals whose blocks are left and entered on the way from one block of the source to another.
#[derive(Default)]
pub(super) struct Crossing<'a> {
    left: Vec<Undeclared<'a>>,
    entered: Vec<Undeclared<'a>>,
}

impl Crossing<'_> {
    pub fn is_empty(&self) -> bool {
        self.left.is_empty() && self.entered.is_empty()
    }
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn find_undeclared(&self, body: &Body<'a>) -> Vec<Undeclared<'a>> {
        let scopes = self.scopes_of_uses(body);
        if scopes.is_empty() {
            return Vec::new();
        }
        let keeps_nothing = |name: &str| self.module.functions.get(name).is_some_and(library::keeps_no_pointer);
        let escaping = escaping_locals(body, &keeps_nothing);
        let mut found = Vec::new();
        for (register, scope) in scopes {
            let escapes = escaping.contains(register);
            // A literal gets all its contents each time that it is passed.
            if escapes || !is_compound_literal(register) {
                found.push(Undeclared { register, scope, escapes });
            }
        }
        found
    }

    fn may_be_undeclared(&self, register: &str) -> bool {
        let is_accounted_for = self.frame.scoped.contains(register)
            || self.frame.declarations.contains_key(register)
            || self.frame.result_place == Some(register);
        !is_accounted_for && (is_compound_literal(register) || !is_of_the_compiler(register))
    }

    /// For each such `alloca`, the block that holds all from its first use to its last. The uses alone would not do, since
    /// the result of a statement expression is read back after code that has a position outside.
    fn scopes_of_uses(&self, body: &Body<'a>) -> BTreeMap<&'a str, &'a str> {
        let mut uses: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for (position, instruction) in body.instructions().enumerate() {
            if let (Operation::Alloca(_, None), Some(register)) = (&instruction.operation, instruction.result)
                && self.may_be_undeclared(register)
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

    pub(super) fn crossing(&self, from: Option<&'a str>, to: Option<&'a str>) -> Crossing<'a> {
        let mut crossing = Crossing::default();
        let Some((from, to)) = from.zip(to).filter(|(from, to)| from != to) else { return crossing };
        for &local in &self.frame.undeclared {
            match [from, to].map(|scope| self.module.debug.lies_within(scope, local.scope)) {
                [true, false] => crossing.left.push(local),
                [false, true] if local.escapes => crossing.entered.push(local),
                _ => {}
            }
        }
        crossing
    }

    pub(super) fn cross(&mut self, crossing: Crossing<'a>) {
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
        self.access(Access::Clobber(Address::start_of(object.into())), &[]);
        true
    }
}
