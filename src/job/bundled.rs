//! The jobs and scripts that are built into the binary, for `strikelimit new`.

use std::path::Path;

/// A job or a script, with the files that it needs.
pub(crate) struct Bundle {
    /// What `strikelimit new` calls it.
    pub name: &'static str,
    /// One line for the list of them.
    pub about: &'static str,
    /// Names and texts. The first is the main file; the others go beside it.
    pub files: &'static [(&'static str, &'static str)],
}

/// Takes the name, the line about it, a folder of the repository, and the files in that.
macro_rules! bundle {
    ($name:literal, $about:literal, $folder:literal, $($file:literal),+) => {
        Bundle {
            name: $name,
            about: $about,
            files: &[$(($file, include_str!(concat!("../../", $folder, "/", $file)))),+],
        }
    };
}

/// In the order in which they are listed.
pub(crate) const BUNDLES: &[Bundle] = &[
    bundle!(
        "type3",
        "Punt & Breiwick's 14 trials of four SLAs on small stocks",
        "jobs",
        "type3.toml"
    ),
    bundle!(
        "type3-readings",
        "How the maximum-likelihood rule's risk rests on what their paper leaves unstated",
        "jobs",
        "type3-readings.toml"
    ),
    bundle!(
        "case-study",
        "A trial set from data files, with need and a grid (made-up data)",
        "jobs",
        "case-study.toml",
        "made-up-catches.csv",
        "made-up-surveys.csv"
    ),
    bundle!(
        "pbr",
        "Wade's trials of Potential Biological Removal",
        "jobs",
        "pbr.toml"
    ),
    bundle!(
        "recovery",
        "A rule for small stocks against PBR, with a criterion to optimise it under",
        "jobs",
        "recovery.toml"
    ),
    bundle!(
        "recovery-elsewhere",
        "That rule on trials that it was not tuned on",
        "jobs",
        "recovery-elsewhere.toml"
    ),
    bundle!(
        "rmp",
        "The RMP's Catch Limit Algorithm on its base-case trials",
        "jobs",
        "rmp.toml"
    ),
    bundle!(
        "assessment",
        "Hitter-Fitter with a bootstrap (made-up data)",
        "jobs",
        "assessment.toml",
        "made-up-catches.csv",
        "made-up-surveys.csv"
    ),
    bundle!(
        "bayes",
        "From priors and surveys to a trial of two rules (made-up data)",
        "jobs",
        "bayes.toml",
        "made-up-catches.csv",
        "made-up-surveys.csv"
    ),
    bundle!(
        "two-stocks",
        "Two hunts on a large stock and a small one that mix (made-up data)",
        "jobs",
        "two-stocks.toml",
        "two-stocks-catches.csv",
        "two-stocks-surveys.csv"
    ),
    bundle!(
        "fin",
        "BALEEN II yield curves for fin whales (Punt's Figures 3 and 4)",
        "jobs",
        "fin.toml"
    ),
    bundle!(
        "fin-trials",
        "A trial of PBR on a lumped fin whale stock",
        "jobs",
        "fin-trials.toml"
    ),
    bundle!(
        "bowhead",
        "BALEEN II yield curves for bowheads (Punt's Figures 1, 2 and 4)",
        "jobs",
        "bowhead.toml"
    ),
    bundle!(
        "minke-msy",
        "MSY in a varying environment (Table 2 of Punt's note)",
        "jobs",
        "minke-msy.toml"
    ),
    bundle!(
        "yield-curves",
        "Yield curves of the individual model (Punt & Breiwick's Figures 1 to 4)",
        "jobs",
        "yield-curves.toml"
    ),
    bundle!(
        "cooke",
        "Cooke's experiment on estimating MSYR",
        "jobs",
        "cooke.toml"
    ),
    bundle!(
        "energetics",
        "An analogue of de la Mare & Miller's energetics study",
        "jobs",
        "energetics.toml"
    ),
    bundle!("rule.R", "An SLA in R, to start from", "examples", "rule.R"),
    bundle!(
        "rule.py",
        "An SLA in Python, to start from",
        "examples",
        "rule.py"
    ),
    bundle!(
        "rule.f90",
        "An SLA in Fortran, to start from",
        "examples",
        "rule.f90"
    ),
    bundle!("rule.c", "An SLA in C, to start from", "examples", "rule.c"),
    bundle!(
        "iwc.f90",
        "Runs a Fortran SLA that has the IWC's ISLC, RSLC and SLCG",
        "examples",
        "iwc.f90"
    ),
    bundle!(
        "plot.R",
        "Loads an archive in R and draws a figure",
        "scripts",
        "plot.R"
    ),
    bundle!(
        "plot.py",
        "Loads an archive in Python and draws a figure",
        "scripts",
        "plot.py"
    ),
    bundle!(
        "slurm",
        "The Slurm scripts and their settings, as a folder",
        "slurm",
        "submit",
        "strikelimit.sbatch",
        "site.conf",
        "common.sh"
    ),
];

/// Adds a way out to the message for a missing file that has a bundled job's name.
pub(crate) fn hint(path: &Path, message: String) -> String {
    let stem = path.file_stem().and_then(|stem| stem.to_str());
    match BUNDLES
        .iter()
        .find(|bundle| Some(bundle.name) == stem && !path.exists())
    {
        Some(Bundle { name, .. }) => {
            format!("{message}; `strikelimit new {name}` writes the bundled job of that name")
        }
        None => message,
    }
}
