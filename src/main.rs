//! The command line of its-analyze. It uses nothing but the library's public interface.

mod cli;

/// It also serves Z3, whose start is mostly page faults and whose search is a fifth allocation.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() {
    cli::main()
}
