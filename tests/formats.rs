//! Certificates of each released format version still prove what they did. Never regenerate these samples.

use its_analyze::{Certificate, Program};
use std::time::Duration;

#[test]
fn certificates_of_version_1() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/v1");
    for (name, answer) in [
        ("lasso", "NO"),
        ("several-paths", "NO"),
        ("infinite-cost", "WORST_CASE(INF,?)"),
        ("quadratic", "WORST_CASE(Omega(n^2),?)"),
        ("exponential", "WORST_CASE(NON_POLY,?)"),
        ("termination", "YES"),
        ("acceleration", "FAIL"),
    ] {
        let read = |extension| std::fs::read(folder.join(name).with_extension(extension)).unwrap();
        let proved = Certificate::from_json(read("json"))
            .unwrap()
            .check(&Program::parse(read("koat")).unwrap(), Duration::from_secs(60));
        assert_eq!(proved.unwrap().to_string(), answer, "{name}");
    }
}
