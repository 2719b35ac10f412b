//! Statements. Each iteration of a loop and each backward `goto` costs 1.

use super::scopes::Spot;
use super::{Lowering, Value, grow};
use crate::arith::{Formula, Poly};
use crate::format::c::flow::{Role, UNDEFINED};
use crate::format::error::{Result, quote};
use crate::its::{GapKind, Location};
use lang_c::ast::{BlockItem, Expression, ForInitializer, Identifier, IfStatement, Label, Statement, SwitchStatement};
use lang_c::span::{Node, Span};
use rustc_hash::FxHashMap;

/// An innermost loop with more points than this is not made a self-loop at all costs.
const MAX_INNER_POINTS: usize = 400;

/// The places that the statements of one function can jump to.
#[derive(Default)]
pub(super) struct Jumps<'a> {
    breaks: Vec<Spot>,
    continues: Vec<Spot>,
    switches: Vec<Switch>,
    labels: FxHashMap<&'a str, Spot>,
    forward: Vec<(&'a Node<Identifier>, Spot)>,
}

struct Switch {
    value: Poly,
    is_unsigned: bool,
    cases: Vec<(Formula, Spot)>,
    default: Option<Spot>,
}

/// `while`, `do` or `for`.
struct Loop<'a> {
    before: Option<&'a Node<Expression>>,
    body: &'a Node<Statement>,
    step: Option<&'a Node<Expression>>,
    after: Option<&'a Node<Expression>>,
}

impl<'a> Lowering<'a> {
    pub(super) fn statement(&mut self, statement: &'a Node<Statement>) -> Result<()> {
        self.reach(statement.span)?;
        grow(|| self.execute(statement))
    }

    fn execute(&mut self, statement: &'a Node<Statement>) -> Result<()> {
        match &statement.node {
            Statement::Compound(items) => {
                self.block(|lowering| items.iter().try_for_each(|item| lowering.item(item)))?
            }
            Statement::Expression(expression) => self.effects_of(expression.as_deref())?,
            Statement::If(choice) => self.if_else(&choice.node)?,
            Statement::Switch(switch) => self.switch(&switch.node)?,
            Statement::While(Node { node, .. }) => {
                self.repeat(Loop { before: Some(&node.expression), body: &node.statement, step: None, after: None })?;
            }
            Statement::DoWhile(Node { node, .. }) => {
                self.repeat(Loop { before: None, body: &node.statement, step: None, after: Some(&node.expression) })?;
            }
            Statement::For(Node { node, .. }) => self.block(|lowering| {
                match &node.initializer.node {
                    ForInitializer::Expression(expression) => lowering.effects_of(Some(expression))?,
                    ForInitializer::Declaration(declaration) => lowering.declaration(declaration)?,
                    ForInitializer::Empty | ForInitializer::StaticAssert(_) => {}
                }
                lowering.reach(statement.span)?;
                lowering.repeat(Loop {
                    before: node.condition.as_deref(),
                    body: &node.statement,
                    step: node.step.as_deref(),
                    after: None,
                })
            })?,
            Statement::Labeled(labeled) => {
                self.label(&labeled.node.label)?;
                self.statement(&labeled.node.statement)?;
            }
            Statement::Goto(label) => self.goto(label),
            Statement::Break => self.jump_to_last(self.frame.jumps.breaks.last().copied(), statement.span)?,
            Statement::Continue => self.jump_to_last(self.frame.jumps.continues.last().copied(), statement.span)?,
            Statement::Return(result) => self.return_with(result.as_deref())?,
            Statement::Asm(_) => self.give_up(GapKind::Construct),
        }
        Ok(())
    }

    fn effects_of(&mut self, expression: Option<&'a Node<Expression>>) -> Result<()> {
        if let Some(expression) = expression {
            self.reach(expression.span)?;
            self.purpose = None;
            self.value(expression)?;
        }
        Ok(())
    }

    fn item(&mut self, item: &'a Node<BlockItem>) -> Result<()> {
        match &item.node {
            BlockItem::Declaration(declaration) => self.declaration(declaration),
            BlockItem::Statement(statement) => self.statement(statement),
            BlockItem::StaticAssert(_) => Ok(()),
        }
    }

    fn block<T>(&mut self, task: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.scopes.alive;
        self.scopes.open();
        let result = task(self)?;
        self.scopes.close();
        self.change_scope(self.scopes.alive, outer);
        self.scopes.alive = outer;
        Ok(result)
    }

    /// GNU's `({ ... })`, whose value is that of its last statement.
    pub(super) fn statement_expression(&mut self, statement: &'a Node<Statement>) -> Result<Value> {
        let Statement::Compound(items) = &statement.node else {
            return self.statement(statement).map(|()| Value::void());
        };
        self.block(|lowering| {
            let mut value = Value::void();
            for item in items {
                value = match &item.node {
                    BlockItem::Statement(Node { node: Statement::Expression(Some(last)), .. }) => {
                        lowering.value(last)?
                    }
                    _ => lowering.item(item).map(|()| Value::void())?,
                };
            }
            Ok(lowering.held(value))
        })
    }

    fn if_else(&mut self, choice: &'a IfStatement) -> Result<()> {
        let condition = self.test(&choice.condition)?;
        let otherwise = self.point();
        self.unless(&condition, otherwise);
        self.block(|lowering| lowering.statement(&choice.then_statement))?;
        let Some(statement) = &choice.else_statement else {
            self.go_to(otherwise);
            return Ok(());
        };
        let end = std::mem::replace(&mut self.at, otherwise);
        self.block(|lowering| lowering.statement(statement))?;
        self.go_to(end);
        Ok(())
    }

