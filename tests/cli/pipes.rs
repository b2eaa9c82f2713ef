use super::*;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;

#[test]
fn with_no_command_it_is_a_filter() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "huff -9 -3 < big > three; huff c -3 -c big | cmp - three; huff -d -6 < three | cmp - big",
    );
    sandbox.ok("huff -dc - < three | cmp - big; huff d -9 < three | cmp - big");
    sandbox.ok("mkdir out; tar -I 'huff -6' -cf t.huf a big; tar -I 'huff -6' -xf t.huf -C out; cmp big out/big");
}

#[test]
fn a_redirected_file_is_read_from_where_it_stands_to_its_end() {
    Sandbox::new().ok("{ read -r _; huff > rest.huf; cat > after; } < big; test ! -s after; tail -n +2 big | cmp - <(huff -d < rest.huf)");
}

#[test]
fn a_closed_pipe_ends_any_command_silently() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff c big");
    for command in [
        "c -c big",
        "d -c big.huf",
        "d -c --salvage big.huf",
        "c --json a",
        "list big.huf",
        "stats a",
        "code a=1",
        "man",
        "completions bash",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        // Another test's child may hold the reading end for a moment, between its fork and its exec.
        eventually(|| (&writer).write(b"x").err());
        let output =
            sandbox.command(&format!("exec huff {command}")).stdout(writer).output().unwrap();
        assert_eq!(
            (output.status.signal(), &output.stderr[..]),
            (Some(libc::SIGPIPE), &b""[..]),
            "{command}"
        );
    }
    assert_eq!(sandbox.files(), "a a.huf big big.huf");
}

#[test]
fn joined_files_and_what_may_follow_them() {
    let sandbox = Sandbox::new();
    sandbox.ok("cat a big > both; huff c -c a big > j.huf; head -c 9000 /dev/zero >> j.huf; huff -d < j.huf | cmp - both");
    sandbox.fails("echo junk >> j.huf; huff d --rm j.huf", "j.huf: trailing bytes");
    sandbox.fails("huff -d < j.huf > piped", "standard input: trailing bytes");
    sandbox.ok("cmp j both; cmp piped both; test -f j.huf");
}

#[test]
fn flush_after_shows_lines_while_the_input_is_still_open() {
    for threads in [1, 3] {
        let sandbox = Sandbox::new();
        let mut child = sandbox
            .spawn(&format!("timeout 120 huff c -T{threads} --flush-after 5 | huff d -T{threads}"));
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        for line in ["first", "second", "third"] {
            writeln!(child.stdin.as_ref().unwrap(), "{line}").unwrap();
            assert_eq!(lines.next().unwrap().unwrap(), line);
        }
        assert!(child.wait().unwrap().success());
        sandbox.ok("cat big | huff --flush-after 0 | huff -d | cmp - big; huff --flush-after 9 < /dev/null | huff test");
    }
}

#[test]
fn a_non_blocking_input_is_waited_for() {
    let sandbox = Sandbox::new();
    let (mut ours, theirs) = std::os::unix::net::UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    let mut child = sandbox
        .command("exec huff c -o out")
        .stdin(std::os::fd::OwnedFd::from(theirs))
        .spawn()
        .unwrap();
    sandbox.temporary();
    ours.write_all(&sandbox.read("big")).unwrap();
    ours.shutdown(std::net::Shutdown::Write).unwrap();
    assert!(child.wait().unwrap().success());
    sandbox.ok("huff d -c out | cmp - big");
}
