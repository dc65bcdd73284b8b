//! Messages between rank 0 and the others. Neither sending nor receiving ever blocks.

use super::crew::{Parcel, Report};
use serde::{Deserialize, Serialize};
pub(crate) use transport::Link;

#[derive(Serialize, Deserialize)]
pub(crate) enum Message {
    // To rank 0.
    Hello {
        build: String,
        threads: usize,
    },
    Report(Report),
    Signalled,
    // From rank 0.
    Brief(#[serde(with = "serde_bytes")] Vec<u8>),
    Batch(Vec<Parcel>),
    Halt,
    /// The last message each way.
    Goodbye,
}

#[cfg(feature = "mpi")]
mod transport {
    use super::Message;
    use crate::codec;
    use crate::error::{Error, Result};
    use mpi::environment::Universe;
    use mpi::request::{Request, StaticScope};
    use mpi::topology::SimpleCommunicator;
    use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};

    /// A send under way, and the leaked buffer that it reads.
    type Sending = (Request<'static, [u8], StaticScope>, *mut [u8]);

    /// Only the thread that made it may use it, which its raw pointers enforce.
    pub(crate) struct Link {
        world: SimpleCommunicator,
        sending: Vec<Sending>,
        _finalises_when_dropped: Universe,
    }

    impl Link {
        pub(crate) fn join() -> Result<Option<Self>> {
            let started = mpi::initialize_with_threading(mpi::Threading::Funneled);
            let (universe, granted) =
                started.ok_or(Error::Failed("MPI has been started already".into()))?;
            if granted < mpi::Threading::Funneled {
                return Err(Error::Failed("this MPI library does not allow threads beside it (MPI_THREAD_FUNNELED); use one that does".into()));
            }
            Ok(Some(Self {
                world: universe.world(),
                sending: Vec::new(),
                _finalises_when_dropped: universe,
            }))
        }

        pub(crate) fn rank(&self) -> usize {
            self.world.rank() as usize
        }

        pub(crate) fn ranks(&self) -> usize {
            self.world.size() as usize
        }

        pub(crate) fn send(&mut self, rank: usize, message: &Message) {
            let buffer = Box::into_raw(codec::encode(message).into_boxed_slice());
            // SAFETY: the buffer is freed only in `finish_sends`, once this request has completed.
            let bytes: &'static [u8] = unsafe { &*buffer };
            self.sending.push((
                self.world
                    .process_at_rank(rank as i32)
                    .immediate_send(StaticScope, bytes),
                buffer,
            ));
        }

        fn finish_sends(&mut self) {
            let unfinished = |(request, buffer): Sending| match request.test() {
                Err(request) => Some((request, buffer)),
                Ok(_) => {
                    // SAFETY: `send` leaked this box, and its only borrower has just been consumed.
                    drop(unsafe { Box::from_raw(buffer) });
                    None
                }
            };
            self.sending = std::mem::take(&mut self.sending)
                .into_iter()
                .filter_map(unfinished)
                .collect();
        }

        /// A message that has arrived, and its sender.
        pub(crate) fn poll(&mut self) -> Option<(usize, Result<Message>)> {
            // A probe that finds nothing may still be what moves a message into view.
            let probe = || self.world.any_process().immediate_matched_probe();
            let Some(found) = probe().or_else(probe) else {
                self.finish_sends();
                return None;
            };
            let (bytes, status) = found.matched_receive_vec::<u8>();
            if self.sending.len() > 4 * self.ranks() + 64 {
                self.finish_sends();
            }
            Some((status.source_rank() as usize, codec::decode(&bytes)))
        }
    }

    impl Drop for Link {
        fn drop(&mut self) {
            while !self.sending.is_empty() {
                self.finish_sends();
                std::thread::sleep(std::time::Duration::from_micros(200));
            }
        }
    }
}

#[cfg(not(feature = "mpi"))]
mod transport {
    use super::Message;
    use crate::error::Result;

    /// Without MPI there can be none.
    pub enum Link {}

    impl Link {
        pub fn join() -> Result<Option<Self>> {
            Ok(None)
        }

        pub fn rank(&self) -> usize {
            match *self {}
        }

        pub fn ranks(&self) -> usize {
            match *self {}
        }

        pub fn send(&mut self, _: usize, _: &Message) {
            match *self {}
        }

        pub fn poll(&mut self) -> Option<(usize, Result<Message>)> {
            match *self {}
        }
    }
}
