//! Nothing is lost.

use super::*;
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;

#[test]
fn an_existing_output_needs_force() {
    let sandbox = Sandbox::new();
    sandbox.fails("echo old > a.huf; huff c --rm a", "a.huf: already exists");
    sandbox.fails("ln -s nowhere big.huf; huff c big", "big.huf: already exists");
    assert_eq!(sandbox.read("a.huf"), b"old\n");
    sandbox.ok("huff c -f a big; huff d -c a.huf | cmp - a");
    assert_eq!(sandbox.files(), "a a.huf big big.huf");
}

#[test]
fn an_output_that_appears_meanwhile_is_not_replaced() {
    let sandbox = Sandbox::new();
    let child = sandbox.spawn("exec huff c -o out");
    sandbox.temporary();
    sandbox.write("out", "theirs");
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(1));
    assert_eq!(
        (sandbox.read("out"), sandbox.files()),
        (b"theirs".to_vec(), "a big out".to_owned())
    );
}

#[test]
fn a_failure_leaves_the_source_and_the_old_target() {
    let sandbox = Sandbox::new();
    sandbox.ok("echo old > out; huff c -1 -c big | head -c 700000 > cut.huf || true");
    sandbox.fails("ulimit -f 100; huff c -f --rm -o out big", "out: File too large");
    sandbox.fails("huff c -f -o out /proc/self/mem", "/proc/self/mem: Input/output error");
    sandbox.fails("huff d -f --rm -o out cut.huf", "cut.huf: truncated");
    sandbox.fails("huff c --rm -o /dev/full big", "/dev/full: No space left on device");
    sandbox.fails("huff c -c a > /dev/full", "standard output: No space left on device");
    sandbox.fails("huff stats a > /dev/full", "standard output: No space left on device");
    assert_eq!(
        (sandbox.read("out"), sandbox.files()),
        (b"old\n".to_vec(), "a big cut.huf out".to_owned())
    );
}

#[test]
fn a_signal_removes_the_private_temporary_file_and_kills() {
    let sandbox = Sandbox::new();
    sandbox.write("out", "old");
    for number in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGUSR1, libc::SIGABRT] {
        let mut child =
            sandbox.spawn("umask 0; ulimit -c 0; exec env --default-signal huff c -f -o out");
        let mut input = child.stdin.take().unwrap();
        input.write_all(&sandbox.read("big")).unwrap();
        assert_eq!(sandbox.temporary().metadata().unwrap().permissions().mode() & 0o777, 0o600);
        signal(&child, number);
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!(
            (sandbox.read("out"), sandbox.files()),
            (b"old".to_vec(), "a big out".to_owned())
        );
    }
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    let sandbox = Sandbox::new();
    let child = sandbox.spawn("trap '' HUP; exec huff c -o out");
    sandbox.temporary();
    signal(&child, libc::SIGHUP);
    assert!(child.wait_with_output().unwrap().status.success());
    sandbox.ok("huff test out");
}

#[test]
fn rm_removes_only_what_is_safely_replaced() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff c --rm a; huff c --rm -k big; huff d -fk --rm big.huf");
    assert_eq!(sandbox.files(), "a.huf big");
    sandbox.ok("huff c -q --rm -c big > copy; huff c -q --rm -o /dev/null big; huff c -q --rm -o /dev/stdout big > copy");
    sandbox.fails("ln -s big soft; huff c --rm soft", "soft: is a symbolic link");
    sandbox.fails("ln big hard; huff c --rm hard", "hard: has other hard links");
    assert_eq!(sandbox.files(), "a.huf big copy hard soft");
    sandbox.ok("huff c -f --rm soft hard; cmp soft.huf copy; cmp hard.huf copy");
    assert_eq!(sandbox.files(), "a.huf big copy hard.huf soft.huf");
}

#[test]
fn a_source_that_grows_or_shrinks_meanwhile_is_kept() {
    for change in ["echo more >> slow", "truncate -s 1000 slow"] {
        let sandbox = Sandbox::new();
        sandbox.write("slow", data::text(8 * BLOCK));
        let child = sandbox.spawn("exec huff c -9 --rm slow");
        sandbox.temporary();
        signal(&child, libc::SIGSTOP);
        sandbox.ok(change);
        signal(&child, libc::SIGCONT);
        let output = child.wait_with_output().unwrap();
        assert!(
            output.status.code() == Some(1)
                && String::from_utf8_lossy(&output.stderr).contains("slow: changed")
        );
        sandbox.ok("test -f slow; huff test slow.huf");
    }
}

