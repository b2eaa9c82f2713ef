//! Seeking, with and without an index. Under `cargo fuzz`, headers and blocks pass their checksums
//! unseen.
//!
//! The input is steps of 4 bytes. Each builds a piece of the file, damages it, or asks for a part.
//! Chance would never give a file that is long enough to be searched, with an index that adds up.
#![no_main]

use huffpack::internal::{Hopper, Kind, MAGIC, copy_range};
use huffpack::{Decompressor, SeekableDecoder, decompress_range, decompressed_size};
use std::io::{Cursor, Read, Seek, SeekFrom};

/// Building stops at so much data, or so long a file. Both are well past the readers' thresholds.
const MOST_DATA: usize = 6 << 20;
const MOST_FILE: usize = 200 << 10;
const MOST_STEPS: usize = 64;

/// A file of this length or less is never searched for an index.
const GLANCE: usize = 8 << 10;
const INDEX: u8 = 11;

type Step = [u8; 4];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[choice, zeros], rest)) = input.split_first_chunk() else { return };
    let steps = |class: &[u8]| -> Vec<Step> {
        let all = rest.as_chunks::<4>().0.iter().take(MOST_STEPS);
        all.filter(|step| class.contains(&(step[0] % 8))).copied().collect()
    };
    let (pieces, changes, requests) = (steps(&[0, 1, 2, 3, 4]), steps(&[5]), steps(&[6, 7]));

    let mut built = Builder::default();
    if choice & 1 == 0 {
        built.stored(&noise(GLANCE, 0), 0);
    }
    pieces.into_iter().for_each(|step| built.add(step));
    built.end_frame(choice & 2 == 0, None);
    let mut file = built.file.clone();
    file.resize(file.len() + (usize::from(zeros) << (choice >> 5)), 0);
    let mut is_only_cut = !built.has_lied;
    for &step in &changes {
        is_only_cut &= damage(&mut file, &built.edges, step);
    }

    let mut whole = Vec::new();
    let is_whole =
        Decompressor::with_limit(4 * MOST_DATA).decompress_into(&file, &mut whole).is_ok();
    if changes.is_empty() {
        assert_eq!(is_whole, !built.has_lied);
        assert!(!is_whole || whole == built.data);
    }
    let truth = match (is_whole, is_only_cut) {
        (true, _) => Truth::Whole(&whole),
        (false, true) => Truth::Cut(&built.data),
        (false, false) => Truth::Unknown,
    };
    ask(&file, usize::from(choice & 4), &built.starts, &requests, &truth);
});

fn noise(len: usize, seed: usize) -> Vec<u8> {
    let next = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    let states = std::iter::successors(Some(seed as u64), next);
    states.map(|state| (state >> 33) as u8).take(len).collect()
}

fn varint(value: u64) -> Vec<u8> {
    match value {
        ..128 => vec![value as u8],
        _ => [vec![value as u8 | 128], varint(value >> 7)].concat(),
    }
}

/// Writes joined frames. The encoder would need 16 MiB of data for each index.
#[derive(Default)]
struct Builder {
    file: Vec<u8>,
    data: Vec<u8>,
    /// Where each header, payload and end mark ends in the file, and each block starts in the data.
    edges: Vec<usize>,
    starts: Vec<usize>,
    frame: Option<Frame>,
    has_lied: bool,
}

#[derive(Default)]
struct Frame {
    total: u64,
    tag: u32,
    digest: u32,
    /// The size and the length of each span, and the cell in which the last block started.
    spans: Vec<[u64; 2]>,
    cell: Option<u64>,
}

impl Builder {
    fn add(&mut self, [how, low, high, more]: Step) {
        let number = usize::from(u16::from_le_bytes([low, high]));
        let (times, way) = (1 << (how >> 5), how >> 3 & 3);
        for _ in 0..times {
            if self.data.len() > MOST_DATA || self.file.len() > MOST_FILE {
                return;
            }
            // There are few checksums, so that frames often share their tag.
            let checksum = u32::from(more >> 6);
            match (how % 8, way) {
                (0 | 1, _) => self.runs((number + 1) << (more % 8) >> 1, checksum),
                // A file within the file, whose end a cut may lay bare. It is copied from its start,
                // as the index of a part could lead to a true frame, and no reader could tell.
                (2, 0) if !self.file.is_empty() => self.stored(&self.file.clone(), checksum),
                (2, _) => {
                    self.stored(&noise(1 + (number >> (more % 16)), self.data.len()), checksum)
                }
                (3, 0) => self.end_frame(true, Some([low, high, more])),
                (3, _) => self.end_frame(way > 1, None),
                // A short frame, as a log is appended to.
                _ => {
                    self.end_frame(way & 1 == 0, None);
                    self.stored(&noise(1 + usize::from(low), self.data.len()), checksum);
                    self.end_frame(way & 2 == 0, None);
                }
            }
        }
    }

