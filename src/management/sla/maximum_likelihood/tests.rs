//! The fast SLA against its plain twin, and the bounds on its change.

use super::plain::Plain;
use super::{MaximumLikelihood, Tuning};
use crate::math::continuous::{normal, unit_lognormal};
use crate::math::cpu::Cpu;
use crate::math::stream::Stream;
use crate::testing::{between, stream};
use crate::{Observations, Sla, Survey};

/// One survey in ten sees nothing.
fn survey(year: i32, stock: f64, stream: &mut Stream) -> Survey {
    let cv = between(stream, 0.1, 0.7);
    if stream.uniform() < 0.1 {
        return Survey::new(year, 0.0, cv);
    }
    Survey::new(year, stock * unit_lognormal(cv, normal(stream)), cv)
}

#[test]
fn the_fast_sla_gives_the_plain_limits_with_the_same_bits_on_every_cpu() {
    let stream = &mut stream("histories");
    let mut positive_limits = 0;
    for history in 0..24 {
        let size = 10f64.powf(between(stream, 2.0, 4.5));
        let growth = between(stream, -0.01, 0.04);
        let past_years = [0, 30, 100][history % 3];
        let mut catches: Vec<f64> = (0..past_years)
            .map(|year| (size * 0.6 * 0.97f64.powi(year)).floor())
            .collect();
        let mut slas: Vec<_> = Cpu::available()
            .into_iter()
            .map(|cpu| MaximumLikelihood::new(Tuning::published(), cpu))
            .collect();
        let mut surveys = Vec::new();
        for year in (0..60).step_by(5) {
            let stock = size * (growth * f64::from(year)).exp();
            surveys.push(survey(year - 1, stock, stream));
            let mut seen = Observations::new(year, &catches, &surveys);
            // The bounds on change would hide the raw limit.
            seen.previous_limit = 0.0;
            let fast = slas[0].strike_limit(&seen).unwrap();
            for wider in &mut slas[1..] {
                assert_eq!(wider.strike_limit(&seen).unwrap().to_bits(), fast.to_bits());
            }
            let plain = Plain(Tuning::published()).strike_limit(&seen).unwrap();
            assert!(
                (fast - plain).abs() < 1e-6 * stock,
                "history {history}, year {year}: {fast} against {plain}"
            );
            positive_limits += usize::from(plain > 0.0);
            catches.extend([plain.floor(); 5]);
        }
    }
    assert!(positive_limits > 120);
}

#[test]
fn the_limit_is_clamped_to_the_previous_one() {
    let limit = |estimate: f64| {
        let surveys = [Survey::new(-1, estimate, 0.2)];
        let mut sla = MaximumLikelihood::new(Tuning::published(), Cpu::chosen());
        sla.strike_limit(&Observations::new(0, &[8.0], &surveys))
    };
    assert_eq!(limit(0.0), Ok(2.0));
    assert_eq!(limit(1e6), Ok(14.0));
}
