//! The real binary, run from a shell as its users run it.
#![cfg(target_os = "linux")]

mod base;
mod basics;
mod batches;
mod code;
#[path = "../common/data.rs"]
mod data;
mod files;
mod foreign;
#[path = "../common/frames.rs"]
mod frames;
mod framing;
mod grep;
mod habits;
mod hosts;
mod inside;
mod limits;
mod live;
mod parts;
mod pipes;
mod spellings;
mod stats;
mod terminal;

use serde_json::Value;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

const BLOCK: usize = 512 << 10;

/// The other compressors that we can read, and their suffixes.
const FORMATS: [(&str, &str); 7] = [
    ("gzip", "gz"),
    ("zstd", "zst"),
    ("xz", "xz"),
    ("lzma", "lzma"),
    ("lzip", "lz"),
    ("bzip2", "bz2"),
    ("lz4", "lz4"),
];

/// Names that a shell or a parser of options would misread. None of them may run anything.
const ODD_NAMES: [&str; 4] = ["-n", "a|touch ran", "a&b", "$(touch ran)"];

/// A directory with a small file `a` and a file `big` of three blocks, and `huff` on the path.
struct Sandbox(tempfile::TempDir);

struct Run {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Sandbox {
    fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("a", data::text(3000));
        sandbox.write("big", data::log(3 * BLOCK));
        sandbox
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, data: impl AsRef<[u8]>) {
        fs::write(self.path(name), data).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Every file at any depth, hidden ones too, in order and with spaces between.
    fn files(&self) -> String {
        self.ok("find . ! -type d -printf '%P\\n' | LC_ALL=C sort | paste -sd ' '")
            .trim()
            .to_owned()
    }

    fn command(&self, script: &str) -> Command {
        let bin = Path::new(env!("CARGO_BIN_EXE_huff")).parent().unwrap();
        let mut command = Command::new("bash");
        command
            .args(["-eo", "pipefail", "-c", script])
            .current_dir(self.0.path())
            .env("LC_ALL", "C.UTF-8")
            .env_remove("COLUMNS")
            .stdin(Stdio::null());
        command.env("PATH", format!("{}:{}", bin.display(), env::var("PATH").unwrap()));
        // Tests that run in the background, or under nohup, would pass on the signals that they ignore.
        let heed_signals = || {
            for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT] {
                // SAFETY: the default action needs no handler.
                unsafe { libc::signal(signal, libc::SIG_DFL) };
            }
            Ok(())
        };
        // SAFETY: `signal` may be called between fork and exec.
        unsafe { command.pre_exec(heed_signals) };
        command
    }

    /// Starts one command, with pipes on all three streams.
    fn spawn(&self, command: &str) -> Child {
        self.command(command)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    fn run(&self, script: &str) -> Run {
        let output = self.command(script).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Run {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    /// Runs a script that must succeed and complain of nothing. Returns what it prints.
    #[track_caller]
    fn ok(&self, script: &str) -> String {
        let run = self.run(script);
        assert_eq!((run.status, &run.stderr[..]), (Some(0), ""), "{script}\n{}", run.stdout);
        run.stdout
    }

    /// Runs a script that must fail with status 1 and one line that has `message`.
    #[track_caller]
    fn fails(&self, script: &str, message: &str) {
        let run = self.run(script);
        assert_eq!(
            (run.status, run.stderr.lines().count()),
            (Some(1), 1),
            "{script}\n{}",
            run.stderr
        );
        assert!(
            run.stderr.starts_with("huff: ") && run.stderr.contains(message),
            "{script}\n{}",
            run.stderr
        );
    }

    #[track_caller]
    fn misused(&self, script: &str, message: &str) {
        let run = self.run(script);
        assert!(run.status == Some(2) && run.stderr.contains(message), "{script}\n{}", run.stderr);
    }

    #[track_caller]
    fn json(&self, script: &str) -> Value {
        serde_json::from_str(&self.ok(script)).unwrap()
    }

    /// Whether this machine can run `probe`. Some faults need root, or a tool, to bring about.
    fn can(&self, probe: &str) -> bool {
        let can = self.run(probe).status == Some(0);
        if !can {
            skip(&format!("cannot run: {probe}"));
        }
        can
    }

    /// With the first 9,000 lines of `big` as `plain`, and as `plain` with each suffix of [`FORMATS`]. It is `None` if
    /// a program is missing.
    fn with_all_formats() -> Option<Self> {
        let sandbox = Self::new();
        sandbox.can("which gzip zstd xz lzma lzip bzip2 lz4").then_some(())?;
        sandbox.ok("head -n 9000 big > plain; huff plain");
        for (program, suffix) in FORMATS {
            sandbox.ok(&format!("{program} -1 < plain > plain.{suffix}"));
        }
        Some(sandbox)
    }

    /// Waits until an output is being written, and returns its temporary name.
    fn temporary(&self) -> PathBuf {
        let is_temporary =
            |path: &PathBuf| path.file_name().unwrap().as_encoded_bytes().starts_with(b".huff-");
        eventually(|| {
            fs::read_dir(self.0.path())
                .unwrap()
                .map(|entry| entry.unwrap().path())
                .find(is_temporary)
        })
    }
}

/// Says why a test cannot run on this machine. In CI, that is a failure.
fn skip(reason: &str) {
    assert!(env::var_os("HUFF_NO_SKIPS").is_none(), "no test may be skipped: {reason}");
    eprintln!("skipped: {reason}");
}

/// The deadline only turns a hang into a failure.
fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(result) = attempt() {
            return result;
        }
        assert!(start.elapsed() < Duration::from_secs(120), "waited in vain");
        thread::sleep(Duration::from_micros(200));
    }
}

fn signal(child: &Child, signal: i32) {
    // SAFETY: the call takes no pointers, and the child has not been waited for, so its id is its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}
