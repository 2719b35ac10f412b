//! What must be known of all functions before any is lowered: which calls are inlined, and whose address is taken.
//!
//! A function on a cycle of calls is a procedure, which is lowered once. All others are inlined if the result stays
//! small. Otherwise only those are inlined that are tiny or called just once.

use crate::format::error::{Fault, Result, quote};
use lang_c::ast::{
    Attribute, Declarator, DeclaratorKind, Expression, ExternalDeclaration, FunctionDefinition, TranslationUnit,
    UnaryOperator,
};
use lang_c::span::Span;
use lang_c::visit::{self, Visit};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// Sizes are counted in expressions.
const ROOM_FOR_INLINING: usize = 8_000;
const GROWTH_BY_INLINING: usize = 4;
const SIZE_OF_A_TINY_FUNCTION: usize = 40;

pub struct Function<'a> {
    pub name: &'a str,
    pub definition: &'a FunctionDefinition,
    pub is_inlined: bool,
    /// The names that `&` is applied to, whatever their scope.
    pub addressed: FxHashSet<&'a str>,
    calls: Vec<&'a str>,
    size: usize,
}

pub struct Survey<'a> {
    pub functions: Vec<Function<'a>>,
    pub by_name: FxHashMap<&'a str, usize>,
    pub entry: usize,
    /// In any function or initializer.
    pub addressed: FxHashSet<&'a str>,
    /// Whether an attribute makes code run that nothing calls.
    pub has_hidden_calls: bool,
    /// Whether an attribute changes the layout of some struct.
    pub has_packing: bool,
}

#[derive(Default)]
struct Scanner<'a> {
    addressed: FxHashSet<&'a str>,
    calls: Vec<&'a str>,
    size: usize,
    attributes: FxHashSet<&'a str>,
}

impl<'a> Visit<'a> for Scanner<'a> {
    fn visit_expression(&mut self, expression: &'a Expression, span: &'a Span) {
        self.size += 1;
        match expression {
            Expression::Call(call) => self.calls.extend(identifier(&call.node.callee.node)),
            Expression::UnaryOperator(unary) if unary.node.operator.node == UnaryOperator::Address => {
                self.addressed.extend(identifier(&unary.node.operand.node));
            }
            _ => {}
        }
        visit::visit_expression(self, expression, span);
    }

    fn visit_statement(&mut self, statement: &'a lang_c::ast::Statement, span: &'a Span) {
        self.size += 1;
        visit::visit_statement(self, statement, span);
    }

    fn visit_attribute(&mut self, attribute: &'a Attribute, _: &'a Span) {
        self.attributes.insert(attribute.name.node.trim_matches('_'));
    }
}

pub fn identifier(expression: &Expression) -> Option<&str> {
    if let Expression::Identifier(name) = expression { Some(&name.node.name) } else { None }
}

pub fn declared_name(mut declarator: &Declarator) -> Option<&str> {
    loop {
        match &declarator.kind.node {
            DeclaratorKind::Abstract => return None,
            DeclaratorKind::Identifier(name) => return Some(&name.node.name),
            DeclaratorKind::Declarator(inner) => declarator = &inner.node,
        }
    }
}

impl<'a> Survey<'a> {
    pub fn of(unit: &'a TranslationUnit, start: Option<&str>) -> Result<Survey<'a>> {
        let (mut functions, mut addressed, mut attributes) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
        for external in &unit.0 {
            let mut scanner = Scanner::default();
            scanner.visit_external_declaration(&external.node, &external.span);
            addressed.extend(&scanner.addressed);
            attributes.extend(scanner.attributes);
            if let ExternalDeclaration::FunctionDefinition(definition) = &external.node
                && let Some(name) = declared_name(&definition.node.declarator.node)
            {
                let Scanner { addressed, calls, size, .. } = scanner;
                functions.push(Function {
                    name,
                    definition: &definition.node,
                    is_inlined: false,
                    addressed,
                    calls,
                    size,
                });
            }
        }
        let has = |names: &[&str]| names.iter().any(|name| attributes.contains(name));
        let mut survey = Survey {
            by_name: functions.iter().enumerate().map(|(index, function)| (function.name, index)).collect(),
            functions,
            entry: 0,
            addressed,
            has_hidden_calls: has(&["constructor", "destructor", "cleanup", "alias", "weakref", "ifunc"]),
            has_packing: has(&["packed"]),
        };
        survey.entry = survey.find_entry(start)?;
        survey.choose_inlined();
        Ok(survey)
    }

    fn callees(&self, caller: usize) -> impl Iterator<Item = usize> {
        self.functions[caller].calls.iter().filter_map(|name| self.by_name.get(name).copied())
    }

    fn find_entry(&self, start: Option<&str>) -> Result<usize> {
        if let Some(name) = start {
            let missing = || Fault::new(0, 0, format!("the start {} is no function of this program", quote(name)));
            return self.by_name.get(name).copied().ok_or_else(missing);
        }
        let all = 0..self.functions.len();
        let called: FxHashSet<usize> =
            all.clone().flat_map(|caller| self.callees(caller).filter(move |callee| *callee != caller)).collect();
        let entry = self.by_name.get("main").copied().or_else(|| all.rev().find(|function| !called.contains(function)));
        entry
            .ok_or_else(|| Fault::new(0, 0, "the start is missing: expected `main`, or a function that no other calls"))
    }

    fn choose_inlined(&mut self) {
        let mut graph = DiGraphMap::<usize, (), FxBuildHasher>::default();
        for caller in 0..self.functions.len() {
            graph.add_node(caller);
            graph.extend(self.callees(caller).map(|callee| (caller, callee)));
        }
        let reached: FxHashSet<usize> = Dfs::new(&graph, self.entry).iter(&graph).collect();
        let mut times_called = vec![0; self.functions.len()];
        for callee in reached.iter().flat_map(|&caller| self.callees(caller)) {
            times_called[callee] += 1;
        }
        // Callees come before their callers.
        let mut components = kosaraju_scc(&graph);
        components.retain(|component| reached.contains(&component[0]));
        let is_recursive = |component: &[usize]| component.len() > 1 || graph.contains_edge(component[0], component[0]);
        let room = ROOM_FOR_INLINING
            + GROWTH_BY_INLINING * reached.iter().map(|&index| self.functions[index].size).sum::<usize>();
        for is_thrifty in [false, true] {
            let mut sizes = vec![0usize; self.functions.len()];
            let mut total = 0usize;
            for component in &components {
                for &index in component {
                    let inlined = self.callees(index).filter(|&callee| self.functions[callee].is_inlined);
                    sizes[index] =
                        inlined.fold(self.functions[index].size, |size, callee| size.saturating_add(sizes[callee]));
                    let is_cheap = times_called[index] <= 1 || sizes[index] <= SIZE_OF_A_TINY_FUNCTION;
                    self.functions[index].is_inlined = !is_recursive(component) && (is_cheap || !is_thrifty);
                    if !self.functions[index].is_inlined || index == self.entry {
                        total = total.saturating_add(sizes[index]);
                    }
                }
            }
            if total <= room {
                return;
            }
        }
    }
}
