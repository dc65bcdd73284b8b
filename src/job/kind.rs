//! The kinds of job.

/// What a job computes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    /// SLAs managing simulated stocks.
    Trials,
    /// The long-run catch at each of several harvest rates.
    Yield,
    /// A stock's past, hit to an abundance or fitted to surveys.
    Assessment,
    /// How well MSYR can be estimated from a series of surveys.
    Estimation,
}

impl Kind {
    /// The values of the key `kind`, in the order of the variants.
    pub(crate) const NAMED: [(&str, Kind); 4] = [
        ("trials", Self::Trials),
        ("yield", Self::Yield),
        ("assessment", Self::Assessment),
        ("estimation", Self::Estimation),
    ];

    /// As a job file and an archive have it.
    pub(crate) fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }

    /// What a message calls jobs of this kind.
    pub(crate) fn plural(self) -> &'static str {
        match self {
            Self::Trials => "trial sets",
            Self::Yield => "yield jobs",
            Self::Assessment => "assessments",
            Self::Estimation => "estimation jobs",
        }
    }

    /// If this kind is a method that was published for one model: that model, and words for why.
    pub(crate) fn only_model(self) -> Option<(&'static str, &'static str)> {
        match self {
            Self::Trials | Self::Yield => None,
            Self::Assessment => Some((
                "lumped",
                "an assessment, which is BALEEN II's Hitter-Fitter",
            )),
            Self::Estimation => Some(("cooke", "an estimation job, which is Cooke's experiment")),
        }
    }
}
