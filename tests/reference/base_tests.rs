//! Both decoders on blocks against a base.

use super::base::{BIG_ENDIAN, DIFFERENCES, HISTORY, SORTED, Stretch};
use super::*;
use huffpack::Base;
use std::collections::HashSet;
use std::io::Cursor;

/// `old` with some pieces dropped, some put in, and its halves swapped.
fn edited(rng: &mut Rng, old: &[u8], edits: usize) -> Vec<u8> {
    let mut new = old.to_vec();
    for _ in 0..edits {
        let place = rng.usize(..new.len() - 20);
        let (dropped, added) = (rng.usize(..20), rng.usize(..20));
        new.splice(place..place + dropped, (0..added).map(|_| rng.alphabetic() as u8));
    }
    new.rotate_left(old.len() / 2);
    new
}

/// Weights before and after a little training, each behind `head` bytes and before one more. The
/// steps do not scale with the weights, so the small weights change in more bits: sorting pays.
fn trained(rng: &mut Rng, count: usize, width: usize, order: u8, head: usize) -> [Vec<u8>; 2] {
    let mut files = [vec![b'o'; head], vec![b'n'; head]];
    for _ in 0..count {
        let weight = (rng.f64() - 0.5) / f64::from(1 << rng.u8(..8));
        let step = (rng.f64() - 0.5) / 1e3f64.powi(width as i32 / 2);
        for (file, value) in files.iter_mut().zip([weight, weight + step]) {
            let mut bytes = match width {
                8 => value.to_be_bytes().to_vec(),
                _ => (value as f32).to_be_bytes()[..width].to_vec(),
            };
            if order != BIG_ENDIAN {
                bytes.reverse();
            }
            file.extend(bytes);
        }
    }
    files.map(|file| [file, vec![rng.u8(..)]].concat())
}

/// The file that the library writes, once the reference has given `new` back from it.
fn round_trip_against(old: &[u8], new: &[u8], level: u8) -> Vec<u8> {
    let (base, mut file) = (Base::new(Cursor::new(old.to_vec())).unwrap(), Vec::new());
    Compressor::with_options(Options::new().level(level.into()))
        .base(&base)
        .compress_into(new, &mut file);
    let same = decode_file(&file, Some(old)).map(|data| data == new);
    assert_eq!(same, Ok(true), "{} bytes against {}, level {level}", new.len(), old.len());
    file
}

/// The size and the payload of each block of kind 10.
fn base_blocks(file: &[u8]) -> Vec<(usize, &[u8])> {
    let blocks = forge::parts(file).into_iter().skip(1).filter(|part| part[1] == models::BASE);
    blocks
        .map(|block| {
            let header = &mut Input::new(&block[2..]);
            header.varint().unwrap();
            let (size, stored) = (header.u24().unwrap(), header.u24().unwrap());
            (size, &block[block.len() - stored..])
        })
        .collect()
}

/// A payload's stretches, and all from its way on.
fn split_at_way(payload: &[u8]) -> (Vec<Stretch>, &[u8]) {
    let input = &mut Input::new(payload);
    (base::stretches(input).unwrap().0, input.rest())
}

#[test]
fn edited_text_against_its_base() {
    let mut rng = Rng::with_seed(1952);
    for (len, least_blocks) in [(1000, 1), (40_001, 1), (4_300_001, 2)] {
        let old = data::text(len);
        let new = edited(&mut rng, &old, 2 + len / 50_000);
        for level in 1..=3 {
            let file = round_trip_against(&old, &new, level);
            let ways =
                base_blocks(&file).into_iter().map(|(_, payload)| split_at_way(payload).1[0]);
            let count = ways.filter(|&way| way == HISTORY).count();
            assert!(count >= least_blocks, "{len} bytes, level {level}");
        }
    }
}

#[test]
fn changed_floats_against_their_base() {
    let mut rng = Rng::with_seed(1952);
    for width in [2, 4, 8] {
        let mut modes = HashSet::new();
        for (order, head) in [(0, 0), (0, width - 1), (BIG_ENDIAN, 0), (BIG_ENDIAN, 1)] {
            let [old, new] = trained(&mut rng, 50_000, width, order, head);
            for level in 1..=4 {
                let file = round_trip_against(&old, &new, level);
                let (_, rest) = split_at_way(base_blocks(&file)[0].1);
                assert_eq!(rest[..2], [DIFFERENCES, width as u8], "level {level}");
                modes.insert(rest[2]);
            }
        }
        // A change to the encoder must not quietly leave a mode untested.
        assert_eq!(modes, [0, BIG_ENDIAN, SORTED, BIG_ENDIAN | SORTED].into(), "{width} bytes");
    }
}

