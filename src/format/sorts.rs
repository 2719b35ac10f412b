//! The names that `define-sort` gives to sorts.

use super::error::{Result, quote};
use super::tree::{Document, Kind, Node};

/// A definition with its own aliases resolved. Only `Int` and `Bool` are of use, so a compound sort is left as it is.
#[derive(Clone, Copy)]
pub struct SortAlias {
    arity: usize,
    meaning: Meaning,
}

#[derive(Clone, Copy)]
enum Meaning {
    Sort(Node),
    Parameter(usize),
}

impl Document<'_> {
    /// Carries out a `define-sort`.
    pub fn define_sort(&mut self, form: Node) -> Result<()> {
        let malformed = || self.expected("`(define-sort name () Int)`", form);
        let &[_, name, parameters, body] = self.children(form) else { return Err(malformed()) };
        let name = self.name(name).filter(|_| parameters.kind == Kind::List).ok_or_else(malformed)?;
        let parameters: Option<Vec<&str>> = self.children(parameters).iter().map(|&node| self.name(node)).collect();
        let parameters = parameters.ok_or_else(malformed)?;
        let sort = self.resolve_sort_among(body, &parameters);
        let position = parameters.iter().position(|parameter| Some(*parameter) == self.name(sort));
        let alias =
            SortAlias { arity: parameters.len(), meaning: position.map_or(Meaning::Sort(sort), Meaning::Parameter) };
        if matches!(name, "Int" | "Bool") || self.sort_aliases.insert(name, alias).is_some() {
            return Err(form.fault(format!("the sort {} is defined twice", quote(name))));
        }
        Ok(())
    }

    /// The sort that a sort stands for.
    pub fn resolve_sort(&self, sort: Node) -> Node {
        self.resolve_sort_among(sort, &[])
    }

    fn resolve_sort_among(&self, mut sort: Node, parameters: &[&str]) -> Node {
        while let Some((name, arguments)) = self.call(sort)
            && !parameters.contains(&name)
            && let Some(alias) = self.sort_aliases.get(name).filter(|alias| alias.arity == arguments.len())
        {
            match alias.meaning {
                Meaning::Sort(meant) => return meant,
                Meaning::Parameter(position) => sort = arguments[position],
            }
        }
        sort
    }
}
