//! Unit propagation, with two watched literals for each clause.

use batsat::Lit;

pub struct Propagator {
    /// The first two literals of each are watched.
    clauses: Vec<Vec<Lit>>,
    /// For each literal, the clauses to visit when it becomes false.
    watchers: Vec<Vec<usize>>,
    /// For each literal.
    is_true: Vec<bool>,
    trail: Vec<Lit>,
    is_contradictory: bool,
}

struct Conflict;

impl Propagator {
    pub fn new(variables: usize) -> Propagator {
        Propagator {
            clauses: Vec::new(),
            watchers: vec![Vec::new(); 2 * variables],
            is_true: vec![false; 2 * variables],
            trail: Vec::new(),
            is_contradictory: false,
        }
    }

    fn holds(&self, literal: Lit) -> bool {
        self.is_true[literal.idx() as usize]
    }

    pub fn add(&mut self, clause: &[Lit]) {
        let mut open: Vec<Lit> = clause.iter().copied().filter(|&literal| !self.holds(!literal)).collect();
        open.sort();
        open.dedup();
        match open[..] {
            [] => self.is_contradictory = true,
            [only] => self.is_contradictory |= self.assume([only]).is_err(),
            [first, second, ..] => {
                self.watchers[first.idx() as usize].push(self.clauses.len());
                self.watchers[second.idx() as usize].push(self.clauses.len());
                self.clauses.push(open);
            }
        }
    }

    /// Whether propagation refutes the negation of a clause.
    pub fn imply(&mut self, clause: &[Lit]) -> bool {
        let known = self.trail.len();
        let is_refuted = self.is_contradictory || self.assume(clause.iter().map(|&literal| !literal)).is_err();
        for literal in self.trail.drain(known..) {
            self.is_true[literal.idx() as usize] = false;
        }
        is_refuted
    }

    /// Makes some literals true, and all that follow.
    fn assume(&mut self, literals: impl IntoIterator<Item = Lit>) -> Result<(), Conflict> {
        let mut next = self.trail.len();
        for literal in literals {
            self.set(literal)?;
        }
        while let Some(&literal) = self.trail.get(next) {
            self.visit_watchers(!literal)?;
            next += 1;
        }
        Ok(())
    }

    fn set(&mut self, literal: Lit) -> Result<(), Conflict> {
        if self.holds(!literal) {
            return Err(Conflict);
        }
        if !self.holds(literal) {
            self.is_true[literal.idx() as usize] = true;
            self.trail.push(literal);
        }
        Ok(())
    }

    fn visit_watchers(&mut self, falsified: Lit) -> Result<(), Conflict> {
        let own = falsified.idx() as usize;
        for position in (0..self.watchers[own].len()).rev() {
            let index = self.watchers[own][position];
            if self.clauses[index][0] == falsified {
                self.clauses[index].swap(0, 1);
            }
            let clause = &self.clauses[index];
            if self.holds(clause[0]) {
                continue;
            }
            match (2..clause.len()).find(|&other| !self.holds(!clause[other])) {
                Some(other) => {
                    self.watchers[clause[other].idx() as usize].push(index);
                    self.watchers[own].swap_remove(position);
                    self.clauses[index].swap(1, other);
                }
                None => self.set(clause[0])?,
            }
        }
        Ok(())
    }
}
