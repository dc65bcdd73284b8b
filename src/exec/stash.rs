//! What a rank keeps between two of its units, to spare the second a repeat of the first.
//!
//! Nothing here is needed for a result, so what cannot be kept is dropped. Past a limit it goes to
//! unnamed temporary files, which keeps memory bounded and leaves nothing behind.

use std::collections::BTreeMap;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const MOST_IN_MEMORY: usize = 32 << 20;
/// A file is given back to the system once all that it holds has been taken.
const FILE_BYTES: u64 = 1 << 30;

#[derive(Clone)]
enum Kept {
    InMemory(Arc<Vec<u8>>),
    InFile {
        file: Arc<File>,
        offset: u64,
        length: usize,
    },
}

#[derive(Default)]
struct Contents {
    by_key: BTreeMap<u64, Kept>,
    bytes_in_memory: usize,
    /// The file that is being filled, and its length.
    open: Option<(Arc<File>, u64)>,
}

/// Bytes under numbers, shared by a rank's threads.
#[derive(Default)]
pub(crate) struct Stash(Mutex<Contents>);

impl Contents {
    fn spill(&mut self, bytes: &[u8]) -> std::io::Result<Kept> {
        let (file, offset) = match self.open.take() {
            Some((file, _)) if Arc::strong_count(&file) == 1 => (file, 0),
            Some((file, length)) if length < FILE_BYTES => (file, length),
            _ => (Arc::new(tempfile::tempfile()?), 0),
        };
        file.write_all_at(bytes, offset)?;
        self.open = Some((Arc::clone(&file), offset + bytes.len() as u64));
        let length = bytes.len();
        Ok(Kept::InFile {
            file,
            offset,
            length,
        })
    }
}

impl Stash {
    fn lock(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Keeps `bytes` if it can, in place of any under the same key.
    pub(crate) fn put(&self, key: u64, bytes: Vec<u8>) {
        self.remove(key);
        let mut contents = self.lock();
        let kept = if contents.bytes_in_memory + bytes.len() <= MOST_IN_MEMORY {
            contents.bytes_in_memory += bytes.len();
            Some(Kept::InMemory(Arc::new(bytes)))
        } else {
            contents.spill(&bytes).ok()
        };
        contents.by_key.extend(kept.map(|kept| (key, kept)));
    }

    /// What was kept under a key, if it still is.
    pub(crate) fn get(&self, key: u64) -> Option<Arc<Vec<u8>>> {
        let kept = self.lock().by_key.get(&key).cloned()?;
        match kept {
            Kept::InMemory(bytes) => Some(bytes),
            Kept::InFile {
                file,
                offset,
                length,
            } => {
                let mut bytes = vec![0; length];
                file.read_exact_at(&mut bytes, offset).ok()?;
                Some(Arc::new(bytes))
            }
        }
    }

    /// Forgets what was kept under a key.
    pub(crate) fn remove(&self, key: u64) {
        let mut contents = self.lock();
        if let Some(Kept::InMemory(bytes)) = contents.by_key.remove(&key) {
            contents.bytes_in_memory -= bytes.len();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_does_not_fit_in_memory_still_comes_back() {
        let bytes = |key: u64| vec![key as u8; MOST_IN_MEMORY / 2 - key as usize];
        let stash = Stash::default();
        for key in 0..4 {
            stash.put(key, bytes(key));
        }
        assert!(stash.lock().bytes_in_memory <= MOST_IN_MEMORY);
        for key in 0..4 {
            assert!(*stash.get(key).unwrap() == bytes(key));
            stash.remove(key);
            assert!(stash.get(key).is_none());
        }
        assert_eq!(stash.lock().bytes_in_memory, 0);
    }
}
