//! Taking `.huf` files apart, and forging them.
#![allow(dead_code, reason = "each test uses its own part")]

pub const START: &[u8] = b"\x89HUF\x01";

/// The frame's start, each block and the index with its header, and the end mark.
pub fn parts(frame: &[u8]) -> Vec<&[u8]> {
    let (start, mut rest) = frame.split_at(START.len());
    let mut parts = vec![start];
    while !matches!(rest[1], 0 | 12) {
        let sizes = 3 + rest[2..].iter().position(|&byte| byte < 128).unwrap();
        let stored = sizes + if rest[1] == 1 { 0 } else { 3 };
        let header_len = stored + 3 + if rest[2] == 0 { 8 } else { 12 };
        let len = header_len
            + u32::from_le_bytes([rest[stored], rest[stored + 1], rest[stored + 2], 0]) as usize;
        parts.push(rest.split_off(..len).unwrap());
    }
    parts.push(rest);
    parts
}

/// A block header that passes its check. `checksum` serves as the tag too.
pub fn header(kind: u8, offset: u64, size: u32, stored: u32, checksum: u32) -> Vec<u8> {
    let (mut header, checksums) = (vec![0xB5, kind], 1 + usize::from(offset > 0));
    header.extend(varint(offset));
    header.extend(&size.to_le_bytes()[..3]);
    header.extend(&stored.to_le_bytes()[..if kind == 1 { 0 } else { 3 }]);
    header.extend(checksum.to_le_bytes().repeat(checksums));
    checked(header)
}

pub fn varint(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 128 {
        bytes.push(value as u8 | 128);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

/// `bytes` and their check.
pub fn checked(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// Compresses at level 1, whose blocks of 512 KiB make a short input a file of several.
pub fn compress_quickly(data: &[u8]) -> Vec<u8> {
    let (options, mut packed) = (huffpack::Options::new().level(1), Vec::new());
    huffpack::Compressor::with_options(options).compress_into(data, &mut packed);
    packed
}
