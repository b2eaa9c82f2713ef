//! Every back end writes the same bytes at any level and model, and reads them back.
#![no_main]

use huffpack::internal::{available_kernels, on_kernel};
use huffpack::{Model, Options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[level, model, copies], data)) = input.split_first_chunk() else { return };
    let options = Options::new()
        .level(u32::from(level % 9) + 1)
        .model(Model::ALL[usize::from(model) % Model::ALL.len()]);
    // The vector histograms start at a few KiB, which short inputs reach by repetition.
    let data = data.repeat(1 + usize::from(copies.saturating_sub(224)));
    let mut first = None;
    for kernel in available_kernels() {
        let (mut compressor, mut decompressor) = on_kernel(kernel, options);
        let (mut packed, mut unpacked) = (Vec::new(), Vec::new());
        compressor.compress_into(&data, &mut packed);
        decompressor.decompress_into(&packed, &mut unpacked).unwrap();
        assert!(unpacked == data && packed.len() <= huffpack::compress_bound(data.len()));
        assert!(*first.get_or_insert_with(|| packed.clone()) == packed);
    }
});
