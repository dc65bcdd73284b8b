//! Samplers for continuous distributions, and the Poisson's inverse.
//!
//! The environment, the surveys and a job's distributions draw from these. The normal and the
//! exponential use Marsaglia & Tsang's ziggurat, which covers the density with a stack of layers of
//! equal area. One random word picks a layer and a place along it. Nearly always that place is
//! under the layer above too, so it is under the density and is the answer. Otherwise it is in the
//! layer's overhang, and is tested against the density itself. The bottom layer's overhang stands
//! for the whole tail.

use super::elementary::{exp, log};
use super::stream::{Stream, open_unit};
use std::sync::LazyLock;

/// The layers of a ziggurat. The low byte of a word picks one.
const LAYERS: usize = 256;

/// A draw from the standard normal.
#[inline(always)]
pub(crate) fn normal(stream: &mut Stream) -> f64 {
    let edges = &*NORMAL_EDGES;
    let word = stream.word();
    let layer = (word & 0xFF) as usize;
    let x = (2.0 * open_unit(word) - 1.0) * edges[layer];
    if x.abs() < edges[layer + 1] {
        x
    } else {
        normal_overhang(layer, x, stream)
    }
}

/// Where the tail starts, if the layers are to end exactly at the top of the density.
const NORMAL_TAIL: f64 = 3.654_152_885_361_009;

/// The half-width of each layer, from the bottom up, and then zero.
static NORMAL_EDGES: LazyLock<[f64; LAYERS + 1]> = LazyLock::new(|| {
    let tail_area =
        std::f64::consts::FRAC_PI_2.sqrt() * libm::erfc(NORMAL_TAIL / std::f64::consts::SQRT_2);
    let layer_area = NORMAL_TAIL * bell(NORMAL_TAIL) + tail_area;
    let mut edges = [0.0; LAYERS + 1];
    edges[0] = layer_area / bell(NORMAL_TAIL);
    edges[1] = NORMAL_TAIL;
    for i in 2..LAYERS {
        edges[i] = (-2.0 * log(layer_area / edges[i - 1] + bell(edges[i - 1]))).sqrt();
    }
    edges
});

/// The normal density, scaled to 1 at its peak.
fn bell(x: f64) -> f64 {
    exp(-x * x / 2.0)
}

#[cold]
fn normal_overhang(layer: usize, x: f64, stream: &mut Stream) -> f64 {
    if layer > 0 {
        let (bottom, top) = (bell(NORMAL_EDGES[layer]), bell(NORMAL_EDGES[layer + 1]));
        let height = bottom + stream.uniform() * (top - bottom);
        return if height < bell(x) { x } else { normal(stream) };
    }
    // The tail is drawn by rejection from an exponential.
    loop {
        let beyond = -log(stream.uniform()) / NORMAL_TAIL;
        if stream.uniform() < bell(beyond) {
            return (NORMAL_TAIL + beyond).copysign(x);
        }
    }
}

/// A draw from the gamma distribution with unit scale and a positive `shape`, after Marsaglia &
/// Tsang.
pub(crate) fn gamma(shape: f64, stream: &mut Stream) -> f64 {
    if shape < 1.0 {
        return gamma(shape + 1.0, stream) * libm::pow(stream.uniform(), 1.0 / shape);
    }
    let centre = shape - 1.0 / 3.0;
    loop {
        let x = normal(stream);
        let root = 1.0 + x / (9.0 * centre).sqrt();
        let cube = root * root * root;
        let u = stream.uniform();
        let squeezed = u < 1.0 - 0.0331 * (x * x) * (x * x);
        if cube > 0.0 && (squeezed || log(u) < 0.5 * x * x + centre * (1.0 - cube + log(cube))) {
            return centre * cube;
        }
    }
}

/// The Poisson count at cumulative probability `uniform`. For means up to a few hundred.
pub(crate) fn poisson_quantile(mean: f64, uniform: f64) -> f64 {
    // Rounding can leave the masses short of the uniform, so the walk ends when they are spent.
    const NEGLIGIBLE_MASS: f64 = 1e-18;
    let mut count = 0.0;
    let mut mass = exp(-mean);
    let mut left = uniform - mass;
    while left > 0.0 && (count < mean || mass > NEGLIGIBLE_MASS) {
        count += 1.0;
        mass *= mean / count;
        left -= mass;
    }
    count
}