    fn put(&mut self, bytes: &[u8]) {
        self.file.extend(bytes);
        self.edges.push(self.file.len());
    }

    fn take_frame(&mut self) -> Frame {
        self.frame.take().unwrap_or_else(|| {
            self.put(&[&MAGIC[..], &[1]].concat());
            Frame::default()
        })
    }

    /// A header with zeros for its check.
    fn header(&mut self, frame: &Frame, kind: u8, lengths: &[usize], checksum: u32) {
        let mut header = [vec![0xB5, kind], varint(frame.total)].concat();
        lengths.iter().for_each(|len| header.extend(&len.to_le_bytes()[..3]));
        header.extend(checksum.to_le_bytes());
        header.extend(&frame.tag.to_le_bytes()[..if frame.total == 0 { 0 } else { 4 }]);
        self.put(&[&header[..], &[0; 4]].concat());
    }

    fn stored(&mut self, data: &[u8], checksum: u32) {
        self.starts.push(self.data.len());
        self.data.extend(data);
        self.block(Kind::Stored, &[data.len()], data, checksum);
    }

    /// Each segment has another value than those near it, so that a read at a wrong place shows.
    fn runs(&mut self, size: usize, checksum: u32) {
        let (size, mut payload) = (size.max(2), Vec::new());
        self.starts.push(self.data.len());
        for left in (1..=size).rev().step_by(1 << 17) {
            let (len, value) = (left.min(1 << 17), (31 * self.starts.len() + payload.len()) as u8);
            payload.extend([(len.next_power_of_two().ilog2() as u8) << 2 | 1, value]);
            self.data.resize(self.data.len() + len, value);
        }
        self.block(Kind::Bytes, &[size, payload.len()], &payload, checksum);
    }

    fn block(&mut self, kind: Kind, lengths: &[usize], payload: &[u8], checksum: u32) {
        let mut frame = self.take_frame();
        let (start, size) = (self.file.len(), lengths[0] as u64);
        self.header(&frame, kind as u8, lengths, checksum);
        self.put(payload);
        if frame.total == 0 {
            frame.tag = checksum;
        }
        if frame.cell.replace(frame.total >> 16) != frame.cell {
            frame.spans.push([0, 0]);
        }
        let span = frame.spans.last_mut().unwrap();
        *span = [span[0] + size, span[1] + (self.file.len() - start) as u64];
        frame.total += size;
        frame.digest = frame.digest.rotate_left(5).wrapping_add(checksum);
        self.frame = Some(frame);
    }

    /// A `lie` changes the spans but keeps the index sound in itself, as damage seldom would.
    fn end_frame(&mut self, has_index: bool, lie: Option<[u8; 3]>) {
        let mut frame = self.take_frame();
        if has_index && frame.total > 0 {
            let true_spans = frame.spans.clone();
            lie.into_iter().for_each(|lie| falsify(&mut frame, lie));
            self.has_lied |= frame.spans != true_spans;
            let mut payload: Vec<u8> = frame.spans.concat().into_iter().flat_map(varint).collect();
            payload.extend(&(payload.len() + 3).to_le_bytes()[..3]);
            // This checksum is compared with the true index's, so it is never let through.
            self.header(&frame, INDEX, &[0, payload.len()], crc32fast::hash(&payload));
            self.put(&payload);
        }
        let digest = &frame.digest.to_le_bytes()[..if frame.total == 0 { 0 } else { 4 }];
        let kind = if has_index && frame.total > 0 { INDEX + 1 } else { 0 };
        self.put(&[&[0xB5, kind], &varint(frame.total)[..], digest, &[0; 4]].concat());
    }
}

fn falsify(frame: &mut Frame, [place, amount, how]: [u8; 3]) {
    let (spans, field) = (&mut frame.spans, usize::from(how % 2));
    let (at, next) = (usize::from(place) % spans.len(), (usize::from(place) + 1) % spans.len());
    match how / 2 % 4 {
        0 => spans.swap(at, next),
        1 => {
            let moved = spans[at][field].min(amount.into());
            spans[at][field] -= moved;
            spans[next][field] += moved;
        }
        2 if at < next => {
            let gone = spans.remove(next);
            spans[at] = [spans[at][0] + gone[0], spans[at][1] + gone[1]];
        }
        // Up to the most that a varint holds.
        _ => {
            let most = (1 << 63) - 1;
            let added = (1 << (amount % 64)) - 1;
            spans[at][field] = (spans[at][field] + added).min(most);
            if field == 0 {
                frame.total = (frame.total + added).min(most);
            }
        }
    }
}

