//! The same limit every year.

use super::{LARGEST_LIMIT, Observations, Parameter, Rule, Sla};

struct Constant(f64);

pub(crate) fn rule() -> Rule {
    Rule::new(
        "constant",
        [Parameter {
            name: "limit",
            default: None,
            range: (0.0, LARGEST_LIMIT),
        }],
        |[limit]| Constant(limit),
    )
}

impl Sla for Constant {
    fn strike_limit(&mut self, _: &Observations) -> Result<f64, String> {
        Ok(self.0)
    }
}
