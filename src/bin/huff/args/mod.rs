//! The command line.

mod explain;
mod level;
mod transfer;
mod values;

pub use explain::{CodeArgs, StatsArgs};

use clap::{Args, Parser, Subcommand};
use std::path::PathBuf;
use std::{fmt, io};
use transfer::{CompressArgs, DecompressArgs, FilterArgs, TestArgs};

/// A fast, safe Huffman compressor.
///
/// With no command, huff compresses standard input to standard output, and huff -d reverses that.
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
  huff compress model.safetensors         write model.safetensors.huf
  huff decompress model.safetensors.huf   get it back
  tar -I huff -cf data.tar.huf data       use it as a filter
  huff stats notes.txt                    see the code")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub filter: FilterArgs,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compress each FILE to FILE.huf
    #[command(
        visible_alias = "c",
        after_help = "\
Examples:
  huff compress scan.raw                        write scan.raw.huf, and keep scan.raw
  huff compress -6 --rm app.log                 find repeats, then remove app.log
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

#[derive(Args)]
pub struct ListArgs {
    /// Compressed files; none, or -, is standard input
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// List the .huf files under directories
    #[arg(short, long)]
    pub recursive: bool,
    /// Read from a terminal
    #[arg(short, long)]
    pub force: bool,
    /// Print one JSON object for each file
    #[arg(long)]
    pub json: bool,
}

/// A wrong use that clap cannot see.
#[derive(Debug)]
pub struct Usage(pub String);

impl fmt::Display for Usage {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// One manual page that also has the options of every command.
pub fn manual(command: clap::Command) -> io::Result<Vec<u8>> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let mut page = Vec::new();
    clap_mangen::Man::new(command.clone()).render(&mut page)?;
    for subcommand in command.get_subcommands() {
        let (man, mut sections) = (clap_mangen::Man::new(subcommand.clone()), Vec::new());
        man.render_synopsis_section(&mut sections)?;
        man.render_options_section(&mut sections)?;
        page.extend(format!(".SH \"HUFF {}\"\n", subcommand.get_name().to_uppercase()).bytes());
        page.extend(String::from_utf8_lossy(&sections).replace(".SH ", ".SS ").bytes());
    }
    Ok(page)
}
