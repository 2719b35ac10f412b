//! The report as one page that needs nothing else.

use super::comparison::{Agreement, Line, Run};
use super::plots;
use super::summary::{counts_text, printable};

pub fn escape(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

pub fn page(runs: &[Run], lines: &[Line]) -> String {
    let contradictions = lines.iter().filter(|line| line.agreement == Agreement::Contradiction).count();
    let alarm = match contradictions {
        0 => String::new(),
        count => format!("<p class=\"alarm\">{count} file(s) got both YES and NO. They come first in the table.</p>"),
    };
    let summary: String = runs.iter().enumerate().map(summary_row).collect();
    let columns = runs.iter().flat_map(|run| [escape(&run.name), "seconds".into()]);
    let header: String =
        ["file".into()].into_iter().chain(columns).map(|title| format!("<th><button>{title}</button></th>")).collect();
    format!(
        include_str!("report.html"),
        style = include_str!("report.css"),
        script = include_str!("report.js"),
        alarm = alarm,
        summary = summary,
        plots = plots::cactus(runs) + &plots::scatter(runs, lines).unwrap_or_default(),
        header = header,
        rows = lines.iter().map(file_row).collect::<String>(),
    )
}

fn summary_row((index, run): (usize, &Run)) -> String {
    format!(
        "<tr><td><span class=\"swatch\" style=\"background:{}\"></span>{}</td><td>{} of {}</td><td>{}</td><td class=\"number\">{:.1}</td><td>{}</td></tr>\n",
        plots::color(index),
        escape(&run.name),
        run.solved_times().len(),
        run.rows.len(),
        escape(&counts_text(&run.counts())),
        run.total_seconds(),
        escape(&run.settings()),
    )
}

fn file_row(line: &Line) -> String {
    let cells = line.rows.iter().map(|row| match row {
        Some(row) => {
            let (class, hint) =
                (if row.is_solved() { "solved" } else { "open" }, escape(row.message.as_deref().unwrap_or_default()));
            format!(
                "<td class=\"{class}\" title=\"{hint}\">{}</td><td class=\"number\">{:.3}</td>",
                escape(&row.answer),
                row.seconds
            )
        }
        None => "<td></td><td class=\"number\"></td>".into(),
    });
    let class = ["contradiction", "differs", "same"][line.agreement as usize];
    format!("<tr class=\"{class}\"><td>{}</td>{}</tr>\n", escape(line.file), cells.collect::<String>())
}
