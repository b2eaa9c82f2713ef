//! Both decoders on frames with cuts.

use super::frame::CUT;
use super::index::INDEX_WITH_CUTS;
use super::index_tests::{INDEXED, agreed_on_frames};
use super::*;

/// The noise gives places to cut, and the runs keep the reference quick.
fn runs_and_noise(len: usize) -> Vec<u8> {
    let (mut rng, mut data) = (Rng::with_seed(1952), Vec::new());
    while data.len() < len {
        data.resize(data.len() + rng.usize(..600_000), rng.u8(..));
        data.extend((0..2000).map(|_| rng.u8(..)));
    }
    data.truncate(len);
    data
}

fn count(frame: &[u8], kind: u8) -> usize {
    forge::parts(frame)[1..].iter().filter(|part| part[1] == kind).count()
}

#[test]
fn rsyncable_frames_have_cuts_and_long_ones_an_index() {
    let input = runs_and_noise(INDEXED + 70_001);
    for (len, level) in [(1000, 3), (INDEXED - 1, 2), (INDEXED, 1), (input.len(), 3)] {
        let file = round_trip_with("runs", &input[..len], Options::new().level(level).rsyncable());
        let cuts = count(&file, CUT);
        assert!(((len - 1) >> 22..=len >> 20).contains(&cuts), "{cuts} cuts in {len} bytes");
        assert_eq!(count(&file, INDEX_WITH_CUTS), usize::from(len >= INDEXED), "{len} bytes");
    }
}

/// Changes one field of a header or of the index, and makes the checks anew.
fn change_a_field(rng: &mut Rng, part: &[u8]) -> Vec<u8> {
    let input = &mut Input::new(&part[2..]);
    let offset = input.varint().unwrap();
    input.bytes(if part[1] == models::STORED { 3 } else { 6 }).unwrap();
    let checksum = part.len() - input.rest().len();
    let check = checksum + if offset == 0 { 4 } else { 8 };
    let (mut header, mut payload) = (part[..check].to_vec(), part[check + 4..].to_vec());
    if part[1] == INDEX_WITH_CUTS && rng.bool() {
        let place = rng.usize(..payload.len());
        payload[place] ^= 1 << rng.u8(..8);
        header[checksum..][..4].copy_from_slice(&crc32fast::hash(&payload).to_le_bytes());
    } else {
        // An index whose `stored` leads past the file's end is both damaged and truncated, and the
        // page allows either refusal.
        let is_spared =
            |place: &usize| part[1] == INDEX_WITH_CUTS && (checksum - 3..checksum).contains(place);
        let place = rng.choice((2..check).filter(|place| !is_spared(place)).collect::<Vec<_>>());
        header[place.unwrap()] ^= 1 << rng.u8(..7);
    }
    [checked(header), payload].concat()
}

#[test]
fn both_decoders_agree_on_damaged_frames_with_cuts() {
    let mut rng = Rng::with_seed(1952);
    for name in ["good-cuts-plain.huf", "good-cuts-index.huf"] {
        let file = in_project(&format!("tests/golden/{name}"));
        for len in 0..file.len() {
            assert_eq!(agreed_on_frames(&file[..len]), Err(Refusal::Truncated), "cut to {len}");
        }
        let intact: Vec<Vec<u8>> = forge::parts(&file).into_iter().map(Vec::from).collect();
        for _ in 0..1000 {
            let mut parts = intact.clone();
            let [one, other] = [(); 2].map(|()| rng.usize(1..parts.len() - 1));
            match rng.u8(..6) {
                0 => drop(parts.drain(one.min(other)..=one.max(other))),
                1 => parts.insert(one, intact[other].clone()),
                2 => parts.swap(one, other),
                _ => parts[one] = change_a_field(&mut rng, &intact[one]),
            }
            assert_eq!(agreed_on_frames(&parts.concat()).is_ok(), parts == intact, "{name}");
        }
    }
}
