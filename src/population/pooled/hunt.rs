//! The pooled model's hunt by number (step 6): a draw without replacement from the classes that
//! can be taken. A hunt by rate is drawn with the natural deaths, in `mortality`.

use super::classes::Class;
use crate::math::binomial_batch::Batch;
use crate::math::cpu::Cpu;
use crate::math::stream::Stream;
use crate::math::urn;
use crate::population::life_history::LifeHistory;
use crate::population::removal::Draw;

/// The classes that one draw can take from. It is kept only so that a year does not allocate.
#[derive(Clone, Debug, Default)]
pub(super) struct Quarry {
    /// The numbers of those classes. The other lists are in the same order.
    open: Vec<usize>,
    left: Vec<u64>,
    taken: Vec<u64>,
    selectivity: Vec<f64>,
}

impl Quarry {
    /// Starts a draw, by listing the classes that have animals for it.
    pub(super) fn find(&mut self, draw: Draw, classes: &[Class], counts: &[f64]) {
        let is_open = |class: &Class| class.is_in(draw.component) && draw.takes(class.sex);
        let open =
            (0..classes.len()).filter(|&number| counts[number] > 0.0 && is_open(&classes[number]));
        self.open.clear();
        self.open.extend(open);
        self.left.clear();
        self.left
            .extend(self.open.iter().map(|&number| counts[number] as u64));
        self.taken.clear();
        self.taken.resize(self.open.len(), 0);
    }

    /// Takes `wanted` animals, or all there are, each as likely as the next.
    pub(super) fn take_evenly(
        &mut self,
        wanted: u64,
        cpu: Cpu,
        batch: &mut Batch,
        stream: &mut Stream,
    ) {
        if wanted > urn::MOST_SINGLE_PICKS {
            // The urn would begin with a binomial draw for each class. A batch is quicker at that.
            let share = wanted as f64 / self.left.iter().sum::<u64>() as f64;
            let draws = self.left.iter().map(|&left| (left as f64, share));
            let rough = batch.sample(cpu, draws, stream);
            for ((left, taken), &rough) in self.left.iter_mut().zip(&mut self.taken).zip(rough) {
                *left -= rough as u64;
                *taken = rough as u64;
            }
        }
        urn::draw(&mut self.left, &mut self.taken, wanted, stream);
    }

    /// Takes up to `wanted` animals, each with a chance in proportion to its selectivity.
    pub(super) fn take_selectively(
        &mut self,
        wanted: u64,
        life: &LifeHistory,
        classes: &[Class],
        stream: &mut Stream,
    ) {
        let selectivity =
            |&number: &usize| life.selectivity_at(classes[number].age, classes[number].sex);
        self.selectivity.clear();
        self.selectivity.extend(self.open.iter().map(selectivity));
        urn::draw_weighted(
            &mut self.left,
            &self.selectivity,
            &mut self.taken,
            wanted,
            stream,
        );
    }

    /// Ends a draw, by removing what it took from `counts`. Returns how many that was.
    pub(super) fn remove_taken(&self, counts: &mut [f64]) -> u64 {
        for (&number, &left) in self.open.iter().zip(&self.left) {
            counts[number] = left as f64;
        }
        self.taken.iter().sum()
    }
}
