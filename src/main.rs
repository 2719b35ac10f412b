//! The command line of its-analyze. It uses nothing but the library's public interface.

mod cli;

fn main() {
    cli::main()
}
