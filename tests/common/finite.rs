//! Random programs over two small variables, with an evaluator of their own that shares nothing with the analyzer.

use fastrand::Rng;
use std::collections::BTreeSet;

const RANGE: std::ops::RangeInclusive<i64> = -2..=3;
const LOCATIONS: usize = 2;
/// `x` and `y` are the state, `c` is chosen at each step, and the others are bound by `let` or a quantifier.
const NAMES: [&str; 8] = ["x", "y", "c", "b1", "b2", "b3", "b4", "b5"];

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Koat,
    Ari,
    Smt2,
    /// With a query for the target.
    Horn,
}

/// A term, or a condition with the values 0 and 1.
enum Expr {
    Number(i64),
    Name(usize),
    Apply(&'static str, Vec<Expr>),
    /// Binds the next name. A quantifier's ranges over -1 to 2.
    Bind(&'static str, Vec<Expr>),
}

use Expr::{Apply, Bind, Name, Number};

fn term(rng: &mut Rng, depth: usize, names: usize, dialect: Dialect) -> Expr {
    let kinds = if dialect == Dialect::Koat { 7 } else { 11 };
    let kind = rng.u8(..if depth == 0 { 3 } else { kinds });
    let inner = |rng: &mut Rng| term(rng, depth - 1, names, dialect);
    match kind {
        0 => Number(rng.i64(-2..4)),
        1 | 2 => Name(rng.usize(..names)),
        3 | 4 => Apply(["+", "-"][rng.usize(..2)], vec![inner(rng), inner(rng)]),
        5 => Apply("**", vec![Name(rng.usize(..2)), Number(2)]),
        // KoAT gives a negative exponent no value.
        6 if dialect == Dialect::Koat => Apply("**", vec![Number(2), Apply("+", vec![Name(0), Number(2)])]),
        6 => Apply("**", vec![Number([2, -1][rng.usize(..2)]), Name(rng.usize(..2))]),
        7 | 8 => Apply(["div", "mod"][rng.usize(..2)], vec![inner(rng), Number([2, 3, -2][rng.usize(..3)])]),
        9 => Apply("ite", vec![condition(rng, 0, names, dialect), inner(rng), inner(rng)]),
        _ => Bind("let", vec![inner(rng), term(rng, depth - 1, names + 1, dialect)]),
    }
}

fn condition(rng: &mut Rng, depth: usize, names: usize, dialect: Dialect) -> Expr {
    let kinds = if dialect == Dialect::Koat { 3 } else { 5 };
    let kind = rng.u8(..if depth == 0 { 1 } else { kinds });
    let inner = |rng: &mut Rng, names| condition(rng, depth - 1, names, dialect);
    match kind {
        0 => {
            let sides = vec![term(rng, depth.max(1), names, dialect), Name(rng.usize(..names))];
            Apply(["<", ">=", "=", "distinct"][rng.usize(..4)], sides)
        }
        1 => Apply(["and", "or"][rng.usize(..2)], vec![inner(rng, names), inner(rng, names)]),
        2 => Apply("not", vec![inner(rng, names)]),
        _ => Bind(["forall", "exists"][rng.usize(..2)], vec![inner(rng, names + 1)]),
    }
}

impl Expr {
    fn value(&self, values: &[i64]) -> i64 {
        match self {
            Number(number) => *number,
            Name(index) => values[*index],
            Bind(binder, parts) => {
                let body = |bound: i64| parts[parts.len() - 1].value(&[values, &[bound]].concat());
                match *binder {
                    "let" => body(parts[0].value(values)),
                    "forall" => (-1..=2).all(|bound| body(bound) == 1).into(),
                    _ => (-1..=2).any(|bound| body(bound) == 1).into(),
                }
            }
            Apply(operator, parts) => {
                match (*operator, &parts.iter().map(|part| part.value(values)).collect::<Vec<_>>()[..]) {
                    ("+", [a, b]) => a + b,
                    ("-", [a, b]) => a - b,
                    ("**", [a, b]) if *b >= 0 || a.abs() == 1 => a.pow(b.unsigned_abs() as u32),
                    ("**", _) => 0,
                    ("div", [a, b]) => a.div_euclid(*b),
                    ("mod", [a, b]) => a.rem_euclid(*b),
                    ("ite", [test, a, b]) => *if *test == 1 { a } else { b },
                    ("<", [a, b]) => (a < b).into(),
                    (">=", [a, b]) => (a >= b).into(),
                    ("=", [a, b]) => (a == b).into(),
                    ("distinct", [a, b]) => (a != b).into(),
                    ("and", [a, b]) => a & b,
                    ("or", [a, b]) => a | b,
                    (_, negated) => 1 - negated[0],
                }
            }
        }
    }

    fn sexp(&self, names: usize) -> String {
        match self {
            Number(number) if *number < 0 => format!("(- {})", -number),
            Number(number) => number.to_string(),
            Name(index) => NAMES[*index].into(),
            Apply(operator, parts) => {
                format!("({operator} {})", parts.iter().map(|part| part.sexp(names)).collect::<Vec<_>>().join(" "))
            }
            Bind(binder, parts) => {
                let (name, body) = (NAMES[names], parts[parts.len() - 1].sexp(names + 1));
                match *binder {
                    "let" => format!("(let (({name} {})) {body})", parts[0].sexp(names)),
                    "forall" => format!("(forall (({name} Int)) (=> (<= (- 1) {name} 2) {body}))"),
                    _ => format!("(exists (({name} Int)) (and (<= (- 1) {name} 2) {body}))"),
                }
            }
        }
    }

    fn infix(&self) -> String {
        match self {
            Number(number) => format!("({number})"),
            Apply("not", parts) => format!("!({})", parts[0].infix()),
            Apply(operator, parts) => {
                let spelled = operator.replace("distinct", "!=").replace("and", "&&").replace("or", "||");
                format!("({} {spelled} {})", parts[0].infix(), parts[1].infix())
            }
            _ => self.sexp(0),
        }
    }
}

struct Rule {
    source: usize,
    target: usize,
    guard: Expr,
    update: [Expr; 2],
}

type State = (usize, i64, i64);

/// Each rule is taken only while `x`, `y` and `c` are in the range. A run starts at `l0`.
pub struct System(Vec<Rule>);

impl System {
    pub fn random(rng: &mut Rng, dialect: Dialect) -> System {
        let rule = |index: usize| Rule {
            source: if index == 0 { 0 } else { rng.usize(..LOCATIONS) },
            target: rng.usize(..LOCATIONS),
            guard: Apply("and", vec![condition(rng, 2, 3, dialect), condition(rng, 0, 2, dialect)]),
            update: [term(rng, 2, 3, dialect), term(rng, 1, 3, dialect)],
        };
        System((0..3).map(rule).collect())
    }

    fn successors(&self, (location, x, y): State) -> Vec<State> {
        let mut found = Vec::new();
        for rule in self.0.iter().filter(|rule| rule.source == location && RANGE.contains(&x) && RANGE.contains(&y)) {
            for values in RANGE.map(|c| [x, y, c]).filter(|values| rule.guard.value(values) == 1) {
                found.push((rule.target, rule.update[0].value(&values), rule.update[1].value(&values)));
            }
        }
        found
    }

    pub fn has_infinite_run(&self) -> bool {
        let mut states: BTreeSet<State> = RANGE.flat_map(|x| RANGE.map(move |y| (0, x, y))).collect();
        // A run with more steps than there are states repeats one.
        for _ in 0..=LOCATIONS * RANGE.count().pow(2) {
            states = states.into_iter().flat_map(|state| self.successors(state)).collect();
        }
        !states.is_empty()
    }

    /// Whether a run gets to the second location with `x + y = 1`.
    pub fn reaches_target(&self) -> bool {
        let mut pending: Vec<State> = RANGE.flat_map(|x| RANGE.map(move |y| (0, x, y))).collect();
        let mut seen = BTreeSet::new();
        while let Some(state) = pending.pop() {
            if seen.insert(state) {
                pending.extend(self.successors(state));
            }
        }
        seen.iter().any(|&(location, x, y)| location == 1 && x + y == 1)
    }

    pub fn text(&self, dialect: Dialect) -> String {
        let rules: String = self.0.iter().map(|rule| rule.text(dialect) + "\n").collect();
        match dialect {
            Dialect::Koat => format!("(STARTTERM (FUNCTIONSYMBOLS l0)) (RULES\n{rules})"),
            Dialect::Ari => format!(
                "(format LCTRS) (theory Ints) (fun l0 (-> Int Int Int)) (fun l1 (-> Int Int Int)) (entrypoint l0)\n{rules}"
            ),
            Dialect::Horn => format!(
                "(set-logic HORN) (declare-fun l0 (Int Int) Bool) (declare-fun l1 (Int Int) Bool)
                 (assert (forall ((x Int) (y Int)) (l0 x y)))\n{rules}
                 (assert (forall ((x Int) (y Int)) (=> (l1 x y) (distinct (+ x y) 1))))"
            ),
            Dialect::Smt2 => format!(
                "(declare-sort Loc 0) (declare-const l0 Loc) (declare-const l1 Loc)
                 (define-fun init_main ((pc Loc) (x Int) (y Int)) Bool (cfg_init pc l0 true))
                 (define-fun next_main ((pc Loc) (x Int) (y Int) (pc1 Loc) (x1 Int) (y1 Int)) Bool (or\n{rules}))"
            ),
        }
    }
}

impl Rule {
    fn text(&self, dialect: Dialect) -> String {
        let Rule { source, target, .. } = self;
        let guard = format!("(and (<= (- 2) x 3) (<= (- 2) y 3) (<= (- 2) c 3) {})", self.guard.sexp(3));
        let [x, y] = self.update.each_ref().map(|term| term.sexp(3));
        match dialect {
            Dialect::Koat => format!(
                "l{source}(x, y) -> l{target}({}, {}) :|: x >= -2 && x <= 3 && y >= -2 && y <= 3 && c >= -2 && c <= 3 && {}",
                self.update[0].infix(),
                self.update[1].infix(),
                self.guard.infix()
            ),
            Dialect::Horn => {
                format!(
                    "(assert (forall ((x Int) (y Int) (c Int)) (=> (and (l{source} x y) {guard}) (l{target} {x} {y}))))"
                )
            }
            Dialect::Ari => format!("(rule (l{source} x y) (l{target} {x} {y}) :guard {guard})"),
            Dialect::Smt2 => {
                format!(
                    "(cfg_trans2 pc l{source} pc1 l{target} (exists ((c Int)) (and {guard} (= x1 {x}) (= y1 {y}))))"
                )
            }
        }
    }
}
