//! The report as one page that needs nothing else. The templates escape all that they are given.

use super::comparison::{Agreement, Line, Run};
use super::plots::{self, Chart};
use super::words::{counts_text, printable};
use askama::Template;

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    runs: &'a [Run],
    lines: &'a [Line<'a>],
    contradictions: usize,
    charts: Vec<Chart>,
}

pub fn page(runs: &[Run], lines: &[Line]) -> askama::Result<String> {
    let contradictions = lines.iter().filter(|line| line.agreement == Agreement::Contradiction).count();
    let mut charts = vec![plots::cactus(runs)];
    charts.extend(plots::scatter(runs, lines));
    Page { runs, lines, contradictions, charts }.render()
}
