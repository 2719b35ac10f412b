use super::*;
use crate::kernel::arith::{Poly, Relation};
use crate::kernel::solver::lemmas::lemmas;
use crate::kernel::solver::{Deadline, Sat};

const RESOURCES: u32 = 1_000_000;

/// Over five numbers, and a sixth variable of which only the sign is tested.
fn random_atom(rng: &mut fastrand::Rng) -> Formula {
    if rng.u8(..6) == 0 {
        let flag = Formula::positive(&Var::state(5).into());
        return if rng.bool() { flag } else { flag.negated() };
    }
    let mut term = Poly::int(rng.i64(-6..=6));
    for _ in 0..rng.usize(1..4) {
        let coefficient = [1, -1, 1, -1, 2, -3][rng.usize(..6)];
        term = &term + &Poly::from(Var::state(rng.usize(..5))).scale(&coefficient.into());
    }
    if rng.u8(..20) == 0 {
        term = term.modulo(&3.into()).unwrap().plus(-1);
    }
    Formula::compare(&term, [Relation::Ge, Relation::Le, Relation::Eq, Relation::Ne][rng.usize(..4)])
}

fn random_formula(rng: &mut fastrand::Rng) -> Formula {
    let mut atom = || random_atom(rng);
    Formula::all([atom().or(&atom()), atom().or(&atom().and(&atom())), atom().or(&atom())])
}

#[test]
fn models_hold_and_cores_are_refuted_by_the_checkers_solver() {
    let mut rng = fastrand::Rng::with_seed(5);
    let solver = &mut Solver::thorough(&Deadline::default());
    let mut models = 0;
    let mut cores = 0;
    for _ in 0..60 {
        let mut incremental = Incremental::new(solver);
        let scope = incremental.new_scope(Rc::new([Var::state(5)].into()));
        let mut parts: Vec<(Switch, Formula)> = Vec::new();
        for _ in 0..14 {
            let switch = incremental.new_switch();
            let formula = random_formula(&mut rng);
            incremental.assert(&[!switch], &formula, scope, solver);
            incremental.assert(&[], &Formula::all(lemmas(std::slice::from_ref(&formula))), scope, solver);
            parts.push((switch, formula));
            let chosen: Vec<&(Switch, Formula)> = parts.iter().filter(|_| rng.u8(..5) > 0).collect();
            match incremental.check(&chosen.iter().map(|(switch, _)| *switch).collect::<Vec<_>>(), RESOURCES, solver) {
                CheckResult::Sat => {
                    let model = incremental.model(scope).unwrap();
                    assert!(chosen.iter().all(|(_, formula)| formula.holds_in(&model)));
                    models += usize::from(incremental.mirror.is_none());
                }
                CheckResult::Unsat => {
                    let core = chosen.iter().filter(|(switch, _)| incremental.has_needed(*switch));
                    assert!(matches!(solver.solve(&Formula::all(core.map(|(_, formula)| formula.clone()))), Sat::No));
                    cores += usize::from(incremental.mirror.is_none());
                }
                CheckResult::Unknown => panic!("a small linear question is left open"),
            }
        }
    }
    assert!(models > 200 && cores > 50, "{models} {cores}");
}

#[test]
fn z3_takes_over_where_branching_never_ends() {
    let solver = &mut Solver::new(&Deadline::default());
    let [x, y, z] = [0, 1, 2].map(|index| Poly::from(Var::state(index)));
    let mut incremental = Incremental::new(solver);
    let scope = incremental.new_scope(Rc::default());
    incremental.assert(&[], &Formula::equal(&x, &y.scale(&2.into())), scope, solver);
    assert_eq!(incremental.check(&[], RESOURCES, solver), CheckResult::Sat);
    assert!(incremental.mirror.is_none());
    incremental.assert(&[], &Formula::equal(&x, &z.scale(&2.into()).plus(1)), scope, solver);
    assert_eq!(incremental.check(&[], RESOURCES, solver), CheckResult::Unsat);
}

#[test]
fn a_cycle_of_strict_inequalities_is_refuted_and_stays_so() {
    let solver = &mut Solver::new(&Deadline::default());
    let [x, y] = [0, 1].map(|index| Poly::from(Var::state(index)));
    let mut incremental = Incremental::new(solver);
    let scope = incremental.new_scope(Rc::default());
    let cycle = Formula::all([Formula::positive(&x), Formula::gt(&y, &x.scale(&3.into())), Formula::gt(&x, &y)]);
    incremental.assert(&[], &cycle, scope, solver);
    assert_eq!(incremental.check(&[], RESOURCES, solver), CheckResult::Unsat);
    let switch = incremental.new_switch();
    assert_eq!(incremental.check(&[switch], RESOURCES, solver), CheckResult::Unsat);
}
