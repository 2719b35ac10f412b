//! Programs whose answers are known by construction. The benchmarks use them too.

use fastrand::Rng;

/// Loops in a row, each of which must run to its end. Only the right total lets the run into `last`.
pub fn chain(loops: usize, last: &str) -> String {
    let mut rules = String::from("start(x, y) -> l0(0, 0)\n");
    let mut total = 0;
    for i in 0..loops {
        let (bound, step) = (1_000 + 37 * i, 1 + i % 5);
        total += bound * step;
        rules += &format!(
            "l{i}(x, y) -> l{i}(x + 1, y + {step}) :|: x < {bound}\nl{i}(x, y) -> l{}(0, y) :|: x >= {bound}\n",
            i + 1
        );
    }
    rules + &format!("l{loops}(x, y) -> end(1, y) :|: y = {total}\nend(x, y) -> {last}")
}

/// Rules that each lower a lexicographic rank over `a`, `b` and `c`, and do anything with the rest.
pub fn terminating(rng: &mut Rng) -> String {
    let (names, locations) = (["a", "b", "c"], rng.usize(1..4));
    let mut rules = String::from("start(a, b, c) -> l0(a, b, c)\n");
    for _ in 0..rng.usize(2..6) {
        let (level, mut other) = (rng.usize(..3), rng.fork());
        let mut term =
            || format!("{}*{} + {}", other.i32(-2..3), ["a", "b", "c", "t"][other.usize(..4)], other.i32(-3..4));
        let next = |i: usize| match i.cmp(&level) {
            std::cmp::Ordering::Less => names[i].to_string(),
            std::cmp::Ordering::Equal => format!("{} - {}", names[i], rng.i32(1..4)),
            std::cmp::Ordering::Greater => term(),
        };
        let update = (0..3).map(next).collect::<Vec<_>>().join(", ");
        let (from, to, relation) = (rng.usize(..locations), rng.usize(..locations), [">", "<=", "!="][rng.usize(..3)]);
        rules += &format!(
            "l{from}(a, b, c) -> l{to}({update}) :|: {} > {} && {} {relation} {}\n",
            names[level],
            rng.i32(-5..5),
            term(),
            term()
        );
    }
    rules
}

/// Long loops, and behind them a cycle that `slope` decides: it is endless for 1, and ends for -1.
pub fn planted(rng: &mut Rng, slope: i32) -> String {
    let (mut rules, mut total) = (String::from("start(x, y, z) -> l0(0, 0, z)\n"), 0i64);
    let loops = rng.usize(1..5);
    for i in 0..loops {
        let (count, stride, step) = (rng.i64(1_000..1_000_000_000), rng.i64(1..4), rng.i64(-3..4));
        total += count * step;
        rules += &format!("l{i}(x, y, z) -> l{i}(x + {stride}, y + {step}, z) :|: x < {}\n", count * stride);
        rules += &format!("l{i}(x, y, z) -> l{}(0, y, z) :|: x >= {}\n", i + 1, count * stride);
    }
    rules += &format!("l{loops}(x, y, z) -> p(1, 0, z) :|: y = {total} && z > {}\n", rng.i32(0..50));
    rules
        + &match rng.u8(..4) {
            0 => format!("p(x, y, z) -> p(x + {slope}*z, y, z) :|: x > 0"),
            1 => format!("p(x, y, z) -> q(x + {slope}, y, z) :|: x > 0\nq(x, y, z) -> p(x, y + 1, z)"),
            2 => format!("p(x, y, z) -> p(t, y, z) :|: x > 0 && {slope}*t > {slope}*x"),
            _ => format!(
                "p(x, y, z) -> p(x, y + 1, z) :|: y < x\np(x, y, z) -> p(x + {slope}, 0, z) :|: y >= x && x > 0"
            ),
        }
}
