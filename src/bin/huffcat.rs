//! `huff cat --any`, under a name of its own.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("huffcat", 1)
}
