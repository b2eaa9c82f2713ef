use super::*;
use huffpack::compress;
use std::ops::Range;

/// All of `data` comes back but `lost`, which is zeros and is reported.
#[track_caller]
fn check(damaged: &[u8], data: &[u8], lost: Range<usize>) {
    let (out, losses) = rescue(damaged);
    let mut expected = data.to_vec();
    expected[lost.clone()].fill(0);
    let holes: Vec<&Loss> = losses.iter().filter(|loss| matches!(loss, Loss::Output(_))).collect();
    assert_eq!(
        holes,
        [&Loss::Output(lost.start as u64..lost.end as u64)][..usize::from(!lost.is_empty())]
    );
    assert!(out == expected && !losses.is_empty(), "{losses:?}");
}

#[test]
fn an_intact_input_has_no_losses() {
    let joined = [compress(b"one "), compress(b""), compress(b"two"), vec![0; 200_000]].concat();
    assert_eq!(rescue(&joined), (b"one two".to_vec(), vec![]));
}

#[test]
fn any_damage_to_a_block_loses_only_that_block() {
    // Compressing twice gives stored blocks that are full of true headers.
    let nested: Vec<u8> =
        data::noise(3 * BLOCK).chunks(200_000).flat_map(compress).take(3 * BLOCK).collect();
    let harms: [fn(&mut Vec<u8>); 6] = [
        |block| block[3] ^= 1,
        |block| block[1000] ^= 1,
        |block| block.fill(0),
        |block| block.clear(),
        |block| drop(block.drain(500..900)),
        |block| drop(block.splice(500..500, data::noise(3000))),
    ];
    for data in
        [data::text(3 * BLOCK), nested, frames::compress_quickly(&data::noise(3 * BLOCK - 1000))]
    {
        let packed = frames::compress_quickly(&data);
        for (block, harm) in (0..3).flat_map(|block| harms.map(|harm| (block, harm))) {
            let mut parts: Vec<Vec<u8>> =
                frames::parts(&packed).into_iter().map(<[u8]>::to_vec).collect();
            harm(&mut parts[1 + block]);
            check(&parts.concat(), &data, block * BLOCK..data.len().min((block + 1) * BLOCK));
        }
    }
}

#[test]
fn blocks_out_of_order_find_their_places() {
    let data = data::text(3 * BLOCK);
    let packed = frames::compress_quickly(&data);
    let parts = frames::parts(&packed);
    for order in [&[0, 3, 1, 2, 4][..], &[0, 1, 2, 2, 3, 4], &[1, 2, 3, 4], &[0, 1, 2, 3]] {
        check(
            &order.iter().flat_map(|&part| parts[part]).copied().collect::<Vec<u8>>(),
            &data,
            0..0,
        );
    }
    check(&parts[2..].concat(), &data, 0..BLOCK);
}

#[test]
fn later_frames_keep_their_offsets() {
    let data = data::text(2 * BLOCK);
    let packed = frames::compress_quickly(&data);
    let both = [&data[..], &data].concat();
    for (at, lost) in [
        (8, 0..BLOCK),
        (packed.len() - 100, BLOCK..2 * BLOCK),
        (packed.len() - 1, 0..0),
        (packed.len(), 0..0),
    ] {
        let mut joined = packed.repeat(2);
        joined[at] ^= 1;
        check(&joined, &both, lost);
    }
}

#[test]
fn a_cut_keeps_the_blocks_before_it() {
    let data = data::text(3 * BLOCK);
    let packed = frames::compress_quickly(&data);
    let (out, losses) = rescue(&packed[..packed.len() / 2]);
    assert!(out[..BLOCK] == data[..BLOCK] && out[BLOCK..] == [0; BLOCK]);
    assert!(losses.contains(&Loss::End(2 * BLOCK as u64)));
}

#[test]
fn a_false_offset_is_not_believed() {
    let packed = compress(b"data");
    let parts = frames::parts(&packed);
    let forged =
        [frames::header(1, 1 << 60, 4, 4, crc32fast::hash(b"data")), b"data".to_vec()].concat();
    check(&[parts[0], parts[1], &forged, parts[2]].concat(), b"data", 0..0);
}

#[test]
fn whatever_a_decoder_refuses_is_reported() {
    let [one, two] =
        [b"one", b"two"].map(|start| pack(level(2), &[start, &vec![0; 17 << 20][..]].concat()));
    let (one, two) = (frames::parts(&one), frames::parts(&two));
    let (blocks, [index, end]) = one.split_last_chunk().unwrap();
    let [other_index, other_end] = two.last_chunk().unwrap();
    for tail in [&[other_index, end][..], &[index, other_end], &[end], &[index, index, end]] {
        let file: Vec<u8> =
            blocks.iter().chain(tail.iter().copied()).flat_map(|it| *it).copied().collect();
        let (out, losses) = rescue(&file);
        assert_eq!(losses, [Loss::Rule(huffpack::decompress(&file).unwrap_err())]);
        assert!(out.starts_with(b"one") && out.len() == 3 + (17 << 20));
    }
}
