//! Declarations, and the objects that they make.
//!
//! A scalar whose address is never taken is a register: one variable, or two for a pointer. All else is in memory.

use super::places::{Place, Storage};
use super::scopes::Meaning;
use super::{Lowering, Value};
use crate::arith::{Poly, Var};
use crate::format::c::flow::{Access, Address, Contents, Site, Variable, first_object};
use crate::format::c::survey::declared_name;
use crate::format::c::types::Type;
use crate::format::error::Result;
use crate::its::GapKind;
use lang_c::ast::{Declaration, DeclarationSpecifier, InitDeclarator, Initializer, StorageClassSpecifier};
use lang_c::span::Node;

impl<'a> Lowering<'a> {
    pub(super) fn declaration(&mut self, declaration: &'a Node<Declaration>) -> Result<()> {
        self.reach(declaration.span)?;
        let Declaration { specifiers, declarators } = &declaration.node;
        let has = |class: StorageClassSpecifier| {
            specifiers.iter().any(|s| matches!(&s.node, DeclarationSpecifier::StorageClass(own) if own.node == class))
        };
        let base = self.declared_base(specifiers)?;
        for Node { node: InitDeclarator { declarator, initializer }, span } in declarators {
            let Some(name) = declared_name(&declarator.node) else { continue };
            let ty = self.derived(base.clone(), Some(declarator))?;
            let ty = self.with_length_of(ty, initializer.as_ref())?;
            let initializer = initializer.as_ref();
            if has(StorageClassSpecifier::Typedef) {
                self.scopes.declare(name, Meaning::Typedef(ty));
            } else if matches!(ty, Type::Function(..)) {
                self.scopes.declare(name, Meaning::Function(ty));
            } else if self.scopes.is_at_file_level() || has(StorageClassSpecifier::Extern) {
                self.global(name, ty, initializer, has(StorageClassSpecifier::Extern))?;
            } else if has(StorageClassSpecifier::Static) {
                self.static_local(span.start, name, ty, initializer)?;
            } else {
                self.automatic(name, ty, initializer)?;
            }
        }
        Ok(())
    }

    /// A global can be declared many times. One that is only ever `extern` holds any value.
    fn global(
        &mut self,
        name: &'a str,
        ty: Type,
        initializer: Option<&'a Node<Initializer>>,
        is_extern: bool,
    ) -> Result<()> {
        let is_definition = !is_extern || initializer.is_some();
        let known = match self.scopes.global(name) {
            Some(Meaning::Object(place)) if !is_definition || self.records.size(&place.ty).is_some() => {
                Some(place.clone())
            }
            _ => None,
        };
        let is_new = known.is_none();
        let place = known.unwrap_or_else(|| self.lasting_place(name, ty, self.survey.addressed.contains(name)));
        self.scopes.declare_global(name, Meaning::Object(place.clone()));
        self.scopes.declare(name, Meaning::Object(place.clone()));
        let is_first_definition = is_definition && self.defined_globals.insert(name);
        if is_new || is_first_definition || initializer.is_some() {
            self.in_prologue(|lowering| lowering.set_up(name, &place, is_definition, initializer))?;
        }
        Ok(())
    }

    fn static_local(
        &mut self,
        offset: usize,
        name: &'a str,
        ty: Type,
        initializer: Option<&'a Node<Initializer>>,
    ) -> Result<()> {
        let known = self.statics.get(&offset).cloned();
        let is_new = known.is_none();
        let place = known.unwrap_or_else(|| self.lasting_place(name, ty, self.survey.addressed.contains(name)));
        self.statics.insert(offset, place.clone());
        self.scopes.declare(name, Meaning::Object(place.clone()));
        if is_new {
            self.in_prologue(|lowering| lowering.set_up(name, &place, true, initializer))?;
        }
        Ok(())
    }

