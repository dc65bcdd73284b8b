//! The two estimators of Cooke's experiment, which asks how well a stock's recovery reveals MSYR.
//!
//! Each fits a growth curve by maximum likelihood to a *series*: the logarithms of an unhunted
//! stock's yearly estimates, for years 0 to T. One assumes a deterministic Pella-Tomlinson curve,
//! and the other Cooke's own model, in which growth varies from year to year. The estimation study
//! simulates the series, and gives each to both.

mod cooke;
mod fitted;
mod line;
mod pella_tomlinson;
#[cfg(test)]
mod tests;

pub(crate) use cooke::fit_cooke;
pub(crate) use pella_tomlinson::fit_pella_tomlinson;