    fn repeat(&mut self, parts: Loop<'a>) -> Result<()> {
        let exit = self.spot();
        let head = self.go_to_new_point();
        let heads_so_far = self.mark_loop_head(head);
        let next = self.spot();
        self.go_on_while(parts.before, exit)?;
        self.pay();
        self.frame.jumps.breaks.push(exit);
        self.frame.jumps.continues.push(next);
        self.block(|lowering| lowering.statement(parts.body))?;
        self.frame.jumps.breaks.pop();
        self.frame.jumps.continues.pop();
        self.go_to(next.point);
        self.block(|lowering| lowering.effects_of(parts.step))?;
        self.go_on_while(parts.after, exit)?;
        self.go_to(head);
        self.at = exit.point;
        let inside = &mut self.flow.points[head.0 + 1..];
        if self.loop_heads == heads_so_far && inside.len() <= MAX_INNER_POINTS {
            for point in inside {
                point.role = Role::Inner;
            }
        }
        Ok(())
    }

    fn mark_loop_head(&mut self, point: Location) -> usize {
        self.flow.points[point.0].role = Role::LoopHead;
        self.loop_heads += 1;
        self.loop_heads
    }

    fn go_on_while(&mut self, condition: Option<&'a Node<Expression>>, exit: Spot) -> Result<()> {
        if let Some(condition) = condition {
            self.reach(condition.span)?;
            let holds = self.block(|lowering| lowering.test(condition))?;
            self.unless(&holds, exit.point);
        }
        Ok(())
    }

    fn switch(&mut self, switch: &'a SwitchStatement) -> Result<()> {
        let value = self.value(&switch.expression)?;
        let ty = value.ty.promoted();
        let value = self.number(value, &ty);
        let (dispatch, line, exit) = (self.at, self.line, self.spot());
        self.frame.jumps.switches.push(Switch {
            value,
            is_unsigned: ty.is_natural(),
            cases: Vec::new(),
            default: None,
        });
        self.frame.jumps.breaks.push(exit);
        self.at = self.point();
        self.block(|lowering| lowering.statement(&switch.statement))?;
        self.go_to(exit.point);
        self.frame.jumps.breaks.pop();
        let Some(Switch { mut cases, default, .. }) = self.frame.jumps.switches.pop() else { return Ok(()) };
        cases.push((Formula::all(cases.iter().map(|(guard, _)| guard.negated())), default.unwrap_or(exit)));
        self.line = line;
        for (guard, target) in cases {
            let taken = self.point();
            self.at = dispatch;
            self.branch(guard, taken);
            self.at = taken;
            // So stands a label whose value is not known.
            if target.point == UNDEFINED[0] { self.give_up(GapKind::Construct) } else { self.jump(target) }
        }
        self.at = exit.point;
        Ok(())
    }

    fn label(&mut self, label: &'a Node<Label>) -> Result<()> {
        let spot = self.spot();
        self.go_to(spot.point);
        let range = match &label.node {
            Label::Identifier(name) => {
                if self.frame.jumps.labels.insert(&name.node.name, spot).is_some() {
                    return Err(self.fault(
                        label.span,
                        format!("this is not C: the label {} stands twice", quote(&name.node.name)),
                    ));
                }
                return Ok(());
            }
            Label::Case(value) => Some((self.constant(value)?, self.constant(value)?)),
            Label::CaseRange(range) => Some((self.constant(&range.node.low)?, self.constant(&range.node.high)?)),
            Label::Default => None,
        };
        let misplaced = self.fault(label.span, "this is not C: the label stands outside of any `switch`");
        let undefined = Spot { point: UNDEFINED[0], ..spot };
        let switch = self.frame.jumps.switches.last_mut().ok_or(misplaced)?;
        match range {
            None => switch.default = Some(spot),
            Some((Some(low), Some(high))) if !(switch.is_unsigned && low.is_negative()) => {
                switch.cases.push((
                    Formula::ge(&switch.value, &low.into()).and(&Formula::ge(&high.into(), &switch.value)),
                    spot,
                ));
            }
            Some(_) => switch.cases.push((Formula::constant(true), undefined)),
        }
        Ok(())
    }

    fn jump_to_last(&mut self, target: Option<Spot>, span: Span) -> Result<()> {
        self.jump(target.ok_or_else(|| self.fault(span, "this is not C: the statement stands outside of any loop"))?);
        Ok(())
    }

    fn goto(&mut self, label: &'a Node<Identifier>) {
        if let Some(&target) = self.frame.jumps.labels.get(label.node.name.as_str()) {
            self.mark_loop_head(target.point);
            self.pay();
            return self.jump(target);
        }
        let origin = self.spot();
        self.frame.jumps.forward.push((label, origin));
        self.leave_for(origin.point);
    }

    /// Once all labels of a function are known.
    pub(super) fn finish_forward_jumps(&mut self) -> Result<()> {
        let outer = self.at;
        for (label, origin) in std::mem::take(&mut self.frame.jumps.forward) {
            let missing =
                || self.fault(label.span, format!("this is not C: there is no label {}", quote(&label.node.name)));
            let target = *self.frame.jumps.labels.get(label.node.name.as_str()).ok_or_else(missing)?;
            self.reach(label.span)?;
            self.at = origin.point;
            self.change_scope(origin.alive, target.alive);
            self.go_to(target.point);
        }
        self.at = outer;
        Ok(())
    }
}
