//! Prints what each function of a C file costs, or that it can hang.

use its_analyze::{Project, SourceFile};

fn main() {
    let report = Project::new([SourceFile::with_text("image.c", include_str!("image.c"))]).run();
    for function in report.functions() {
        let finding = match function.cost_in_inputs() {
            Some(cost) => format!("costs at most {cost}"),
            None if function.can_hang() => "can hang".into(),
            None => format!("has the answer {} for termination", function.termination()),
        };
        println!("{}:{}: {} {finding}", function.file(), function.line(), function.name());
    }
}
