//! Size and speed in memory, on one thread. docs/performance.md says how to run it.
//!
//! `HUFF_CORPUS` names a directory of files, and `HUFF_LEVEL` a level. With `--features peers`,
//! huff0 runs in turn with us, so that a noisy machine slows both alike.

#[path = "../tests/common/data.rs"]
mod data;
#[cfg(feature = "peers")]
#[path = "peers/huff0.rs"]
mod huff0;

use huffpack::{Compressor, Decompressor, Options};
use std::hint::black_box;
use std::time::Instant;
use std::{env, fs, io};

const ROUNDS: usize = 11;

/// A compressor under test. Both methods append.
trait Codec {
    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>);
    fn decode(&mut self, input: &[u8], size: usize, out: &mut Vec<u8>);
}

struct Huff(Compressor, Decompressor);

impl Codec for Huff {
    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) {
        self.0.compress_into(input, out);
    }

    fn decode(&mut self, input: &[u8], _: usize, out: &mut Vec<u8>) {
        self.1.decompress_into(input, out).expect("our own output is intact");
    }
}

/// Percent of the original size, and median speeds in GB/s.
struct Figures {
    size: f64,
    encode: f64,
    decode: f64,
}

fn measure(codecs: &mut [Box<dyn Codec>], input: &[u8]) -> Vec<Figures> {
    let speed = |work: &mut dyn FnMut()| {
        let start = Instant::now();
        work();
        input.len() as f64 / start.elapsed().as_secs_f64() / 1e9
    };
    let (mut packed, mut unpacked) = (Vec::new(), Vec::new());
    let mut samples = vec![(0, Vec::new(), Vec::new()); codecs.len()];
    for _ in 0..ROUNDS {
        for (codec, (size, encodes, decodes)) in codecs.iter_mut().zip(&mut samples) {
            packed.clear();
            unpacked.clear();
            encodes.push(speed(&mut || codec.encode(black_box(input), &mut packed)));
            decodes
                .push(speed(&mut || codec.decode(black_box(&packed), input.len(), &mut unpacked)));
            assert!(unpacked == input, "the round trip changed the data");
            *size = packed.len();
        }
    }
    let figures = |(size, encodes, decodes): (usize, Vec<f64>, Vec<f64>)| Figures {
        size: 100.0 * size as f64 / input.len() as f64,
        encode: median(encodes),
        decode: median(decodes),
    };
    samples.into_iter().map(figures).collect()
}

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

fn inputs() -> io::Result<Vec<(String, Vec<u8>)>> {
    let Some(directory) = env::var_os("HUFF_CORPUS") else {
        return Ok(data::kinds(8 << 20)
            .into_iter()
            .map(|(name, data)| (name.to_owned(), data))
            .collect());
    };
    let mut files = Vec::new();
    for entry in fs::read_dir(directory)? {
        let entry = entry?;
        if fs::metadata(entry.path()).is_ok_and(|file| file.is_file() && file.len() > 0) {
            files.push((entry.file_name().display().to_string(), fs::read(entry.path())?));
        }
    }
    files.sort();
    Ok(files)
}

fn main() -> io::Result<()> {
    let level =
        env::var("HUFF_LEVEL").map_or(Ok(1), |level| level.parse()).map_err(io::Error::other)?;
    let huff = Huff(Compressor::with_options(Options::new().level(level)), Decompressor::new());
    let mut codecs: Vec<Box<dyn Codec>> = vec![
        Box::new(huff),
        #[cfg(feature = "peers")]
        Box::new(huff0::Huff0::new()),
    ];
    let kernel = huffpack::internal::requested_kernel().map_err(io::Error::other)?;
    println!("back end {}, level {level}; size in percent, speeds in GB/s", kernel.name());
    print!("{:24}{:>8}{:>8}{:>8}", "file", "size", "encode", "decode");
    if codecs.len() > 1 {
        print!(
            "{:>12}{:>8}{:>8}{:>10}{:>10}",
            "huff0 size", "encode", "decode", "encode ×", "decode ×"
        );
    }
    println!();
    let mut ratios = Vec::new();
    for (name, input) in inputs()? {
        let figures = measure(&mut codecs, &input);
        let ours = &figures[0];
        print!("{name:24}{:8.2}{:8.2}{:8.2}", ours.size, ours.encode, ours.decode);
        if let Some(peer) = figures.get(1) {
            let ratio = [ours.encode / peer.encode, ours.decode / peer.decode];
            print!(
                "{:12.2}{:8.2}{:8.2}{:10.2}{:10.2}",
                peer.size, peer.encode, peer.decode, ratio[0], ratio[1]
            );
            ratios.push(ratio);
        }
        println!();
    }
    if !ratios.is_empty() {
        let mean = |i: usize| {
            (ratios.iter().map(|ratio| ratio[i].ln()).sum::<f64>() / ratios.len() as f64).exp()
        };
        println!("{:76}{:10.2}{:10.2}", "geometric mean", mean(0), mean(1));
    }
    Ok(())
}
