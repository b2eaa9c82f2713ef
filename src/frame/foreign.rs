//! Names the format of a file that is not ours.

const SIGNATURES: [(&[u8], &str); 12] = [
    (b"\x1F\x8B", "gzip"),
    (b"\x1F\x9D", "compress"),
    (b"\x28\xB5\x2F\xFD", "zstd"),
    // pzstd starts with a skippable frame.
    (b"\x50\x2A\x4D\x18", "zstd"),
    (b"\xFD7zXZ", "xz"),
    (b"BZh", "bzip2"),
    (b"LZIP\x01", "lzip"),
    (b"PK\x03\x04", "zip"),
    (b"PK\x05\x06", "zip"),
    (b"\x04\x22\x4D\x18", "lz4"),
    (b"\x02\x21\x4C\x18", "lz4"),
    (b"7z\xBC\xAF\x27", "7-Zip"),
];

/// The length of the longest signature, in bytes.
pub const NEEDED: usize = 5;

/// The format whose files begin as `start` does.
pub fn identify(start: &[u8]) -> Option<&'static str> {
    SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature)).map(|&(_, name)| name)
}
