//! The command line, and the [`Request`] that it amounts to.

mod explain;
mod habits;
mod level;
mod manual;
mod transfer;
mod values;

use crate::files::system::Facts;
use crate::request::{Code, Request, Stats, Usage};
use crate::text;
use anyhow::{Result, ensure};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use explain::{CodeArgs, StatsArgs};
use std::ffi::OsString;
use std::path::Path;
use transfer::{CatArgs, CompressArgs, DecompressArgs, ListArgs, PlainArgs, TestArgs};

/// A fast, safe Huffman compressor.
///
/// With no command, huff takes many of the options of gzip and zstd: it compresses each FILE to
/// FILE.huf, or standard input to standard output, and huff -d reverses that. Sources are kept.
/// The exit status is 0 for success, 1 for failure and 2 for wrong usage.
#[derive(Parser)]
#[command(
    name = "huff",
    args_conflicts_with_subcommands = true,
    args_override_self = true,
    max_term_width = 100
)]
#[command(after_help = "\
Examples:
  huff model.safetensors                  write model.safetensors.huf
  huff -d model.safetensors.huf           get it back
  huff cat app.log* | grep error          read plain and compressed files alike
  huff --base old.ckpt new.ckpt           store only what has changed
  tar -I huff -cf data.tar.huf data       use it as a filter
  huff stats notes.txt                    see the code")]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    plain: PlainArgs,
}

