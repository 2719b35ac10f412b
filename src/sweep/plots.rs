//! The report's plots, as inline SVG.

use super::comparison::{Agreement, Line, Run};
use super::html::escape;
use super::row::Row;

/// Okabe and Ito's palette, which stays distinct for colour-blind readers.
const COLORS: [&str; 6] = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"];
const LEFT: f64 = 64.0;
const TOP: f64 = 14.0;
const WIDTH: f64 = 440.0;
const HEIGHT: f64 = 280.0;

pub fn color(run: usize) -> &'static str {
    COLORS[run % COLORS.len()]
}

/// Maps values to the range from 0 to 1.
struct Axis {
    low: f64,
    high: f64,
    is_logarithmic: bool,
    title: String,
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

fn place(axes: &[Axis; 2], x: f64, y: f64) -> (f64, f64) {
    (LEFT + WIDTH * axes[0].position(x), TOP + HEIGHT * (1.0 - axes[1].position(y)))
}

fn chart(id: &str, caption: &str, axes: &[Axis; 2], marks: &str) -> String {
    let (bottom, right) = (TOP + HEIGHT, LEFT + WIDTH);
    let mut svg = format!(
        "<figure id=\"{id}\"><figcaption>{caption}</figcaption><svg viewBox=\"0 0 524 344\" role=\"img\" aria-label=\"{caption}\">"
    );
    for tick in axes[0].ticks() {
        let (x, _) = place(axes, tick, 0.0);
        svg += &format!(
            "<path class=\"grid\" d=\"M{x:.1} {TOP}V{bottom}\"/><text x=\"{x:.1}\" y=\"{}\" text-anchor=\"middle\">{tick}</text>",
            bottom + 17.0
        );
    }
    for tick in axes[1].ticks() {
        let (_, y) = place(axes, 0.0, tick);
        svg += &format!(
            "<path class=\"grid\" d=\"M{LEFT} {y:.1}H{right}\"/><text x=\"{}\" y=\"{:.1}\" text-anchor=\"end\">{tick}</text>",
            LEFT - 7.0,
            y + 4.0
        );
    }
    svg += &format!(
        "<text x=\"{}\" y=\"336\" text-anchor=\"middle\">{}</text>",
        LEFT + WIDTH / 2.0,
        escape(&axes[0].title)
    );
    svg += &format!(
        "<text transform=\"translate(13 {}) rotate(-90)\" text-anchor=\"middle\">{}</text>",
        TOP + HEIGHT / 2.0,
        escape(&axes[1].title)
    );
    svg + marks + "</svg></figure>"
}

/// How many files each run solves within each time.
pub fn cactus(runs: &[Run]) -> String {
    let most = runs.iter().map(|run| run.solved_times().len()).max().unwrap_or(0).max(1);
    let solved = Axis { low: 0.0, high: most as f64 * 1.03, is_logarithmic: false, title: "files solved".into() };
    let axes = [solved, Axis::seconds(runs, "seconds for each file".into())];
    let curve = |(index, run): (usize, &Run)| {
        let points = run
            .solved_times()
            .into_iter()
            .enumerate()
            .map(|(count, seconds)| place(&axes, count as f64 + 1.0, seconds));
        let (points, color): (Vec<_>, _) = (points.collect(), color(index));
        let end = points
            .last()
            .map(|(x, y)| format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3.5\" fill=\"{color}\"/>"))
            .unwrap_or_default();
        let points: String = points.iter().map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
        format!(
            "<polyline points=\"{points}\" fill=\"none\" stroke=\"{color}\" stroke-width=\"2\"><title>{}</title></polyline>{end}",
            escape(&run.name)
        )
    };
    chart(
        "cactus",
        "Cactus plot: further right and lower is better",
        &axes,
        &runs.iter().enumerate().map(curve).collect::<String>(),
    )
}

/// The time for each file in the first two runs. One that is not solved sits at the edge.
pub fn scatter(runs: &[Run], lines: &[Line]) -> Option<String> {
    let both = runs.get(..2)?;
    let axes = [0, 1].map(|i| Axis::seconds(both, format!("seconds in {}", runs[i].name)));
    let time = |row: &Row| if row.is_solved() { row.seconds } else { f64::MAX };
    let dots = lines.iter().rev().filter_map(|line| {
        let (a, b) = (line.rows[0]?, line.rows[1]?);
        let (x, y) = place(&axes, time(a), time(b));
        let class = if line.agreement == Agreement::Contradiction { "dot contradiction" } else { "dot" };
        let title = escape(&format!("{}: {} in {} s, {} in {} s", line.file, a.answer, a.seconds, b.answer, b.seconds));
        Some(format!("<circle class=\"{class}\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3\"><title>{title}</title></circle>"))
    });
    let diagonal = format!("<path class=\"diagonal\" d=\"M{LEFT} {}L{} {TOP}\"/>", TOP + HEIGHT, LEFT + WIDTH);
    Some(chart(
        "scatter",
        "Scatter plot: unsolved files lie on the edges",
        &axes,
        &(diagonal + &dots.collect::<String>()),
    ))
}
