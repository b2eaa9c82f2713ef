use super::*;
use crate::bits::{BitReader, BitWriter};
use crate::kernel::sequences::*;

/// The streams and the extra bits, as the format's page has them. Where one `is_repeat`, its offset is its code.
fn write(sequences: &[Sequence], is_repeat: impl Fn(usize) -> bool) -> [Vec<u8>; 2] {
    let (mut streams, mut buffer) = (vec![0; 3 * sequences.len()], Vec::new());
    let mut bits = BitWriter::with_room(&mut buffer, 100 * sequences.len());
    for (index, sequence) in sequences.iter().enumerate() {
        for (stream, value) in
            [sequence.literal_length, sequence.match_length - MIN_MATCH].into_iter().enumerate()
        {
            streams[stream * sequences.len() + index] = value.min(ESCAPE.into()) as u8;
            if value >= ESCAPE.into() {
                let width = (value - 254).ilog2();
                bits.put(width.into(), 5);
                bits.put((value - 254 - (1 << width)).into(), width);
            }
        }
        let width = sequence.offset.max(4).ilog2() - 2;
        let code = if is_repeat(index) {
            sequence.offset
        } else {
            2 + 4 * width + (sequence.offset >> width)
        };
        streams[2 * sequences.len() + index] = code as u8;
        bits.put((sequence.offset % (1 << width)).into(), width);
    }
    [streams, bits.bytes().to_vec()]
}

/// Appends `size` bytes to the block in `out`.
fn replay_onto(
    (kernel, adds): (Backend, bool),
    [streams, bits, literals]: [&[u8]; 3],
    size: usize,
    out: &mut Vec<u8>,
) -> Result<[u32; 3], Overrun> {
    let mut section = Section {
        streams: Streams::new(streams),
        extras: Extras { bits: BitReader::new(bits), recent: FIRST_OFFSETS },
        literals: Padded::new(literals),
        adds,
        block: 0..out.len() + size,
    };
    kernel.replay(&mut section, &mut Batch::default(), out)?;
    assert_eq!(section.extras.bits.finish(), Ok(()));
    Ok(section.extras.recent)
}

fn replay(how: (Backend, bool), inputs: [&[u8]; 3], size: usize) -> Result<Vec<u8>, Overrun> {
    let mut out = Vec::new();
    replay_onto(how, inputs, size, &mut out).map(|_| out)
}

#[test]
fn offsets_of_every_size_among_repeats_and_escapes() {
    const EARLIER: usize = 1 << 22;
    let mut rng = Rng::with_seed(1);
    let (mut earlier, mut literals) = (vec![0; EARLIER], vec![0; 1 << 16]);
    [&mut earlier, &mut literals].into_iter().for_each(|bytes| rng.fill(bytes));
    // It has room for all, as a copy for each case would take too long.
    earlier.reserve(1 << 20);
    let out = std::cell::RefCell::new(earlier);
    for count in lengths().filter(|&it| it <= BATCH + 1) {
        let (mut expected, mut recent, mut used) = (out.borrow_mut(), FIRST_OFFSETS.to_vec(), 0);
        let repeats: Vec<bool> = (0..count).map(|_| rng.usize(..8) < count % 7).collect();
        let sequence = |&is_repeat: &bool| {
            let [literal_length, more] =
                [0; 2].map(|_| if rng.u8(..40) == 0 { rng.u32(255..900) } else { rng.u32(..20) });
            // In some runs all are of the widest kind.
            let shift = if count % 8 == 0 { 0 } else { rng.u32(..22) };
            let offset = if is_repeat { rng.u32(..3) } else { rng.u32(1 << 21..1 << 22) >> shift };
            let meant = if is_repeat { recent.remove(offset as usize) } else { offset };
            recent.insert(0, meant);
            expected.extend(&literals[used..][..literal_length as usize]);
            used += literal_length as usize;
            for _ in 0..more + MIN_MATCH {
                let byte = expected[expected.len() - meant as usize];
                expected.push(byte);
            }
            Sequence { literal_length, match_length: more + MIN_MATCH, offset }
        };
        let [streams, bits] =
            write(&repeats.iter().map(sequence).collect::<Vec<_>>(), |it| repeats[it]);
        let given = expected.split_off(EARLIER);
        drop(expected);
        let (size, recent) = (given.len(), Ok([recent[0], recent[1], recent[2]]));
        let literals = with_padding(&literals[..used]);
        check([&streams, &bits, &literals], (recent, given), |kernel, inputs| {
            let out = &mut *out.borrow_mut();
            (replay_onto((kernel, false), inputs, size, out), out.split_off(EARLIER))
        });
    }
}

