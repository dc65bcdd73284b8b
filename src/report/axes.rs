//! The axes of an archive that tables and reports treat specially, and the labels along any axis.
//!
//! An archive may lack any axis but the trials'. A missing one has no labels, which is no error.

use crate::archive::Archive;
use crate::archive::schema::Axis;

/// The candidate SLAs of a trial set.
pub(crate) const SLA: &str = "sla";
/// The named stocks of a trial set.
pub(crate) const STOCK: &str = "stock";
/// Their hunts.
pub(crate) const HUNT: &str = "hunt";
/// The years of a trajectory.
pub(crate) const YEAR: &str = "year";
/// The components of the stock that a yield job hunts in turn.
pub(crate) const HARVEST: &str = "harvest";
/// The constant harvest rates of a yield job.
pub(crate) const RATE: &str = "rate";

/// The name and the description of each place along an axis of names.
pub(crate) fn described<'a>(archive: &'a Archive, axis: &str) -> &'a [(String, String)] {
    archive.schema.axis(axis).map_or(&[], Axis::names)
}

/// The name of each place along an axis of names.
pub(crate) fn names(archive: &Archive, axis: &str) -> Vec<String> {
    let places = described(archive, axis).iter();
    places.map(|(name, _description)| name.clone()).collect()
}

/// Where a name stands along an axis of names.
pub(crate) fn place_of(archive: &Archive, axis: &str, name: &str) -> Option<usize> {
    let mut places = described(archive, axis).iter();
    places.position(|(other, _description)| other == name)
}

/// The value at each place along an axis of numbers.
pub(crate) fn numbers(archive: &Archive, axis: &str) -> Vec<f64> {
    archive.schema.axis(axis).map_or(Vec::new(), Axis::numbers)
}
