//! Makes the relative addresses in machine code absolute, and back, as the BCJ filters of xz do.
//!
//! Two calls of one function hold different distances to it. Once its own position has been added to each, they
//! hold the same bytes, which a parser can match. No instruction is decoded, so other bytes are changed too. The
//! rules are such that this is reversible for any bytes: nothing that decides on a change is itself changed.

use crate::kernel::{Backend, hot};

/// Each cell of a block is filtered or not, on its own.
pub const CELL_BYTES: usize = 64 << 10;

/// A cell is judged by this many samples of this length.
const SAMPLES: usize = 4;
const SAMPLE_BYTES: usize = 512;

/// Code has a call in about every 60 bytes, and other data seems to have one in several thousand.
const MAX_BYTES_A_CALL: usize = 256;

/// An image or a grid can seem to be full of calls, but lacks the other opcodes. Code has one of
/// the commonest in about every 12 bytes, and noise in every 85 or more.
const MAX_BYTES_A_COMMON_OPCODE: usize = 48;

/// x86's `call`; its `mov` in both directions and its `lea`; and the bytes after those that mean an address
/// relative to the instruction pointer.
const CALL: u8 = 0xE8;
const MOVES: [u8; 3] = [0x89, 0x8B, 0x8D];
const RELATIVE_MASK: u8 = 0xC7;
const RELATIVE: u8 = 0x05;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Machine {
    X86,
    Arm64,
}

#[derive(Default)]
pub struct Scratch {
    flags: Vec<u8>,
    masks: Vec<u64>,
    operands: Vec<u16>,
}

pub fn is_machine_code(kernel: Backend, sample: &[u8]) -> bool {
    detect(kernel, sample, &mut Vec::new()).is_some()
}

/// Whose code `cell` holds, if it has been linked. The calls of an object file are all 0, and match as they are.
pub fn detect(kernel: Backend, cell: &[u8], masks: &mut Vec<u64>) -> Option<Machine> {
    let len = (cell.len() / SAMPLES).min(SAMPLE_BYTES) / 4 * 4;
    let (mut x86, mut arm64) = (0, 0);
    // A call counts for its machine if it goes a short way, and against it if it goes nowhere.
    let vote = |distance: i32, bits: u32| match distance {
        0 => -1,
        _ => i32::from(matches!(distance >> bits, 0 | -1)),
    };
    let samples = || (0..SAMPLES).map(|it| &cell[it * (cell.len() / SAMPLES / 4 * 4)..][..len]);
    for sample in samples() {
        kernel.mask(sample, &[CALL], masks);
        for (&(mut bits), first) in masks.iter().zip((0..len).step_by(64)) {
            while bits != 0 {
                let operand = sample
                    .get(first + bits.trailing_zeros() as usize + 1..)
                    .and_then(<[u8]>::first_chunk);
                x86 += operand.map_or(0, |&it| vote(i32::from_le_bytes(it), 24));
                bits &= bits - 1;
            }
        }
        let words = sample.as_chunks().0.iter().map(|&it| i32::from_le_bytes(it));
        arm64 += hot!(
            kernel,
            words.map(|it| i32::from(it as u32 >> 26 == BL) * vote(it << 6 >> 6, 22)).sum::<i32>()
        );
    }
    let (votes, machine) = if x86 >= arm64 { (x86, Machine::X86) } else { (arm64, Machine::Arm64) };
    let is_code = votes > (SAMPLES * len / MAX_BYTES_A_CALL).max(3) as i32
        && samples().map(|it| machine.common_opcodes(kernel, it, masks)).sum::<usize>()
            > SAMPLES * len / MAX_BYTES_A_COMMON_OPCODE;
    is_code.then_some(machine)
}

impl Machine {
    /// How many moves, loads and stores `sample` seems to have.
    fn common_opcodes(self, kernel: Backend, sample: &[u8], masks: &mut Vec<u64>) -> usize {
        // An ARM64 instruction has its opcode in the last of its 4 bytes.
        let (opcodes, places): (&[u8], u64) = match self {
            Self::X86 => (&[0x48, 0x89, 0x8B], u64::MAX),
            Self::Arm64 => (&[0x91, 0xA9, 0xAA, 0xB9, 0xF9], 0x8888_8888_8888_8888),
        };
        kernel.mask(sample, opcodes, masks);
        masks.iter().take(sample.len() / 64).map(|it| (it & places).count_ones() as usize).sum()
    }

    /// Adds to each address its position, or takes that off. The `cell` lies at `start` in its block.
    pub fn convert(
        self,
        kernel: Backend,
        cell: &mut [u8],
        start: usize,
        adds: bool,
        scratch: &mut Scratch,
    ) {
        let sign = if adds { 1 } else { -1 };
        match self {
            Self::X86 => hot!(kernel, convert_x86(kernel, cell, start as i32, sign, scratch)),
            Self::Arm64 => hot!(kernel, convert_arm64(cell, start as i32, sign)),
        }
    }
}

