use super::*;
use std::io::{Read, Write};
use std::os::fd::FromRawFd;

/// Runs `script` with a terminal on all three streams. Returns its status and what it showed.
fn at_terminal(sandbox: &Sandbox, script: &str) -> (Option<i32>, String) {
    // SAFETY: the call fills in two new descriptors, each of which gets one owner.
    let (mut screen, terminal) = unsafe {
        let (mut screen, mut terminal) = (0, 0);
        assert_eq!(
            libc::openpty(
                &mut screen,
                &mut terminal,
                std::ptr::null_mut(),
                std::ptr::null(),
                std::ptr::null()
            ),
            0
        );
        libc::fcntl(terminal, libc::F_SETFD, libc::FD_CLOEXEC);
        (fs::File::from_raw_fd(screen), fs::File::from_raw_fd(terminal))
    };
    let stream = || terminal.try_clone().unwrap();
    let mut child = sandbox
        .command(script)
        .env("TERM", "xterm")
        .stdin(stream())
        .stdout(stream())
        .stderr(stream())
        .spawn()
        .unwrap();
    let reader = thread::spawn(move || {
        let (mut shown, mut byte) = (Vec::new(), [0]);
        while !shown.ends_with(b"[end]") && screen.read_exact(&mut byte).is_ok() {
            shown.extend(byte);
        }
        String::from_utf8_lossy(&shown).replace("[end]", "")
    });
    let status = child.wait().unwrap().code();
    (&terminal).write_all(b"[end]").unwrap();
    (status, reader.join().unwrap())
}

#[test]
fn compressed_data_stays_off_a_terminal_without_force() {
    let sandbox = Sandbox::new();
    for (script, status, shown) in [
        ("huff", 0, "Usage:"),
        ("huff < a", 1, "not written to a terminal"),
        ("huff c -c a", 1, "not written to a terminal"),
        ("huff -d > out", 1, "not read from a terminal"),
        ("huff list", 1, "not read from a terminal"),
        ("huff -f < a", 0, "HUF"),
        ("echo hello | huff | huff -d", 0, "hello"),
    ] {
        let result = at_terminal(&sandbox, script);
        assert!(result.0 == Some(status) && result.1.contains(shown), "{script}: {result:?}");
    }
}

#[test]
fn long_work_shows_a_bar_only_on_a_terminal_and_not_when_quiet() {
    let sandbox = Sandbox::new();
    // The first write returns only once huff is reading, so its clock runs during the sleep.
    let slow = "{ cat big; sleep 0.5; cat big; } | huff c -o /dev/null";
    assert!(at_terminal(&sandbox, slow).1.contains("iB/s"));
    assert_eq!(at_terminal(&sandbox, &format!("{slow} -q")).1, "");
    sandbox.ok(slow);
    let narrow = at_terminal(&sandbox, &format!("stty cols 32 rows 9; {slow}")).1;
    let lines = narrow.split(['\r', '\n']).map(|line| line.replace("\x1b[2K", ""));
    assert!(
        narrow.contains("standard input")
            && lines.map(|line| line.chars().count()).max() <= Some(32)
    );
}

#[test]
fn sizes_are_rounded_only_for_a_terminal() {
    let sandbox = Sandbox::new();
    for script in ["huff -v big", "huff -l big.huf", "huff stats big"] {
        assert!(at_terminal(&sandbox, script).1.contains("1.50 MiB"), "{script}");
    }
    let piped = sandbox.ok("huff -fv big 2>&1; huff -l big.huf; huff stats big");
    assert!(piped.matches("1572864").count() == 4 && !piped.contains("MiB"));
}
