//! Bends the optimal code lengths toward a tree that takes fewer passes.
//!
//! A byte costs a pass at each node above its run, and the bits within the run come almost free.
//! The symbols of one length make a run for each set bit of their number: 16 symbols are one run of
//! 4 bits, where 15 are four narrower ones. Moving a symbol or two by one length costs few bits.
//!
//! An exact search would take longer than it saves, so this is a beam search:
//!
//! 1. Start with no symbol placed, and the two slots of length 1.
//! 2. For each code in the beam, give the length to as many symbols as the optimal code does, or to one
//!    of a few rounder numbers. The other slots split in two for the next length.
//! 3. Judge each as if the symbols still to come kept their lengths and were scaled to fit, and keep the
//!    best few. Go on with the next length.
//!
//! Invariants: symbols are placed from the heaviest on. Until all are placed, a slot stays open and each
//! open one has two symbols left for it, so every finished code is complete.

use super::cost::{BIT, log2};
use crate::kernel::tabulate;

/// No code with a longer codeword is bent, or made. A segment's exact counts never give one.
const LONGEST: usize = 24;

/// Saving one pass over a byte is worth 1/N of a bit.
const PASS: i64 = 20;

/// How many codes are grown side by side.
const BEAM: usize = 3;

/// Once the symbols to come hold less than 1/N of the weight, only one code is grown.
const TAIL: u32 = 32;

/// The optimal code, with its symbols from the heaviest on. The arrays hold sums over all symbols
/// from each one to the last.
struct Optimal {
    symbols: usize,
    weight: [u32; 257],
    bits: [u32; 257],
    /// The code space that they take, where a symbol of the longest length takes 1.
    space: [u32; 257],
    /// How many symbols have at most each length.
    up_to: [usize; LONGEST + 2],
}

/// Changes the optimal `lengths` of the symbols with these `weights`, so that the code grows by at
/// most `leeway` parts in 10,000. `order` lists the symbols from the heaviest on.
pub fn flatten(weights: &[u32; 256], order: &[u32], leeway: u32, lengths: &mut [u8]) {
    if lengths.iter().any(|&length| usize::from(length) > LONGEST) {
        return;
    }
    let Some(numbers) = Optimal::new(weights, order, lengths).bend(leeway) else { return };
    let mut order = order.iter();
    for (length, number) in (1..).zip(numbers) {
        order.by_ref().take(number.into()).for_each(|&symbol| lengths[symbol as usize] = length);
    }
}

/// A code whose shorter lengths have their symbols.
#[derive(Clone, Copy, Default)]
struct Partial {
    placed: u16,
    /// The places at the next length.
    slots: u16,
    /// What all symbols take down to this length, and how much of that lies within runs.
    bits: u32,
    packed: u32,
    /// Its place in the beam of the length before.
    parent: u8,
}

impl Optimal {
    fn new(weights: &[u32; 256], order: &[u32], lengths: &[u8]) -> Self {
        let (symbols, sums) = (order.len(), [0; 257]);
        let mut code = Self { symbols, weight: sums, bits: sums, space: sums, up_to: [symbols; _] };
        let (mut weight, mut bits, mut space, mut shortest) = (0, 0, 0, LONGEST + 1);
        for (rank, &symbol) in order.iter().enumerate().rev() {
            let length = usize::from(lengths[symbol as usize]);
            weight += weights[symbol as usize];
            bits += weights[symbol as usize] * length as u32;
            space += 1 << (LONGEST - length);
            (code.weight[rank], code.bits[rank], code.space[rank]) = (weight, bits, space);
            code.up_to[length - 1] = rank;
            shortest = shortest.min(length);
        }
        code.up_to[..shortest].fill(0);
        for length in (shortest..LONGEST).rev() {
            code.up_to[length] = code.up_to[length].min(code.up_to[length + 1]);
        }
        code
    }

