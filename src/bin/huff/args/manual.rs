//! The manual page.

use clap::Command;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};
use std::io;

const ENDING: &str = "\
.SH HUFFCAT
.B huffcat
[FILE]... is short for huff cat \\-\\-any.
It prints files of huff, gzip, zstd, xz, lzma, lzip, bzip2 and lz4, and plain files, as zcat does.
.SH HUFFGREP
.B huffgrep
[OPTION]... PATTERNS [FILE]... searches the same files, as zgrep does.
The options are those of grep, which must be installed.
Its exit status is 0 if a line is selected, 1 if none is, and 2 after any error.
.SH \"EXIT STATUS\"
0 for success, 1 if any file failed, and 2 for wrong usage.
.SH ENVIRONMENT
.TP
HUFF_KERNEL
The back end to use: scalar, sse4, avx2, avx512 or neon.
";

/// One page, with a section for every command. It is the page of `huffcat` and `huffgrep` too.
pub fn page(command: Command) -> io::Result<Vec<u8>> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let (man, mut page) = (Man::new(command.clone()), Vec::new());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    page.extend(sections(&command)?.bytes());
    for subcommand in command.get_subcommands().filter(|subcommand| subcommand.get_name() != "help")
    {
        page.extend(format!(".SH \"HUFF {}\"\n", subcommand.get_name().to_uppercase()).bytes());
        page.extend(sections(subcommand)?.replace(".SH ", ".SS ").bytes());
    }
    page.extend(ENDING.bytes());
    man.render_version_section(&mut page)?;
    Ok(page)
}

fn sections(command: &Command) -> io::Result<String> {
    let (man, mut text) = (Man::new(command.clone()), Vec::new());
    man.render_synopsis_section(&mut text)?;
    man.render_description_section(&mut text)?;
    man.render_options_section(&mut text)?;
    let (help, mut examples) =
        (command.get_after_help().map(ToString::to_string).unwrap_or_default(), Roff::new());
    examples.control("SH", ["EXAMPLES"]).control("nf", []);
    for line in help.lines().skip(1) {
        examples.text([roman(line.trim_start())]);
    }
    examples.control("fi", []).to_writer(&mut text)?;
    Ok(String::from_utf8_lossy(&text).into_owned())
}
