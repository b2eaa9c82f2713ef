//! Size and speed in memory. docs/performance.md says how to run it.
//!
//! | variable | |
//! |---|---|
//! | `HUFF_CORPUS` | files and directories, separated as in `PATH`; without it, made-up data, with odd kinds too |
//! | `HUFF_LEVEL` | one level, in place of all of [`MATCHES`] |
//! | `HUFF_PEER` | `huff0`, `lz4`, `zstd-N`, `huff-N` or our C library as `c-N`, in place of the level's own peer |
//! | `HUFF_PIECE` | cuts each file into pieces of this many bytes, or a tar into its `members`, compressed one by one |
//! | `HUFF_THREADS` | how many threads we use, in place of one; a peer always has one |
//!
//! Peers other than our own need `--features peers`. A peer runs in turn with us, so that a noisy
//! machine slows both alike.

#[cfg(target_os = "linux")]
#[path = "peers/c.rs"]
mod c;
#[path = "../tests/common/data.rs"]
mod data;
#[cfg(feature = "peers")]
mod peers;

use huffpack::{Compressor, Decompressor, Options};
use std::hint::black_box;
use std::num::{NonZero, ParseIntError};
use std::path::PathBuf;
use std::str::FromStr;
use std::time::{Duration, Instant};
use std::{env, fs, io};

/// A file gets this many rounds, or at least three if they take longer than [`PATIENCE`].
const ROUNDS: usize = 11;
const PATIENCE: Duration = Duration::from_secs(3);

/// Of a file that is cut up, only this many pieces are timed.
const PIECES: usize = 512;

/// The members come from this much of a tar.
const MEMBERS_BYTES: usize = 48 << 20;

/// What is compressed in one call.
#[derive(Clone, Copy)]
enum Piece {
    Whole,
    Bytes(usize),
    /// Each regular file of a tar.
    Members,
}

impl FromStr for Piece {
    type Err = ParseIntError;

    fn from_str(word: &str) -> Result<Self, Self::Err> {
        let bytes = || word.parse().map(|len: NonZero<usize>| Self::Bytes(len.get()));
        if word == "members" { Ok(Self::Members) } else { bytes() }
    }
}

impl Piece {
    fn all_of(self, input: &[u8]) -> Vec<&[u8]> {
        match self {
            Self::Whole => vec![input],
            Self::Bytes(len) => input
                .chunks(len)
                .step_by((input.len() / len / PIECES).max(1))
                .take(PIECES)
                .collect(),
            Self::Members => {
                let entries = tar::Archive::new(input)
                    .entries()
                    .into_iter()
                    .flatten()
                    .map_while(Result::ok)
                    .filter(|entry| entry.header().entry_type().is_file() && entry.size() > 0)
                    .map(|entry| (entry.raw_file_position() as usize, entry.size() as usize))
                    .collect::<Vec<_>>();
                let start = &input[..input.len().min(MEMBERS_BYTES)];
                entries.into_iter().map_while(|(at, len)| start.get(at..at + len)).collect()
            }
        }
    }
}

/// A level, its peer, and what is compressed in one call.
const MATCHES: [(u32, &str, Piece); 8] = [
    (1, "huff0", Piece::Whole),
    (2, "lz4", Piece::Whole),
    (3, "zstd-3", Piece::Whole),
    (3, "huff-1", Piece::Whole),
    (6, "zstd-6", Piece::Whole),
    (1, "zstd-1", Piece::Bytes(4096)),
    (2, "zstd-1", Piece::Bytes(4096)),
    (3, "zstd-1", Piece::Bytes(4096)),
];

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

fn codec(name: &str, threads: usize) -> Option<Box<dyn Codec>> {
    #[cfg(feature = "peers")]
    if let Some(peer) = peers::named(name) {
        return Some(peer);
    }
    #[cfg(target_os = "linux")]
    if let Some(level) = name.strip_prefix("c-") {
        return Some(Box::new(c::Library::at_level(level.parse().ok()?)));
    }
    let options = Options::new().level(name.strip_prefix("huff-")?.parse().ok()?);
    let mut huff = Huff(Compressor::with_options(options), Decompressor::new());
    huff.0.threads(threads);
    huff.1.threads(threads);
    Some(Box::new(huff))
}

/// Percent of the original size, and the speeds of encoding and decoding in MB/s.
type Figures = [f64; 3];

/// The buffers of one round, which are kept so that no round pays for fresh memory.
struct Track<'a> {
    pieces: Vec<&'a [u8]>,
    packed: Vec<Vec<u8>>,
    unpacked: Vec<Vec<u8>>,
}

impl Track<'_> {
    fn round(&mut self, codec: &mut dyn Codec) -> Figures {
        self.packed.iter_mut().chain(&mut self.unpacked).for_each(Vec::clear);
        let start = Instant::now();
        for (piece, packed) in self.pieces.iter().zip(&mut self.packed) {
            codec.encode(black_box(piece), packed);
        }
        let middle = Instant::now();
        for ((piece, packed), out) in self.pieces.iter().zip(&self.packed).zip(&mut self.unpacked) {
            codec.decode(black_box(packed), piece.len(), out);
        }
        let end = Instant::now();
        assert!(self.unpacked == self.pieces, "the round trip changed the data");
        let len = self.pieces.iter().map(|piece| piece.len()).sum::<usize>() as f64;
        let size = self.packed.iter().map(Vec::len).sum::<usize>() as f64;
        let speed = |time: Duration| len / time.as_secs_f64() / 1e6;
        [100.0 * size / len, speed(middle - start), speed(end - middle)]
    }
}

