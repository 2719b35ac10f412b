//! The types that specifiers and declarators spell.

use super::scopes::Meaning;
use super::{Lowering, grow};
use crate::arith::{Num, Poly};
use crate::format::c::survey::declared_name;
use crate::format::c::types::{BOOL, INT, LONG, Parameter, Range, Type};
use crate::format::error::Result;
use lang_c::ast::{
    ArraySize, DeclarationSpecifier, Declarator, DeclaratorKind, DerivedDeclarator, EnumType, Expression,
    ParameterDeclaration, SpecifierQualifier, StructDeclaration, StructKind, StructType, TypeName, TypeOf,
    TypeSpecifier,
};
use lang_c::span::Node;
use std::rc::Rc;

/// A chain of typedefs can nest a type without any nesting in the text.
const MAX_TYPE_DEPTH: usize = 200;

impl<'a> Lowering<'a> {
    pub(super) fn declared_base(&mut self, specifiers: &'a [Node<DeclarationSpecifier>]) -> Result<Type> {
        let words = specifiers.iter().filter_map(|specifier| match &specifier.node {
            DeclarationSpecifier::TypeSpecifier(word) => Some(&word.node),
            _ => None,
        });
        self.base(words.collect())
    }

    fn qualified_base(&mut self, specifiers: &'a [Node<SpecifierQualifier>]) -> Result<Type> {
        let words = specifiers.iter().filter_map(|specifier| match &specifier.node {
            SpecifierQualifier::TypeSpecifier(word) => Some(&word.node),
            _ => None,
        });
        self.base(words.collect())
    }

    pub(super) fn named_type(&mut self, name: &'a TypeName) -> Result<Type> {
        let base = self.qualified_base(&name.specifiers)?;
        self.derived(base, name.declarator.as_ref())
    }

    fn base(&mut self, words: Vec<&'a TypeSpecifier>) -> Result<Type> {
        let has = |word: TypeSpecifier| words.contains(&&word);
        let mut bytes = 4;
        for word in &words {
            match word {
                TypeSpecifier::Void => return Ok(Type::Void),
                TypeSpecifier::Bool => return Ok(BOOL),
                TypeSpecifier::Float
                | TypeSpecifier::Double
                | TypeSpecifier::Complex
                | TypeSpecifier::TS18661Float(_) => {
                    let real = if has(TypeSpecifier::Float) {
                        4
                    } else if has(TypeSpecifier::Long) {
                        16
                    } else {
                        8
                    };
                    return Ok(Type::Float(if has(TypeSpecifier::Complex) { 2 * real } else { real }));
                }
                TypeSpecifier::Char => bytes = 1,
                TypeSpecifier::Short => bytes = 2,
                TypeSpecifier::Long => bytes = 8,
                TypeSpecifier::Int | TypeSpecifier::Signed | TypeSpecifier::Unsigned => {}
                TypeSpecifier::Struct(record) => return grow(|| self.record(&record.node)),
                TypeSpecifier::Enum(enumeration) => return self.enumeration(&enumeration.node),
                TypeSpecifier::Atomic(name) | TypeSpecifier::TypeOf(Node { node: TypeOf::Type(name), .. }) => {
                    return grow(|| self.named_type(&name.node));
                }
                TypeSpecifier::TypeOf(Node { node: TypeOf::Expression(expression), .. }) => {
                    return self.type_of(expression);
                }
                TypeSpecifier::TypedefName(name) => {
                    // The parser's own typedef, for `va_list`, is the only one that the file does not declare.
                    let Some(Meaning::Typedef(ty)) = self.scopes.get(&name.node.name) else {
                        return Ok(Type::Void.pointer());
                    };
                    return Ok(ty.clone());
                }
            }
        }
        Ok(Type::Integer(bytes, if has(TypeSpecifier::Unsigned) { Range::Unsigned } else { Range::Signed }))
    }

    fn record(&mut self, record: &'a StructType) -> Result<Type> {
        let tag = record.identifier.as_ref().map(|tag| tag.node.name.as_str());
        let known = tag.and_then(|tag| self.scopes.tag(tag, record.declarations.is_some()));
        let known =
            known.filter(|&index| record.declarations.is_none() || self.records.size(&Type::Record(index)).is_none());
        let index = known.unwrap_or_else(|| self.records.add(record.kind.node == StructKind::Union));
        if let (Some(tag), None) = (tag, known) {
            self.scopes.declare_tag(tag, index);
        }
        let Some(declarations) = &record.declarations else { return Ok(Type::Record(index)) };
        let (mut members, mut is_approximate) = (Vec::new(), self.survey.has_packing || self.source.has_packing);
        for declaration in declarations {
            let StructDeclaration::Field(field) = &declaration.node else { continue };
            let text = self.source.text.get(field.span.start..field.span.end).unwrap_or_default();
            is_approximate |= !text.contains('{') && (text.contains("aligned") || text.contains("_Alignas"));
            let base = self.qualified_base(&field.node.specifiers)?;
            if field.node.declarators.is_empty() {
                members.push((None, base.clone()));
            }
            for Node { node: member, .. } in &field.node.declarators {
                is_approximate |= member.bit_width.is_some();
                if let Some(declarator) = &member.declarator {
                    let name = declared_name(&declarator.node).map(str::to_owned);
                    members.push((name, self.derived(base.clone(), Some(declarator))?));
                }
            }
        }
        // This also keeps a struct from holding itself.
        let is_incomplete = |ty: &Type| self.records.size(innermost_element(ty)).is_none();
        if let Some(first) = declarations.first()
            && (members.iter().any(|(_, ty)| is_incomplete(ty)) || self.records.size(&Type::Record(index)).is_some())
        {
            return Err(
                self.fault(first.span, "this struct has a field of an incomplete type, or is defined inside itself")
            );
        }
        self.records.complete(index, members, is_approximate);
        Ok(Type::Record(index))
    }

