//! `--flush-after` on an input that cannot be read again.

use super::*;
use std::io::Write;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;

/// Sends `big` to the command, and then `signal` while the input is still open. The deadline is so long
/// that only the signal can flush. Returns what it says.
fn stop(sandbox: &Sandbox, output: &str, signal: i32) -> String {
    let mut child = sandbox.spawn(&format!("ulimit -c 0; exec huff --flush-after 999999 {output}"));
    // A pipe holds little, so huff is at work once this has been written.
    let mut input = child.stdin.take().unwrap();
    input.write_all(&sandbox.read("big")).unwrap();
    super::signal(&child, signal);
    super::signal(&child, signal);
    let ended = child.wait_with_output().unwrap();
    assert_eq!(ended.status.signal(), Some(signal));
    String::from_utf8(ended.stderr).unwrap()
}

#[test]
fn a_signal_ends_the_frame_and_keeps_the_output() {
    use libc::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU};
    for signal in [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGXCPU] {
        let sandbox = Sandbox::new();
        assert_eq!(
            stop(&sandbox, ">> log.huf", signal) + &stop(&sandbox, "-o new.huf", signal),
            ""
        );
        sandbox.ok("huff < a >> log.huf; huff cat log.huf new.huf | cmp - <(cat big a big)");
        assert_eq!(sandbox.files(), "a big log.huf new.huf");
    }
}

#[test]
fn an_existing_target_stays_and_the_part_is_kept_beside_it() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff a");
    for part in ["a.part1.huf", "a.part2.huf"] {
        assert!(stop(&sandbox, "-qfo a.huf", libc::SIGTERM).contains(&format!("kept in {part}")));
        sandbox.ok(&format!("huff cat a.huf {part} | cmp - <(cat a big)"));
    }
    sandbox.ok("cat big | huff --flush-after 9 -fo a.huf; huff cat a.huf | cmp - big");
}

#[test]
fn a_socket_that_breaks_loses_nothing_that_was_read() {
    let sandbox = Sandbox::new();
    let (mut ours, mut theirs) = UnixStream::pair().unwrap();
    // Closing a socket that has unread data resets the connection.
    theirs.write_all(b"unread").unwrap();
    ours.write_all(&sandbox.read("a")).unwrap();
    drop(ours);
    let mut command = sandbox.command("exec huff --flush-after 999999 -o out.huf");
    let ended = command.stdin(std::os::fd::OwnedFd::from(theirs)).output().unwrap();
    assert_eq!(ended.status.code(), Some(1));
    assert!(String::from_utf8(ended.stderr).unwrap().contains("kept in out.part1.huf"));
    sandbox.fails("huff cat out.part1.huf > out", "truncated");
    sandbox.ok("cmp out a; test ! -e out.huf");
}

#[test]
fn a_reader_that_is_stuck_does_not_keep_the_signal_off_for_ever() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.spawn("exec huff --flush-after 1 < /dev/urandom");
    std::io::Read::read_exact(child.stdout.as_mut().unwrap(), &mut [0]).unwrap();
    signal(&child, libc::SIGTERM);
    assert_eq!(eventually(|| child.try_wait().unwrap()).signal(), Some(libc::SIGTERM));
}

#[test]
fn a_regular_file_can_be_read_again_and_so_leaves_no_part() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.spawn("truncate -s 1T huge; exec huff --flush-after 1 huge");
    sandbox.temporary();
    signal(&child, libc::SIGTERM);
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
    assert_eq!(sandbox.files(), "a big huge");
}

#[test]
fn no_end_of_the_program_removes_what_was_flushed() {
    for signal in [libc::SIGALRM, libc::SIGABRT, libc::SIGKILL] {
        let sandbox = Sandbox::new();
        let mut child = sandbox.spawn("ulimit -c 0; exec huff --flush-after 1 -o log.huf");
        child.stdin.as_mut().unwrap().write_all(b"a line\n").unwrap();
        let temporary = sandbox.temporary();
        eventually(|| (fs::metadata(&temporary).unwrap().len() > 5).then_some(()));
        super::signal(&child, signal);
        assert_eq!(eventually(|| child.try_wait().unwrap()).signal(), Some(signal));
        assert_eq!(sandbox.run("shopt -s dotglob; huff cat *huf*").stdout, "a line\n");
    }
}
