//! What a replicate's conditioning carries over to its simulation.

use crate::error::Result;
use crate::fitting::conditioning::Conditioned;
use crate::population::calibrated::Calibrated;
use crate::population::erased::{Model, State};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// A replicate at the start of management.
#[derive(Serialize, Deserialize)]
pub(super) struct Carried {
    /// How many draws were discarded, from which the one that was kept can be made again.
    pub redraw: u64,
    /// What the calibration of its biology found.
    pub calibrated: Calibrated,
    /// Its stocks.
    pub stocks: Packed,
    /// By area: the 1+ animals in each past year.
    pub past_by_area: Vec<Vec<f64>>,
    /// Where survival is retuned, the run with no removals has its own, and so other stocks.
    pub without_removals: Option<Packed>,
}

/// Some conditioned stocks. Their states are encoded, as only a model knows the type of those.
#[derive(Serialize, Deserialize)]
pub(super) struct Packed {
    stocks: Vec<Conditioned<ByteBuf>>,
    /// The survival of all their 1+ animals, if it has been retuned.
    pub retuned_survival: Option<f64>,
}

impl Packed {
    /// Encodes the stocks.
    pub(super) fn new(stocks: &[Conditioned<State>], retuned_survival: Option<f64>) -> Self {
        let encoded = |own: &Conditioned<State>| own.with_state(ByteBuf::from(own.state.encode()));
        Self {
            stocks: stocks.iter().map(encoded).collect(),
            retuned_survival,
        }
    }

    /// Each stock's K.
    pub(super) fn ks(&self) -> Vec<f64> {
        self.stocks.iter().map(|stock| stock.k).collect()
    }

    /// The stocks again. `model` is of the kind that all were conditioned with.
    pub(super) fn unpack(&self, model: &Model) -> Result<Vec<Conditioned<State>>> {
        let decoded =
            |own: &Conditioned<ByteBuf>| Ok(own.with_state(model.decode_state(&own.state)?));
        self.stocks.iter().map(decoded).collect()
    }
}
