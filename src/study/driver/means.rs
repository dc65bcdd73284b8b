//! Means over a trial's replicates, from blocks that finish in any order.

use crate::archive::Slabs;
use std::collections::BTreeMap;

/// A slab of each variable that is averaged: one replicate's, or the sum of several.
pub(super) type Term = Vec<Vec<f64>>;

/// The slabs of these variables, in their order.
pub(super) fn term_of(slabs: &Slabs, variables: &[&str]) -> Term {
    let slab = |name: &&str| slabs.iter().find(|(own, _)| own == name);
    let values = |name| slab(name).map(|(_, values)| values.clone());
    variables
        .iter()
        .map(|name| values(name).unwrap_or_default())
        .collect()
}

/// Adds value by value. An empty sum takes its shape from the first term.
pub(super) fn add(sum: &mut Term, term: &Term) {
    sum.resize(term.len(), Vec::new());
    for (sums, slab) in sum.iter_mut().zip(term) {
        sums.resize(sums.len().max(slab.len()), 0.0);
        for (sum, value) in sums.iter_mut().zip(slab) {
            *sum += value;
        }
    }
}

/// A sum that takes blocks in their own order, so that its rounding is the same on any schedule.
#[derive(Default)]
pub(super) struct OrderedSum {
    sum: Term,
    blocks_added: usize,
    /// The terms of the blocks that came before their turn.
    early: BTreeMap<usize, Vec<Term>>,
}

impl OrderedSum {
    /// The sum of all of a trial's `blocks`, found in some other way.
    pub(super) fn complete(sum: Term, blocks: usize) -> Self {
        Self {
            sum,
            blocks_added: blocks,
            early: BTreeMap::new(),
        }
    }

    /// Whether a block's terms have been given.
    pub(super) fn has(&self, block: usize) -> bool {
        block < self.blocks_added || self.early.contains_key(&block)
    }

    /// Takes a block's terms, unless it has them already.
    pub(super) fn add_block(&mut self, block: usize, terms: Vec<Term>) {
        if !self.has(block) {
            self.early.insert(block, terms);
        }
        while let Some(terms) = self.early.remove(&self.blocks_added) {
            for term in &terms {
                add(&mut self.sum, term);
            }
            self.blocks_added += 1;
        }
    }

    /// The means, once every block has been given.
    pub(super) fn means(&self, replicates: usize) -> Term {
        let mean = |sums: &Vec<f64>| sums.iter().map(|sum| sum / replicates as f64).collect();
        self.sum.iter().map(mean).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_does_not_depend_on_the_order_of_arrival() {
        let values = [1.0, 1e17, -1e17, 8.0];
        let mut sum = OrderedSum::default();
        for block in [2, 1, 3, 0, 3] {
            sum.add_block(block, vec![vec![vec![values[block]]]]);
        }
        assert_eq!(sum.means(4), [[2.0]]);
    }
}
