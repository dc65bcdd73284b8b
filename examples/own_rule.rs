//! The whole `strikelimit` command with one more rule, which a job names as `rule = "mean_share"`.
//!
//! `cargo run --release --example own_rule -- run JOB`

use std::process::ExitCode;
use strikelimit::{Observations, Program, Sla};

/// A share of the mean of the last three estimates.
struct MeanShare {
    /// The share of the latest estimate that may be struck each year.
    share: f64,
}

impl Sla for MeanShare {
    fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String> {
        let recent = &seen.surveys[seen.surveys.len().saturating_sub(3)..];
        let total: f64 = recent.iter().map(|survey| survey.estimate).sum();
        Ok(self.share * total / recent.len().max(1) as f64)
    }
}

fn main() -> ExitCode {
    Program::new()
        .rule("mean_share", [("share", 0.01)], |[share]| MeanShare {
            share,
        })
        .main()
}