#[test]
fn the_output_is_never_the_input() {
    let sandbox = Sandbox::new();
    sandbox.ok("ln -s a soft; ln a hard; ln -s . here");
    for script in [
        "-o a a",
        "-o ./here/a a",
        "-o soft a",
        "-o a soft",
        "-o hard a",
        "-o a < a",
        "-c a >> a",
        "-c big a >> a",
        "-c big - < a >> a",
        "-o /dev/fd/3 a 3>> a",
    ] {
        sandbox.fails(&format!("huff c -f {script}"), "is the same file as the input");
    }
    sandbox.fails("huff stats a --svg hard", "is the same file as the input");
    sandbox.fails("echo mine > a.huf; huff c -f a a.huf", "a.huf: is an input");
    sandbox.fails("huff c -f - a < a.huf > out", "a.huf: is an input");
    sandbox.misused("huff c -o out a big", "-o takes one input");
    assert_eq!((sandbox.read("a"), sandbox.read("a.huf")), (data::text(3000), b"mine\n".to_vec()));
}

#[test]
fn mode_owner_and_times_carry_over() {
    let sandbox = Sandbox::new();
    let stat = |name: &str| sandbox.ok(&format!("stat -c '%a %u %g %y' {name}"));
    sandbox.ok(
        "chown 1234:4321 a 2> /dev/null || true; chmod 640 a; touch -d '2001-02-03 04:05:06.789' a",
    );
    let before = stat("a");
    sandbox.ok("umask 077; huff c --rm a; huff d a.huf");
    assert_eq!([stat("a.huf"), stat("a")], [before.clone(), before]);
    sandbox.ok("umask 022; chmod 600 a; huff c -o redirected < a; cat a | huff c -o piped");
    assert_eq!(sandbox.ok("stat -c %a redirected piped"), "600\n644\n");
}

#[test]
fn an_output_that_is_not_a_regular_file_is_written_in_place() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkfifo -m 622 fifo; chmod 600 big; huff d < fifo > copy & huff c -f -o fifo big; wait $!; cmp big copy");
    assert_eq!(sandbox.ok("stat -c '%F %a' fifo"), "fifo 622\n");
    sandbox.ok("huff c -o >(huff d | cmp - big) big; wait $!");
}

#[test]
fn a_descriptor_is_written_in_place_through_any_chain_of_links() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff a; mkdir fd; ln -s /dev/fd/3 near; ln -s ../near fd/far; ln -s /dev/fd all");
    for name in
        ["/dev/fd/3", "/proc/self/fd/3", "/proc/thread-self/fd/3", "/dev/stderr", "fd/far", "all/3"]
    {
        sandbox.ok(&format!("cp a log; huff -d -o {name} a.huf 3>> log 2>&3; cat a a | cmp - log"));
    }
    sandbox.ok("here=$PWD; cd /dev; huff -d -o stdout $here/a.huf > $here/log; cmp $here/{a,log}");
    sandbox.fails("ln -s ../big fd/3; huff -o fd/3 a", "already exists");
    sandbox.fails("ln -s loop loop; huff -o loop a", "already exists");
}

#[test]
fn piped_data_is_as_private_as_the_file_it_replaces_or_the_fifo_it_came_from() {
    let sandbox = Sandbox::new();
    sandbox.ok("umask 022; : > old; chmod 600 old; cat a | huff c -f -o old");
    sandbox.ok("umask 022; mkfifo -m 600 fifo; cat a > fifo & huff c -o new fifo");
    assert_eq!(sandbox.ok("stat -c %a old new"), "600\n600\n");
}

#[test]
fn an_access_list_is_carried_over_and_none_is_inherited() {
    // The owner may read and write, and one other user may read. The group and the rest may not.
    let entries = [(1u16, 6u16, !0), (2, 4, 4243u32), (4, 0, !0), (16, 4, !0), (32, 0, !0)];
    let entries = entries.map(|(tag, rights, id)| {
        [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
    });
    let list = [vec![2, 0, 0, 0], entries.concat()].concat();
    let sandbox = Sandbox::new();
    for (name, kind) in [("a", c"system.posix_acl_access"), (".", c"system.posix_acl_default")] {
        let file = fs::File::open(sandbox.path(name)).unwrap();
        // SAFETY: the name ends in a zero, and the list comes with its length.
        if unsafe {
            libc::fsetxattr(file.as_raw_fd(), kind.as_ptr(), list.as_ptr().cast(), list.len(), 0)
        } != 0
        {
            return skip("this file system has no access lists");
        }
    }
    let listing = sandbox.ok("chmod 640 big; huff c a big; ls -l a.huf big.huf | cut -c 1-11");
    assert_eq!(listing.replace('.', " "), "-rw-r-----+\n-rw-r----- \n");
}
