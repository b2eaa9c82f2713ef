//! Tells a file's format by its first bytes. An error names it, and the command picks its decoder by it.

use super::MAGIC;

/// A format of packed data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Format {
    Huff,
    Gzip,
    Zstd,
    Xz,
    Lzma,
    Lzip,
    Bzip2,
    Lz4,
    /// A compressed stream for which the command has no decoder.
    Unreadable(&'static str),
    /// Several files in one, which is not unpacked.
    Archive(&'static str),
}

/// The length of the longest signature.
pub const SIGNATURE_BYTES: usize = 14;

/// In a signature, this stands for any byte that [`is_plausible`].
const ANY: u8 = b'?';

const SIGNATURES: [(&[u8], Format); 25] = [
    (&MAGIC, Format::Huff),
    (b"\x1F\x8B", Format::Gzip),
    (b"\x28\xB5\x2F\xFD", Format::Zstd),
    (b"\xFD7zXZ\0", Format::Xz),
    (b"LZIP\x01", Format::Lzip),
    // The magic of bzip2 is plain text, so that of its first block or of its end must follow.
    (b"BZh?1AY&SY", Format::Bzip2),
    (b"BZh?\x17\x72\x45\x38\x50\x90", Format::Bzip2),
    (b"\x04\x22\x4D\x18", Format::Lz4),
    (b"\x02\x21\x4C\x18", Format::Lz4),
    (b"\x1F\x9D", Format::Unreadable("compress")),
    (b"\x1F\x1E", Format::Unreadable("pack")),
    (b"\x1F\x9E", Format::Unreadable("freeze")),
    (b"\x1F\xA0", Format::Unreadable("LZH")),
    (b"\x89LZO\0", Format::Unreadable("lzop")),
    (b"\xFF\x06\0\0sNaPpY", Format::Unreadable("snappy")),
    (b"LRZI\0", Format::Unreadable("lrzip")),
    (b"BZ3v1", Format::Unreadable("bzip3")),
    (b"PK\x03\x04", Format::Archive("zip")),
    (b"PK\x05\x06", Format::Archive("zip")),
    (b"7z\xBC\xAF\x27", Format::Archive("7-Zip")),
    (b"Rar!\x1A\x07", Format::Archive("RAR")),
    // lzma has no magic. Its header has the coder's settings, the window, and the length or ones. Then comes a zero.
    (b"\x5D\0????????\0\0\0\0", Format::Lzma),
    (b"?\0???\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\0", Format::Lzma),
    // This is a skippable frame, with which pzstd starts.
    (b"?\x2A\x4D\x18", Format::Zstd),
    (b"?\xB5\x2F\xFD", Format::Unreadable("early zstd")),
];

/// Whether the bytes that a signature leaves open are such as the format's writers choose.
fn is_plausible(format: Format, start: &[u8]) -> bool {
    match (format, start) {
        (Format::Zstd, [first, ..]) => matches!(first, 0x28 | 0x50..=0x5F),
        (Format::Lzma, &[_, a, b, c, d, ..]) => {
            let window = u32::from_le_bytes([a, b, c, d]);
            window >= 4096 && (window.count_ones() <= 2 || window.is_multiple_of(1 << 20))
        }
        _ => true,
    }
}

/// The signatures that agree with `start` as far as both go.
fn fitting(start: &[u8]) -> impl Iterator<Item = (&'static [u8], Format)> {
    SIGNATURES.into_iter().filter(move |&(signature, format)| {
        signature.iter().zip(start).all(|(&it, &byte)| it == byte || it == ANY)
            && is_plausible(format, start)
    })
}

impl Format {
    /// What messages call it.
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Huff => "huff",
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Lzma => "lzma",
            Self::Lzip => "lzip",
            Self::Bzip2 => "bzip2",
            Self::Lz4 => "lz4",
            Self::Unreadable(name) | Self::Archive(name) => name,
        }
    }

    /// The format whose whole signature `start` begins with.
    #[must_use]
    pub fn of(start: &[u8]) -> Option<Self> {
        fitting(start).find(|(signature, _)| signature.len() <= start.len()).map(|it| it.1)
    }

    /// Whether only more bytes can tell the format of a file that begins with `start`.
    #[must_use]
    pub fn is_undecided(start: &[u8]) -> bool {
        Self::of(start).is_none() && fitting(start).next().is_some()
    }

    /// Like [`of`](Self::of), for a file that may have been cut within its signature. One or two letters, such as
    /// the `(` with which zstd starts, are taken for text.
    #[must_use]
    pub fn of_cut(start: &[u8]) -> Option<Self> {
        let is_text = start.len() < 3 && start.iter().all(u8::is_ascii_graphic);
        let cut = || fitting(start).find(|(signature, _)| !is_text && signature[0] != ANY);
        Self::of(start).or_else(|| cut().map(|it| it.1))
    }
}
