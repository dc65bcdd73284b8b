//! A limit of all that is needed, whatever the surveys say.

use super::interface::{Observations, Sla};
use super::rule::{Requires, Rule};

struct AllNeed;

/// The rule that a job names `need`.
pub(super) fn rule() -> Rule {
    Rule::new("need", [], |[]| AllNeed).requiring(Requires::Need)
}

impl Sla for AllNeed {
    fn strike_limit(&mut self, seen: &Observations) -> Result<f64, String> {
        let missing = "the rule need takes all that is needed, but no need is given";
        seen.need.ok_or_else(|| missing.into())
    }
}
