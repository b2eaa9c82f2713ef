//! Both decoders on frames with an index.

use super::index::INDEX;
use super::*;
use huffpack::{Decoder, Encoder};
use std::io::{Read, Write};

/// The least data for which the library writes an index.
pub const INDEXED: usize = 16 << 20;

/// Long runs, which even the reference decodes quickly.
fn long_runs(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut data = Vec::new();
    while data.len() < len {
        data.resize(data.len() + rng.usize(..3 << 20), rng.u8(..));
    }
    data.truncate(len);
    data
}

/// How many blocks a frame has, and how many spans its index lists, if it has one.
fn blocks_and_spans(frame: &[u8]) -> (usize, Option<usize>) {
    let parts = forge::parts(frame);
    let index = parts[parts.len() - 2];
    if index[1] != INDEX {
        return (parts.len() - 2, None);
    }
    let (rest, stored) = index.split_at(index.len() - 3);
    let varints = &rest[index.len() - Input::new(stored).u24().unwrap()..];
    (parts.len() - 3, Some(varints.iter().filter(|&&byte| byte < 128).count() / 2))
}

#[test]
fn long_frames_have_an_index() {
    let input = long_runs(&mut Rng::with_seed(1952), INDEXED + 70_001);
    for (len, level, has_index) in
        [(INDEXED - 1, 2, false), (INDEXED, 1, false), (INDEXED, 2, true), (input.len(), 2, true)]
    {
        let (_, spans) = blocks_and_spans(&round_trip("runs", &input[..len], Model::Auto, level));
        assert_eq!(spans.is_some(), has_index, "{len} bytes, level {level}");
    }
}

#[test]
fn flushed_blocks_share_spans() {
    let mut rng = Rng::with_seed(1952);
    let input = long_runs(&mut rng, INDEXED + 70_001);
    let mut encoder = Encoder::with_options(Vec::new(), Options::new().level(2));
    let mut rest = &input[..];
    while !rest.is_empty() {
        let to_next_span = 65_536 - (input.len() - rest.len()) % 65_536;
        let len = match rng.u8(..32) {
            0 => rng.usize(1..3 << 20),
            1..8 => (to_next_span + rng.usize(..3) - 1).max(1),
            8..16 => rng.usize(1..200),
            _ => rng.usize(1..30_000),
        };
        encoder.write_all(rest.split_off(..len.min(rest.len())).unwrap()).unwrap();
        encoder.flush().unwrap();
    }
    let file = encoder.finish().unwrap();
    assert_eq!(decode_file(&file, None).map(|data| data == input), Ok(true));
    let (blocks, spans) = blocks_and_spans(&file);
    assert!(blocks > 2 * spans.unwrap(), "{blocks} blocks in {spans:?} spans");
}

/// The fields of a block or an index. Any of them may be made false.
#[derive(Clone)]
struct Part {
    kind: u8,
    offset: u64,
    size: usize,
    stored: usize,
    checksum: u32,
    tag: u32,
    payload: Vec<u8>,
}

impl Part {
    fn bytes(&self) -> Vec<u8> {
        let mut header = [vec![0xB5, self.kind], varint(self.offset)].concat();
        header.extend(&self.size.to_le_bytes()[..3]);
        header
            .extend(&self.stored.to_le_bytes()[..if self.kind == models::STORED { 0 } else { 3 }]);
        header.extend(self.checksum.to_le_bytes());
        header.extend(&self.tag.to_le_bytes()[..if self.offset == 0 { 0 } else { 4 }]);
        [checked(header), self.payload.clone()].concat()
    }

    /// This index with another payload, which passes its checksum.
    fn holding(&self, payload: Vec<u8>) -> Part {
        Part { stored: payload.len(), checksum: crc32fast::hash(&payload), payload, ..*self }
    }

    fn listing(&self, spans: &[[u64; 2]]) -> Part {
        let mut payload: Vec<u8> = spans.iter().flatten().copied().flat_map(varint).collect();
        payload.extend(&(payload.len() + 3).to_le_bytes()[..3]);
        self.holding(payload)
    }
}

