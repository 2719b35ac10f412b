//! Random non-linear Horn clauses over a small range, whose answer is known by brute force.

use fastrand::Rng;
use its_analyze::Answer;
use std::collections::BTreeSet;

const RANGE: i64 = 5;

/// A predicate with its arguments.
type Fact = (usize, i64, bool);

/// `p_first(x, b) && p_second(y, c) && z = x + sign*y + shift => p_head(z, b xor c)`, within the range.
#[derive(Clone)]
struct Clause {
    head: usize,
    body: [usize; 2],
    sign: i64,
    shift: i64,
}

#[derive(Clone)]
pub struct System {
    facts: Vec<Fact>,
    clauses: Vec<Clause>,
    bad: Fact,
}

fn number(value: i64) -> String {
    if value < 0 { format!("(- {})", -value) } else { value.to_string() }
}

impl Clause {
    fn random(rng: &mut Rng) -> Clause {
        Clause {
            head: rng.usize(1..3),
            body: [rng.usize(..3), rng.usize(..3)],
            sign: rng.i64(-1..2),
            shift: rng.i64(-1..3),
        }
    }

    fn text(&self) -> String {
        let Clause { head, body: [first, second], sign, shift } = *self;
        format!(
            "(assert (forall ((x Int) (y Int) (z Int) (b Bool) (c Bool)) (=> (and (p{first} x b) (p{second} y c) \
             (= z (+ x (* {} y) {})) (<= 0 z {RANGE})) (p{head} z (xor b c)))))\n",
            number(sign),
            number(shift)
        )
    }
}

impl System {
    pub fn random(rng: &mut Rng) -> System {
        let clauses = (0..3).map(|_| Clause::random(rng)).collect();
        let facts = [0, 0, 1, 2].map(|predicate| (predicate, rng.i64(0..3), rng.bool())).into();
        System { clauses, facts, bad: (2, rng.i64(0..=RANGE), rng.bool()) }
    }

    /// The same but for one value.
    pub fn twin(&self, rng: &mut Rng) -> System {
        let mut twin = self.clone();
        match rng.u8(..4) {
            0 => twin.clauses[rng.usize(..3)].shift = rng.i64(-1..3),
            1 => twin.facts[rng.usize(..4)].1 = rng.i64(0..3),
            2 => twin.bad.1 = rng.i64(0..=RANGE),
            _ => twin.bad.2 = !twin.bad.2,
        }
        twin
    }

    pub fn text(&self) -> String {
        let mut text = "(set-logic HORN)".to_owned();
        text.extend((0..3).map(|predicate| format!("(declare-fun p{predicate} (Int Bool) Bool)")));
        text.extend(self.facts.iter().map(|(predicate, x, b)| format!("(assert (p{predicate} {x} {b}))\n")));
        text.extend(self.clauses.iter().map(Clause::text));
        text + &format!("(assert (=> (p2 {} {}) false))", self.bad.1, self.bad.2)
    }

    pub fn answer(&self) -> Answer {
        if self.least_fixpoint().contains(&self.bad) { Answer::Unsafe } else { Answer::Safe }
    }

    fn least_fixpoint(&self) -> BTreeSet<Fact> {
        let mut facts: BTreeSet<Fact> = self.facts.iter().copied().collect();
        loop {
            let known = facts.clone();
            for clause in &self.clauses {
                for (_, x, b) in known.iter().filter(|fact| fact.0 == clause.body[0]) {
                    for (_, y, c) in known.iter().filter(|fact| fact.0 == clause.body[1]) {
                        let z = x + clause.sign * y + clause.shift;
                        facts.extend((0..=RANGE).contains(&z).then_some((clause.head, z, b != c)));
                    }
                }
            }
            if facts == known {
                return facts;
            }
        }
    }
}

/// `p` holds for 0, 2, 4 and so on.
pub fn evens(rest: &str) -> String {
    format!(
        "(set-logic HORN) (declare-fun p (Int) Bool) (declare-fun q (Int) Bool) (declare-fun r () Bool)
         (assert (p 0)) (assert (forall ((x Int)) (=> (p x) (p (+ x 2))))) {rest}"
    )
}
