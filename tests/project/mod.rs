//! The answers for each function of a project.

mod answers;
mod call_graph;
mod database;
mod listing;
mod wraps;

use its_analyze::{FunctionAnswer, Project, ProjectReport, SourceFile};
use std::time::Duration;

const TIME: Duration = Duration::from_secs(20);

pub const GRID: &str = "
void clear(int *cells, int rows, int cols) {
    for (int r = 0; r < rows; r++)
        for (int c = 0; c < cols; c++) cells[r * cols + c] = 0;
}
int twice(int x) { return 2 * x; }
";

pub const SPIN: &str = "
int steps(int from, int to, int by) {
    int count = 0;
    for (int at = from; at < to; at += by) count++;
    return count;
}
";

fn report(files: &[(&str, &str)]) -> ProjectReport {
    report_within(TIME, files)
}

fn report_within(limit: Duration, files: &[(&str, &str)]) -> ProjectReport {
    Project::new(files.iter().map(|(name, text)| SourceFile::with_text(name, *text))).timeout(limit).jobs(1).run()
}

fn named<'a>(report: &'a ProjectReport, name: &str) -> &'a FunctionAnswer {
    report.functions().iter().find(|function| function.name() == name).unwrap()
}
