//! Small things that several models do to their bytes.

/// The first `head` bytes, then all whole units of `width` bytes, then the rest.
pub fn cut(data: &[u8], head: usize, width: usize) -> (&[u8], &[u8], &[u8]) {
    let (head, rest) = data.split_at(head.min(data.len()));
    let (body, tail) = rest.split_at(rest.len() / width * width);
    (head, body, tail)
}

/// The highest of `bytes`, or 0.
#[inline(always)]
pub fn highest(bytes: &[u8]) -> u8 {
    // Unlike `Iterator::max`, this becomes vector code.
    bytes.iter().fold(0, |highest, &byte| byte.max(highest))
}