/// Checks that the library on each back end ends as the reference does, and returns how.
fn agreed(file: &[u8], old: Option<&[u8]>) -> input::Result<Vec<u8>> {
    let reference = decode_file(file, old);
    let base = old.map(|old| Base::new(Cursor::new(old.to_vec())).unwrap());
    for kernel in internal::available_kernels() {
        let (mut decompressor, mut data) = (internal::on_kernel(kernel, Options::new()).1, vec![]);
        if let Some(base) = &base {
            decompressor.base(base);
        }
        let library = decompressor.decompress_into(file, &mut data);
        let same = match (&library, &reference) {
            (Ok(_), Ok(expected)) => data == *expected,
            (Err(Error::NeedsBase { .. }), Err(Refusal::NeedsBase)) => true,
            (Err(Error::WrongBase { .. }), Err(Refusal::WrongBase)) => true,
            // The block's checksum must not stand in for a rule that the library lacks.
            (Err(error @ Error::Damaged { .. }), Err(Refusal::Damaged(_))) => {
                !error.to_string().contains("a block fails its checksum")
            }
            _ => false,
        };
        assert!(same, "{file:02x?}: {library:?} against {:?}", reference.as_ref().err());
    }
    reference
}

/// A file of one block of kind 10, with the checksum of whatever the reference makes of it.
fn forged(payload: &[u8], size: usize, old: &[u8]) -> Vec<u8> {
    let data = models::decode_payload(models::BASE, payload, size, Some(old));
    let checksum = crc32fast::hash(&data.unwrap_or_default());
    let header = forge::header(models::BASE, 0, size as u32, payload.len() as u32, checksum);
    let end = [&[0xB5, 0], &varint(size as u64)[..], &checksum.to_le_bytes()].concat();
    [forge::START, &header, payload, &checked(end)].concat()
}

/// The first four fields of a payload. They pass their check, whatever rule the stretches break.
fn listed(stretches: &[Stretch], old: &[u8]) -> Vec<u8> {
    let mut fields = varint(stretches.len() as u64);
    fields.extend(stretches.iter().flat_map(|&(start, length)| [start, length]).flat_map(varint));
    let old_bytes = base::old_bytes(old, stretches).unwrap_or_default();
    fields.extend(crc32fast::hash(&old_bytes).to_le_bytes());
    checked(fields)
}

#[test]
fn a_base_is_missing_wrong_or_compressed() {
    let old = data::text(3000);
    let new = edited(&mut Rng::with_seed(1952), &old, 5);
    let file = round_trip_against(&old, &new, 2);
    let mut changed = old.clone();
    changed[1000] ^= 1;
    assert_eq!(agreed(&file, None), Err(Refusal::NeedsBase));
    for wrong in [&changed, &old[..2000], &old[1..], &[]] {
        assert_eq!(agreed(&file, Some(wrong)), Err(Refusal::WrongBase));
    }
    let (longer, packed) = ([&old[..], b"more"].concat(), round_trip("text", &old, Model::Auto, 3));
    for right in [&old, &longer, &packed] {
        assert_eq!(agreed(&file, Some(right)).as_ref(), Ok(&new));
    }
    // A compressed base is opened only once, and must not need a base itself.
    let twice = round_trip("a file", &packed, Model::Auto, 1);
    assert_eq!(agreed(&file, Some(&twice)), Err(Refusal::WrongBase));
    for unreadable in [&packed[..200], &round_trip_against(&new, &old, 2)] {
        assert_eq!(decode_file(&file, Some(unreadable)), Err(Refusal::UnreadableBase));
        assert!(Base::new(Cursor::new(unreadable.to_vec())).is_err());
    }
    // A base that no block asks for does no harm.
    assert_eq!(agreed(&packed, Some(&new)), Ok(old));
}

