//! What a rule is shown when one of its limits is due.

use crate::management::sla::{AreaCatches, Observations, SurveySeries};

/// It owns the lists that [`Observations`] can only borrow.
pub(crate) struct Question<'a> {
    /// All but what the fields below hold.
    pub(super) seen: Observations<'a>,
    /// The catches, if the limit is set before the last of them are known.
    pub(super) expected_catches: Option<Vec<f64>>,
    pub(super) areas: Vec<AreaCatches<'a>>,
    pub(super) survey_series: Vec<SurveySeries<'a>>,
}

impl Question<'_> {
    /// As a rule takes it.
    pub(crate) fn observations(&self) -> Observations<'_> {
        Observations {
            catches: self
                .expected_catches
                .as_deref()
                .unwrap_or(self.seen.catches),
            areas: &self.areas,
            survey_series: &self.survey_series,
            ..self.seen
        }
    }
}
