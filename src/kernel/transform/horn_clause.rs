//! A rule with its premises as a Horn clause, in which the source is just one more predicate of the body.
//!
//! A Boolean argument is a number of which only the sign counts, so two of them are matched by their signs.

use crate::kernel::arith::{Formula, Poly, Subst, Var};
use crate::kernel::its::{Gap, Its, Location, Premise, Rule, RuleId, Transition};
use std::collections::{BTreeMap, BTreeSet};

/// What a variable of a clause was in the program.
#[derive(Clone, Copy, Debug)]
pub enum LocalOrigin {
    Local {
        rule: RuleId,
        index: usize,
    },
    Argument {
        location: Location,
        index: usize,
    },
    /// It holds the truth value that a premise is given.
    Flag,
}

/// A predicate with its arguments.
#[derive(Clone)]
pub struct Application {
    pub predicate: Location,
    pub arguments: Vec<Poly>,
}

impl Application {
    fn substitute(&self, image: &dyn Fn(Var) -> Option<Poly>) -> Option<Application> {
        let arguments = self.arguments.iter().map(|term| term.substitute(image)).collect::<Option<_>>()?;
        Some(Application { predicate: self.predicate, arguments })
    }

    /// Each argument with the variable that stands for its position.
    fn assignments(self) -> impl Iterator<Item = (Var, Poly)> {
        (0..).map(Var::state).zip(self.arguments)
    }
}

/// `body && guard => head`. Its variables are all locals. Each method gives `None` if a term passes the size limits.
#[derive(Clone)]
pub struct HornClause {
    pub body: Vec<Application>,
    pub guard: Formula,
    pub head: Application,
    pub locals: Vec<LocalOrigin>,
    pub gaps: Vec<Gap>,
}

pub fn arguments_of(location: Location, program: &Its) -> impl Iterator<Item = LocalOrigin> + use<> {
    (0..program.signature(location).arity()).map(move |index| LocalOrigin::Argument { location, index })
}

impl HornClause {
    pub fn of(id: RuleId, transition: &Transition, program: &Its) -> Option<HornClause> {
        let rule = &transition.possible;
        let application = |predicate: Location, update: &Subst| {
            let positions = (0..program.signature(predicate).arity()).map(Var::state);
            Application { predicate, arguments: positions.map(|var| update.image(var)).collect() }
        };
        let mut body = Vec::new();
        if rule.source != program.start() {
            body.push(application(rule.source, &Subst::default()));
        }
        for premise in &transition.premises {
            let arguments = premise.values.iter().map(|(_, term)| term.clone()).collect();
            body.push(Application { predicate: premise.location, arguments });
        }
        let own_locals = (0..rule.locals).map(|index| LocalOrigin::Local { rule: id, index });
        let clause = HornClause {
            body,
            guard: rule.guard.clone(),
            head: application(rule.target, &rule.update),
            locals: own_locals.chain(arguments_of(rule.source, program)).collect(),
            gaps: transition.gaps.clone(),
        };
        clause.substitute(&|var| var.is_state().then(|| Var::local(rule.locals + var.index()).into()))
    }

    /// The rule in which one predicate of the body is the source, and the others are premises. It costs 1.
    pub fn into_transition(mut self, source: Option<usize>, program: &Its) -> Option<(Transition, Vec<LocalOrigin>)> {
        let mut location = program.start();
        if let Some(position) = source {
            let application = &self.body[position];
            let state: Vec<Poly> = (0..application.arguments.len()).map(|index| Var::state(index).into()).collect();
            self = self.matched(application, &state, 0, program)?;
            location = self.body.remove(position).predicate;
        }
        let mut clause = self.compacted()?;
        let body = std::mem::take(&mut clause.body);
        let premises = body.into_iter().map(|application| clause.premise_for(application, program)).collect();
        let rule = Rule {
            source: location,
            target: clause.head.predicate,
            guard: clause.guard,
            update: clause.head.assignments().collect(),
            cost: Poly::int(1),
            locals: clause.locals.len(),
        };
        Some((Transition { gaps: clause.gaps, premises, ..Transition::plain(rule) }, clause.locals))
    }

    /// Two premises may hold the same truth as different numbers, so each Boolean gets a local of its own.
    fn premise_for(&mut self, application: Application, program: &Its) -> Premise {
        let location = application.predicate;
        let mut values = Vec::new();
        for (var, mut term) in application.assignments() {
            if program.is_boolean(location, var) {
                let flag = Poly::from(Var::local(self.locals.len()));
                self.locals.push(LocalOrigin::Flag);
                self.guard = self.guard.and(&have_one_sign(&flag, &term));
                term = flag;
            }
            values.push((var, term));
        }
        Premise { location, values }
    }

