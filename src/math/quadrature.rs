//! Gauss-Legendre quadrature.

use std::f64::consts::PI;

/// The `N` nodes between 0 and 1, each with its weight. They integrate polynomials of a degree
/// below 2N exactly.
pub(crate) fn gauss_legendre<const N: usize>() -> [(f64, f64); N] {
    const NEWTON_STEPS: usize = 8;
    let order = N as f64;
    // The Legendre polynomial of that order, and its derivative.
    let legendre = |x: f64| {
        let (mut before, mut value) = (1.0, x);
        for degree in (2..=N).map(|own| own as f64) {
            let next = ((2.0 * degree - 1.0) * x * value - (degree - 1.0) * before) / degree;
            (before, value) = (value, next);
        }
        (value, order * (x * value - before) / (x * x - 1.0))
    };
    std::array::from_fn(|place| {
        let mut x = libm::cos(PI * (place as f64 + 0.75) / (order + 0.5));
        for _ in 0..NEWTON_STEPS {
            let (value, slope) = legendre(x);
            x -= value / slope;
        }
        (
            (1.0 - x) / 2.0,
            1.0 / ((1.0 - x * x) * legendre(x).1.powi(2)),
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn six_nodes_integrate_the_eleventh_power_exactly() {
        let terms = gauss_legendre::<6>().map(|(x, weight)| weight * x.powi(11));
        assert_close(terms.iter().sum(), 1.0 / 12.0, 1e-14);
    }
}