#[test]
fn every_size_of_move_gives_the_bytes_of_a_plain_copy() {
    let shapes = pairs([4, 40], [10, 25, 90, 260]);
    for ((most_literals, most_matched), count) in pairs(shapes, [1, 9, 77, 1100]) {
        let (mut rng, literals) =
            (Rng::with_seed(count as u64), bytes_below(256, 60 * count + 400));
        let (mut sequences, mut done) = (Vec::new(), 0);
        for _ in 0..count {
            let [literals, length] = [most_literals, most_matched].map(|most| {
                let most = if rng.u8(..60) == 0 { 300 } else { most };
                rng.usize(..most)
            });
            let literals = literals.max(usize::from(done == 0));
            done += literals;
            let reach = done.min(1 << rng.u32(..16));
            sequences.push(Sequence::new(literals, length + 3, rng.usize(1..=reach)));
            done += length + 3;
        }
        let [streams, bits] = write(&sequences, |_| false);
        let used = sequences.iter().map(|it| it.literal_length as usize).sum();
        let padded = with_padding(&literals[..used]);
        for adds in [false, true] {
            let (mut expected, mut next, mut last) = (Vec::<u8>::new(), literals.iter(), 1);
            for sequence in &sequences {
                for &literal in next.by_ref().take(sequence.literal_length as usize) {
                    let earlier = expected.len().checked_sub(last).filter(|_| adds);
                    expected.push(literal.wrapping_add(earlier.map_or(0, |it| expected[it])));
                }
                last = sequence.offset as usize;
                (0..sequence.match_length)
                    .for_each(|_| expected.push(expected[expected.len() - last]));
            }
            check([&streams, &bits, &padded], Ok(expected), |kernel, inputs| {
                replay((kernel, adds), inputs, done)
            });
        }
    }
}

#[test]
fn copies_of_every_short_offset_and_length() {
    for (offset, length) in pairs(1..=50, (3..=70).chain([257, 258, 259, 1000, 20_000])) {
        let literals = bytes_below(256, offset);
        let expected: Vec<u8> = literals.iter().cycle().take(offset + length).copied().collect();
        let [streams, bits] = write(&[Sequence::new(offset, length, offset)], |_| false);
        check([&streams, &bits, &with_padding(&literals)], Ok(expected), |kernel, inputs| {
            replay((kernel, false), inputs, offset + length)
        });
    }
}

#[test]
fn sequences_that_overrun_are_refused() {
    let refusal_of = |[literal_length, match_length, offset]: [u32; 3], literals: &[u8], size| {
        let [streams, bits] =
            write(&[Sequence { literal_length, match_length, offset }], |_| false);
        replay((active(), false), [&streams, &bits, &with_padding(literals)], size).err()
    };
    let refusal = |literals, length, offset| refusal_of([literals, length, offset], b"abc", 10);
    assert_eq!(refusal(3, 7, 3), None);
    assert_eq!([refusal(4, 3, 1), refusal(u32::MAX, 3, 1)], [Some(Overrun::Literals); 2]);
    assert_eq!([refusal(3, 8, 3), refusal(3, u32::MAX, 3)], [Some(Overrun::End); 2]);
    let escaped = |literals, length, size| refusal_of([literals, length, 1], &[0; 300], size);
    assert_eq!(escaped(300, 300, 600), None);
    assert_eq!(escaped(301, 300, 700), Some(Overrun::Literals));
    assert_eq!([escaped(300, 3, 302), escaped(300, 301, 600)], [Some(Overrun::End); 2]);
    assert_eq!([refusal(3, 7, 4), refusal(3, 7, 0), refusal(0, 7, 1)], [Some(Overrun::Start); 3]);
}
