//! Takes a formula apart into the body, the constraints and the head of a clause.
//!
//! A part is either assumed, as in a body, or concluded, as a head is. A negation turns one into the other. Where
//! a head is a conjunction of predicates, or a body a disjunction, the formula stands for several clauses, and is read
//! once for each.

use super::check_reread;
use super::predicates::{Predicate, Predicates};
use crate::format::document::Document;
use crate::format::error::{Result, quote};
use crate::format::lower::{Binding, Definition, Lowering, grow};
use crate::format::operator::Op;
use crate::format::rules::Call;
use crate::format::tree::Node;
use crate::kernel::arith::Var;
use crate::kernel::its::{Location, Premise};

#[derive(Clone, Copy, PartialEq)]
pub enum Polarity {
    Body,
    Head,
}

impl Polarity {
    fn other(self) -> Polarity {
        if self == Polarity::Body { Polarity::Head } else { Polarity::Body }
    }
}

/// Counts through the clauses of a formula, like an odometer.
#[derive(Default)]
pub struct Choices {
    /// For each branching on the way, the branch that is taken and how many there are.
    taken: Vec<(usize, usize)>,
    met: usize,
}

impl Choices {
    fn choose(&mut self, count: usize) -> usize {
        if self.met == self.taken.len() {
            self.taken.push((0, count));
        }
        self.met += 1;
        self.taken[self.met - 1].0
    }

    /// False after the last clause.
    pub fn advance(&mut self) -> bool {
        self.met = 0;
        while let Some((branch, count)) = self.taken.pop() {
            if branch + 1 < count {
                self.taken.push((branch + 1, count));
                return true;
            }
        }
        false
    }
}