/// The medians for each codec.
fn measure(codecs: &mut [Box<dyn Codec>], pieces: Vec<&[u8]>) -> Vec<Figures> {
    let empty = vec![Vec::new(); pieces.len()];
    let mut track = Track { pieces, packed: empty.clone(), unpacked: empty };
    let (mut rounds, start) = (Vec::<Vec<Figures>>::new(), Instant::now());
    while rounds.len() < 3 || rounds.len() < ROUNDS && start.elapsed() < PATIENCE {
        rounds.push(codecs.iter_mut().map(|codec| track.round(codec.as_mut())).collect());
    }
    let median = |codec: usize, figure: usize| {
        let mut samples: Vec<f64> = rounds.iter().map(|round| round[codec][figure]).collect();
        samples.sort_by(f64::total_cmp);
        samples[samples.len() / 2]
    };
    (0..codecs.len()).map(|codec| [0, 1, 2].map(|figure| median(codec, figure))).collect()
}

fn print_table(level: u32, threads: usize, peer: &str, piece: Piece, inputs: &[(String, Vec<u8>)]) {
    let mut codecs: Vec<_> =
        [codec(&format!("huff-{level}"), threads), codec(peer, 1)].into_iter().flatten().collect();
    let pieces = match piece {
        Piece::Whole => String::new(),
        Piece::Bytes(len) => format!(", {len} bytes at a time"),
        Piece::Members => ", each member on its own".to_owned(),
    };
    print!("\n`-{level}`{pieces}\n\n| file | size % | encode | decode |");
    let mut columns = 3;
    if codecs.len() > 1 {
        print!(" {peer} size % | encode | decode | size × | encode × | decode × |");
        columns = 9;
    }
    println!("\n|---|{}", "--:|".repeat(columns));
    let mut means = [1.0; 3];
    for (name, input) in inputs {
        let figures = measure(&mut codecs, piece.all_of(input));
        print!("| {name} |");
        for [size, encode, decode] in &figures {
            print!(" {size:.2} | {encode:.0} | {decode:.0} |");
        }
        if let [ours, theirs] = figures[..] {
            for ((mean, ours), theirs) in means.iter_mut().zip(ours).zip(theirs) {
                print!(" {:.2} |", ours / theirs);
                *mean *= (ours / theirs).powf(1.0 / inputs.len() as f64);
            }
        }
        println!();
    }
    if codecs.len() > 1 {
        let [size, encode, decode] = means;
        let gap = " |".repeat(6);
        println!("| **geometric mean** |{gap} **{size:.3}** | **{encode:.2}** | **{decode:.2}** |");
    }
}

fn inputs() -> io::Result<Vec<(String, Vec<u8>)>> {
    let Some(corpus) = env::var_os("HUFF_CORPUS") else {
        let made_up = data::kinds(8 << 20).into_iter().chain(data::odd(4 << 20));
        return Ok(made_up.map(|(name, data)| (name.to_owned(), data)).collect());
    };
    let mut paths: Vec<PathBuf> = Vec::new();
    for path in env::split_paths(&corpus) {
        if path.is_dir() {
            for entry in fs::read_dir(path)? {
                paths.push(entry?.path());
            }
        } else {
            paths.push(path);
        }
    }
    let mut files = Vec::new();
    for path in paths.iter().filter(|path| !path.is_dir()) {
        files.push((path.file_name().unwrap_or_default().display().to_string(), fs::read(path)?));
    }
    files.retain(|(_, data)| !data.is_empty());
    files.sort();
    Ok(files)
}

fn setting<T: FromStr>(name: &str) -> io::Result<Option<T>> {
    let refusal = |_| io::Error::other(format!("{name} is not understood"));
    env::var(name).ok().map(|value| value.parse().map_err(refusal)).transpose()
}

fn main() -> io::Result<()> {
    let kernel = huffpack::internal::requested_kernel().map_err(io::Error::other)?;
    let (peer, piece) = (setting::<String>("HUFF_PEER")?, setting("HUFF_PIECE")?);
    if let Some(peer) = peer.as_deref().filter(|peer| codec(peer, 1).is_none()) {
        return Err(io::Error::other(format!("no peer {peer}; most need --features peers")));
    }
    let matches = match setting("HUFF_LEVEL")? {
        None => MATCHES.to_vec(),
        Some(level) => {
            let listed = MATCHES.into_iter().find(|listed| listed.0 == level);
            vec![listed.unwrap_or((level, "zstd-19", Piece::Whole))]
        }
    };
    println!("back end {}; speeds in MB/s", kernel.name());
    let (inputs, threads) = (inputs()?, setting("HUFF_THREADS")?.unwrap_or(1));
    for (level, usual_peer, usual_piece) in matches {
        let peer = peer.as_deref().unwrap_or(usual_peer);
        print_table(level, threads, peer, piece.unwrap_or(usual_piece), &inputs);
    }
    Ok(())
}
