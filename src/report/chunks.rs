//! Shares out trials, SLAs or columns among figures or tables that can each hold only so many.

use std::slice::Chunks;

/// The least size of chunk that cuts `count` things into as few chunks as a size of `most` would.
/// It is at least 1, and `most` must be too.
pub(crate) fn even_size(count: usize, most: usize) -> usize {
    let chunks = count.div_ceil(most).max(1);
    count.div_ceil(chunks).max(1)
}

/// Cuts `items` into as few chunks of at most `most` as can be, of about equal size.
pub(crate) fn even_chunks<T>(items: &[T], most: usize) -> Chunks<'_, T> {
    items.chunks(even_size(items.len(), most))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_too_many_makes_two_halves() {
        assert_eq!(
            [0, 1, 6, 7, 13].map(|count| even_size(count, 6)),
            [1, 1, 6, 4, 5]
        );
    }
}
