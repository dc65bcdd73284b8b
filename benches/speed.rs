//! The benchmarks of `docs/performance.md`. `cargo bench -- NAME` runs one part of them.

fn main() {
    let words = std::env::args().skip(1);
    let parts: Vec<String> = words.filter(|word| !word.starts_with('-')).collect();
    strikelimit::benchmark(&parts);
}
