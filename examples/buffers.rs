//! Packs several messages with one compressor, and unpacks them with a cap on their size.

use huffpack::{Compressor, Decompressor, Error};

fn main() -> Result<(), Error> {
    let mut compressor = Compressor::new();
    let mut decompressor = Decompressor::with_limit(1 << 20);
    let (mut packed, mut unpacked) = (Vec::new(), Vec::new());

    for message in ["abracadabra ".repeat(1000), "GATTACA".repeat(1000)] {
        packed.clear();
        compressor.compress_into(message.as_bytes(), &mut packed);
        unpacked.clear();
        decompressor.decompress_into(&packed, &mut unpacked)?;
        assert_eq!(unpacked, message.as_bytes());
        println!("{} bytes became {}", message.len(), packed.len());
    }
    Ok(())
}
