//! The memory that kernels work on, with types that carry what their loads rely on.

use crate::error::Damage;
use crate::room;

/// A buffer of up to one segment is allocated unchecked, as it fits in the memory that [`room`] keeps spare.
const UNCHECKED_BYTES: usize = 128 << 10;

/// How far past the end of its data a kernel may load or store: one vector of the widest kind.
pub const SLACK: usize = 64;

/// Bytes that are followed by [`SLACK`] more, which may be loaded and mean nothing.
#[derive(Clone, Copy)]
pub struct Padded<'a>(&'a [u8]);

impl<'a> Padded<'a> {
    /// Takes the last [`SLACK`] of `bytes` as the padding.
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        assert!(bytes.len() >= SLACK);
        Self(bytes)
    }

    /// The bytes without their padding.
    pub fn data(self) -> &'a [u8] {
        &self.0[..self.0.len() - SLACK]
    }

    /// The 8 bytes `at` a place in the data, or at its end.
    #[inline(always)]
    pub(super) fn word(self, at: usize) -> u64 {
        u64::from_le_bytes(self.0[at..at + 8].try_into().unwrap_or_default())
    }

    /// Drops the first `len` bytes of the data, or all there are.
    pub(super) fn skip(&mut self, len: usize) {
        self.0 = &self.0[len.min(self.0.len() - SLACK)..];
    }

    /// Valid for reads of the data and the padding.
    pub(super) fn as_ptr(self) -> *const u8 {
        self.0.as_ptr()
    }
}

/// Scratch space whose data starts on a cache line, so that no whole vector straddles two.
#[derive(Default)]
pub struct Buffer {
    bytes: Vec<u8>,
    start: usize,
}

impl Buffer {
    /// Where to append data.
    pub fn tail(&mut self) -> &mut Vec<u8> {
        &mut self.bytes
    }

    /// What has been appended.
    pub fn data(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    /// Empties it, so that it will not move while it holds up to `len` bytes.
    #[inline]
    pub fn reset(&mut self, len: usize) -> &mut Vec<u8> {
        let start = self.bytes.as_ptr().addr().wrapping_neg() % SLACK;
        if self.bytes.capacity() < len + 3 * SLACK || start != self.start {
            self.renew(len);
        }
        self.bytes.truncate(self.start);
        &mut self.bytes
    }

    #[cold]
    fn renew(&mut self, len: usize) {
        self.bytes.clear();
        self.bytes.reserve_exact(len.next_power_of_two() + 3 * SLACK);
        self.start = self.bytes.as_ptr().addr().wrapping_neg() % SLACK;
        self.bytes.resize(self.start, 0);
    }

    /// Ends the data with padding. Call it once, last.
    #[inline]
    pub fn pad(&mut self) -> Padded<'_> {
        self.bytes.extend_from_slice(&[0; SLACK]);
        Padded::new(self.data())
    }
}

/// Idle buffers. The last one given back is the first taken, since it is still in cache.
#[derive(Default)]
pub struct Pool(Vec<Buffer>);

impl Pool {
    /// An empty buffer that will not move while it holds up to `len` bytes.
    #[inline]
    pub fn take(&mut self, len: usize) -> Buffer {
        let mut buffer = self.0.pop().unwrap_or_default();
        buffer.reset(len);
        buffer
    }

    /// The same for a `len` that comes from a file.
    #[inline]
    pub fn try_take(&mut self, len: usize) -> Result<Buffer, Damage> {
        if len > UNCHECKED_BYTES
            && self.0.last().is_none_or(|it| it.bytes.capacity() < len + 3 * SLACK)
        {
            room::require_spare(len.next_power_of_two())?;
        }
        Ok(self.take(len))
    }

    /// Lends `count` buffers or more in place, which is quicker than taking them. Use the last first, as it is in cache.
    #[inline]
    pub fn lend(&mut self, count: usize) -> &mut [Buffer] {
        while self.0.len() < count {
            self.0.insert(0, Buffer::default());
        }
        &mut self.0
    }

    /// Keeps `buffer` for reuse.
    #[inline]
    pub fn give(&mut self, buffer: Buffer) {
        self.0.push(buffer);
    }
}

/// The first `N` bytes, or as many as there are and then `filler`.
pub(super) fn filled<const N: usize>(bytes: &[u8], filler: u8) -> [u8; N] {
    let mut array = [filler; N];
    let len = bytes.len().min(N);
    array[..len].copy_from_slice(&bytes[..len]);
    array
}

/// The first `len` of `bytes`, and then zeros, with no branch on `len`. `N` is a multiple of 8 up to 128.
#[inline(always)]
pub(super) fn front<const N: usize>(bytes: &[u8], len: usize) -> [u8; N] {
    static MASKS: [[u8; 128]; 2] = [[0xFF; 128], [0; 128]];
    let mut front = match bytes.first_chunk() {
        Some(whole) => *whole,
        None => filled(bytes, 0),
    };
    let masks = &MASKS.as_flattened()[128 - len..][..N];
    for (word, mask) in front.as_chunks_mut().0.iter_mut().zip(masks.as_chunks().0) {
        *word = (u64::from_ne_bytes(*word) & u64::from_ne_bytes(*mask)).to_ne_bytes();
    }
    front
}
