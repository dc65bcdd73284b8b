//! The label of a number that is reported: by a model beyond its census, or by a study.

/// What an archive and its tables say about a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Quantity {
    /// The name of its variable in an archive.
    pub name: &'static str,
    /// A phrase that can head a column.
    pub description: &'static str,
    /// "1" for a pure number.
    pub units: &'static str,
}

impl Quantity {
    /// For tables of quantities, where naming the fields would bury the entries.
    pub(crate) const fn new(
        name: &'static str,
        description: &'static str,
        units: &'static str,
    ) -> Self {
        Self {
            name,
            description,
            units,
        }
    }
}
