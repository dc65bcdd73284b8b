//! The list of operating models. A new model adds its declaration here, and is named nowhere else.

use super::declaration::Declaration;

/// Every value of `stock.model`, in the order in which messages and the manual list them.
pub(crate) static MODELS: &[&Declaration] = &[
    &super::individual::MODEL,
    &super::pooled::MODEL,
    &super::lumped::MODEL,
    &super::aggregate::COOKE,
    &super::aggregate::PELLA_TOMLINSON,
    &super::energetics::MODEL,
];