/// The variance of the logarithm of a lognormal with this CV.
pub(crate) fn log_variance(cv: f64) -> f64 {
    libm::log1p(cv * cv)
}

/// A lognormal with mean 1 and this CV, from a standard normal.
pub(crate) fn unit_lognormal(cv: f64, normal: f64) -> f64 {
    let variance = log_variance(cv);
    exp(variance.sqrt() * normal - variance / 2.0)
}

/// A sampler of the exponential distribution with mean 1.
pub(crate) struct Exponential {
    /// The width of each layer, from the bottom up, and then zero.
    edges: [f64; LAYERS + 1],
    /// The density at each of those edges.
    heights: [f64; LAYERS + 1],
}

impl Exponential {
    /// Where the tail starts, if the layers are to end exactly at the top of the density.
    const TAIL: f64 = 7.697_117_470_131_05;

    /// The shared sampler, which is built on first use. Fetch it once, outside a loop.
    #[inline]
    pub(crate) fn get() -> &'static Self {
        static TABLE: LazyLock<Exponential> = LazyLock::new(|| {
            let layer_area = (Exponential::TAIL + 1.0) * exp(-Exponential::TAIL);
            let mut edges = [0.0; LAYERS + 1];
            edges[0] = Exponential::TAIL + 1.0;
            edges[1] = Exponential::TAIL;
            for i in 2..LAYERS {
                edges[i] = -log(layer_area / edges[i - 1] + exp(-edges[i - 1]));
            }
            let heights = edges.map(|edge| exp(-edge));
            Exponential { edges, heights }
        });
        &TABLE
    }

    /// One draw.
    #[inline(always)]
    pub(crate) fn sample(&self, stream: &mut Stream) -> f64 {
        let word = stream.word();
        let layer = (word & 0xFF) as usize;
        let x = open_unit(word) * self.edges[layer];
        if x < self.edges[layer + 1] {
            x
        } else {
            self.overhang(layer, x, stream)
        }
    }

    #[cold]
    fn overhang(&self, layer: usize, x: f64, stream: &mut Stream) -> f64 {
        if layer == 0 {
            // The exponential has no memory, so its tail is a shifted copy of itself.
            return Self::TAIL + self.sample(stream);
        }
        let (bottom, top) = (self.heights[layer], self.heights[layer + 1]);
        let height = bottom + stream.uniform() * (top - bottom);
        if height < exp(-x) {
            x
        } else {
            self.sample(stream)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_follows, stream, tally};
    use statrs::distribution::{self as exact, ContinuousCDF, Discrete};

    #[test]
    fn continuous_distributions() {
        let stream = &mut stream("continuous");
        let mut check = |what: &str,
                         draws: usize,
                         cdf: &dyn Fn(f64) -> f64,
                         draw: &dyn Fn(&mut Stream) -> f64| {
            let counts = tally(10_000, draws, || {
                ((cdf(draw(stream)) * 1e4) as usize).min(9999)
            });
            assert_follows(&counts, |_| 1e-4, what);
            // The tails have code of their own.
            assert_follows(
                &[counts[0], counts[1..9999].iter().sum(), counts[9999]],
                |cell| [1e-4, 0.9998, 1e-4][cell],
                what,
            );
        };
        check(
            "normal",
            5_000_000,
            &|x| exact::Normal::standard().cdf(x),
            &normal,
        );
        check("exponential", 5_000_000, &|x| 1.0 - (-x).exp(), &|stream| {
            Exponential::get().sample(stream)
        });
        for shape in [0.4, 9.5] {
            check(
                "gamma",
                400_000,
                &|x| exact::Gamma::new(shape, 1.0).unwrap().cdf(x),
                &|stream| gamma(shape, stream),
            );
        }
        for mean in [0.1, 2.7, 69.0] {
            let counts = tally(200, 200_000, || {
                poisson_quantile(mean, stream.uniform()) as usize
            });
            assert_follows(
                &counts,
                |count| exact::Poisson::new(mean).unwrap().pmf(count as u64),
                "Poisson",
            );
        }
    }
}
