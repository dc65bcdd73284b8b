//! An assessment: a stock's K and present state, estimated from its real catches and surveys.
//!
//! Each trial is first solved on the real data, which gives the *point estimate* (`assessor`). Its
//! replicates are a parametric bootstrap: each draws new surveys around that estimate, and is
//! solved in the same way. `variables` says what the archive keeps, and `stages` joins the two.

mod assessor;
mod stages;
mod variables;

pub(super) use stages::AssessmentStudy;
