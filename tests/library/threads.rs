use super::*;
use huffpack::{Decompressor, Encoder, Error, Totals, decompressed_size};
use std::io::{self, Write};

fn mixed() -> Vec<u8> {
    [data::log(9 * BLOCK), data::floats(2 * BLOCK + 1, 2)].concat()
}

#[test]
fn any_number_of_threads_gives_the_same_bytes_both_ways() {
    let data = mixed();
    for (number, len) in
        [(1, 0), (1, 1), (1, BLOCK), (1, 2 * BLOCK), (2, data.len()), (3, data.len())]
    {
        let (data, expected) = (&data[..len], pack(level(number), &data[..len]));
        assert_eq!(decompressed_size(&expected), Ok(len as u64));
        for threads in [0, 1, 2, 5] {
            let mut compressor = Compressor::with_options(level(number));
            let (mut buffered, mut streamed) = (vec![7], Vec::new());
            compressor.threads(threads).compress_into(data, &mut buffered);
            let totals = compressor.compress_stream(data, &mut streamed).unwrap();
            assert!(buffered[1..] == expected && streamed == expected);
            assert_eq!(totals, Totals { read: len as u64, written: expected.len() as u64 });

            for room in [expected.len(), huffpack::compress_bound(len)] {
                let mut slice = vec![7; room];
                assert_eq!(compressor.compress_to_slice(data, &mut slice), Ok(expected.len()));
                assert!(slice.starts_with(&expected));
            }

            let mut decompressor = Decompressor::new();
            let (mut buffered, mut streamed, mut slice) = (vec![7], Vec::new(), vec![7; len + 1]);
            assert_eq!(
                decompressor.threads(threads).decompress_into(&expected, &mut buffered),
                Ok(len)
            );
            decompressor.decompress_stream(&expected[..], &mut streamed).unwrap();
            assert_eq!(decompressor.decompress_to_slice(&expected, &mut slice), Ok(len));
            assert!(buffered[1..] == *data && streamed == data && slice == [data, &[7]].concat());
        }
    }
}

#[test]
fn an_encoder_on_threads_gives_the_same_bytes_however_the_writes_are_cut() {
    let data = mixed().repeat(2);
    for options in [level(1), level(2).long(22), level(1).rsyncable()] {
        for (threads, piece) in [(2, 100_000), (3, data.len())] {
            let mut encoder = Encoder::with_options(Vec::new(), options);
            encoder.threads(threads);
            data.chunks(piece).for_each(|piece| encoder.write_all(piece).unwrap());
            assert!(encoder.finish().unwrap() == pack(options, &data));
        }
    }
}

#[test]
fn the_bound_is_enough_for_noise_and_one_byte_too_few_is_an_error() {
    let noise = data::noise(3 * BLOCK + 1);
    for options in [level(1), level(3), level(1).long(10), level(3).long(27), level(2).rsyncable()]
    {
        for len in [0, 1, 255, 5000, BLOCK, noise.len()] {
            let (mut compressor, noise) = (Compressor::with_options(options), &noise[..len]);
            let mut out = vec![0; huffpack::compress_bound(len)];
            let needed = compressor.threads(2).compress_to_slice(noise, &mut out).unwrap();
            for room in [0, needed / 2, needed - 1] {
                let result = compressor.compress_to_slice(noise, &mut out[..room]);
                assert!(matches!(result, Err(Error::TooLarge { limit, .. }) if limit == room));
            }
            assert_eq!(compressor.compress_to_slice(noise, &mut out[..needed]), Ok(needed));
            assert!(huffpack::decompress(&out[..needed]).unwrap() == noise);
        }
    }
    assert_eq!(huffpack::compress_bound(usize::MAX), usize::MAX);
}

#[test]
fn the_first_damage_is_the_one_reported() {
    let data = mixed();
    let mut packed = pack(level(1), &data);
    let third = frames::parts(&packed)[..3].concat().len();
    for at in [third + 100, packed.len() - 5000] {
        packed[at] ^= 1;
    }
    let expected = huffpack::decompress(&packed).unwrap_err();
    for threads in [1, 4] {
        let (mut decompressor, mut out) = (Decompressor::new(), Vec::new());
        assert_eq!(
            decompressor.threads(threads).decompress_into(&packed, &mut out),
            Err(expected.clone())
        );
        assert!(out.is_empty());
        let mut slice = vec![0; data.len()];
        assert_eq!(decompressor.decompress_to_slice(&packed, &mut slice), Err(expected.clone()));
        assert!(slice[..2 * BLOCK] == data[..2 * BLOCK]);
        assert!(slice[2 * BLOCK..3 * BLOCK].iter().all(|&byte| byte == 0), "damage was left");
        let error = decompressor.decompress_stream(&packed[..], &mut out).unwrap_err();
        assert!(error.downcast::<Error>().unwrap() == expected && out == data[..2 * BLOCK]);
    }
}

#[test]
fn a_short_slice_and_a_cap_are_respected() {
    let packed = huffpack::compress(b"x").repeat(5000);
    let mut out = vec![0; 5000];
    let result = Decompressor::new().decompress_to_slice(&packed, &mut out[1..]);
    assert!(matches!(result, Err(Error::TooLarge { limit: 4999, .. })) && out == [0; 5000]);
    assert_eq!(Decompressor::new().threads(2).decompress_to_slice(&packed, &mut out), Ok(5000));
    assert!(out == [b'x'; 5000]);
    let error =
        Decompressor::with_limit(4999).decompress_stream(&packed[..], io::sink()).unwrap_err();
    assert!(matches!(error.downcast(), Ok(Error::TooLarge { limit: 4999, .. })));
}

#[test]
fn a_failing_writer_ends_an_endless_stream() {
    let mut room = [0; 1000];
    let mut writer = &mut room[..];
    let error =
        Compressor::new().threads(3).compress_stream(io::repeat(1), &mut writer).unwrap_err();
    assert!(error.kind() == io::ErrorKind::WriteZero && writer.write(b"x").unwrap() == 0);
}
