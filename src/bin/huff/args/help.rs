//! Sorts the options into groups, and keeps `huff -h` to what most people need.

use clap::{Arg, Command};

/// Each heading, and the names of its options. All others stay under "Options".
const GROUPS: [(&str, &str); 2] = [
    (
        "Output",
        "stdout output output_dir output_dir_flat skip_existing keep rm force no_sparse no_name range salvage",
    ),
    ("Compression", "1 2 3 6 7 9 model base long rsyncable recompress flush_after"),
];

const MOST_NEEDED: &str =
    "decompress recursive threads verbose stdout output keep rm force 1 3 7 9 base long";

fn is_among(arg: &Arg, names: &str) -> bool {
    names.split(' ').any(|name| arg.get_id() == name)
}

pub fn grouped(arg: Arg) -> Arg {
    let group = GROUPS.iter().find(|(_, names)| is_among(&arg, names));
    arg.help_heading(group.map(|&(heading, _)| heading))
}

pub fn arrange(command: Command) -> Command {
    command.mut_args(|arg| {
        let is_rare = !is_among(&arg, MOST_NEEDED);
        grouped(arg).hide_short_help(is_rare)
    })
}
