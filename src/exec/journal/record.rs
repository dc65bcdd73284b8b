//! The bytes of one journal record: a head of fixed size, and then the unit's result.
//!
//! The head's numbers are little-endian. The checksum is a CRC-32 of all the record's other bytes.

use std::ops::Range;

/// The size of a record's head.
pub(crate) const HEAD_BYTES: usize = 25;

const LENGTH: Range<usize> = 0..4;
const CHECKSUM: Range<usize> = 4..8;
const STAGE: usize = 8;
const TAG: Range<usize> = 9..17;
const UNIT: Range<usize> = 17..HEAD_BYTES;

/// The head of a record. Trust none of it until [`Head::matches`] has passed.
#[derive(Default)]
pub(crate) struct Head {
    /// As they are in the file.
    pub bytes: [u8; HEAD_BYTES],
}

impl Head {
    /// The head that goes before `result`.
    pub(crate) fn new(stage: usize, tag: u64, unit: u64, result: &[u8]) -> Self {
        let mut head = Self::default();
        head.bytes[LENGTH].copy_from_slice(&(result.len() as u32).to_le_bytes());
        head.bytes[STAGE] = stage as u8;
        head.bytes[TAG].copy_from_slice(&tag.to_le_bytes());
        head.bytes[UNIT].copy_from_slice(&unit.to_le_bytes());
        let checksum = head.checksum_with(result);
        head.bytes[CHECKSUM].copy_from_slice(&checksum.to_le_bytes());
        head
    }

    /// How many bytes of result follow the head.
    pub(crate) fn result_length(&self) -> u64 {
        self.number_at(LENGTH)
    }

    /// The place of the unit's stage among the journal's stages.
    pub(crate) fn stage(&self) -> usize {
        usize::from(self.bytes[STAGE])
    }

    /// The tag that the stage had when the record was written.
    pub(crate) fn tag(&self) -> u64 {
        self.number_at(TAG)
    }

    /// The unit's number within its stage.
    pub(crate) fn unit(&self) -> u64 {
        self.number_at(UNIT)
    }

    /// Whether this head and `result` are as they were written.
    pub(crate) fn matches(&self, result: &[u8]) -> bool {
        u64::from(self.checksum_with(result)) == self.number_at(CHECKSUM)
    }

    fn number_at(&self, field: Range<usize>) -> u64 {
        let mut padded = [0; size_of::<u64>()];
        padded[..field.len()].copy_from_slice(&self.bytes[field]);
        u64::from_le_bytes(padded)
    }

    fn checksum_with(&self, result: &[u8]) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(&self.bytes[..CHECKSUM.start]);
        hasher.update(&self.bytes[CHECKSUM.end..]);
        hasher.update(result);
        hasher.finalize()
    }
}
