//! The options of zstd and gzip that `huff` has no need of, or nothing like.

use crate::files::system;
use clap::Args;
use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::error::{ContextKind, ContextValue, ErrorKind};
use std::io;
use std::path::PathBuf;

/// Hints and switches that change nothing here. They are taken, so that scripts go on working.
#[derive(Args)]
pub struct Ignored {
    /// Every level is open
    #[arg(long, hide = true)]
    ultra: bool,
    /// xz's slower search
    #[arg(long, hide = true)]
    extreme: bool,
    /// Checksums are always written and checked
    #[arg(short = 'C', long, alias = "no-check", hide = true)]
    check: bool,
    #[arg(long, alias = "no-asyncio", hide = true)]
    asyncio: bool,
    #[arg(long, alias = "no-content-size", hide = true)]
    content_size: bool,
    #[arg(long = "no-dictID", hide = true)]
    no_dictionary_id: bool,
    #[arg(long, hide = true)]
    no_pass_through: bool,
    #[arg(long, alias = "stream-size", hide = true)]
    size_hint: Option<String>,
    #[arg(long, hide = true, value_parser = ["physical", "logical"])]
    auto_threads: Option<String>,
}

/// Options that are refused, and what to do instead.
const ADVICE: [(&str, &str); 12] = [
    (
        "-D --train --train-cover --train-fastcover --train-legacy --maxdict --dictID --mmap-dict --no-mmap-dict",
        "there are no dictionaries; compress against a similar file with --base FILE, or put small files in a tar",
    ),
    ("-b -e -i --priority", "huff stats --levels FILE measures size and speed at each level"),
    ("-S --suffix", "the suffix is always .huf; name an output with -o, or redirect that of -c"),
    ("-N --name", "no name or time is stored; an output gets its input's name and times"),
    ("-a --ascii", "data is never converted; pipe it through dos2unix or unix2dos"),
    (
        "--format",
        "only .huf files are written; huff cat reads gzip, zstd, xz, lzma, lzip, bzip2 and lz4",
    ),
    ("--adapt", "the level is fixed; use -2 for a quick link, and -6 for a slow one"),
    ("--max", "the highest level is -9, and the largest window is --long=31"),
    (
        "-B --block-size --jobsize --split --target-compressed-block-size",
        "the blocks' size follows from the level; --flush-after MS ends them early",
    ),
    (
        "--zstd --compress-literals --no-compress-literals --row-match-finder --no-row-match-finder --show-default-cparams",
        "there are no such settings; choose a level, --model or --long",
    ),
    ("--trace", "use -v for a line on each file, or --json"),
    ("--license", "huff is under the MIT licence; huff --version prints its version"),
];

/// What to tell the user if `error` is about an option in [`ADVICE`].
pub fn advice(error: &clap::Error) -> Option<String> {
    let Some(ContextValue::String(typed)) = error.get(ContextKind::InvalidArg) else { return None };
    let option = typed.split('=').next().filter(|_| error.kind() == ErrorKind::UnknownArgument)?;
    let (_, advice) =
        ADVICE.iter().find(|(options, _)| options.split(' ').any(|it| it == option))?;
    Some(format!("{option} is not supported: {advice}"))
}

/// The names in a list, of which there is at least one.
#[derive(Clone)]
pub struct FileList(pub Vec<PathBuf>);

pub fn file_list() -> impl TypedValueParser<Value = FileList> {
    PathBufValueParser::new().try_map(|path| {
        let list = std::fs::read(path)?;
        let lines =
            list.split(|&byte| byte == b'\n').map(|it| it.strip_suffix(b"\r").unwrap_or(it));
        let names: Vec<PathBuf> =
            lines.filter(|name| !name.is_empty()).map(|name| system::word(name).into()).collect();
        // With no name at all, standard input would be read.
        if names.is_empty() {
            Err(io::Error::other("it names no file"))
        } else {
            Ok(FileList(names))
        }
    })
}