pub struct ClauseParts<'a, 'd, 'c> {
    document: &'d Document<'a>,
    predicates: &'c Predicates<'a>,
    choices: &'c mut Choices,
    /// The formulas with predicates that enclosing `let`s have named.
    aliases: Vec<(&'a str, Node)>,
    pub body: Option<(Location, &'d [Node])>,
    pub head: Option<Call>,
    /// The head, if it is written as a negation in the body.
    pub negated_premise: Option<Node>,
    /// Whether the part that is being read stands in a body, under any number of negations.
    is_in_body: bool,
    /// The further predicates of the body.
    pub others: Vec<Premise>,
    /// The length of the definitions that have been read in the place of their names.
    pub expanded_bytes: usize,
}

impl<'a, 'd, 'c> ClauseParts<'a, 'd, 'c> {
    pub fn new(document: &'d Document<'a>, predicates: &'c Predicates<'a>, choices: &'c mut Choices) -> Self {
        ClauseParts {
            document,
            predicates,
            choices,
            aliases: Vec::new(),
            body: None,
            head: None,
            negated_premise: None,
            is_in_body: false,
            others: Vec::new(),
            expanded_bytes: 0,
        }
    }

    /// A non-linear clause in which a predicate without arguments implies itself is left out.
    pub fn says_nothing(&self) -> bool {
        let mut assumed =
            self.body.iter().map(|(location, _)| *location).chain(self.others.iter().map(|other| other.location));
        let is_assumed = |(head, terms): &Call| terms.is_empty() && assumed.any(|location| location == *head);
        !self.others.is_empty() && self.head.as_ref().is_some_and(is_assumed)
    }

    pub fn read(&mut self, node: Node, polarity: Polarity, lowering: &mut Lowering<'a, '_>) -> Result<()> {
        let was_in_body = self.is_in_body;
        self.is_in_body |= polarity == Polarity::Body;
        let result = grow(|| self.take_apart(node, polarity, lowering));
        self.is_in_body = was_in_body;
        result
    }

    fn take_apart(&mut self, node: Node, polarity: Polarity, lowering: &mut Lowering<'a, '_>) -> Result<()> {
        let document = self.document;
        if let Some((name, arguments)) = document.call(node)
            && !lowering.scope.contains_key(name)
        {
            if let Some(position) = self.aliases.iter().rposition(|(alias, _)| *alias == name) {
                let later = self.aliases.split_off(position);
                self.count_as_expanded(later[0].1, node)?;
                self.read(later[0].1, polarity, lowering)?;
                self.aliases.extend(later);
                return Ok(());
            }
            if let Some(predicate) = self.predicates.get(name) {
                return self.application(node, predicate, arguments, polarity, lowering);
            }
            if let Some(definition) = lowering.definition_of(node).filter(|_| self.predicates.is_macro(name)) {
                return self.expand(node, definition, polarity, lowering);
            }
        }
        let on = |polarity: Polarity, parts: &[Node]| parts.iter().map(|&part| (part, polarity)).collect::<Vec<_>>();
        match (document.operation(node), polarity) {
            (Some((Op::Not, &[operand])), _) => self.read(operand, polarity.other(), lowering),
            (Some((Op::Annotation, &[inner, ..])), _) => self.read(inner, polarity, lowering),
            (Some((Op::Forall, &[list, inner])), Polarity::Head)
            | (Some((Op::Exists, &[list, inner])), Polarity::Body) => {
                self.within(list, Lowering::declarations(document, list)?, inner, polarity, lowering)
            }
            (Some((Op::Let, &[list, inner])), _) => self.let_form(list, inner, polarity, lowering),
            (Some((Op::And, parts)), Polarity::Body) | (Some((Op::Or, parts)), Polarity::Head) => {
                self.each(on(polarity, parts), lowering)
            }
            (Some((Op::Implies, [premises @ .., conclusion])), Polarity::Head) if !premises.is_empty() => {
                self.each([on(Polarity::Body, premises), vec![(*conclusion, Polarity::Head)]].concat(), lowering)
            }
            (Some((Op::And | Op::Or, parts)), _) if self.predicates.occur_in(node) && !parts.is_empty() => {
                let branch = self.choices.choose(parts.len());
                self.read(parts[branch], polarity, lowering)
            }
            _ => self.constraint(node, polarity, lowering),
        }
    }

    fn count_as_expanded(&mut self, definition: Node, at: Node) -> Result<()> {
        self.expanded_bytes += self.document.source(definition).len();
        check_reread(self.expanded_bytes, at)
    }

    /// Takes a `define-fun` apart that holds a predicate. It sees no alias of the place where it is used.
    fn expand(
        &mut self,
        node: Node,
        definition: &Definition<'a>,
        polarity: Polarity,
        lowering: &mut Lowering<'a, '_>,
    ) -> Result<()> {
        self.count_as_expanded(definition.body, node)?;
        let aliases = std::mem::take(&mut self.aliases);
        lowering.within_definition(node, definition, |lowering| self.read(definition.body, polarity, lowering))?;
        self.aliases = aliases;
        Ok(())
    }

    /// The body's predicate comes first and the head last, so that variables get their values before they are read.
    fn each(&mut self, mut parts: Vec<(Node, Polarity)>, lowering: &mut Lowering<'a, '_>) -> Result<()> {
        parts.sort_by_key(|&(part, polarity)| {
            let is_negated = matches!(self.document.operation(part), Some((Op::Not, _)));
            match (self.predicates.occur_in(part), (polarity == Polarity::Body) != is_negated) {
                (true, true) => 0,
                (false, _) => 1,
                (true, false) => 2,
            }
        });
        parts.into_iter().try_for_each(|(part, polarity)| self.read(part, polarity, lowering))
    }

    fn let_form(&mut self, list: Node, inner: Node, polarity: Polarity, lowering: &mut Lowering<'a, '_>) -> Result<()> {
        let outer_aliases = self.aliases.len();
        let mut bindings = Vec::new();
        for (name, definition) in self.document.pairs(list, "(d (+ x 1))")? {
            if self.predicates.occur_in(definition) && !self.hides_a_predicate(lowering) {
                self.refuse_shadowing(list, name, lowering)?;
                self.aliases.push((name, definition));
            } else {
                bindings.push((name, lowering.let_binding(definition)?));
            }
        }
        self.within(list, bindings, inner, polarity, lowering)?;
        self.aliases.truncate(outer_aliases);
        Ok(())
    }

    /// Whether a variable in scope is spelled like a predicate or a macro, and so may have been taken for one.
    fn hides_a_predicate(&self, lowering: &Lowering) -> bool {
        lowering.scope.keys().any(|name| self.predicates.get(name).is_some() || self.predicates.is_macro(name))
    }

    fn within(
        &mut self,
        list: Node,
        bindings: Vec<(&'a str, Binding)>,
        inner: Node,
        polarity: Polarity,
        lowering: &mut Lowering<'a, '_>,
    ) -> Result<()> {
        for (name, _) in bindings.iter().filter(|_| !self.aliases.is_empty()) {
            self.refuse_shadowing(list, name, lowering)?;
        }
        lowering.within(bindings, |lowering| self.read(inner, polarity, lowering))
    }

    /// An alias is read where it is used, so every name must still mean there what it meant.
    fn refuse_shadowing(&self, list: Node, name: &str, lowering: &Lowering) -> Result<()> {
        let is_alias = self.aliases.iter().any(|(alias, _)| *alias == name);
        if is_alias || matches!(name, "true" | "false") || lowering.is_taken(name) {
            return Err(
                list.fault(format!("{} is bound again under a `let` that names a predicate: rename it", quote(name)))
            );
        }
        Ok(())
    }

    fn application(
        &mut self,
        node: Node,
        predicate: &Predicate,
        arguments: &'d [Node],
        polarity: Polarity,
        lowering: &mut Lowering<'a, '_>,
    ) -> Result<()> {
        if arguments.len() != predicate.sorts.len() {
            return Err(self.document.expected(&format!("{} argument(s)", predicate.sorts.len()), node));
        }
        let typed = arguments.iter().copied().zip(predicate.sorts.iter().copied());
        match polarity {
            Polarity::Body if self.body.is_some() => {
                let values =
                    typed.enumerate().map(|(i, (term, sort))| Ok((Var::state(i), lowering.stored(term, sort)?)));
                self.others.push(Premise { location: predicate.location, values: values.collect::<Result<_>>()? });
                Ok(())
            }
            Polarity::Head if self.head.is_some() => {
                Err(node.fault("this clause has two predicates in its head, so it is no Horn clause"))
            }
            Polarity::Body => {
                self.body = Some((predicate.location, arguments));
                typed.enumerate().try_for_each(|(i, (term, sort))| lowering.match_argument(term, Var::state(i), sort))
            }
            Polarity::Head => {
                let terms = typed.map(|(term, sort)| lowering.stored(term, sort)).collect::<Result<_>>()?;
                self.head = Some((predicate.location, terms));
                self.negated_premise = self.is_in_body.then_some(node);
                Ok(())
            }
        }
    }

    fn constraint(&self, node: Node, polarity: Polarity, lowering: &mut Lowering<'a, '_>) -> Result<()> {
        let result = if polarity == Polarity::Body { lowering.require(node) } else { lowering.forbid(node) };
        if result.is_err() && self.predicates.occur_in(node) {
            return Err(node.fault(
                "a predicate stands inside a constraint, so this is no Horn clause: expected it in the body or as the head",
            ));
        }
        result
    }
}