    fn lasting_place(&mut self, name: &str, ty: Type, is_addressed: bool) -> Place {
        if !is_addressed && !ty.is_aggregate() {
            return Place { storage: Storage::Register(self.variables(name, &ty, true)), ty };
        }
        let site = self.add_site(name, &ty, Contents::Any);
        Place { ty, storage: Storage::Memory(Address { object: first_object(site), offset: Poly::int(0) }) }
    }

    /// Gives its first value to what lives throughout the run.
    fn set_up(
        &mut self,
        name: &'a str,
        place: &Place,
        is_defined: bool,
        initializer: Option<&'a Node<Initializer>>,
    ) -> Result<()> {
        match &place.storage {
            Storage::Register(vars) if is_defined => self.assign(vars, vec![Poly::int(0); vars.len()]),
            Storage::Register(vars) => self.choose(vars, &place.ty, name),
            Storage::Memory(address) => {
                let site = (0..self.flow.sites.len()).rfind(|&site| first_object(site) == address.object).unwrap_or(0);
                if is_defined {
                    self.flow.sites[site].contents = Contents::Zero;
                }
                let size = self.records.size(&place.ty).unwrap_or_default();
                self.access(Access::Allocate { site, size }, &[]);
            }
        }
        initializer.map_or(Ok(()), |initializer| self.initialize(place, &initializer.node))
    }

    fn automatic(&mut self, name: &'a str, ty: Type, initializer: Option<&'a Node<Initializer>>) -> Result<()> {
        let contents = if initializer.is_some() && ty.is_aggregate() { Contents::Zero } else { Contents::Any };
        let place = self.local(name, ty, contents);
        // Even with an initializer, which may read the variable itself.
        if let Storage::Register(vars) = &place.storage {
            self.choose(vars, &place.ty, name);
        }
        self.purpose = Some(name);
        initializer.map_or(Ok(()), |initializer| self.initialize(&place, &initializer.node))
    }

    pub(super) fn parameter(&mut self, name: &'a str, value: Value) {
        let place = self.local(name, value.ty.clone(), Contents::Any);
        self.store(&place, value);
    }

    /// An object that lives until its block ends.
    pub(super) fn local(&mut self, name: &'a str, ty: Type, contents: Contents) -> Place {
        let is_addressed = self.frame.function.is_some_and(|function| function.addressed.contains(name));
        if !is_addressed && !ty.is_aggregate() && !name.is_empty() {
            let place = Place { storage: Storage::Register(self.variables(name, &ty, false)), ty };
            self.scopes.add_local(name, place.clone(), None);
            return place;
        }
        let site = self.add_site(name, &ty, contents);
        let size = self.records.size(&ty).unwrap_or_default();
        let place = Place { ty, storage: Storage::Memory(self.allocate(site, size)) };
        self.scopes.add_local(name, place.clone(), Some(site));
        place
    }

    pub(super) fn add_site(&mut self, name: &str, ty: &Type, contents: Contents) -> usize {
        let scalars = self.records.scalars(ty).unwrap_or_default();
        let paths = scalars.into_iter().map(|scalar| (scalar.offset, scalar.path)).collect();
        let name = if name.is_empty() { "object" } else { name };
        self.flow.sites.push(Site { name: name.into(), contents, is_on_heap: false, paths });
        self.flow.sites.len() - 1
    }

    pub(super) fn allocate(&mut self, site: usize, size: Poly) -> Address {
        let name = format!("{}.object", self.flow.sites[site].name);
        let object: Var = self.flow.add_variable(Variable { name, is_global: false, is_object: true });
        self.access(Access::Allocate { site, size }, &[object]);
        Address { object: object.into(), offset: Poly::int(0) }
    }

    /// For a jump past the declaration of an object in memory.
    pub(super) fn allocate_again(&mut self, site: usize, place: &Place) {
        let size = self.records.size(&place.ty).filter(|size| size.as_constant().is_some());
        match (&place.storage, size) {
            (Storage::Memory(address), Some(size)) => {
                self.access(Access::Allocate { site, size }, address.object.as_var().as_slice());
                self.access(Access::Clobber(address.clone()), &[]);
            }
            _ => self.give_up(GapKind::Construct),
        }
    }
}
