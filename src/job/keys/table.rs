//! Joins the sections' entries into one table, and finds a key in it.

use super::conditions::one_stock;
use super::entry::{Key, Scope};
use super::{bayes, environment, history, management, other_kinds, region, stock, whole_job};
use std::sync::LazyLock;

/// Every key outside `[[sla]]`, in the order in which those of each scope are read.
pub(crate) static KEYS: LazyLock<Vec<Key>> = LazyLock::new(|| {
    let sections = [
        whole_job::general(),
        bayes::sources(),
        whole_job::output(),
        stock::model(),
        region::stocks(),
        stock::life_history(),
        stock::breeding(),
        stock::hunted_animals(),
        stock::productivity(),
        stock::density_dependence(),
        environment::variations(),
        environment::catastrophes(),
        environment::calibration(),
        history::data_and_years(),
        history::past_catches(),
        region::areas(),
        region::between_stocks(),
        history::size(),
        history::start(),
        bayes::posterior(),
        environment::change(),
        region::surveys(),
        management::survey_years(),
        management::survey_errors(),
        management::limits(),
        region::hunts(),
        region::strikes(),
        management::hunt(),
        other_kinds::yield_rates(),
        other_kinds::yield_runs(),
        other_kinds::assessment_and_estimation(),
    ];
    sections.into_iter().flatten().map(restricted).collect()
});

/// Adds a condition to each key that named stocks have no use for.
fn restricted(mut key: Key) -> Key {
    const FOR_ANY_STOCKS: [&str; 5] =
        ["catches", "surveys", "year", "first_year", "abundance_year"];
    let is_of_one_stock = match key.name.split_once('.') {
        Some(("history", name)) => !FOR_ANY_STOCKS.contains(&name),
        Some(("calibration", _) | ("hunt", "incidental")) => true,
        _ => false,
    };
    if is_of_one_stock {
        key.conditions.insert(0, one_stock());
    }
    key
}

/// The keys of one scope, in their order.
pub(crate) fn of_scope(scope: Scope) -> Vec<&'static Key> {
    KEYS.iter().filter(|key| key.scope == scope).collect()
}

/// The entry of a key, or of the key that it is a part of.
pub(crate) fn lookup(name: &str) -> Option<&'static Key> {
    KEYS.iter().find(|key| key.holds(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_key_has_one_entry_with_a_sentence_of_help() {
        for key in KEYS.iter() {
            assert!(
                std::ptr::eq(lookup(&key.name).unwrap(), key),
                "{}",
                key.name
            );
            assert!(key.help.ends_with('.'), "{}", key.name);
        }
    }
}
