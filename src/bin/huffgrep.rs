//! grep for compressed files. Its status for an error is 2, as 1 means that nothing was found.

mod launcher;

fn main() -> std::process::ExitCode {
    launcher::launch("huffgrep", 2)
}
