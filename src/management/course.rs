//! What became of one replicate under one SLA, year by year.

use super::sla::Survey;
use crate::population::census::Census;

/// Each list is in the order of the job's stocks, hunts, areas or series of surveys.
#[derive(Debug, Default)]
pub(crate) struct Course {
    /// By stock.
    pub stocks: Vec<StockCourse>,
    /// By hunt.
    pub hunts: Vec<HuntCourse>,
    /// By area: its 1+ animals at the start of each year, and after the last.
    pub areas: Vec<Vec<f64>>,
    /// By series: the simulated surveys only.
    pub surveys: Vec<Vec<Survey>>,
}

/// The course of one stock.
#[derive(Clone, Debug, Default)]
pub(crate) struct StockCourse {
    /// At the start of each year, and after the last.
    pub stock: Vec<Census>,
    /// The 1+ females among those.
    pub females: Vec<f64>,
    /// The model's own trajectories for the same years, if they are kept.
    pub details: Vec<Vec<f64>>,
    /// Its part of the hunts' catches.
    pub catch: Vec<f64>,
    /// All of it that people killed.
    pub removals: Vec<f64>,
}

/// The course of one hunt.
#[derive(Clone, Debug, Default)]
pub(crate) struct HuntCourse {
    /// The strike limit.
    pub limit: Vec<f64>,
    /// What counts towards need: the animals landed, or in a hunt by strikes all those struck.
    pub catch: Vec<f64>,
    /// The animals landed.
    pub landed: Vec<f64>,
    /// The animals killed and not recovered.
    pub lost: Vec<f64>,
}
