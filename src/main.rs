//! The command line of its-analyze. It uses nothing but the library's public interface.

mod cli;
mod sweep;

fn main() {
    cli::main()
}