    fn substitute(&self, image: &dyn Fn(Var) -> Option<Poly>) -> Option<HornClause> {
        Some(HornClause {
            body: self.body.iter().map(|application| application.substitute(image)).collect::<Option<_>>()?,
            guard: self.guard.substitute(image)?,
            head: self.head.substitute(image)?,
            gaps: self.gaps.iter().map(|gap| gap.substitute(image)).collect::<Option<_>>()?,
            locals: self.locals.clone(),
        })
    }

    fn applications(&self) -> impl Iterator<Item = &Application> {
        self.body.iter().chain([&self.head])
    }

    /// An equivalent clause without the locals that an equation defines. A wide guard is never solved.
    pub fn solved(self) -> Option<HornClause> {
        if self.guard.is_wide() {
            return Some(self);
        }
        let here = self.head.predicate;
        let constraint = Rule { guard: self.guard.clone(), locals: self.locals.len(), ..Rule::skip(here, here) };
        let (solved, terms) = constraint.solve_equations();
        let rest = HornClause { guard: Formula::constant(true), ..self }.substitute(&|var| terms.get(var).cloned())?;
        HornClause { guard: solved.guard, ..rest }.compacted()
    }

    /// Numbers the locals that are still in use without holes.
    pub fn compacted(&self) -> Option<HornClause> {
        let mut used = self.guard.vars();
        used.extend(self.applications().flat_map(|application| &application.arguments).flat_map(Poly::vars));
        used.extend(self.gaps.iter().flat_map(|gap| gap.known_if.vars()));
        used.retain(|var| var.is_local());
        let renaming: Subst = used.iter().enumerate().map(|(index, &var)| (var, Var::local(index).into())).collect();
        let locals = used.iter().map(|var| self.locals[var.index()]).collect();
        Some(HornClause { locals, ..self.substitute(&|var| renaming.get(var).cloned())? })
    }

    /// The variables of which more than the sign is read.
    fn numbers(&self, program: &Its) -> BTreeSet<Var> {
        let mut numbers = BTreeSet::new();
        for formula in self.gaps.iter().map(|gap| &gap.known_if).chain([&self.guard]) {
            formula.collect_numbers(&mut numbers);
        }
        for application in self.applications() {
            for (position, term) in application.arguments.iter().enumerate() {
                if term.as_var().is_none() || !program.is_boolean(application.predicate, Var::state(position)) {
                    term.collect_vars(&mut numbers);
                }
            }
        }
        numbers
    }

    /// The clause in which an application of its own has the given arguments. Its other locals move up by `offset`.
    ///
    /// An argument that is a new variable is replaced, and any other gives an equation. So matching `P(a, a, b + 1)` with
    /// `x, y, z` puts `x` for `a`, and adds `x = y && b + 1 = z`.
    pub fn matched(&self, own: &Application, given: &[Poly], offset: usize, program: &Its) -> Option<HornClause> {
        if offset + self.locals.len() >= Var::LIMIT {
            return None;
        }
        let numbers = self.numbers(program);
        let is_boolean = |position: usize| program.is_boolean(own.predicate, Var::state(position));
        let mut replaced = BTreeMap::new();
        let mut equated = Vec::new();
        for (position, term) in own.arguments.iter().enumerate() {
            // A sign cannot stand in for a number.
            let has_the_sort = |var: &Var| is_boolean(position) != numbers.contains(var);
            match term.as_var().filter(|var| !replaced.contains_key(var) && has_the_sort(var)) {
                Some(var) => _ = replaced.insert(var, given[position].clone()),
                None => equated.push(position),
            }
        }
        let moved_up = |var: Var| Poly::from(Var::local(offset + var.index()));
        let image = |var: Var| Some(replaced.get(&var).cloned().unwrap_or_else(|| moved_up(var)));
        let mut equations = Vec::new();
        for position in equated {
            let agree = if is_boolean(position) { have_one_sign } else { Formula::equal };
            equations.push(agree(&own.arguments[position].substitute(&image)?, &given[position]));
        }
        let mut matched = self.substitute(&image)?;
        matched.guard = matched.guard.and(&Formula::all(equations));
        Some(matched)
    }
}

fn have_one_sign(first: &Poly, second: &Poly) -> Formula {
    let first = Formula::positive(first);
    let second = Formula::positive(second);
    first.negated().or(&second).and(&first.or(&second.negated()))
}
