//! The list of built-in rules. A new rule adds itself here, and is named nowhere else.

use super::rule::{Requires, Rule};

/// In the order in which messages and the manual list them.
pub(crate) fn built_in_rules() -> Vec<Rule> {
    vec![
        super::constant::rule(),
        super::all_need::rule(),
        super::pbr::rule().requiring(Requires::Surveys),
        super::maximum_likelihood::rule()
            .requiring(Requires::Surveys)
            .costing(100_000.0),
        super::cla::rule()
            .requiring(Requires::Surveys)
            .costing(200_000.0),
        super::interim::rule().requiring(Requires::Surveys),
        super::recovery::rule().requiring(Requires::Surveys),
    ]
}
