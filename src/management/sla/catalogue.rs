//! The list of built-in rules. A new rule adds itself here, and is named nowhere else.

use super::rule::Rule;

/// In the order in which messages and the manual list them.
pub(crate) fn built_in_rules() -> Vec<Rule> {
    vec![
        super::constant::rule(),
        super::pbr::rule(),
        super::maximum_likelihood::rule().costing(100_000.0),
    ]
}
