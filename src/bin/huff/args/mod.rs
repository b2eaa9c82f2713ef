//! The command line, and the [`Request`] that it amounts to.

mod habits;
mod help;
mod level;
mod manual;
mod stats;
mod transfer;
mod values;

use crate::files::system::Facts;
use crate::request::{Code, Request, Stats, Usage};
use crate::text;
use anyhow::{Result, bail, ensure};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use stats::StatsArgs;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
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
  huff app.log                        write app.log.huf, and keep app.log
  huff -d app.log.huf                 get it back
  huff cat app.log* | grep error      read plain and compressed files alike
  tar -I huff -cf data.tar.huf data   use it as a filter")]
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

    /// Print the data of files: .huf, .gz, .zst, .xz and others
    ///
    /// It unpacks our files and those of gzip, zstd, xz, lzma, lzip, bzip2 and lz4, and prints plain
    /// files as they are.
    #[command(after_help = "\
Examples:
  huff cat app.log app.log.1.huf app.log.2.gz | grep error
  huff cat --any app.log.3.gz.huf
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
    Code(Code),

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

pub fn command() -> clap::Command {
    help::arrange(Cli::command())
}

pub fn parse(program: Program, mut words: Vec<OsString>, version: String) -> Result<Request> {
    let mut command = command().version(version);
    let wants_version = words.get(1).is_some_and(|word| word == "-V" || word == "--version");
    if program == Program::Huffcat && !wants_version {
        words.splice(..1, ["huff", "cat", "--any"].map(OsString::from));
    }
    if words.get(1).is_none_or(|first| first != "code") {
        respell(&mut words);
    }
    let cli = match command.try_get_matches_from_mut(words) {
        Ok(matches) => Cli::from_arg_matches(&matches)?,
        Err(message) => match habits::advice(&message) {
            Some(advice) => bail!(Usage(advice)),
            None => return Ok(Request::Message(message)),
        },
    };
    let request = match cli.command {
        None => {
            refuse_mistyped_command(&command, cli.plain.files())?;
            cli.plain.into_request()?
        }
        Some(Command::Compress(args)) => args.into_request(),
        Some(Command::Decompress(args)) => args.into_request()?,
        Some(Command::Cat(args)) => args.into_request(),
        Some(Command::Test(args)) => args.into_request(),
        Some(Command::List(args)) => args.into_request(),
        Some(Command::Stats(args)) => args.into_request(),
        Some(Command::Code(code)) => Request::Code(code),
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
    Ok(request)
}

/// Which of the three programs this process acts as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Program {
    Huff,
    Huffcat,
    Huffgrep,
}

/// Tells the program by the name of the link that started us, or by the `--as-NAME` that its launcher passes. In the
/// second case a word is removed, so that the user's arguments always start at the second word.
pub fn take_program(words: &mut Vec<OsString>) -> Program {
    let started_as = words.first().and_then(|first| Path::new(first).file_stem());
    for (name, program) in [("huffcat", Program::Huffcat), ("huffgrep", Program::Huffgrep)] {
        if words.get(1).is_some_and(|word| *word == *format!("--as-{name}")) {
            words.remove(0);
            return program;
        } else if started_as == Some(name.as_ref()) {
            return program;
        }
    }
    Program::Huff
}

/// Rewrites what clap would misread.
fn respell(words: &mut Vec<OsString>) {
    let mut at = 1;
    while words.get(at).is_some_and(|word| word != "--") {
        // A range from the end, such as `-1M:`, would pass for a level unless it is joined to its option.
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

/// What other tools call our commands.
const SYNONYMS: [(&str, &str); 5] = [
    ("add create pack zip encode deflate archive", "compress"),
    ("x extract unpack unzip expand decode inflate restore open", "decompress"),
    ("l ls info show inspect", "list"),
    ("t check verify", "test"),
    ("view print read", "cat"),
];

/// A first word that names no file, and is nearly a command, was most likely meant as one.
fn refuse_mistyped_command(command: &clap::Command, files: &[PathBuf]) -> Result<(), Usage> {
    let Some(word) = files.first() else { return Ok(()) };
    let is_no_file = |&typed: &&str| typed != "-" && Facts::at(word, false).is_err();
    let Some(typed) = word.to_str().filter(is_no_file) else { return Ok(()) };
    let name = text::name(word);
    if command.find_subcommand(typed).is_some() {
        return Err(Usage(format!("the command comes before its options: huff {name} [OPTIONS]")));
    }
    let typed = typed.to_lowercase();
    let synonym = SYNONYMS.iter().find(|(words, _)| words.split(' ').any(|it| it == typed));
    // One letter on its own is more likely a file that is missing.
    let synonym = synonym.filter(|_| typed.len() > 1 || files.len() > 1);
    let distance = |command: &str| match typed.len() {
        3.. if command.starts_with(&typed) => 1,
        _ => strsim::damerau_levenshtein(&typed, command),
    };
    let commands = command
        .get_subcommands()
        .map(clap::Command::get_name)
        .filter(|command| distance(command) <= 1 + usize::from(typed.len() > 6));
    // `uncompress` is as near to `compress` as to `decompress`.
    let nearest =
        commands.min_by_key(|command| (distance(command), command.len().abs_diff(typed.len())));
    let Some(meant) = synonym.map(|&(_, meant)| meant).or(nearest) else { return Ok(()) };
    Err(Usage(format!("'{name}' is no file and no command; did you mean 'huff {meant}'?")))
}