/// Changes the file near one of its `edges`, and returns whether that was only a cut.
fn damage(file: &mut Vec<u8>, edges: &[usize], [how, edge, back, value]: Step) -> bool {
    let edge = edges[edges.len() - 1 - usize::from(edge) % edges.len()];
    let at = edge.saturating_sub(usize::from(back % 32) << (back >> 5)).min(file.len());
    let end = file.len().min(at + usize::from(value));
    match how >> 3 & 7 {
        0 | 1 => file.truncate(at),
        2 => drop(file.drain(at..end)),
        3 => drop(file.splice(at..at, file[at..end].to_vec())),
        4 => file[at..end].fill(0),
        _ => file.iter_mut().skip(at).take(1).for_each(|byte| *byte ^= value),
    }
    how >> 3 & 7 < 2
}

/// What the answers are held against.
enum Truth<'a> {
    /// Nothing may fail.
    Whole(&'a [u8]),
    /// A read may fail, but what it gives is of this data, and it must not find a clean end.
    Cut(&'a [u8]),
    /// With no checksums, any answer may be right.
    Unknown,
}

impl Truth<'_> {
    fn size(&self, size: Option<u64>) {
        match self {
            Self::Whole(data) => assert_eq!(size, Some(data.len() as u64)),
            Self::Cut(_) => assert_eq!(size, None),
            Self::Unknown => {}
        }
    }

    /// `part` came of asking for `len` bytes at `start`.
    fn part(&self, start: u64, len: usize, part: &[u8], is_ok: bool) {
        let (Self::Whole(data) | Self::Cut(data)) = self else { return };
        let rest = &data[start.min(data.len() as u64) as usize..];
        assert!(rest.starts_with(part), "{len} bytes at {start}");
        match self {
            Self::Whole(_) => assert!(is_ok && part.len() == len.min(rest.len()), "at {start}"),
            _ => assert!(!is_ok || part.len() == len, "at {start}"),
        }
    }
}

/// One decoder serves most requests, as what it has learnt so far decides its path.
fn ask(file: &[u8], origin: usize, starts: &[usize], requests: &[Step], truth: &Truth) {
    let behind_junk = [&noise(origin, 1), file].concat();
    let reader = || {
        let mut reader = Cursor::new(&behind_junk[..]);
        reader.set_position(origin as u64);
        reader
    };
    let mut decoder = SeekableDecoder::new(reader()).unwrap();
    // Even with no requests: the size, and then the last block and the first.
    let always = [[0, 0, 0, 0], [8, 255, 0, 1], [8, 0, 0, 1]];
    for &[how, block, shift, amount] in requests.iter().chain(&always) {
        let near = starts.get(usize::from(block) * starts.len() / 256).copied().unwrap_or(0);
        let shift = i64::from(shift as i8) << [0, 0, 14, 55][usize::from(how >> 6)];
        let start = (near as u64).wrapping_add_signed(shift);
        let (len, mut part) = (usize::from(amount % 32) << (amount / 32 * 2), Vec::new());
        let range = start..start.saturating_add(len as u64);
        let mut read_on = |decoder: &mut SeekableDecoder<_>| {
            let start = decoder.stream_position().unwrap();
            let is_ok = decoder.take(len as u64).read_to_end(&mut part).is_ok();
            (start, is_ok)
        };
        let (start, is_ok) = match how >> 3 & 7 {
            0 => {
                truth.size(decoder.size().ok());
                continue;
            }
            1 => {
                decoder.seek(SeekFrom::Start(start)).unwrap();
                read_on(&mut decoder)
            }
            2 => {
                drop(decoder.seek(SeekFrom::Current(shift)));
                read_on(&mut decoder)
            }
            3 => {
                if let Ok(position) = decoder.seek(SeekFrom::End(shift)) {
                    truth.size(position.checked_add_signed(-shift));
                }
                read_on(&mut decoder)
            }
            4 => {
                decoder.seek(SeekFrom::Start(start)).unwrap();
                part.resize(len, 0);
                let read = decoder.read_in_parallel(&mut part, 1);
                part.truncate(*read.as_ref().unwrap_or(&0));
                (start, read.is_ok())
            }
            5 => (start, copy_range(Hopper::reading(file), range, None, 27, &mut part).is_ok()),
            _ => {
                let written = decompress_range(reader(), range, &mut part);
                assert!(written.as_ref().ok().is_none_or(|&len| len == part.len() as u64));
                (start, written.is_ok())
            }
        };
        truth.part(start, len, &part, is_ok);
    }
    truth.size(decompressed_size(file).ok());
}
