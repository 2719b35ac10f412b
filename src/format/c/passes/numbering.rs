//! Numbers the variables and names the points, which makes the flow a program.
//!
//! A variable has the same position wherever it is live, and variables that are never live together share one. A
//! position that holds nothing at a location is vacant there.

use super::limits::Excess;
use super::liveness::Live;
use crate::format::builder::{Branch, Builder, Draft};
use crate::format::c::flow::{ERROR, FIXED_POINTS, Flow, Point, START, Step, StepKind, UNDEFINED, Variable};
use crate::format::c::{Arc, CSource};
use crate::format::program::{Origin, Program};
use crate::format::question::Integers;
use crate::format::source_map::{Place, Role, SourceGap, distinct_names};
use crate::kernel::arith::{Poly, Subst, Var};
use crate::kernel::its::{Location, Premise, Signature, Sort, TooLarge, WideGuards};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

/// What a step may add to the size of the program, beyond the fixed room.
const ROOM_FOR_A_STEP: usize = 20;

struct Numbering {
    positions: BTreeMap<Var, Var>,
    locations: BTreeMap<Location, Location>,
}

pub fn program(flow: &Flow, live: &Live, source: &Arc<CSource>) -> Result<Program, Excess> {
    let mut points: BTreeSet<Location> =
        flow.steps.iter().flat_map(|step| [step.rule.source, step.rule.target]).collect();
    points.extend([START, ERROR]);
    for step in &flow.steps {
        if let StepKind::Skip(back) = &step.kind {
            points.insert(back.location);
        }
    }
    let mut held: BTreeMap<Location, BTreeSet<Var>> =
        points.into_iter().map(|point| (point, live[point.0].clone())).collect();
    held.entry(START).or_default().extend(&flow.inputs);
    let positions = positions(&held, &flow.inputs);

    let mut builder = Builder::new(ROOM_FOR_A_STEP * flow.points.len(), WideGuards::Solved);
    let locations = add_locations(flow, &held, &positions, &mut builder);
    let numbering = Numbering { positions, locations };
    let mut steps: Vec<&Step> = flow.steps.iter().collect();
    steps.sort_by_key(|step| (step.rule.source, matches!(step.kind, StepKind::Skip(_)), step.rule.target));
    for rule in
        steps.chunk_by(|first, second| matches!(first.kind, StepKind::Enter) && first.rule.source == second.rule.source)
    {
        let added = numbering.draft(rule).ok_or(TooLarge).and_then(|draft| builder.add_rule(draft));
        added.map_err(|too_large| Excess { limit: too_large.into(), line: rule[0].line })?;
    }
    let mut program = builder.finish(numbering.locations[&START]);
    let undefined: BTreeSet<Location> =
        UNDEFINED.iter().filter_map(|point| numbering.locations.get(point).copied()).collect();
    program.its.errors = undefined.iter().copied().chain([numbering.locations[&ERROR]]).collect();
    program.its.undefined = undefined;
    program.origin = Origin::C { source: source.clone(), lowering_time: Duration::ZERO };
    Ok(program)
}

/// Returns the location of each point.
fn add_locations(
    flow: &Flow,
    held: &BTreeMap<Location, BTreeSet<Var>>,
    positions: &BTreeMap<Var, Var>,
    builder: &mut Builder,
) -> BTreeMap<Location, Location> {
    let entries: BTreeSet<Location> = flow.procedures.iter().map(|procedure| procedure.entry).collect();
    let parameters: BTreeSet<Var> = flow.procedures.iter().flat_map(|procedure| procedure.parameters.clone()).collect();
    let sort = if flow.integers == Integers::Unbounded { Sort::Int } else { Sort::Word };
    let mut locations = BTreeMap::new();
    let mut uses_of_name: FxHashMap<String, usize> = FxHashMap::default();
    for (&point, vars) in held {
        // Where a procedure starts, the copies of its parameters are just the parameters.
        let name_and_role = |var: &Var| match &flow.variables[var.index()] {
            Variable { role: Role::EntryValue { of }, .. } if entries.contains(&point) && parameters.contains(var) => {
                (of.to_string(), Role::Variable)
            }
            Variable { name, role, .. } => (name.clone(), role.clone()),
        };
        let (names, roles): (Vec<String>, Vec<Role>) = vars.iter().map(name_and_role).unzip();
        let width = vars.iter().map(|var| positions[var].index() + 1).max().unwrap_or(0);
        let mut arguments = vec![String::new(); width];
        let mut argument_roles = vec![Role::Temporary; width];
        let mut sorts = vec![None; width];
        for ((var, name), role) in vars.iter().zip(distinct_names(names)).zip(roles) {
            let position = positions[var].index();
            arguments[position] = name;
            argument_roles[position] = role;
            sorts[position] = Some(sort);
        }
        let location = builder.add_location(&name(flow, point, &mut uses_of_name), arguments.into());
        builder.set_signature(location, Signature::new(sorts));
        builder.source_of(location).roles = argument_roles.into_iter().collect();
        builder.source_of(location).place = place(flow, point);
        locations.insert(point, location);
    }
    locations
}