    /// How many symbols get each length from 1 on. `None` if no code was found short enough.
    fn bend(&self, leeway: u32) -> Option<[u16; LONGEST]> {
        let most_bits =
            self.bits[0] + (u64::from(self.bits[0]) * u64::from(leeway) / 10_000) as u32;
        let mut beams = [[Partial::default(); BEAM]; LONGEST + 1];
        beams[0][0].slots = 2;
        let (mut alive, mut best) = (1, None::<(i64, usize, Partial)>);
        for length in 1..=LONGEST {
            let (mut grown, mut scores, mut count) =
                ([Partial::default(); 16], [i64::MAX; BEAM], 0);
            for (parent, code) in beams[length - 1][..alive].iter().enumerate() {
                let (placed, slots) = (usize::from(code.placed), usize::from(code.slots));
                let left = self.symbols - placed;
                if left == slots {
                    let whole = self.grow(code, parent, left);
                    let score = score(i64::from(whole.bits), i64::from(whole.packed));
                    if whole.bits <= most_bits && best.is_none_or(|best| score < best.0) {
                        best = Some((score, length, whole));
                    }
                    continue;
                }
                // One slot must stay open, and each open one needs two symbols below it.
                let (fewest, most) = ((2 * slots).saturating_sub(left), slots - 1);
                let natural = self.up_to[length].saturating_sub(placed).clamp(fewest, most);
                for &number in &CHOICES[natural] {
                    if !(fewest..=most).contains(&usize::from(number)) {
                        continue;
                    }
                    grown[count] = self.grow(code, parent, number.into());
                    let mut key =
                        self.outlook(&grown[count], length, most_bits) << 4 | count as i64;
                    // Each key ends in its code's number, and sinks to its place with no branch.
                    for score in &mut scores {
                        (*score, key) = (key.min(*score), key.max(*score));
                    }
                    count += 1;
                }
            }
            beams[length] = scores.map(|key| grown[key as usize % 16]);
            let in_tail = self.weight[usize::from(beams[length][0].placed)] < self.weight[0] / TAIL;
            alive = count.min(if in_tail { 1 } else { BEAM });
            if alive == 0 {
                break;
            }
        }
        let ((_, longest, mut code), mut numbers) = (best?, [0; LONGEST]);
        for length in (0..longest).rev() {
            let parent = beams[length][usize::from(code.parent)];
            (numbers[length], code) = (code.placed - parent.placed, parent);
        }
        Some(numbers)
    }

    /// Gives the next length to `number` more symbols.
    #[inline]
    fn grow(&self, code: &Partial, parent: usize, number: usize) -> Partial {
        let placed = usize::from(code.placed);
        let weight = self.weight[placed] - self.weight[placed + number];
        Partial {
            placed: code.placed + number as u16,
            slots: 2 * (code.slots - number as u16),
            bits: code.bits + self.weight[placed],
            packed: code.packed + weight * u32::from(MEAN_WIDTHS[number]) / 16,
            parent: parent as u8,
        }
    }

    /// About the score that `code`, which has reached `length`, will have when it is whole.
    #[inline]
    fn outlook(&self, code: &Partial, length: usize, most_bits: u32) -> i64 {
        // Of the rest, those before `deeper` get the next length, and the others keep their own.
        let rest = usize::from(code.placed);
        let deeper = self.up_to[length + 1].max(rest);
        let below = self.bits[deeper] - self.weight[deeper] * (length as u32 + 1);
        let needed = (((deeper - rest) as u32) << (LONGEST - length)) + 2 * self.space[deeper];
        let scale = log2(needed) as i64 - log2(u32::from(code.slots) << (LONGEST - length)) as i64;
        let weight = i64::from(self.weight[rest]);
        // Lengths are whole numbers, so scaling costs a little more than it promises.
        let scaling = weight * (scale + scale.abs() / 32) / BIT as i64;
        let bits = i64::from(code.bits + below) + weight + scaling;
        let next_number = (self.up_to[length + 1] - self.up_to[length]).max(1) as u32;
        let packed = i64::from(code.packed) + weight * log2(next_number) as i64 / BIT as i64;
        score(bits, packed) + 4 * PASS * (bits - i64::from(most_bits)).max(0)
    }
}

/// Less is better.
fn score(bits: i64, packed: i64) -> i64 {
    PASS * bits + (bits - packed)
}

/// For each number of symbols, the mean width of their runs, in sixteenths.
static MEAN_WIDTHS: [u8; 257] = tabulate!(|number| {
    let (mut sum, mut width) = (0, 0);
    while width <= 8 {
        sum += (number & 1 << width) * width;
        width += 1;
    }
    if sum == 0 { 0 } else { (16 * sum / number) as u8 }
});

/// For each number of symbols, itself and the rounder ones that are tried in its place. A duplicate
/// is replaced by `u16::MAX`, which is too large for any code and so is skipped.
static CHOICES: [[u16; 5]; 256] = {
    let (mut choices, mut number) = ([[0, 1, 2, u16::MAX, u16::MAX]; 256], 1u16);
    while number < 256 {
        let power = 1 << number.ilog2();
        let quarter = if power < 4 { 1 } else { power / 4 };
        let round = number / quarter * quarter;
        let fewer = if number == power {
            number - quarter
        } else if round == power || round == number {
            number - 1
        } else {
            round
        };
        let mut row = [number, power, 2 * power, fewer, round + quarter];
        let mut pair = 0;
        while pair < 25 {
            if pair / 5 < pair % 5 && row[pair / 5] == row[pair % 5] {
                row[pair % 5] = u16::MAX;
            }
            pair += 1;
        }
        choices[number as usize] = row;
        number += 1;
    }
    choices
};
