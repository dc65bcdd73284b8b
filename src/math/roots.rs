//! Roots of functions of one variable.
//!
//! Equilibria, the parameters that give a wanted MSYR, and the K that gives a known abundance are
//! all found with these. [`bracketed`] is for a smooth function, [`on_grid`] for one that may have
//! several roots, [`boundary`] for a yes or no, and [`NoisyRoot`] for a function that is simulated.

/// A place, and a function's value there.
#[derive(Clone, Copy)]
struct Point {
    x: f64,
    y: f64,
}

/// The root between two points where `f` has opposite signs, to rounding error, by Brent's method.
/// `None` if the signs agree or `f` gives NaN.
pub(crate) fn bracketed(mut f: impl FnMut(f64) -> f64, low: f64, high: f64) -> Option<f64> {
    const MOST_STEPS: usize = 300;
    // A root at zero has no size of its own to set the tolerance, so the bracket's width does.
    const SHARE_OF_BRACKET: f64 = 1e-17;

    let mut evaluate = |x: f64| Point { x, y: f(x) };
    let mut previous = evaluate(low);
    let mut best = evaluate(high);
    if previous.y == 0.0 {
        return Some(low);
    }
    let signs_agree = previous.y * best.y.signum() > 0.0 && best.y != 0.0;
    if previous.y.is_nan() || best.y.is_nan() || signs_agree {
        return None;
    }
    // The root always lies between `best` and `opposite`.
    let mut opposite = previous;
    let mut step = high - low;
    let mut step_before = step;
    for _ in 0..MOST_STEPS {
        if (best.y > 0.0) == (opposite.y > 0.0) {
            opposite = previous;
            step = best.x - previous.x;
            step_before = step;
        }
        if opposite.y.abs() < best.y.abs() {
            previous = best;
            std::mem::swap(&mut best, &mut opposite);
        }
        let tolerance = 2.0 * f64::EPSILON * best.x.abs() + SHARE_OF_BRACKET * (high - low).abs();
        let half = (opposite.x - best.x) / 2.0;
        if half.abs() <= tolerance || best.y == 0.0 {
            break;
        }
        // Interpolation is trusted while it does well, and otherwise the bracket is halved.
        let guess = interpolate(previous, best, opposite) - best.x;
        let converging = step_before.abs() >= tolerance && guess.abs() < step_before.abs() / 2.0;
        let well_inside = (0.0..1.5).contains(&(guess / half));
        if converging && well_inside && previous.y.abs() > best.y.abs() {
            (step_before, step) = (step, guess);
        } else {
            (step_before, step) = (half, half);
        }
        let stride = if step.abs() > tolerance {
            step
        } else {
            tolerance.copysign(half)
        };
        previous = best;
        best = evaluate(best.x + stride);
        if best.y.is_nan() {
            return None;
        }
    }
    Some(best.x)
}

/// Inverse quadratic interpolation, or the secant where two of the points coincide.
fn interpolate(a: Point, b: Point, c: Point) -> f64 {
    let slope = (b.x - a.x) / (b.y - a.y);
    let secant = b.x - b.y * slope;
    if a.x == c.x {
        return secant;
    }
    secant + a.y * b.y * ((c.x - b.x) / (c.y - b.y) - slope) / (c.y - a.y)
}

/// A root in every interval of `grid` over which `f` changes sign. `f` may give NaN where it is
/// not defined.
pub(crate) fn on_grid(
    mut f: impl FnMut(f64) -> f64,
    grid: impl IntoIterator<Item = f64>,
) -> Vec<f64> {
    let mut roots = Vec::new();
    let mut last = Point {
        x: f64::NAN,
        y: f64::NAN,
    };
    for x in grid {
        let y = f(x);
        if y == 0.0 {
            roots.push(x);
        } else if y * last.y < 0.0 {
            roots.extend(bracketed(&mut f, last.x, x));
        }
        last = Point { x, y };
    }
    roots
}

/// The last point from `inside` towards `outside` at which `holds` is true, by bisection.
pub(crate) fn boundary(
    mut holds: impl FnMut(f64) -> bool,
    mut inside: f64,
    mut outside: f64,
) -> f64 {
    const HALVINGS: usize = 60;
    for _ in 0..HALVINGS {
        let middle = (inside + outside) / 2.0;
        if holds(middle) {
            inside = middle;
        } else {
            outside = middle;
        }
    }
    inside
}

/// The slope of `f` at `x`, by a fourth-order central difference that reaches two steps each way.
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
    lowest: f64,
    highest: f64,
    /// The latest point whose value was not negative, and so seemed to be below the root.
    below: Option<Point>,
    /// The latest point whose value was negative.
    above: Option<Point>,
    last_was_negative: bool,
    /// How many values in a row have had the last one's sign.
    streak: u32,
}

impl NoisyRoot {
    /// Until the root is bracketed each step is doubled once more, up to this many times.
    const MOST_DOUBLINGS: u32 = 20;
    /// A longer streak than this casts doubt on the far end of the bracket.
    const LONGEST_TRUSTED_STREAK: u32 = 2;
    /// A streak this long that ends at a bound shows that the root is beyond it.
    const HOPELESS_STREAK: u32 = 12;
    /// The least and the most of the bracket that a step may cross, whatever the noise says.
    const LEAST_SHARE: f64 = 0.1;
    const MOST_SHARE: f64 = 0.7;

    /// Starts at `guess`, and never leaves the bounds. `slope` is positive: it is about how much
    /// the function falls for each unit of its argument.
    pub(crate) fn new(guess: f64, slope: f64, (lowest, highest): (f64, f64)) -> Self {
        Self {
            guess: guess.clamp(lowest, highest),
            slope,
            lowest,
            highest,
            below: None,
            above: None,
            last_was_negative: false,
            streak: 0,
        }
    }

    /// Where to evaluate the function next. The caller decides when it is near enough.
    pub(crate) fn guess(&self) -> f64 {
        self.guess
    }

    /// Takes the value at the guess and moves on. `None` once the root is plainly out of bounds.
    pub(crate) fn learn(&mut self, value: f64) -> Option<()> {
        let at = self.guess;
        let is_negative = value < 0.0;
        if is_negative != self.last_was_negative {
            self.streak = 0;
        }
        self.streak += 1;
        self.last_was_negative = is_negative;

        let (near, far) = if is_negative {
            (&mut self.above, &mut self.below)
        } else {
            (&mut self.below, &mut self.above)
        };
        *near = Some(Point { x: at, y: value });
        let next = match far {
            None => {
                let doublings = (self.streak - 1).min(Self::MOST_DOUBLINGS);
                at + value / self.slope * f64::from(1 << doublings)
            }
            Some(far) => {
                if self.streak > Self::LONGEST_TRUSTED_STREAK {
                    far.x += 2.0 * (far.x - at);
                }
                let share = value / (value - far.y);
                at + (far.x - at) * share.clamp(Self::LEAST_SHARE, Self::MOST_SHARE)
            }
        };
        self.guess = next.clamp(self.lowest, self.highest);
        let is_stuck = self.guess == at && self.streak >= Self::HOPELESS_STREAK;
        (!is_stuck).then_some(())
    }
}
