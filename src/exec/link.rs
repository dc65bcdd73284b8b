//! Carries messages between ranks. It is the only code that touches MPI.
//!
//! Neither sending nor receiving waits for the other side, so a slow rank holds no other up. A
//! build without the `mpi` feature has a stand-in with the same methods, which spares the rest of
//! `exec` any conditional compilation.

pub(crate) use transport::Link;

#[cfg(feature = "mpi")]
mod transport {
    use crate::codec;
    use crate::error::{Error, Result};
    use crate::exec::message::{Message, Received};
    use mpi::environment::Universe;
    use mpi::request::{Request, StaticScope};
    use mpi::topology::SimpleCommunicator;
    use mpi::traits::{Communicator, Destination, Equivalence, Root, Source};
    use std::collections::{BTreeSet, VecDeque};
    use std::time::Duration;

    /// A rank that is never at leisure still frees its finished sends, once it holds this many for
    /// each rank and [`EXTRA_PENDING_SENDS`] more.
    const PENDING_SENDS_PER_RANK: usize = 4;
    const EXTRA_PENDING_SENDS: usize = 64;
    /// More messages than this wait with their senders, which bounds the memory of rank 0.
    const MOST_RECEIVES: usize = 32;
    /// The pause between looks at the last sends, before MPI is finalised.
    const CLOSING_PAUSE: Duration = Duration::from_micros(200);

    /// A send or a receive that MPI may not have finished.
    struct Transfer {
        /// The other rank.
        rank: usize,
        request: Request<'static, [u8], StaticScope>,
        /// The leaked box that the request reads or fills.
        buffer: *mut [u8],
    }

    impl Transfer {
        /// The bytes if MPI has finished with them, and else the transfer again.
        fn finish(self) -> Result<Box<[u8]>, Self> {
            match self.request.test() {
                // SAFETY: the box was leaked for this request, which has just been consumed.
                Ok(_) => Ok(unsafe { Box::from_raw(self.buffer) }),
                Err(request) => Err(Self { request, ..self }),
            }
        }
    }

    /// This rank's connection to the others. Dropping it finalises MPI, which waits for them all.
    ///
    /// Only the thread that made it may use it, which its raw pointers enforce.
    pub(crate) struct Link {
        world: SimpleCommunicator,
        sends: Vec<Transfer>,
        /// In the order in which they began.
        receives: VecDeque<Transfer>,
        _finalises_when_dropped: Universe,
    }

    impl Link {
        /// Starts MPI, which a process can do only once. Only a build without MPI gives `None`.
        pub(crate) fn join() -> Result<Option<Self>> {
            let started = mpi::initialize_with_threading(mpi::Threading::Funneled);
            let Some((universe, granted)) = started else {
                return Err(Error::Failed("MPI has been started already".into()));
            };
            if granted < mpi::Threading::Funneled {
                return Err(Error::Failed(
                    "this MPI library does not allow threads beside it (MPI_THREAD_FUNNELED); \
                     use one that does"
                        .into(),
                ));
            }
            Ok(Some(Self {
                world: universe.world(),
                sends: Vec::new(),
                receives: VecDeque::new(),
                _finalises_when_dropped: universe,
            }))
        }

        /// This process's number, from 0.
        pub(crate) fn rank(&self) -> usize {
            self.world.rank() as usize
        }

        /// How many processes MPI has joined, this one among them.
        pub(crate) fn ranks(&self) -> usize {
            self.world.size() as usize
        }

        /// Begins to send a message. Later polls see it through.
        pub(crate) fn send(&mut self, rank: usize, message: &Message) {
            let buffer = Box::into_raw(codec::encode(message).into_boxed_slice());
            // SAFETY: only `Transfer::finish` frees the buffer, once this request has completed.
            let bytes: &'static [u8] = unsafe { &*buffer };
            let receiver = self.world.process_at_rank(rank as i32);
            let request = receiver.immediate_send(StaticScope, bytes);
            self.sends.push(Transfer {
                rank,
                request,
                buffer,
            });
        }

