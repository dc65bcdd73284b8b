//! Makes one trial's [`Scenario`] from its values: the typed stock, history and plan that a study
//! simulates.
//!
//! The table of keys has checked each value alone. What is checked here is how numbers go together,
//! because a trial with distributions is built again from each replicate's draws. Nothing here
//! reads text.

mod build;
mod catches;
mod curves;
mod data;
pub(crate) mod environment;
pub(crate) mod history;
mod life_history;
mod management;
mod plan;
mod region;
mod stock;

pub(crate) use build::{build, shapes_the_model};
pub(crate) use catches::landings;
pub(crate) use data::{Evidence, covariance_of_surveys};
pub(crate) use history::{History, ReportedCatches};
pub(crate) use management::need;
pub(crate) use plan::{AssessmentPlan, EstimationPlan, Plan, Scenario, TrialPlan, YieldPlan};