/// The fixed points belong to no function.
fn place(flow: &Flow, point: Location) -> Option<Place> {
    let Point { function, line, .. } = &flow.points[point.0];
    (point.0 >= FIXED_POINTS.len()).then(|| Place { function: Arc::from(&**function), line: *line })
}

/// Gives each variable the first position that is free wherever it is live, the inputs first.
fn positions(held: &BTreeMap<Location, BTreeSet<Var>>, inputs: &[Var]) -> BTreeMap<Var, Var> {
    let mut places: BTreeMap<Var, Vec<usize>> = BTreeMap::new();
    for (index, vars) in held.values().enumerate() {
        for &var in vars {
            places.entry(var).or_default().push(index);
        }
    }
    let mut taken = vec![FixedBitSet::new(); held.len()];
    let mut positions = BTreeMap::new();
    for &var in inputs.iter().chain(places.keys()) {
        if positions.contains_key(&var) {
            continue;
        }
        let mut blocked = FixedBitSet::new();
        for &place in &places[&var] {
            blocked.union_with(&taken[place]);
        }
        let position = blocked.zeroes().next().unwrap_or(blocked.len());
        for &place in &places[&var] {
            taken[place].grow_and_insert(position);
        }
        positions.insert(var, Var::state(position));
    }
    positions
}

/// Such as `main:12`, and `main:12.2` for a second point in that line.
fn name(flow: &Flow, point: Location, uses_of_name: &mut FxHashMap<String, usize>) -> String {
    let Some(fixed) = FIXED_POINTS.get(point.0) else {
        let name = format!("{}:{}", flow.points[point.0].function, flow.points[point.0].line);
        let uses = uses_of_name.entry(name.clone()).or_default();
        *uses += 1;
        return if *uses == 1 { name } else { format!("{name}.{uses}") };
    };
    (*fixed).into()
}

impl Numbering {
    fn renamed(&self, var: Var) -> Option<Poly> {
        self.positions.get(&var).map(|position| Poly::from(*position))
    }

    /// One step, or the two of a call.
    fn draft(&self, steps: &[&Step]) -> Option<Draft> {
        let first = steps.first()?;
        let last = steps.last()?;
        let cost = first.rule.cost.substitute(&|var| self.renamed(var))?;
        Some(Draft {
            source: self.locations[&first.rule.source],
            guard: first.rule.guard.substitute(&|var| self.renamed(var))?,
            upper_cost: cost.clone(),
            cost,
            local_names: last.choices.iter().map(|choice| choice.name.to_string()).collect(),
            local_roles: Some(last.choices.iter().map(|choice| choice.role.clone()).collect()),
            line: first.line,
            branches: steps.iter().map(|step| self.branch(step)).collect::<Option<_>>()?,
        })
    }

    fn branch(&self, step: &Step) -> Option<Branch> {
        let renamed = |var: Var| self.renamed(var);
        let assignment = |(var, term): (Var, &Poly)| Some((*self.positions.get(&var)?, term.substitute(&renamed)?));
        let gap = |gap: &SourceGap| Some(SourceGap { known_if: gap.known_if.substitute(&renamed)?, ..gap.clone() });
        let returns = match &step.kind {
            StepKind::Skip(back) => Some(Premise {
                location: self.locations[&back.location],
                values: back.values.iter().map(|(var, term)| assignment((*var, term))).collect::<Option<_>>()?,
            }),
            _ => None,
        };
        Some(Branch {
            target: self.locations[&step.rule.target],
            update: step.rule.update.iter().map(assignment).collect::<Option<Subst>>()?,
            gaps: step.gaps.iter().map(gap).collect::<Option<_>>()?,
            events: step.events.iter().map(|event| event.substitute(&renamed)).collect::<Option<_>>()?,
            returns,
            premises: Vec::new(),
        })
    }
}
