//! The way in to calibration: which kind a biology needs, and which biologies can share one.

use super::compensation::find_compensation;
use super::density::find_density;
use super::simulator::Simulator;
use crate::population::calibrated::Calibrated;
use crate::population::infeasible::Infeasible;
use crate::population::productivity::{AgedStock, Productivity};
use crate::population::stock::Biology;
use std::sync::Arc;

impl Biology {
    /// The part of the biology that a calibration depends on. Trials that agree in it share one.
    pub(crate) fn for_calibration(&self) -> Biology {
        let mut biology = self.clone();
        biology.environment.change = None;
        if let Some(stock) = self.stock.aged() {
            biology.stock = Arc::new(AgedStock {
                life: stock.life.with_uniform_hunt(),
                allee: 0.0,
                ..stock.clone()
            });
        }
        biology
    }

    /// Simulates for whatever the model still lacks, which may be nothing. The result depends only
    /// on the seed and on [`Self::for_calibration`].
    pub(crate) fn calibrate(&self, seed: u64) -> Result<Calibrated, Infeasible> {
        let biology = self.for_calibration();
        let Some(settings) = biology.calibration else {
            return Ok(Calibrated::Nothing);
        };
        let simulator = Simulator {
            seed,
            environment: &biology.environment,
            settings,
        };
        if biology.model.is_sized_by_area {
            return find_density(simulator, &*biology.stock);
        }
        if let Some(stock) = biology.stock.aged()
            && let Productivity::Msyr(msyr) = stock.productivity
        {
            return find_compensation(simulator, stock, msyr);
        }
        Ok(Calibrated::Nothing)
    }
}
