//! Carries messages between ranks. It is the only code that touches MPI.
//!
//! Neither sending nor polling waits for the other side, so two ranks that send to each other at
//! once cannot deadlock. A build without the `mpi` feature has a stand-in with the same methods,
//! which spares the rest of `exec` any conditional compilation.

use std::time::Duration;

pub(crate) use transport::Link;

/// The longest that a rank sleeps between two polls, and so about how late it may see a message.
pub(crate) const LONGEST_MPI_WAIT: Duration = Duration::from_millis(2);

#[cfg(feature = "mpi")]
mod transport {
    use crate::codec;
    use crate::error::{Error, Result};
    use crate::exec::message::{Message, Received};
    use mpi::environment::Universe;
    use mpi::request::{Request, StaticScope};
    use mpi::topology::SimpleCommunicator;
    use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};
    use std::time::Duration;

    /// A rank that is never at leisure still frees its finished sends, once it holds this many for
    /// each rank and [`EXTRA_PENDING_SENDS`] more.
    const PENDING_SENDS_PER_RANK: usize = 4;
    const EXTRA_PENDING_SENDS: usize = 64;
    /// The pause between looks at the last sends, before MPI is finalised.
    const CLOSING_PAUSE: Duration = Duration::from_micros(200);

    /// A send that MPI may not have finished.
    struct PendingSend {
        request: Request<'static, [u8], StaticScope>,
        /// The leaked box that the request reads.
        buffer: *mut [u8],
    }

    /// This rank's connection to the others. Dropping it finalises MPI, which waits for them all.
    ///
    /// Only the thread that made it may use it, which its raw pointers enforce.
    pub(crate) struct Link {
        world: SimpleCommunicator,
        pending: Vec<PendingSend>,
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
                pending: Vec::new(),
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
            // SAFETY: only `free_finished_sends` frees the buffer, once this request has completed.
            let bytes: &'static [u8] = unsafe { &*buffer };
            let receiver = self.world.process_at_rank(rank as i32);
            let request = receiver.immediate_send(StaticScope, bytes);
            self.pending.push(PendingSend { request, buffer });
        }

        fn free_finished_sends(&mut self) {
            for PendingSend { request, buffer } in std::mem::take(&mut self.pending) {
                match request.test() {
                    Err(request) => self.pending.push(PendingSend { request, buffer }),
                    // SAFETY: `send` leaked this box, and its only borrower has just been consumed.
                    Ok(_) => drop(unsafe { Box::from_raw(buffer) }),
                }
            }
        }

        /// A message from any rank, if one has arrived.
        pub(crate) fn poll(&mut self) -> Option<Received> {
            // A probe that finds nothing may still be what moves a message into view.
            let probe = || self.world.any_process().immediate_matched_probe();
            let Some(found) = probe().or_else(probe) else {
                self.free_finished_sends();
                return None;
            };
            let (bytes, status) = found.matched_receive_vec::<u8>();
            if self.pending.len() > PENDING_SENDS_PER_RANK * self.ranks() + EXTRA_PENDING_SENDS {
                self.free_finished_sends();
            }
            Some(Received {
                rank: status.source_rank() as usize,
                message: codec::decode(&bytes),
            })
        }
    }

    impl Drop for Link {
        fn drop(&mut self) {
            while !self.pending.is_empty() {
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
        pub(crate) fn poll(&mut self) -> Option<Received> {
            match *self {}
        }
    }
}
