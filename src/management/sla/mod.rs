//! Strike Limit Algorithms: what they see (`interface`), how a rule declares itself (`rule`), and
//! the rules that a job can name, each in a file of its own (`catalogue`).

mod all_need;
mod candidate;
mod catalogue;
pub(crate) mod cla;
mod constant;
pub(crate) mod external;
mod interface;
mod interim;
pub(crate) mod maximum_likelihood;
mod pbr;
mod recovery;
mod rule;

pub(crate) use candidate::{Candidate, Panel, Source, asks_in_batches};
pub(crate) use catalogue::built_in_rules;
pub use interface::{AreaCatches, Covariance, Observations, Sla, Survey, SurveySeries};
pub(crate) use rule::{Domain, LARGEST_LIMIT, Parameter, Requires, Rule, within_change};