    fn enumeration(&mut self, enumeration: &'a EnumType) -> Result<Type> {
        let mut next = Some(Num::ZERO);
        for Node { node: enumerator, .. } in &enumeration.enumerators {
            if let Some(expression) = &enumerator.expression {
                next = self.constant(expression)?;
            }
            self.scopes.declare(&enumerator.identifier.node.name, Meaning::Enumerator(next.clone()));
            next = next.map(|value| &value + &Num::ONE);
        }
        Ok(INT)
    }

    /// Pointers bind less tightly than what follows the name, and that is read from the inside out.
    pub(super) fn derived(&mut self, mut ty: Type, mut declarator: Option<&'a Node<Declarator>>) -> Result<Type> {
        while let Some(Node { node, span }) = declarator {
            let is_pointer = |part: &&Node<DerivedDeclarator>| {
                matches!(part.node, DerivedDeclarator::Pointer(_) | DerivedDeclarator::Block(_))
            };
            let suffixes = node.derived.iter().rev().filter(|part| !is_pointer(part));
            for part in node.derived.iter().filter(is_pointer).chain(suffixes) {
                ty = self.derived_once(ty, &part.node)?;
                if depth(&ty) > MAX_TYPE_DEPTH {
                    return Err(self.fault(
                        *span,
                        format!("the type is nested more deeply than the limit of {MAX_TYPE_DEPTH} levels"),
                    ));
                }
            }
            declarator = if let DeclaratorKind::Declarator(inner) = &node.kind.node { Some(inner) } else { None };
        }
        Ok(ty)
    }

    fn derived_once(&mut self, ty: Type, part: &'a DerivedDeclarator) -> Result<Type> {
        Ok(match part {
            DerivedDeclarator::Pointer(_) | DerivedDeclarator::Block(_) => ty.pointer(),
            DerivedDeclarator::Array(array) => match &array.node.size {
                ArraySize::VariableExpression(length) | ArraySize::StaticExpression(length) => {
                    Type::Array(Rc::new(ty), self.length(length)?)
                }
                ArraySize::Unknown | ArraySize::VariableUnknown => Type::Array(Rc::new(ty), None),
            },
            DerivedDeclarator::Function(function) => {
                Type::Function(Rc::new(ty), grow(|| self.parameters(&function.node.parameters))?.into())
            }
            DerivedDeclarator::KRFunction(names) => {
                let parameters = names.iter().map(|name| Parameter { name: Some(name.node.name.clone()), ty: INT });
                Type::Function(Rc::new(ty), parameters.collect())
            }
        })
    }

    /// A length that is no constant is kept in a variable of its own, as it stays what it was at the declaration.
    fn length(&mut self, expression: &'a Node<Expression>) -> Result<Option<Poly>> {
        if self.frame.is_in_prototype {
            // It may read an earlier parameter. The function's own declaration of it gives the length.
            return Ok(self.constant(expression).ok().flatten().map(Poly::from));
        }
        let value = self.value(expression)?;
        let length = self.number(value, &LONG);
        if length.as_constant().is_some() {
            return Ok(Some(length));
        }
        let held = self.variables("length", &LONG, false);
        self.assign(&held, vec![length]);
        Ok(Some(held[0].into()))
    }

    fn parameters(&mut self, declarations: &'a [Node<ParameterDeclaration>]) -> Result<Vec<Parameter>> {
        let outer = std::mem::replace(&mut self.frame.is_in_prototype, true);
        let mut parameters = Vec::new();
        for Node { node: parameter, .. } in declarations {
            let base = self.declared_base(&parameter.specifiers)?;
            let ty = self.derived(base, parameter.declarator.as_ref())?.decayed();
            let name = parameter.declarator.as_ref().and_then(|declarator| declared_name(&declarator.node));
            if !matches!(ty, Type::Void) {
                parameters.push(Parameter { name: name.map(str::to_owned), ty });
            }
        }
        self.frame.is_in_prototype = outer;
        Ok(parameters)
    }
}

fn depth(mut ty: &Type) -> usize {
    let mut depth = 0;
    while let Type::Pointer(inner) | Type::Array(inner, _) | Type::Function(inner, _) = ty {
        ty = inner;
        depth += 1;
    }
    depth
}

fn innermost_element(mut ty: &Type) -> &Type {
    while let Type::Array(element, _) = ty {
        ty = element;
    }
    ty
}
