//! The same limit every year, whatever the surveys say.

use super::interface::{Observations, Sla};
use super::rule::{Domain, LARGEST_LIMIT, Parameter, Rule};
use crate::math::range::Range;

struct Constant(f64);

/// The rule that a job names `constant`.
pub(super) fn rule() -> Rule {
    let limit = Parameter {
        name: "limit",
        help: "The limit, in animals a year.",
        domain: Domain::Number {
            default: None,
            range: Range::closed(0.0, LARGEST_LIMIT),
        },
    };
    Rule::new("constant", [limit], |[limit]| Constant(limit))
}

impl Sla for Constant {
    fn strike_limit(&mut self, _: &Observations) -> Result<f64, String> {
        Ok(self.0)
    }
}