/// A frame of runs with an index, in parts.
struct Indexed {
    blocks: Vec<Part>,
    spans: Vec<[u64; 2]>,
    index: Part,
    end: Vec<u8>,
}

impl Indexed {
    fn new(sizes: &[usize]) -> Self {
        let (mut blocks, mut places) = (Vec::<Part>::new(), Vec::new());
        let (mut offset, mut digest) = (0, 0u32);
        for (&size, value) in sizes.iter().zip(b'a'..) {
            let data = vec![value; size];
            let checksum = crc32fast::hash(&data);
            let tag = blocks.first().map_or(checksum, |first| first.checksum);
            let (kind, payload) = match size {
                ..50 => (models::STORED, data),
                _ => (models::BYTES, internal::encode_payload(Model::Bytes, 1, &data).1),
            };
            let block = Part { kind, offset, size, stored: payload.len(), checksum, tag, payload };
            let length = block.bytes().len() as u64;
            places.push(index::Place { position: offset, size: size as u64, length, offset, tag });
            blocks.push(block);
            offset += size as u64;
            digest = digest.rotate_left(5).wrapping_add(checksum);
        }
        let spans: Vec<_> = index::spans(&places).map(index::sums).collect();
        let index = Part { kind: INDEX, offset, size: 0, ..blocks[0].clone() }.listing(&spans);
        let end = [&varint(offset)[..], &digest.to_le_bytes()].concat();
        Indexed { blocks, spans, index, end }
    }

    /// The frame, with `last` between its blocks and its end mark.
    fn with(&self, last: &[&Part]) -> Vec<u8> {
        let parts = self.blocks.iter().chain(last.iter().copied()).flat_map(Part::bytes);
        let kind = if last.is_empty() { 0 } else { index::END_AFTER_INDEX };
        let end = checked([&[0xB5, kind], &self.end[..]].concat());
        [forge::START, &parts.collect::<Vec<u8>>(), &end].concat()
    }
}

/// Checks that the library ends as the reference does, at once and as a stream, and returns how.
pub fn agreed_on_frames(file: &[u8]) -> input::Result<Vec<u8>> {
    let reference = decode_file(file, None);
    let mut data = Vec::new();
    let streamed = Decoder::new(file).max_window_log(31).read_to_end(&mut data).map(|_| data);
    for library in [huffpack::decompress(file), streamed.map_err(|error| error.downcast().unwrap())]
    {
        let same = match (&library, &reference) {
            (Ok(data), Ok(expected)) => data == expected,
            (Err(Error::Damaged { .. }), Err(Refusal::Damaged(_))) => true,
            (Err(error), Err(Refusal::Truncated)) => error.to_string().contains("truncated"),
            (Err(error), Err(Refusal::NewerVersion)) => error.to_string().contains("newer version"),
            _ => false,
        };
        assert!(same, "{file:02x?}: {:?} against {:?}", library.err(), reference.err());
    }
    reference
}

#[test]
fn both_decoders_agree_on_spans() {
    for (sizes, expected) in [
        (&[1][..], &[1][..]),
        (&[65_535, 1], &[65_536]),
        (&[65_536, 1], &[65_536, 1]),
        (&[65_535, 1, 1], &[65_536, 1]),
        // A block counts where it starts, and the values that it passes over have no span.
        (&[9, 300_000, 27_670, 1, 5], &[300_009, 27_671, 5]),
        (&[4 << 20, 7], &[4 << 20, 7]),
    ] {
        let frame = Indexed::new(sizes);
        assert!(frame.spans.iter().map(|[size, _]| size).eq(expected), "{sizes:?}");
        let (with, without) = (frame.with(&[&frame.index]), frame.with(&[]));
        let joined = agreed_on_frames(&[&with[..], &without, &with, &[0; 3]].concat());
        assert!(joined.unwrap() == agreed_on_frames(&without).unwrap().repeat(3), "{sizes:?}");
    }
}

