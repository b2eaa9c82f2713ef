use super::*;
use huffpack::internal::{available_kernels, on_kernel};
use huffpack::{Decompressor, Error, compress, decompress};

fn all_options() -> impl Iterator<Item = Options> {
    [1, 2, 3, 6, 9]
        .map(level)
        .into_iter()
        .chain(FORCED.iter().map(|&model| Options::new().model(model)))
}

#[test]
fn every_short_length_comes_back() {
    for (_, data) in data::kinds(300) {
        for options in all_options() {
            let (mut compressor, mut packed) = (Compressor::with_options(options), Vec::new());
            (0..=300).for_each(|len| compressor.compress_into(&data[..len], &mut packed));
            assert!(decompress(&packed).unwrap().iter().eq((0..=300).flat_map(|len| &data[..len])));
        }
    }
}

#[test]
fn extreme_counts_come_back() {
    let all_values = (0..=255).collect::<Vec<u8>>().repeat(600);
    for data in
        [vec![7; BLOCK + 1], all_values, data::deep_tree(1, 1, 26), data::deep_tree(2, 1, 24)]
    {
        all_options().for_each(|options| drop(pack(options, &data)));
    }
}

#[test]
fn lengths_around_block_and_segment_ends_come_back() {
    let data = [data::text(BLOCK), data::floats(BLOCK + 9, 4)].concat();
    for len in
        [BLOCK / 4, BLOCK, 2 * BLOCK].into_iter().flat_map(|end| [end - 1, end, end + 1, end + 9])
    {
        [1, 2, 3].into_iter().for_each(|number| drop(pack(level(number), &data[..len])));
    }
}

#[test]
fn the_bytes_depend_on_neither_the_back_end_nor_earlier_work() {
    for options in all_options() {
        let samples = [70_001, 3000].map(data::kinds).concat();
        let fresh: Vec<Vec<u8>> = samples.iter().map(|(_, data)| pack(options, data)).collect();
        for kernel in available_kernels() {
            let (mut compressor, mut decompressor) = on_kernel(kernel, options);
            for ((name, data), fresh) in samples.iter().zip(&fresh) {
                let (mut packed, mut unpacked) = (Vec::new(), Vec::new());
                compressor.compress_into(data, &mut packed);
                decompressor.decompress_into(fresh, &mut unpacked).unwrap();
                assert!(
                    packed == *fresh && unpacked == *data,
                    "{name}, {options:?}, {}",
                    kernel.name()
                );
            }
        }
    }
}

#[test]
fn overhead_is_small() {
    assert!(compress(b"").len() <= 16);
    assert!(pack(level(1), &[0; 100_000]).len() <= 40);
    for len in [1, 200, 20_000, BLOCK, BLOCK + 1, 6 * BLOCK + 1] {
        for number in [1, 2, 3] {
            assert!(
                pack(level(number), &data::noise(len)).len() <= len + 32 + len / 20_000,
                "{len}"
            );
        }
    }
}

#[test]
fn both_directions_append() {
    let (mut packed, mut out) = (b"head".to_vec(), b"head".to_vec());
    let text = data::log(5000);
    Compressor::with_options(level(3)).compress_into(&text, &mut packed);
    assert_eq!(Decompressor::new().decompress_into(&packed[4..], &mut out), Ok(text.len()));
    assert_eq!((&packed[..4], out), (&b"head"[..], [b"head", &text[..]].concat()));
}

#[test]
fn the_limit_is_exact_and_comes_before_any_allocation() {
    let packed = compress(&vec![0; 3 * BLOCK]).repeat(2);
    let mut out = Vec::new();
    let refusal = Decompressor::with_limit(6 * BLOCK - 1).decompress_into(&packed, &mut out);
    assert!(matches!(refusal, Err(Error::TooLarge { limit, .. }) if limit == 6 * BLOCK - 1));
    assert_eq!(out.capacity(), 0);
    assert_eq!(
        Decompressor::with_limit(6 * BLOCK).decompress_into(&packed, &mut out),
        Ok(6 * BLOCK)
    );
}

#[test]
fn public_types_can_cross_threads() {
    fn sendable<T: Send + Sync>(value: T) -> T {
        value
    }
    let mut compressor = sendable(Compressor::new());
    sendable((
        Decompressor::new(),
        huffpack::Decoder::new(&[][..]),
        huffpack::Encoder::new(Vec::new()),
    ))
    .2
    .finish()
    .unwrap();
    let packed = std::thread::spawn(move || {
        let mut packed = Vec::new();
        compressor.compress_into(b"abc", &mut packed);
        packed
    });
    assert_eq!(packed.join().unwrap(), compress(b"abc"));
}

#[test]
fn the_default_level_is_that_of_the_command() {
    let data = data::log(50_000);
    assert!(compress(&data) == pack(level(3), &data) && Options::default() == level(3));
}
