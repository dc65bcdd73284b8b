//! Samplers for continuous distributions, and the Poisson's inverse.

use super::elementary::{exp, log};
use super::stream::{Stream, open_unit};
use std::sync::LazyLock;

/// The standard normal, by Marsaglia & Tsang's ziggurat of 256 layers.
#[inline(always)]
pub(crate) fn normal(stream: &mut Stream) -> f64 {
    let (edges, word) = (&*NORMAL_EDGES, stream.word());
    let layer = (word & 0xFF) as usize;
    let x = (2.0 * open_unit(word) - 1.0) * edges[layer];
    if x.abs() < edges[layer + 1] {
        x
    } else {
        normal_overhang(layer, x, stream)
    }
}

const NORMAL_TAIL: f64 = 3.654_152_885_361_009;

static NORMAL_EDGES: LazyLock<[f64; 257]> = LazyLock::new(|| {
    let tail_area =
        std::f64::consts::FRAC_PI_2.sqrt() * libm::erfc(NORMAL_TAIL / std::f64::consts::SQRT_2);
    let layer_area = NORMAL_TAIL * bell(NORMAL_TAIL) + tail_area;
    let mut edges = [0.0; 257];
    (edges[0], edges[1]) = (layer_area / bell(NORMAL_TAIL), NORMAL_TAIL);
    for i in 2..256 {
        edges[i] = (-2.0 * log(layer_area / edges[i - 1] + bell(edges[i - 1]))).sqrt();
    }
    edges
});

fn bell(x: f64) -> f64 {
    exp(-x * x / 2.0)
}

#[cold]
fn normal_overhang(layer: usize, x: f64, stream: &mut Stream) -> f64 {
    if layer > 0 {
        let (bottom, top) = (bell(NORMAL_EDGES[layer]), bell(NORMAL_EDGES[layer + 1]));
        return if bottom + stream.uniform() * (top - bottom) < bell(x) {
            x
        } else {
            normal(stream)
        };
    }
    loop {
        let beyond = -log(stream.uniform()) / NORMAL_TAIL;
        if stream.uniform() < bell(beyond) {
            return (NORMAL_TAIL + beyond).copysign(x);
        }
    }
}

/// Gamma with unit scale, after Marsaglia & Tsang.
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
    let (mut count, mut mass) = (0.0, exp(-mean));
    let mut left = uniform - mass;
    while left > 0.0 && (count < mean || mass > 1e-18) {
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

/// The standard exponential, by Marsaglia & Tsang's ziggurat of 256 layers.
pub(crate) struct Exponential {
    edges: [f64; 257],
}

impl Exponential {
    const TAIL: f64 = 7.697_117_470_131_05;

    #[inline]
    pub(crate) fn get() -> &'static Self {
        static TABLE: LazyLock<Exponential> = LazyLock::new(|| {
            let layer_area = (Exponential::TAIL + 1.0) * exp(-Exponential::TAIL);
            let mut edges = [0.0; 257];
            (edges[0], edges[1]) = (Exponential::TAIL + 1.0, Exponential::TAIL);
            for i in 2..256 {
                edges[i] = -log(layer_area / edges[i - 1] + exp(-edges[i - 1]));
            }
            Exponential { edges }
        });
        &TABLE
    }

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
            return Self::TAIL + self.sample(stream);
        }
        let (bottom, top) = (exp(-self.edges[layer]), exp(-self.edges[layer + 1]));
        if bottom + stream.uniform() * (top - bottom) < exp(-x) {
            x
        } else {
            self.sample(stream)
        }
    }
}