#[derive(Subcommand)]
enum Command {
    /// Compress each FILE to FILE.huf
    #[command(
        visible_alias = "c",
        after_help = "\
Examples:
  huff compress scan.raw                        write scan.raw.huf, and keep scan.raw
  huff compress -6 --rm app.log                 search longer, then remove app.log
  huff compress --recompress --rm -r logs       turn logs/*.gz into logs/*.huf
  huff compress -r data --output-dir packed     write packed/data/...
  tail -f log | huff compress --flush-after 100 | huff decompress"
    )]
    Compress(CompressArgs),

    /// Decompress each FILE.huf to FILE
    #[command(
        visible_alias = "d",
        after_help = "\
Examples:
  huff decompress scan.raw.huf                   write scan.raw
  huff decompress -c --range 1G:4K scan.raw.huf  print 4 KiB from the middle
  huff decompress --salvage -o saved broken.huf  rescue the intact blocks"
    )]
    Decompress(DecompressArgs),

    /// Print files, decompressing those in our format and copying the others
    #[command(after_help = "\
Examples:
  huff cat app.log app.log.1.huf | grep error
  huff cat --any app.log* | grep error
  huff cat --tail 100 app.log.1.huf
  huff cat notes.txt.huf | less")]
    Cat(CatArgs),

    /// Check every block, and write nothing
    #[command(after_help = "\
Examples:
  huff test backup.tar.huf && echo intact
  huff test -rv archive")]
    Test(TestArgs),

    /// Show sizes, blocks and models, from the headers alone
    #[command(after_help = "\
Examples:
  huff list *.huf
  huff list --json model.huf")]
    List(ListArgs),

    /// Show how well a file compresses, and the code for its bytes
    #[command(after_help = "\
Examples:
  huff stats notes.txt               summary and code table
  huff stats --levels app.log        choose a level
  huff stats --group 4 genome.fna    code four bytes at a time")]
    Stats(StatsArgs),

    /// Build a prefix code from weights, or check your own
    #[command(after_help = "\
Examples:
  huff code a=45 b=13 c=12 d=16 e=9 f=5 --steps --tree
  huff code --from letters.csv
  huff code --text abracadabra --encode cab
  huff code --use a=0,b=10,c=11 --decode 01011
  huff code --lengths 1,2,3,3")]
    Code(CodeArgs),

    /// Print a completion script for a shell
    #[command(after_help = "\
Examples:
  source <(huff completions bash)
  huff completions fish > ~/.config/fish/completions/huff.fish")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },

    /// Print the manual page
    #[command(after_help = "\
Examples:
  huff man | man -l -
  huff man > ~/.local/share/man/man1/huff.1")]
    Man,
}

pub enum Parsed {
    Request(Request),
    /// Help, the version, or what is wrong.
    Message(clap::Error),
}

pub fn command() -> clap::Command {
    Cli::command()
}

pub fn parse(mut words: Vec<OsString>, version: String) -> Result<Parsed> {
    let mut command = command().version(version);
    match take_other_name(&mut words) {
        Some("huffgrep") => return Ok(Parsed::Request(Request::Grep(words.split_off(1)))),
        Some(_) if words.get(1).is_some_and(|word| word == "-V" || word == "--version") => {}
        Some(_) => drop(words.splice(..1, ["huff", "cat", "--any"].map(OsString::from))),
        None => {}
    }
    if words.get(1).is_none_or(|first| first != "code") {
        respell(&mut words);
    }
    let cli = match command.try_get_matches_from_mut(words) {
        Ok(matches) => Cli::from_arg_matches(&matches)?,
        Err(message) => {
            return habits::advice(&message)
                .map_or(Ok(Parsed::Message(message)), |it| Err(Usage(it).into()));
        }
    };
    let request = match cli.command {
        None => {
            cli.plain
                .first_file()
                .map_or(Ok(()), |file| refuse_mistyped_command(&command, file))?;
            cli.plain.into_request()?
        }
        Some(Command::Compress(args)) => args.into_request(),
        Some(Command::Decompress(args)) => args.into_request()?,
        Some(Command::Cat(args)) => args.into_request(),
        Some(Command::Test(args)) => args.into_request(),
        Some(Command::List(args)) => args.into_request(),
        Some(Command::Stats(args)) => args.into_request(),
        Some(Command::Code(args)) => args.into_request(),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut command, "huff", &mut script);
            Request::Print(script)
        }
        // A page is read on other machines, so its version names no back end.
        Some(Command::Man) => {
            Request::Print(manual::page(command.version(env!("CARGO_PKG_VERSION")))?)
        }
    };
    if let Request::Stats(Stats { view, .. }) | Request::Code(Code { view, .. }) = &request {
        ensure!(
            !view.json || !view.draws_on_stdout(),
            Usage("--json cannot be used while the picture goes to standard output".into())
        );
    }
    Ok(Parsed::Request(request))
}

/// The other program that we stand for. A link names it as the first word, and its launcher as the second.
fn take_other_name(words: &mut Vec<OsString>) -> Option<&'static str> {
    ["huffcat", "huffgrep"].into_iter().find(|name| {
        let is_launched = words.get(1).is_some_and(|word| *word == *format!("--as-{name}"));
        words.drain(..usize::from(is_launched));
        is_launched
            || words
                .first()
                .and_then(|first| Path::new(first).file_stem())
                .is_some_and(|it| it == *name)
    })
}

/// Rewrites what clap would misread.
fn respell(words: &mut Vec<OsString>) {
    let mut at = 1;
    while words.get(at).is_some_and(|word| word != "--") {
        // A range from the end would pass for a level.
        if words[at] == "--range" && at + 1 < words.len() {
            let value = words.remove(at + 1);
            words[at].extend(["=".as_ref(), value.as_os_str()]);
        } else if words[at] == "-H" {
            words[at] = "--help".into();
        }
        at += 1;
    }
    level::respell_levels(words);
}

/// A first word that names no file, and is nearly a command, was most likely meant as one.
fn refuse_mistyped_command(command: &clap::Command, word: &Path) -> Result<(), Usage> {
    let Some(typed) =
        word.to_str().filter(|&typed| typed != "-" && Facts::at(word, false).is_err())
    else {
        return Ok(());
    };
    let name = text::name(word);
    if command.find_subcommand(typed).is_some() {
        return Err(Usage(format!("the command comes before its options: huff {name} [OPTIONS]")));
    }
    let typed = typed.to_lowercase();
    let distance = |command: &str| match typed.len() {
        3.. if command.starts_with(&typed) => 1,
        _ => strsim::damerau_levenshtein(&typed, command),
    };
    let commands = command
        .get_subcommands()
        .map(clap::Command::get_name)
        .filter(|command| distance(command) <= 1 + usize::from(typed.len() > 6));
    // `uncompress` is as near to `compress` as to `decompress`.
    match commands.min_by_key(|command| (distance(command), command.len().abs_diff(typed.len()))) {
        Some(meant) => {
            Err(Usage(format!("'{name}' is no file and no command; did you mean 'huff {meant}'?")))
        }
        None => Ok(()),
    }
}