#[test]
fn both_decoders_agree_on_stretches() {
    const MIB: u64 = 1 << 20;
    const FAR: u64 = (1 << 63) - 1;
    let old = data::noise(MIB as usize);
    // History: 203 bytes, copied from 7 back.
    let rest = [HISTORY, 1, 0, 0, 0, 0, 200, 0, 9, 0];
    let damaged = || Err(Refusal::Damaged(""));
    for (stretches, expected) in [
        (vec![(MIB - 7, 7)], Ok(())),
        (vec![(9, 4), (0, 2), (9, 1)], Ok(())),
        (vec![(0, 0), (5, 7), (MIB, 0)], Ok(())),
        (vec![(3, 1); 64], Ok(())),
        (vec![(0, MIB); 4], Ok(())),
        (vec![(MIB - 6, 7)], Err(Refusal::WrongBase)),
        (vec![(0, 7), (MIB + 1, 0)], Err(Refusal::WrongBase)),
        (vec![(1 << 32, 7)], Err(Refusal::WrongBase)),
        (vec![(FAR, 7)], Err(Refusal::WrongBase)),
        (vec![], damaged()),
        (vec![(0, 0)], damaged()),
        (vec![(3, 1); 65], damaged()),
        ([vec![(0, MIB); 4], vec![(0, 1)]].concat(), damaged()),
        (vec![(0, (1 << 32) + 7)], damaged()),
        (vec![(0, FAR), (0, FAR), (0, 9)], damaged()),
    ] {
        let file = forged(&[&listed(&stretches, &old)[..], &rest].concat(), 203, &old);
        let outcome = |base| match agreed(&file, base) {
            Err(Refusal::Damaged(_)) => damaged(),
            other => other.map(drop),
        };
        let without = if expected == damaged() { damaged() } else { Err(Refusal::NeedsBase) };
        assert_eq!([outcome(Some(&old)), outcome(None)], [expected, without], "{stretches:?}");
    }
}

/// The encoder writes only some shapes, and seldom differences that wrap around.
#[test]
fn both_decoders_agree_on_differences_of_every_shape() {
    let mut rng = Rng::with_seed(1952);
    for width in [1, 2, 4, 8] {
        for (mode, head) in (0..4).flat_map(|mode| (0..width).map(move |head| (mode, head))) {
            let old = data::noise(rng.usize(600..3000));
            let (size, tail) = (old.len(), (old.len() - head) % width);
            let mut payload = listed(&[(0, size as u64)], &old);
            payload.extend([DIFFERENCES, width as u8, mode, head as u8]);
            payload.extend((0..head + tail).map(|_| rng.u8(..)));
            let zigzags: Vec<u8> = (head + tail..size).map(|_| rng.u8(..8) * 0x23).collect();
            payload.push(models::BYTES);
            payload.extend(&zigzags.len().to_le_bytes()[..3]);
            payload.extend(internal::encode_payload(Model::Bytes, 1, &zigzags).1);
            let outcome = agreed(&forged(&payload, size, &old), Some(&old));
            assert_eq!(outcome.map(drop), Ok(()), "{width} bytes, mode {mode}, head {head}");
        }
    }
}

#[test]
fn both_decoders_agree_on_damaged_payloads_against_a_base() {
    const DAMAGED_COPIES: usize = 300;
    let mut rng = Rng::with_seed(1952);
    let mut pairs = Vec::new();
    for old in [300, 700, 2501].into_iter().flat_map(|len| [data::text(len), data::log(len)]) {
        pairs.push([old.clone(), edited(&mut rng, &old, old.len() / 100)]);
    }
    for width in [2, 4, 8] {
        pairs.push(trained(&mut rng, 300, width, 0, 1));
        pairs.push(trained(&mut rng, 2000, width, BIG_ENDIAN, 0));
    }
    // For each way, how many were accepted and refused.
    let mut counts = [[0; 2]; 2];
    for ([old, new], level) in pairs.iter().flat_map(|pair| [1, 2, 3].map(|level| (pair, level))) {
        let file = round_trip_against(old, new, level);
        for (intact_size, intact) in base_blocks(&file) {
            let (_, rest) = split_at_way(intact);
            for _ in 0..DAMAGED_COPIES {
                // The check would stop most damage near the start, so mostly aim behind it.
                let spared = if rng.u8(..8) == 0 { 0 } else { intact.len() - rest.len() };
                let (mut damaged, mut size) = (intact[spared..].to_vec(), intact_size);
                for _ in 0..rng.u8(1..=3) {
                    damage(&mut rng, &mut damaged, &mut size);
                }
                let file = forged(&[&intact[..spared], &damaged].concat(), size, old);
                let refused = agreed(&file, Some(old)).is_err();
                counts[usize::from(rest[0])][usize::from(refused)] += 1;
                assert!(agreed(&file, None).is_err());
            }
        }
    }
    assert!(counts.as_flattened().iter().all(|&count| count > 100), "{counts:?}");
}
