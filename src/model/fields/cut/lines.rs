//! Lines that end in a carriage return alone, as old Macs and some spreadsheets write them.

/// Whether the start of `data` has such lines. A cell of theirs may still hold a line feed.
pub fn end_in_returns(data: &[u8]) -> bool {
    let count = |byte| memchr::memchr_iter(byte, &data[..data.len().min(8 << 10)]).count();
    count(b'\r') > 2 * count(b'\n')
}

/// `text` with each carriage return made a line feed, and the other way round.
pub fn swap_ends(text: &[u8]) -> Vec<u8> {
    text.iter()
        .map(|&byte| byte ^ ((b'\r' ^ b'\n') * u8::from(matches!(byte, b'\r' | b'\n'))))
        .collect()
}
