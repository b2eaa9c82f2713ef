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

fn replay<const ADDS: bool>(
    kernel: Backend,
    [streams, bits, literals]: [&[u8]; 3],
    size: usize,
) -> Result<Vec<u8>, Overrun> {
    let mut extras = Extras { bits: BitReader::new(bits), recent: FIRST_OFFSETS };
    let (mut literals, mut out) = (Padded::new(literals), Vec::new());
    let tools = (kernel, &mut Batch::default());
    append_sequences::<ADDS>(
        tools,
        Streams::new(streams),
        &mut extras,
        &mut literals,
        0..size,
        &mut out,
    )?;
    assert_eq!(extras.bits.finish(), Ok(()));
    Ok(out)
}

fn append_one(
    kernel: Backend,
    sequence: Sequence,
    literals: &[u8],
    size: usize,
) -> Result<Vec<u8>, Overrun> {
    let [streams, bits] = write(&[sequence], |_| false);
    replay::<false>(kernel, [&streams, &bits, literals], size)
}

#[test]
fn offsets_of_every_size_among_repeats_and_escapes() {
    for count in lengths().filter(|&it| it <= BATCH) {
        let (mut rng, mut recent) = (Rng::with_seed(count as u64), FIRST_OFFSETS.to_vec());
        let repeats: Vec<bool> = (0..count).map(|_| rng.usize(..4) < count % 4).collect();
        let (mut offsets, mut excesses) = (Vec::new(), Vec::new());
        let sequence = |&is_repeat: &bool| {
            let [literal_length, more] = [0; 2]
                .map(|_| if rng.u8(..40) == 0 { rng.u32(255..1 << 22) } else { rng.u32(..255) });
            excesses
                .extend([literal_length, more].into_iter().filter_map(|it| it.checked_sub(255)));
            // In some runs all are of the widest kind.
            let shift = if count % 8 == 0 { 0 } else { rng.u32(..22) };
            let offset = if is_repeat { rng.u32(..3) } else { rng.u32(1 << 21..1 << 22) >> shift };
            let meant = if is_repeat { recent.remove(offset as usize) } else { offset };
            recent.insert(0, meant);
            offsets.push(meant);
            Sequence { literal_length, match_length: more + MIN_MATCH, offset }
        };
        let [streams, bits] =
            write(&repeats.iter().map(sequence).collect::<Vec<_>>(), |it| repeats[it]);
        check(
            [&streams, &bits],
            (offsets, excesses, recent[..3].to_vec(), Ok(())),
            |kernel, [streams, bits]| {
                let (mut extras, mut batch) = (
                    Extras { bits: BitReader::new(bits), recent: FIRST_OFFSETS },
                    Batch::default(),
                );
                let farthest = kernel.read_offsets(Streams::new(streams), &mut extras, &mut batch);
                assert!(batch.offsets[..count].iter().all(|&it| it <= farthest));
                (
                    batch.offsets[..count].to_vec(),
                    batch.excesses,
                    extras.recent.to_vec(),
                    extras.bits.finish(),
                )
            },
        );
    }
}

#[test]
fn every_size_of_move_gives_the_bytes_of_a_plain_copy() {
    let shapes =
        [4, 40].into_iter().flat_map(|literals| [10, 25, 90].map(|matched| (literals, matched)));
    for ((most_literals, most_matched), count) in
        shapes.flat_map(|it| [1, 9, 77, 1100].map(|count| (it, count)))
    {
        let (mut rng, literals) =
            (Rng::with_seed(count as u64), bytes_below(256, 60 * count + 400));
        let (mut sequences, mut done) = (Vec::new(), 0);
        for _ in 0..count {
            let [literals, length] = [most_literals, most_matched].map(|most| {
                let most = if rng.u8(..60) == 0 { 300 } else { most };
                rng.usize(..most)
            });
            done += literals.max(usize::from(done == 0));
            let reach = done.min(1 << rng.u32(..16));
            sequences.push(Sequence::new(
                literals.max(usize::from(sequences.is_empty())),
                length + 3,
                rng.usize(1..=reach),
            ));
            done += length + 3;
        }
        let [streams, bits] = write(&sequences, |_| false);
        let used = sequences.iter().map(|it| it.literal_length as usize).sum();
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
            check(
                [&streams, &bits, &with_padding(&literals[..used])],
                Ok(expected),
                |kernel, inputs| {
                    if adds {
                        replay::<true>(kernel, inputs, done)
                    } else {
                        replay::<false>(kernel, inputs, done)
                    }
                },
            );
        }
    }
}

#[test]
fn copies_of_every_short_offset_and_length() {
    for (offset, length) in (1..=50).flat_map(|offset| {
        (3..=70).chain([257, 258, 259, 1000, 20_000]).map(move |length| (offset, length))
    }) {
        let literals = bytes_below(256, offset);
        let expected: Vec<u8> = literals.iter().cycle().take(offset + length).copied().collect();
        let sequence = Sequence {
            literal_length: offset as u32,
            match_length: length as u32,
            offset: offset as u32,
        };
        check([&with_padding(&literals)], Ok(expected), |kernel, [literals]| {
            append_one(kernel, sequence, literals, offset + length)
        });
    }
}

#[test]
fn sequences_that_overrun_are_refused() {
    let refusal = |literals, length, offset| {
        append_one(
            active(),
            Sequence { literal_length: literals, match_length: length, offset },
            &with_padding(b"abc"),
            10,
        )
        .err()
    };
    assert_eq!(refusal(3, 7, 3), None);
    assert_eq!([refusal(4, 3, 1), refusal(u32::MAX, 3, 1)], [Some(Overrun::Literals); 2]);
    assert_eq!([refusal(3, 8, 3), refusal(3, u32::MAX, 3)], [Some(Overrun::End); 2]);
    let escaped = |literals, length, size| {
        append_one(
            active(),
            Sequence { literal_length: literals, match_length: length, offset: 1 },
            &with_padding(&[0; 300]),
            size,
        )
        .err()
    };
    assert_eq!(escaped(300, 300, 600), None);
    assert_eq!(escaped(301, 300, 700), Some(Overrun::Literals));
    assert_eq!([escaped(300, 3, 302), escaped(300, 301, 600)], [Some(Overrun::End); 2]);
    assert_eq!([refusal(3, 7, 4), refusal(3, 7, 0), refusal(0, 7, 1)], [Some(Overrun::Start); 3]);
}
