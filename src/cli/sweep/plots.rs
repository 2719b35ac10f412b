//! The geometry of the report's plots, which `chart.html` draws.

use super::comparison::{Agreement, Line, Run};
use super::row::Row;
use super::words::printable;
use std::borrow::Borrow;

/// Okabe and Ito's palette, which stays distinct for colour-blind readers.
const COLORS: [&str; 6] = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"];
/// The room for the labels of an axis, in pixels like the sizes below.
const LEFT: f64 = 64.0;
/// The room for the highest label.
const TOP: f64 = 14.0;
/// Two plots fit side by side on a laptop.
const WIDTH: f64 = 440.0;
/// The table still starts on the first screen.
const HEIGHT: f64 = 280.0;

pub fn color(run: impl Borrow<usize>) -> &'static str {
    COLORS[run.borrow() % COLORS.len()]
}

/// Maps values to the range from 0 to 1.
pub struct Axis {
    low: f64,
    high: f64,
    is_logarithmic: bool,
    pub title: String,
}

impl Axis {
    fn seconds(runs: &[Run], title: String) -> Axis {
        let longest = runs
            .iter()
            .flat_map(|run| run.rows.values())
            .map(|row| row.seconds.max(row.settings.timeout))
            .fold(0.01, f64::max);
        Axis { low: -3.0, high: longest.min(1e9).log10() + 0.15, is_logarithmic: true, title }
    }

    fn position(&self, value: f64) -> f64 {
        let value = if self.is_logarithmic { value.max(1e-9).log10() } else { value };
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    fn ticks(&self) -> Vec<f64> {
        if self.is_logarithmic {
            return (self.low as i32..=self.high.floor() as i32).map(|exponent| 10f64.powi(exponent)).collect();
        }
        let step = (0..12)
            .flat_map(|e| [1, 2, 5].map(|m| m * 10usize.pow(e)))
            .find(|step| self.high / *step as f64 <= 7.0)
            .unwrap_or(1);
        (0..=self.high as usize).step_by(step).map(|tick| tick as f64).collect()
    }
}

/// The point for two values, to a tenth of a pixel.
fn place(axes: &[Axis; 2], x: f64, y: f64) -> (f64, f64) {
    let rounded = |coordinate: f64| (10.0 * coordinate).round() / 10.0;
    (rounded(LEFT + WIDTH * axes[0].position(x)), rounded(TOP + HEIGHT * (1.0 - axes[1].position(y))))
}

pub struct Chart {
    pub id: &'static str,
    pub caption: &'static str,
    pub axes: [Axis; 2],
    pub curves: Vec<Curve>,
    pub dots: Vec<Dot>,
}

pub struct Curve {
    pub title: String,
    pub color: &'static str,
    pub points: Vec<(f64, f64)>,
}

pub struct Dot {
    pub title: String,
    pub at: (f64, f64),
    pub is_contradiction: bool,
}

pub struct Tick {
    pub value: f64,
    pub at: f64,
}

impl Chart {
    pub fn ticks_across(&self) -> Vec<Tick> {
        self.axes[0].ticks().into_iter().map(|value| Tick { value, at: place(&self.axes, value, 0.0).0 }).collect()
    }

    pub fn ticks_down(&self) -> Vec<Tick> {
        self.axes[1].ticks().into_iter().map(|value| Tick { value, at: place(&self.axes, 0.0, value).1 }).collect()
    }
}

/// How many files each run solves within each time.
pub fn cactus(runs: &[Run]) -> Chart {
    let most = runs.iter().map(|run| run.solved_times().len()).max().unwrap_or(0).max(1);
    let solved = Axis { low: 0.0, high: most as f64 * 1.03, is_logarithmic: false, title: "files solved".into() };
    let axes = [solved, Axis::seconds(runs, "seconds for each file".into())];
    let mut curves = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        let counted = run.solved_times().into_iter().zip(1..);
        let points = counted.map(|(seconds, count)| place(&axes, f64::from(count), seconds)).collect();
        curves.push(Curve { title: printable(&run.name), color: color(index), points });
    }
    Chart { id: "cactus", caption: "Cactus plot: further right and lower is better", axes, curves, dots: Vec::new() }
}

/// The time for each file in the first two runs. One that is not solved sits at the edge.
pub fn scatter(runs: &[Run], lines: &[Line]) -> Option<Chart> {
    let both = runs.get(..2)?;
    let axes = [0, 1].map(|i| Axis::seconds(both, format!("seconds in {}", printable(&runs[i].name))));
    let time = |row: &Row| if row.is_solved() { row.seconds } else { f64::MAX };
    let mut dots = Vec::new();
    for line in lines.iter().rev() {
        let (Some(a), Some(b)) = (line.rows[0], line.rows[1]) else { continue };
        dots.push(Dot {
            title: printable(&format!(
                "{}: {} in {} s, {} in {} s",
                line.file, a.answer, a.seconds, b.answer, b.seconds
            )),
            at: place(&axes, time(a), time(b)),
            is_contradiction: line.agreement == Agreement::Contradiction,
        });
    }
    Some(Chart {
        id: "scatter",
        caption: "Scatter plot: unsolved files lie on the edges",
        axes,
        curves: Vec::new(),
        dots,
    })
}
