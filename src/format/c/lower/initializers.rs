//! Initializers, with designators and with braces left out. The object has been filled with zeros before.

use super::places::Place;
use super::{Lowering, Value, grow, literals};
use crate::arith::{Num, Poly};
use crate::format::c::types::{CHAR, Type};
use crate::format::error::Result;
use crate::its::GapKind;
use lang_c::ast::{Designator, Expression, Initializer, InitializerListItem};
use lang_c::span::Node;

type Items<'a> = &'a [Node<InitializerListItem>];

/// Whether a list belongs to the object that it fills, or to one around it.
#[derive(Clone, Copy, PartialEq)]
enum Braces {
    Own,
    LeftOut,
}

impl<'a> Lowering<'a> {
    /// Completes the type of an array whose initializer gives its length.
    pub(super) fn with_length_of(&mut self, ty: Type, initializer: Option<&'a Node<Initializer>>) -> Result<Type> {
        let (Type::Array(element, None), Some(initializer)) = (&ty, initializer) else { return Ok(ty) };
        let length = match (text_for(&ty, &initializer.node), &initializer.node) {
            (Some(text), _) => Some(text.len() as i64 + 1),
            (None, Initializer::List(items)) => Some(self.count_items(&ty, items)?),
            (None, Initializer::Expression(_)) => None,
        };
        Ok(Type::Array(element.clone(), length.map(Poly::int)))
    }

    pub(super) fn count_items(&mut self, ty: &Type, mut items: Items<'a>) -> Result<i64> {
        self.unevaluated(|lowering| lowering.fill(&Place::nowhere(ty.clone()), &mut items, Braces::Own))
    }

    pub(super) fn initialize(&mut self, place: &Place, initializer: &'a Initializer) -> Result<()> {
        if let Some(text) = text_for(&place.ty, initializer) {
            for (index, byte) in text.into_iter().chain([0]).enumerate() {
                let Some(element) = self.part(place, index as i64) else { break };
                self.store(&element, Value::of(CHAR, vec![Poly::int(byte)]));
            }
            return Ok(());
        }
        match initializer {
            Initializer::Expression(expression) => {
                let value = self.value(expression)?;
                self.store(place, value);
                Ok(())
            }
            Initializer::List(items) => self.initialize_by_list(place, items),
        }
    }

    pub(super) fn initialize_by_list(&mut self, place: &Place, mut items: Items<'a>) -> Result<()> {
        match items.first() {
            _ if place.ty.is_aggregate() => {
                grow(|| self.fill(place, &mut items, Braces::Own))?;
            }
            Some(only) => grow(|| self.initialize(place, &only.node.initializer.node))?,
            None => self.store(place, Value::of(CHAR, vec![Poly::int(0)])),
        }
        Ok(())
    }

    /// Takes items for the parts of an aggregate. Returns one more than the highest position that got one.
    fn fill(&mut self, place: &Place, items: &mut Items<'a>, braces: Braces) -> Result<i64> {
        let (mut position, mut count) = (0, 0);
        while let Some(item) = items.first() {
            self.reach(item.span)?;
            // Without braces, the first item's designator has led here, and any other belongs to the outer list.
            match (&item.node.designation[..], braces) {
                ([], _) => {}
                (_, Braces::LeftOut) if position == 0 => {}
                (_, Braces::LeftOut) => break,
                ([designator, further @ ..], Braces::Own) => {
                    let Some(found) = self.position(&place.ty, &designator.node)?.filter(|_| further.is_empty()) else {
                        self.give_up(GapKind::Construct);
                        break;
                    };
                    position = found;
                }
            }
            let Some(part) = self.part(place, position) else { break };
            let before = items.len();
            if self.needs_more_items(&part.ty, &item.node.initializer.node)? {
                grow(|| self.fill(&part, items, Braces::LeftOut))?;
            } else {
                self.initialize(&part, &item.node.initializer.node)?;
            }
            if items.len() == before {
                *items = &items[1..];
            }
            position += 1;
            count = count.max(position);
            if braces == Braces::LeftOut && matches!(place.ty, Type::Record(index) if self.records.0[index].is_union) {
                break;
            }
        }
        Ok(count)
    }

    /// Whether an item is only the first for an aggregate.
    fn needs_more_items(&mut self, ty: &Type, initializer: &'a Initializer) -> Result<bool> {
        let Initializer::Expression(expression) = initializer else { return Ok(false) };
        if !ty.is_aggregate() || text_for(ty, initializer).is_some() {
            return Ok(false);
        }
        Ok(!matches!((ty, self.type_of(expression)?), (Type::Record(own), Type::Record(given)) if *own == given))
    }

    fn position(&mut self, ty: &Type, designator: &'a Designator) -> Result<Option<i64>> {
        Ok(match (designator, ty) {
            (Designator::Index(index), Type::Array(..)) => {
                self.constant(index)?.and_then(|index| index.to_i64()).filter(|index| (0..1 << 48).contains(index))
            }
            (Designator::Member(name), Type::Record(index)) => {
                let mut fields = self.records.0[*index].fields.iter();
                fields.position(|field| field.name.as_ref() == Some(&name.node.name)).map(|position| position as i64)
            }
            _ => None,
        })
    }

    /// An element or a field. `None` past the last.
    fn part(&self, place: &Place, position: i64) -> Option<Place> {
        match &place.ty {
            Type::Array(element, length) => {
                let length = length.as_ref().and_then(Poly::as_constant);
                let offset = self.records.size(element)?.scale(&position.into());
                length
                    .is_none_or(|length| Num::from(position) < length)
                    .then(|| place.part(Type::clone(element), &offset))
            }
            Type::Record(index) => {
                let field = self.records.0[*index].fields.get(position as usize)?;
                Some(place.part(field.ty.clone(), &field.offset.clone().into()))
            }
            _ => None,
        }
    }
}

/// The characters, if a string literal initializes an array of them.
fn text_for(ty: &Type, mut initializer: &Initializer) -> Option<Vec<i64>> {
    if let Initializer::List(items) = initializer
        && let [only] = &items[..]
    {
        initializer = &only.node.initializer.node;
    }
    let (Type::Array(element, _), Initializer::Expression(expression)) = (ty, initializer) else { return None };
    let (Type::Integer(1, _), Expression::StringLiteral(literal)) = (&**element, &expression.node) else { return None };
    literals::string(&literal.node)
}