/// An operand is the 4 bytes after an opcode, unless that opcode ends within the operand before. It is changed
/// only if its top byte is 00 or FF, and only in its low 25 bits, whose sign then fills the top byte again.
#[inline(always)]
fn convert_x86(
    kernel: Backend,
    cell: &mut [u8],
    start: i32,
    sign: i32,
    Scratch { flags, masks, operands }: &mut Scratch,
) {
    // No operand may reach past the cell.
    let opcodes = &cell[..cell.len().saturating_sub(4)];
    flags.resize(opcodes.len(), 0);
    let (Some((first, others)), Some(later)) = (flags.split_first_mut(), opcodes.get(1..)) else {
        return;
    };
    *first = u8::from(opcodes[0] == CALL);
    for ((flag, &byte), &before) in others.iter_mut().zip(later).zip(opcodes) {
        let is_move = MOVES.iter().fold(false, |any, &it| any | (before == it));
        *flag = u8::from((byte == CALL) | is_move & (byte & RELATIVE_MASK == RELATIVE));
    }
    kernel.mask(flags, &[1], masks);
    operands.resize(CELL_BYTES + 64, 0);
    let operands = &mut operands[..];
    let mut count = 0;
    for (&(mut bits), first) in masks.iter().zip((0..opcodes.len()).step_by(64)) {
        // Four places are listed at a time, whether or not there are as many, so that few branches are missed.
        let end = count + bits.count_ones() as usize;
        while {
            for operand in &mut operands[count..count + 4] {
                *operand = (first as u16 + 1).wrapping_add(bits.trailing_zeros() as u16);
                bits &= bits.wrapping_sub(1);
            }
            count += 4;
            bits != 0
        } {}
        count = end;
    }
    let mut free = 0;
    for at in operands[..count].iter().map(|&at| usize::from(at)) {
        let Some(bytes) = cell.get_mut(at..at + 4).filter(|_| at > free) else { continue };
        let bytes: &mut [u8; 4] = bytes.try_into().expect("they are four");
        let value = i32::from_le_bytes(*bytes);
        let moved = value.wrapping_add(sign * (start + at as i32)) << 7 >> 7;
        *bytes =
            std::hint::select_unpredictable(value << 7 >> 7 == value, moved, value).to_le_bytes();
        free = at + 4;
    }
}

/// The top 6 bits of ARM64's `bl`, and the fixed bits of its `adrp`.
const BL: u32 = 0x25;
const ADRP_MASK: u32 = 0x9F00_0000;
const ADRP: u32 = 0x9000_0000;

/// `bl` counts instructions of 4 bytes, and `adrp` pages of 4 KiB. The latter's two lowest bits lie apart.
#[inline(always)]
fn convert_arm64(cell: &mut [u8], start: i32, sign: i32) {
    for (index, bytes) in cell.as_chunks_mut().0.iter_mut().enumerate() {
        let (word, at) = (u32::from_le_bytes(*bytes), start + 4 * index as i32);
        let call = BL << 26 | word.wrapping_add_signed(sign * (at >> 2)) & 0x03FF_FFFF;
        let page = (word >> 3 & 0x1F_FFFC | word >> 29 & 3).wrapping_add_signed(sign * (at >> 12));
        let load = word & (ADRP_MASK | 0x1F) | (page & 3) << 29 | (page & 0x1F_FFFC) << 3;
        *bytes = if word >> 26 == BL {
            call
        } else if word & ADRP_MASK == ADRP {
            load
        } else {
            word
        }
        .to_le_bytes();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::available;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]

        /// The bytes are mostly those that the rules look for, so that opcodes and operands overlap in every way.
        #[test]
        fn any_bytes_come_back(
            cell in prop::collection::vec(
                prop_oneof![4 => prop::sample::select(vec![0, 0xFF, CALL, 0x8B, 0x05, 0x3D, 0x90, 0x97]), 1 => any::<u8>()],
                0..300,
            ),
            index in 0..64usize,
        ) {
            for machine in [Machine::X86, Machine::Arm64] {
                let mut first = None;
                for kernel in available() {
                    let (mut changed, scratch) = (cell.clone(), &mut Scratch::default());
                    machine.convert(kernel, &mut changed, index * CELL_BYTES, true, scratch);
                    prop_assert_eq!(first.get_or_insert_with(|| changed.clone()).clone(), changed.clone());
                    machine.convert(kernel, &mut changed, index * CELL_BYTES, false, scratch);
                    prop_assert_eq!(&changed, &cell);
                }
            }
        }
    }
}
