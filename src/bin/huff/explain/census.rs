//! Counts the bytes or characters of a stream, or its groups of them.

use super::MAX_ALPHABET;
use super::report::{Report, Row};
use anyhow::{Result, ensure};
use std::collections::HashMap;

pub struct Census {
    group: usize,
    /// The counts for groups of one or two bytes, which need no hashing.
    table: Vec<u64>,
    counts: HashMap<u128, u64>,
    /// The bytes of the unfinished group, the first the highest, and how many there are.
    partial: (u128, usize),
}

impl Census {
    /// `group` is from 1 to 16.
    pub fn new(group: usize) -> Self {
        let table = vec![0; if group <= 2 { 1 << (8 * group) } else { 0 }];
        Self { group, table, counts: HashMap::new(), partial: (0, 0) }
    }

    pub fn add(&mut self, bytes: &[u8]) -> Result<()> {
        if self.group == 1 {
            let counts = huffpack::internal::histogram(bytes);
            self.table.iter_mut().zip(counts).for_each(|(sum, count)| *sum += u64::from(count));
            return Ok(());
        }
        for &byte in bytes {
            self.partial = (self.partial.0 << 8 | u128::from(byte), self.partial.1 + 1);
            if self.partial.1 == self.group {
                let (key, _) = std::mem::take(&mut self.partial);
                match self.table.is_empty() {
                    true => *self.counts.entry(key).or_default() += 1,
                    false => self.table[key as usize] += 1,
                }
                ensure!(
                    self.counts.len() <= MAX_ALPHABET,
                    "--group {}: more different groups than the limit of {MAX_ALPHABET}",
                    self.group
                );
            }
        }
        Ok(())
    }

    /// The optimal code for the whole groups.
    pub fn report(self) -> Report {
        let counts = (0..).zip(self.table).filter(|&(_, count)| count > 0).chain(self.counts);
        report(counts, self.group, |key: u128| spell(&key.to_be_bytes()[16 - self.group..]))
    }
}

/// The optimal code for `counts`. They are sorted by their keys, so that ties always fall the same way.
fn report<K: Ord>(
    counts: impl Iterator<Item = (K, u64)>,
    group: usize,
    symbol: impl Fn(K) -> String,
) -> Report {
    let mut counts: Vec<(K, u64)> = counts.collect();
    counts.sort_unstable();
    let rows = counts.into_iter().map(|(key, count)| Row::new(symbol(key), count.into()));
    let mut report = Report { rows: rows.collect(), scale: 1, group, letters: None };
    report.assign_optimal();
    report
}

/// Printable ASCII as it is, and any other byte as an escape.
fn spell(bytes: &[u8]) -> String {
    let spell_one = |&byte: &u8| match byte {
        // Alone, a backslash cannot be mistaken for the start of an escape.
        b'\\' if bytes.len() > 1 => "\\\\".to_owned(),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => byte.escape_ascii().to_string(),
    };
    bytes.iter().map(spell_one).collect()
}

/// Counts UTF-8 characters, or groups of them. A byte that is not a part of one counts alone.
pub struct Characters {
    group: usize,
    counts: HashMap<String, u64>,
    /// The unfinished group, and how many characters it has.
    partial: (String, usize),
    /// The last bytes, which may start a character.
    held: Vec<u8>,
}

impl Characters {
    pub fn new(group: usize) -> Self {
        Self { group, counts: HashMap::new(), partial: (String::new(), 0), held: Vec::new() }
    }

    pub fn add(&mut self, bytes: &[u8], is_last: bool) -> Result<()> {
        let bytes = [&std::mem::take(&mut self.held), bytes].concat();
        let mut chunks = bytes.utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            for character in chunk.valid().chars() {
                match u8::try_from(character) {
                    Ok(b'\\') if self.group > 1 => self.count("\\\\"),
                    Ok(byte) if byte.is_ascii_control() => self.count(&spell(&[byte])),
                    _ => self.count(character.encode_utf8(&mut [0; 4])),
                }
            }
            if is_last || chunks.peek().is_some() {
                chunk.invalid().iter().for_each(|&byte| self.count(&spell(&[byte])));
            } else {
                self.held = chunk.invalid().to_vec();
            }
        }
        ensure!(
            self.counts.len() <= MAX_ALPHABET,
            "more different symbols than the limit of {MAX_ALPHABET}"
        );
        Ok(())
    }

    fn count(&mut self, character: &str) {
        let (letters, len) = &mut self.partial;
        *letters += character;
        *len += 1;
        if *len == self.group {
            match self.counts.get_mut(letters) {
                Some(count) => *count += 1,
                None => drop(self.counts.insert(letters.clone(), 1)),
            }
            letters.clear();
            *len = 0;
        }
    }

    pub fn report(self) -> Report {
        report(self.counts.into_iter(), self.group, |symbol| symbol)
    }
}
