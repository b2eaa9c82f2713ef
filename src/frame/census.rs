//! Counts the data in each kind of block while a file passes by, on its way in or out.

use super::{MAX_HEADER, Next, Walker};
use crate::model::Kind;
use std::collections::BTreeMap;

/// Takes a file's bytes in pieces of any length. It counts nothing after a fault.
#[derive(Default)]
pub struct Census {
    /// How many bytes of data the blocks of each kind hold.
    pub sizes: BTreeMap<Kind, u64>,
    walker: Walker,
    /// How many bytes it has been shown.
    seen: u64,
    /// The bytes that it has been shown and that the walker has not passed yet.
    held: Vec<u8>,
}

impl Census {
    /// Takes the file's next `bytes`.
    pub fn add(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let payload_left = self.walker.position().saturating_sub(self.seen);
            let wanted = match payload_left {
                0 => MAX_HEADER + self.walker.bulk(),
                len => len as usize,
            };
            let piece = bytes.split_off(..wanted.min(bytes.len())).unwrap_or_default();
            self.seen += piece.len() as u64;
            if payload_left == 0 {
                self.held.extend_from_slice(piece);
                self.walk();
            }
        }
    }

    fn walk(&mut self) {
        loop {
            match self.walker.step(&self.held, false) {
                Ok(Next::Block(_, block)) => {
                    *self.sizes.entry(block.header.kind).or_default() += block.header.size as u64;
                }
                Ok(Next::Passed(_)) => {}
                Ok(Next::NeedMore | Next::Done) => return,
                Err(_) => return self.held.truncate(MAX_HEADER),
            }
            let ahead = self.seen.saturating_sub(self.walker.position()) as usize;
            self.held.drain(..self.held.len().saturating_sub(ahead));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::data;

    #[test]
    fn the_counts_do_not_depend_on_the_pieces() {
        let file = [&data::noise(999)[..], b"x", &data::text(5000)].map(crate::compress).concat();
        for len in [1, 7, 29, 1000, file.len()] {
            let mut census = Census::default();
            file.chunks(len).for_each(|piece| census.add(piece));
            assert_eq!(census.sizes, [(Kind::Stored, 1000), (Kind::Repeats, 5000)].into());
        }
    }
}
