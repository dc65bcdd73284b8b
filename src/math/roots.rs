//! Roots of functions of one variable.

/// The root between two points where `f` has opposite signs, to rounding error, by Brent's method.
/// `None` if the signs agree or `f` gives NaN.
pub(crate) fn bracketed(mut f: impl FnMut(f64) -> f64, low: f64, high: f64) -> Option<f64> {
    let (mut previous, mut best) = ((low, f(low)), (high, f(high)));
    if previous.1 == 0.0 {
        return Some(low);
    }
    if previous.1.is_nan() || best.1.is_nan() || previous.1 * best.1.signum() > 0.0 && best.1 != 0.0
    {
        return None;
    }
    let mut opposite = previous;
    let (mut step, mut step_before) = (high - low, high - low);
    for _ in 0..300 {
        if (best.1 > 0.0) == (opposite.1 > 0.0) {
            opposite = previous;
            (step, step_before) = (best.0 - previous.0, best.0 - previous.0);
        }
        if opposite.1.abs() < best.1.abs() {
            (previous, best, opposite) = (best, opposite, best);
        }
        let tolerance = 2.0 * f64::EPSILON * best.0.abs() + 1e-17 * (high - low).abs();
        let half = (opposite.0 - best.0) / 2.0;
        if half.abs() <= tolerance || best.1 == 0.0 {
            break;
        }
        let guess = interpolate(previous, best, opposite) - best.0;
        let converging = step_before.abs() >= tolerance && guess.abs() < step_before.abs() / 2.0;
        if converging && (0.0..1.5).contains(&(guess / half)) && previous.1.abs() > best.1.abs() {
            (step_before, step) = (step, guess);
        } else {
            (step_before, step) = (half, half);
        }
        previous = best;
        let x = best.0
            + if step.abs() > tolerance {
                step
            } else {
                tolerance.copysign(half)
            };
        best = (x, f(x));
        if best.1.is_nan() {
            return None;
        }
    }
    Some(best.0)
}

/// Inverse quadratic interpolation, or the secant where two of the points coincide.
fn interpolate(a: (f64, f64), b: (f64, f64), c: (f64, f64)) -> f64 {
    let slope = (b.0 - a.0) / (b.1 - a.1);
    let secant = b.0 - b.1 * slope;
    if a.0 == c.0 {
        return secant;
    }
    secant + a.1 * b.1 * ((c.0 - b.0) / (c.1 - b.1) - slope) / (c.1 - a.1)
}

/// A root in every interval of `grid` over which `f` changes sign. `f` may give NaN where it is
/// not defined.
pub(crate) fn on_grid(
    mut f: impl FnMut(f64) -> f64,
    grid: impl IntoIterator<Item = f64>,
) -> Vec<f64> {
    let mut roots = Vec::new();
    let mut last = (f64::NAN, f64::NAN);
    for x in grid {
        let value = f(x);
        if value == 0.0 {
            roots.push(x);
        } else if value * last.1 < 0.0 {
            roots.extend(bracketed(&mut f, last.0, x));
        }
        last = (x, value);
    }
    roots
}

/// The last point from `inside` towards `outside` at which `holds` is true, by bisection.
pub(crate) fn boundary(
    mut holds: impl FnMut(f64) -> bool,
    mut inside: f64,
    mut outside: f64,
) -> f64 {
    for _ in 0..60 {
        let middle = (inside + outside) / 2.0;
        *(if holds(middle) {
            &mut inside
        } else {
            &mut outside
        }) = middle;
    }
    inside
}

/// A fourth-order central difference.
pub(crate) fn derivative(f: impl Fn(f64) -> f64, x: f64, step: f64) -> f64 {
    (8.0 * (f(x + step) - f(x - step)) - (f(x + 2.0 * step) - f(x - 2.0 * step))) / (12.0 * step)
}

/// `count` points from `low` to `high`, both included.
pub(crate) fn spaced(low: f64, high: f64, count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |i| low + (high - low) * i as f64 / (count - 1).max(1) as f64)
}

/// Homes in on the root of a falling function whose values are noisy. Noise can put the root
/// outside a bracket, so the far end gives way when the values keep falling on one side.
pub(crate) struct NoisyRoot {
    guess: f64,
    /// How steeply the function is thought to fall, until the root is bracketed.
    slope: f64,
    bounds: (f64, f64),
    /// The latest points with a positive and with a negative value.
    ends: [Option<(f64, f64)>; 2],
    /// The side of the last value, and how many in a row fell there.
    streak: (usize, u32),
}

impl NoisyRoot {
    pub(crate) fn new(guess: f64, slope: f64, bounds: (f64, f64)) -> Self {
        Self {
            guess: guess.clamp(bounds.0, bounds.1),
            slope,
            bounds,
            ends: [None; 2],
            streak: (0, 0),
        }
    }

    pub(crate) fn guess(&self) -> f64 {
        self.guess
    }

    /// Takes the value at the guess and moves on. `None` once the root is plainly out of bounds.
    pub(crate) fn learn(&mut self, value: f64) -> Option<()> {
        let (side, at) = (usize::from(value < 0.0), self.guess);
        self.streak = (
            side,
            if side == self.streak.0 {
                self.streak.1 + 1
            } else {
                1
            },
        );
        self.ends[side] = Some((at, value));
        let next = match &mut self.ends[1 - side] {
            None => at + value / self.slope * f64::from(1 << (self.streak.1 - 1).min(20)),
            Some(far) => {
                if self.streak.1 > 2 {
                    far.0 += 2.0 * (far.0 - at);
                }
                at + (far.0 - at) * (value / (value - far.1)).clamp(0.1, 0.7)
            }
        };
        self.guess = next.clamp(self.bounds.0, self.bounds.1);
        (self.guess != at || self.streak.1 < 12).then_some(())
    }
}
