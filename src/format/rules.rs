//! Hands the rules of a document to the builder, with their lines.

use super::builder::{Branch, Builder, Draft};
use super::document::Document;
use super::error::{Result, line_breaks, quote};
use super::lower::Lowering;
use super::source_map::distinct_names;
use super::tree::Node;
use crate::kernel::arith::{Formula, Poly, Var};
use crate::kernel::its::{Location, Premise, WideGuards};
use rustc_hash::FxHashSet;

pub struct Costs {
    pub lower: Poly,
    pub upper: Poly,
}

impl Costs {
    pub fn exactly(cost: Poly) -> Costs {
        Costs { lower: cost.clone(), upper: cost }
    }
}

/// A target, and the terms for its arguments.
pub type Call = (Location, Vec<Poly>);

pub struct Rules<'a, 'd> {
    document: &'d Document<'a>,
    pub builder: Builder,
    /// The locations whose arguments a rule has named.
    named: FxHashSet<Location>,
    /// A position and its line, from which the next line is counted on.
    counted: (usize, usize),
}

impl<'a, 'd> Rules<'a, 'd> {
    pub fn new(document: &'d Document<'a>) -> Self {
        Rules::with_wide_guards(document, WideGuards::Solved)
    }

    pub fn with_wide_guards(document: &'d Document<'a>, wide_guards: WideGuards) -> Self {
        let builder = Builder::new(document.text.len(), wide_guards);
        Rules { document, builder, named: FxHashSet::default(), counted: (0, 1) }
    }

    /// The location of this name, which must always have the same number of arguments.
    pub fn location(&mut self, node: Node, name: &str, arity: usize) -> Result<Location> {
        let Some(location) = self.builder.find(name) else {
            return Ok(self.builder.add_location(name, (1..=arity).map(|i| format!("arg{i}")).collect()));
        };
        let known = self.builder.source_of(location).arguments.len();
        if known != arity {
            return Err(
                node.fault(format!("wrong arity: expected {known} argument(s) for {}, found {arity}", quote(name)))
            );
        }
        Ok(location)
    }

    /// The first rule from a location names its arguments.
    pub fn name_arguments(&mut self, location: Location, patterns: &[Node]) {
        if self.named.insert(location) {
            let arguments = &mut self.builder.source_of(location).arguments;
            let names = patterns
                .iter()
                .zip(arguments.iter())
                .map(|(&p, old)| self.document.name(p).filter(|name| !name.is_empty()).unwrap_or(old).to_owned());
            *arguments = distinct_names(names).into();
        }
    }

    /// Adds the rule that stands at `node`, with the guard that `lowering` has gathered.
    pub fn add(
        &mut self,
        node: Node,
        lowering: &Lowering,
        source: Location,
        calls: Vec<Call>,
        costs: Costs,
    ) -> Result<()> {
        let draft = self.draft(node, lowering, source, calls, costs);
        self.builder.add_rule(draft).map_err(|error| node.fault(error.to_string()))
    }

    /// The same for a Horn clause, with the further predicates of its body.
    pub fn add_clause(
        &mut self,
        node: Node,
        lowering: &Lowering,
        source: Location,
        head: Call,
        premises: Vec<Premise>,
    ) -> Result<()> {
        let mut draft = self.draft(node, lowering, source, vec![head], Costs::exactly(Poly::int(1)));
        draft.branches[0].premises = premises;
        self.builder.add_rule(draft).map_err(|error| node.fault(error.to_string()))
    }

    fn draft(&mut self, node: Node, lowering: &Lowering, source: Location, calls: Vec<Call>, costs: Costs) -> Draft {
        let branch = |(target, arguments): Call| Branch {
            events: Vec::new(),
            target,
            update: arguments.into_iter().enumerate().map(|(i, term)| (Var::state(i), term)).collect(),
            gaps: lowering.gaps.clone(),
            returns: None,
            premises: Vec::new(),
        };
        Draft {
            source,
            guard: Formula::all(lowering.constraints.iter().cloned()),
            cost: costs.lower,
            upper_cost: costs.upper,
            local_names: lowering.local_names.clone(),
            local_roles: None,
            line: self.line_of(node),
            branches: calls.into_iter().map(branch).collect(),
        }
    }

    fn line_of(&mut self, node: Node) -> usize {
        let at = node.start as usize;
        let (from, line) = if at < self.counted.0 { (0, 1) } else { self.counted };
        self.counted = (at, line + line_breaks(&self.document.text[from..at]));
        self.counted.1
    }
}
