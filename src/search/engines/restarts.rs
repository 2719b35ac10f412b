//! How long a random search goes on before it starts anew.

/// Most attempts are short, and every second one may be twice as long, as in Luby's sequence: 1, 2, 1, 4, 1, 2, 1, 8.
pub struct Restarts {
    shortest: usize,
    count: usize,
}

impl Restarts {
    /// The longest attempts take 64 times the shortest. Longer ones would leave too little time for fresh starts.
    const MAX_DOUBLINGS: u32 = 6;

    pub fn new(shortest: usize) -> Restarts {
        Restarts { shortest, count: 0 }
    }

    /// Starts an attempt, and returns its length.
    pub fn start(&mut self) -> usize {
        self.count += 1;
        self.shortest << self.count.trailing_zeros().min(Self::MAX_DOUBLINGS)
    }

    /// How many have been started.
    pub fn count(&self) -> usize {
        self.count
    }
}
