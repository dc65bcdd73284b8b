//! The fast CLA against the plain one. The IWC's own limits are compared in `tests/command`.

use super::plain::Plain;
use super::{Cla, Tuning};
use crate::management::sla::{Observations, Sla, Survey};
use crate::math::continuous::normal;
use crate::math::cpu::Cpu;
use crate::math::stream::Stream;
use crate::testing::stream;

/// A made-up stock of any size, hunted lightly or hard, and surveyed with some zeros.
fn history(stream: &mut Stream) -> (Vec<f64>, Vec<Survey>) {
    let size = libm::exp(5.0 + 6.0 * stream.uniform());
    let years = 10 + stream.below(80) as i32;
    let rate = 0.02 * stream.uniform().powi(2);
    let catches = (0..years)
        .map(|_| size * rate * 2.0 * stream.uniform())
        .collect();
    let survey = |year| {
        let cv = 0.15 + 0.35 * stream.uniform();
        match year < years - 8 && stream.uniform() < 0.08 {
            true => Survey::of_nothing(year, 1.0, size / 4.0),
            false => Survey::new(year, size * libm::exp(cv * normal(stream)), cv),
        }
    };
    (catches, (years / 2..years).step_by(7).map(survey).collect())
}

#[test]
fn it_is_within_a_thousandth_of_the_plain_one_and_the_same_on_every_cpu() {
    let (mut stream, tuning) = (stream("cla"), Tuning::usual());
    let (mut positive, mut with_zeros) = (0, 0);
    for _ in 0..16 {
        let (catches, surveys) = history(&mut stream);
        let seen = Observations::new(catches.len() as i32, &catches, &surveys);
        let on = |cpu| Cla { tuning, cpu }.strike_limit(&seen).unwrap();
        let fast = on(Cpu::chosen());
        assert!(Cpu::available().into_iter().all(|cpu| on(cpu) == fast));
        // The plain sum's own error reaches 0.14% here. It falls with the square of the fineness,
        // so Richardson's extrapolation removes it.
        let at = |fineness| Plain { tuning, fineness }.strike_limit(&seen).unwrap();
        let plain = (4.0 * at(1.5) - at(0.75)) / 3.0;
        // A limit of next to nothing is judged against a thousandth of the stock.
        let scale = plain.max(surveys[surveys.len() - 1].estimate / 1000.0);
        assert!((fast - plain).abs() <= 1e-3 * scale, "{fast}, not {plain}");
        positive += usize::from(fast > 0.0);
        with_zeros += usize::from(surveys.iter().any(|own| own.estimate == 0.0));
    }
    assert!(
        positive >= 10 && with_zeros >= 1,
        "{positive}, {with_zeros}"
    );
}