#[test]
fn both_decoders_agree_on_false_indices() {
    let frame = Indexed::new(&[9, 70_000, 20, 61_043, 5]);
    let (index, blocks) = (&frame.index, &frame.blocks);
    let [one, two, three] = frame.spans[..] else { panic!("{:?}", frame.spans) };
    let changed = |change: &dyn Fn(&mut Part)| {
        let mut index = index.clone();
        change(&mut index);
        frame.with(&[&index])
    };
    let listing = |spans: &[[u64; 2]]| frame.with(&[&index.listing(spans)]);
    let first = [9, blocks[0].bytes().len() as u64];
    let mut early = Indexed::new(&[9, 70_000, 20, 61_043]);
    early.end = frame.end.clone();
    let (alone, empty) = (Part { offset: 0, ..index.listing(&[]) }, checked(vec![0xB5, 0, 0]));
    for (name, file) in [
        ("total", changed(&|index| index.offset += 1)),
        ("total of 0", changed(&|index| index.offset = 0)),
        ("size", changed(&|index| index.size = index.stored)),
        ("too long", changed(&|index| index.stored = (4 << 20) + 1)),
        ("checksum", changed(&|index| index.checksum ^= 1)),
        ("tag", changed(&|index| index.tag ^= 1)),
        ("no payload", frame.with(&[&index.holding(Vec::new())])),
        ("no spans", listing(&[])),
        ("swapped", listing(&[two, one, three])),
        ("empty span", listing(&[one, [0, 0], two, three])),
        // These two lead to true headers, but are not what follows from the blocks.
        ("merged", listing(&[[one[0] + two[0], one[1] + two[1]], three])),
        ("split", listing(&[first, [one[0] - first[0], one[1] - first[1]], two, three])),
        ("twice", frame.with(&[index, index])),
        ("before a block", early.with(&[&early.index, &blocks[4]])),
        ("no blocks", [forge::START, &alone.bytes(), &empty].concat()),
    ] {
        assert!(matches!(agreed_on_frames(&file), Err(Refusal::Damaged(_))), "{name}");
    }
    // A header's kind comes before the rule that the end mark must follow.
    let newer = Part { kind: 200, ..index.clone() };
    assert_eq!(agreed_on_frames(&frame.with(&[index, &newer])), Err(Refusal::NewerVersion));
    // The header's fields come before its payload.
    for file in [changed(&|index| index.tag ^= 1), frame.with(&[index, index])] {
        let cut = agreed_on_frames(&file[..file.len() - frame.end.len() - 1]);
        assert!(matches!(cut, Err(Refusal::Damaged(_))));
    }
    let cut = [forge::START, &alone.bytes()].concat();
    for len in 0..cut.len() {
        assert!(agreed_on_frames(&cut[..len]).is_err());
    }
}

#[test]
fn both_decoders_agree_on_damaged_indices() {
    let mut rng = Rng::with_seed(1952);
    let frame = Indexed::new(&[9, 65_527, 20, 3]);
    let file = frame.with(&[&frame.index]);
    for place in file.len() - frame.end.len() - frame.index.bytes().len()..file.len() {
        assert_eq!(agreed_on_frames(&file[..place]), Err(Refusal::Truncated), "cut to {place}");
        for bit in 0..8 {
            let mut changed = file.clone();
            changed[place] ^= 1 << bit;
            assert!(agreed_on_frames(&changed).is_err(), "bit {bit} of byte {place}");
        }
    }
    // The checksum would hide a rule that only one of the decoders enforces.
    for _ in 0..100 {
        let sizes = (0..rng.u8(1..8)).map(|_| 1 + (rng.usize(..100_000) >> rng.u8(..12)));
        let frame = Indexed::new(&sizes.collect::<Vec<_>>());
        for _ in 0..10 {
            let mut payload = frame.index.payload.clone();
            damage(&mut rng, &mut payload, &mut 0);
            let is_intact = payload == frame.index.payload;
            let file = frame.with(&[&frame.index.holding(payload)]);
            assert_eq!(agreed_on_frames(&file).is_ok(), is_intact);
        }
    }
}