        /// Fills every rank's `bytes` with those of rank 0. All ranks must call it, and it waits.
        pub(crate) fn broadcast(&mut self, bytes: &mut [u8]) {
            self.world.process_at_rank(0).broadcast_into(bytes);
        }

        /// Whether a message has been begun that its receiver has not yet taken.
        pub(crate) fn is_sending(&self) -> bool {
            !self.sends.is_empty()
        }

        /// Whether part of a message has arrived.
        pub(crate) fn is_receiving(&self) -> bool {
            !self.receives.is_empty()
        }

        fn free_finished_sends(&mut self) {
            let sends = std::mem::take(&mut self.sends).into_iter();
            self.sends = sends.filter_map(|send| send.finish().err()).collect();
        }

        fn begin_receives(&mut self) {
            while self.receives.len() < MOST_RECEIVES {
                // A probe that finds nothing may still be what moves a message into view.
                let probe = || self.world.any_process().immediate_matched_probe();
                let Some((message, status)) = probe().or_else(probe) else {
                    return;
                };
                let length = status.count(u8::equivalent_datatype()) as usize;
                let buffer = Box::into_raw(vec![0; length].into_boxed_slice());
                // SAFETY: only `Transfer::finish` touches the buffer, once the request completes.
                let bytes: &'static mut [u8] = unsafe { &mut *buffer };
                self.receives.push_back(Transfer {
                    rank: status.source_rank() as usize,
                    request: message.immediate_matched_receive_into(StaticScope, bytes),
                    buffer,
                });
            }
        }

        /// A message from any rank, if the whole of one has arrived.
        pub(crate) fn poll(&mut self) -> Option<Received> {
            self.begin_receives();
            let received = self.first_whole_message();
            let most_sends = PENDING_SENDS_PER_RANK * self.ranks() + EXTRA_PENDING_SENDS;
            if received.is_none() || self.sends.len() > most_sends {
                self.free_finished_sends();
            }
            received
        }

        fn first_whole_message(&mut self) -> Option<Received> {
            // A rank's short message must not overtake its long one.
            let mut slow_ranks = BTreeSet::new();
            for place in 0..self.receives.len() {
                let rank = self.receives[place].rank;
                if !slow_ranks.insert(rank) {
                    continue;
                }
                match self.receives.remove(place)?.finish() {
                    Err(unfinished) => self.receives.insert(place, unfinished),
                    Ok(bytes) => {
                        let message = codec::decode(&bytes);
                        return Some(Received { rank, message });
                    }
                }
            }
            None
        }
    }

    impl Drop for Link {
        fn drop(&mut self) {
            while self.is_sending() {
                self.free_finished_sends();
                std::thread::sleep(CLOSING_PAUSE);
            }
        }
    }
}

#[cfg(not(feature = "mpi"))]
mod transport {
    use crate::error::Result;
    use crate::exec::message::{Message, Received};

    /// Without MPI there can be no link, so this type has no values.
    pub(crate) enum Link {}

    impl Link {
        /// Always `None`.
        pub(crate) fn join() -> Result<Option<Self>> {
            Ok(None)
        }

        /// Cannot be called.
        pub(crate) fn rank(&self) -> usize {
            match *self {}
        }

        /// Cannot be called.
        pub(crate) fn ranks(&self) -> usize {
            match *self {}
        }

        /// Cannot be called.
        pub(crate) fn send(&mut self, _: usize, _: &Message) {
            match *self {}
        }

        /// Cannot be called.
        pub(crate) fn broadcast(&mut self, _: &mut [u8]) {
            match *self {}
        }

        /// Cannot be called.
        pub(crate) fn is_sending(&self) -> bool {
            match *self {}
        }

        /// Cannot be called.
        pub(crate) fn is_receiving(&self) -> bool {
            match *self {}
        }

        /// Cannot be called.
        pub(crate) fn poll(&mut self) -> Option<Received> {
            match *self {}
        }
    }
}
