//! The names, descriptions and units of a trial set's axes and variables.

use crate::population::quantity::Quantity;

// The axes, besides those of the trials and the replicates.
pub(super) const SLA: &str = "sla";
pub(super) const YEAR: &str = "year";
pub(super) const HISTORY_YEAR: &str = "history_year";
pub(super) const SURVEY: &str = "survey";
// Those that only a job of named stocks has.
pub(super) const STOCK: &str = "stock";
pub(super) const AREA: &str = "area";
pub(super) const HUNT: &str = "hunt";
pub(super) const SURVEY_SERIES: &str = "survey_series";

// What a trial has as a whole.
pub(super) const START_YEAR: Quantity = Quantity::new(
    "start_year",
    "The year in which management began, as the SLA was told it",
    "years",
);
pub(super) const SURVEY_YEAR: Quantity = Quantity::new(
    "survey_year",
    "Year of the survey, counted from the start of management",
    "years",
);

// What conditioning finds for each replicate.
pub(super) const K: Quantity =
    Quantity::new("conditioned_k_1plus", "K of the replicate, 1+", "animals");
pub(super) const K_MATURE_FEMALES: Quantity = Quantity::new(
    "conditioned_k_mature_females",
    "K of the replicate, mature females",
    "animals",
);
pub(super) const INITIAL_ABUNDANCE: Quantity = Quantity::new(
    "initial_abundance_1plus",
    "Abundance at the start, 1+",
    "animals",
);
pub(super) const INITIAL_DEPLETION: Quantity =
    Quantity::new("initial_depletion_1plus", "Depletion at the start, 1+", "1");
pub(super) const HISTORICAL_RATE: Quantity = Quantity::new(
    "historical_harvest_rate",
    "Harvest rate found for the past",
    "per year",
);
pub(super) const TRIES: Quantity = Quantity::new(
    "conditioning_tries",
    "Runs of the past that conditioning took",
    "1",
);
/// Each replicate's past catches, whose mean is what some trials tell their SLAs.
pub(super) const HISTORICAL_CATCH: Quantity = Quantity::new(
    "historical_catch",
    "True catch before management",
    "animals per year",
);
pub(super) const HISTORICAL_ABUNDANCE: Quantity = Quantity::new(
    "historical_abundance_1plus",
    "1+ animals before management",
    "animals",
);

// The trajectories of each replicate under each SLA.
pub(super) const ABUNDANCE: Quantity = Quantity::new(
    "abundance_1plus",
    "1+ animals at the start of the year",
    "animals",
);
pub(super) const MATURE_FEMALES: Quantity = Quantity::new(
    "mature_females",
    "Mature females at the start of the year",
    "animals",
);
pub(super) const CATCH: Quantity = Quantity::new(
    "catch",
    "Catch; NaN in the last year, which is not hunted",
    "animals per year",
);
pub(super) const STRIKE_LIMIT: Quantity = Quantity::new(
    "strike_limit",
    "Strike limit; NaN in the last year",
    "animals per year",
);
pub(super) const REMOVALS: Quantity = Quantity::new(
    "removals",
    "Catch, lost animals and incidental deaths",
    "animals per year",
);
pub(super) const SURVEY_ESTIMATE: Quantity =
    Quantity::new("survey_estimate", "Estimate of 1+ abundance", "animals");
pub(super) const SURVEY_CV: Quantity =
    Quantity::new("survey_cv", "CV reported with the estimate", "1");

// The trajectories that are the same under all SLAs.
pub(super) const NEED: Quantity = Quantity::new("need", "Need", "animals per year");
pub(super) const CAPACITY: Quantity = Quantity::new(
    "capacity_1plus",
    "What depletion is measured against: the unhunted stock under the change, or K",
    "animals",
);

// What only a job of named stocks has.
pub(super) const LANDED: Quantity = Quantity::new("landed", "Animals landed", "animals per year");
pub(super) const LOST: Quantity =
    Quantity::new("lost", "Animals struck and lost", "animals per year");
pub(super) const AREA_ABUNDANCE: Quantity = Quantity::new(
    "area_abundance_1plus",
    "1+ animals in the area at the start of the year",
    "animals",
);
pub(super) const RETUNED_SURVIVAL: [Quantity; 2] = [
    Quantity::new(
        "retuned_survival",
        "Survival of the 1+, retuned",
        "per year",
    ),
    Quantity::new(
        "retuned_survival_no_removals",
        "The same, in the run with no removals",
        "per year",
    ),
];

/// The RMP's measure of how much catches vary, which is of all the replicates together.
pub(super) const POOLED_AAV: Quantity =
    Quantity::new("pooled_aav", "Average annual variation, pooled", "1");
/// The statistics whose means it is the ratio of.
pub(super) const POOLED_AAV_PARTS: [&str; 2] = ["summed_change_in_catch", "catch_but_last_year"];
