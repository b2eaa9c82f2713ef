//! Rsyncable frames, which are cut into pieces.

use super::*;
use frames::parts;

const MIB: usize = 1 << 20;
const CUT: u8 = 15;

/// The frame's start with its first piece, and then each cut with what follows it.
fn pieces(packed: &[u8]) -> Vec<Vec<u8>> {
    parts(packed).chunk_by(|_, next| next[1] != CUT).map(<[_]>::concat).collect()
}

#[test]
fn an_edit_changes_only_the_pieces_near_it_and_the_end() {
    for (options, old) in [(level(1), data::noise(18 * MIB)), (level(2), data::log(18 * MIB))] {
        let new = [&old[..1000], &old[1100..]].concat();
        let before = pieces(&pack_in_all_ways(options.rsyncable(), &old));
        let after = pieces(&pack(options.rsyncable(), &new));
        assert!((5..=18).contains(&before.len()));
        // The first has the edit, the second names the first, and the cut before the third repeats that.
        assert!(before[3..before.len() - 1] == after[3..after.len() - 1]);
        assert!(parts(&before.concat()).iter().any(|part| part[1] == 16));
    }
}

#[test]
fn short_and_even_data_come_back() {
    for len in [0, 1, MIB, 4 * MIB - 1, 4 * MIB, 4 * MIB + 1, 9 * MIB] {
        pack_in_all_ways(level(3).rsyncable(), &vec![7; len]);
    }
}

#[test]
fn flushes_do_not_make_pieces_short() {
    let (data, mut encoder) =
        (data::text(3 * MIB), Encoder::with_options(Vec::new(), level(1).rsyncable()));
    data.chunks(100_000)
        .try_for_each(|it| encoder.write_all(it).and_then(|()| encoder.flush()))
        .unwrap();
    let packed = encoder.finish().unwrap();
    assert!(pieces(&packed).len() == 3 && huffpack::decompress(&packed).unwrap() == data);
}

/// What a stream gives before it fails must be the start of `data`.
#[track_caller]
fn refused_with_no_wrong_byte(damaged: &[u8], data: &[u8]) {
    let mut out = Vec::new();
    assert!(Decoder::new(damaged).read_to_end(&mut out).is_err() && data.starts_with(&out));
    assert!(!rescue(damaged).1.is_empty());
}

#[test]
fn a_lost_or_swapped_piece_is_noticed_before_its_neighbour_is_released() {
    let data = data::skewed(13 * MIB);
    let packed = pack(level(1).rsyncable(), &data);
    let (parts, pieces) = (parts(&packed), pieces(&packed));
    for count in 1..parts.len() {
        refused_with_no_wrong_byte(&parts[..count].concat(), &data);
    }
    let cuts: Vec<usize> = (0..parts.len()).filter(|&index| parts[index][1] == CUT).collect();
    for (index, pair) in cuts.windows(2).enumerate() {
        // With the cut before it, with the one after it, or with both.
        for (from, to) in [(pair[0], pair[1]), (pair[0] + 1, pair[1] + 1), (pair[0], pair[1] + 1)] {
            refused_with_no_wrong_byte(&[&parts[..from], &parts[to..]].concat().concat(), &data);
        }
        let mut swapped = pieces.clone();
        swapped.swap(index + 1, index + 2);
        refused_with_no_wrong_byte(&swapped.concat(), &data);
    }
    let zeros = vec![0; 15 * MIB];
    let mut equal = self::pieces(&pack(level(1).rsyncable(), &zeros));
    equal.remove(2);
    refused_with_no_wrong_byte(&equal.concat(), &zeros);
}

#[test]
fn salvage_keeps_true_offsets_across_cuts() {
    let data = data::skewed(11 * MIB);
    for options in [level(1), level(3).model(Model::Repeats)] {
        let packed = pack(options.rsyncable(), &data);
        let parts = parts(&packed);
        // One header, or a cut together with the header after it.
        let bursts = (1..parts.len() - 1)
            .flat_map(|it| [it..it + 1, it..it + 1 + usize::from(parts[it][1] == CUT)]);
        for burst in bursts.step_by(if options == level(1) { 3 } else { 1 }) {
            let mut damaged = packed.clone();
            burst.clone().for_each(|index| damaged[parts[..index].concat().len() + 1] ^= 0x40);
            let ((out, losses), mut expected) = (rescue(&damaged), data.clone());
            let mut lost = 0;
            for loss in &losses {
                if let Loss::Output(range) = loss {
                    expected[range.start as usize..range.end as usize].fill(0);
                    lost += range.end - range.start;
                }
            }
            let blocks = parts[burst.clone()].iter().filter(|part| part[1] != CUT).count();
            assert!(out == expected && !losses.is_empty(), "{burst:?}: {losses:?}");
            assert!(lost <= (blocks * 4 * MIB) as u64, "{burst:?}: {losses:?}");
        }
    }
}

#[test]
fn salvage_places_data_after_lost_pieces_or_says_that_it_cannot() {
    // With 9 MiB at the end, the file has an index. With 2 MiB, its end is near enough.
    for (zeros, end) in [(12 << 20, 9 << 20), (10 << 20, 2 << 20)] {
        let noise = data::noise((3 << 20) + end);
        let data = [&noise[..3 << 20], &vec![0; zeros], &noise[3 << 20..]].concat();
        let packed = pack(level(1).rsyncable(), &data);
        // Pieces of zeros are equal, and a few of them fit in one sector.
        let at = pieces(&packed)
            .iter()
            .take_while(|it| it.len() > 999)
            .map(|it| it.len())
            .sum::<usize>();
        let (mut overwritten, mut shortened) = (packed.clone(), packed.clone());
        overwritten[at + 20..][..512].fill(0xFF);
        shortened.drain(at + 20..at + 532);
        let mut also_at_start = overwritten.clone();
        also_at_start[..512].fill(0);
        for damaged in [&overwritten, &shortened, &also_at_start] {
            let ((out, losses), mut expected) = (rescue(damaged), data.clone());
            for loss in &losses {
                assert!(!matches!(loss, Loss::Place(_) | Loss::Unplaced(_)), "{losses:?}");
                if let Loss::Output(lost) = loss {
                    expected[lost.start as usize..lost.end as usize].fill(0);
                }
            }
            assert!(
                out == expected && out.ends_with(&data[data.len() - (1 << 20)..]),
                "{losses:?}"
            );
        }
        let (_, losses) = rescue(&overwritten[..overwritten.len() - 999]);
        let doubt =
            losses.iter().find_map(|it| if let &Loss::Place(at) = it { Some(at) } else { None });
        let is_sure = |it: &Loss| !matches!(it, Loss::Output(lost) if Some(lost.end) > doubt);
        assert!(doubt.is_some() && losses.iter().all(is_sure), "{losses:?}");
    }
}
