//! Where a panel's axis begins and ends, and how its ticks are written.

use std::ops::Range;

/// Values as large as this are ignored, so that the span stays far from overflow.
const ABSURD: f64 = 1e100;
/// The room beyond the values at each end, as a share of their span.
const MARGIN: f64 = 0.04;
/// Values count as one if they differ by less than this share of their size.
const SAME: f64 = 1e-6;
/// For that purpose, no size is less than this.
const LEAST_SIZE: f64 = 1e-3;
/// The room on each side of a lone value, as a share of its size.
const LONE_MARGIN: f64 = 0.05;

/// A range that holds the values with some room to spare, and is never empty. If the least value is
/// zero, the range starts exactly there, unless `margin_at_zero` asks for room below it too.
pub(super) fn span(values: impl Iterator<Item = f64>, margin_at_zero: bool) -> Range<f64> {
    let mut low = f64::MAX;
    let mut high = f64::MIN;
    for value in values.filter(|value| value.abs() < ABSURD) {
        low = low.min(value);
        high = high.max(value);
    }
    let has_no_values = low > high;
    if has_no_values {
        return 0.0..1.0;
    }
    let width = high - low;
    if width <= SAME * high.abs().max(LEAST_SIZE) {
        let room = |value: f64| LONE_MARGIN * value.abs().max(1.0);
        // What is zero throughout lies along the bottom, and not across the middle.
        let end = if high == 0.0 { 1.0 } else { high + room(high) };
        return low - room(low)..end;
    }
    let start = if low == 0.0 && !margin_at_zero {
        0.0
    } else {
        low - MARGIN * width
    };
    start..high + MARGIN * width
}

/// A tick's label, with at most six decimals, and in thousands or millions if it would be long.
pub(super) fn tick_label(value: &f64) -> String {
    let plain = |value: f64| {
        let text = format!("{value:.6}");
        text.trim_end_matches('0').trim_end_matches('.').to_string()
    };
    match value.abs() {
        ..5e-7 => "0".into(),
        1e6.. => format!("{}M", plain(value / 1e6)),
        1e5.. => format!("{}k", plain(value / 1e3)),
        _ => plain(*value),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_is_never_empty() {
        assert_eq!(span([f64::NAN].into_iter(), false), 0.0..1.0);
        assert_eq!(span([0.0].into_iter(), false), -0.05..1.0);
        assert_eq!(span([100.0].into_iter(), false), 95.0..105.0);
    }

    #[test]
    fn a_span_starts_at_zero_unless_room_is_asked_for() {
        assert_eq!(span([0.0, 100.0].into_iter(), false), 0.0..104.0);
        assert_eq!(span([0.0, 100.0].into_iter(), true), -4.0..104.0);
    }

    #[test]
    fn ticks_are_short() {
        let labels = [-1e-9, 0.25, 2000.0, 150_000.0, 2.5e6].map(|value| tick_label(&value));
        assert_eq!(labels, ["0", "0.25", "2000", "150k", "2.5M"]);
    }
}
