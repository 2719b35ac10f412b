//! Generates the parsers, and tells the binaries where their Z3 is.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo:rerun-if-changed=grammar");
    println!("cargo:rerun-if-env-changed=Z3_LIBRARY_PATH_OVERRIDE");
    println!("cargo:rerun-if-env-changed=ITS_ANALYZE_PINNED_CLANG");
    if std::env::var("CARGO_CFG_TARGET_OS")? == "linux" {
        // A bundle keeps its Z3 beside the binary, so that the folder can move.
        println!("cargo:rustc-link-arg=-Wl,-rpath,$ORIGIN/../lib/its-analyze");
    }
    if let Ok(folder) = std::env::var("Z3_LIBRARY_PATH_OVERRIDE") {
        println!("cargo:rustc-link-arg=-Wl,-rpath,{folder}");
    }
    lalrpop::Configuration::new().set_in_dir("grammar").set_out_dir(std::env::var("OUT_DIR")?).process()
}
