//! Containers, odd file systems, and odd ways to be started.

use super::*;
use std::io::{Read, Write};
use std::os::fd::AsRawFd;

/// Runs the rest of a command as a user who owns nothing.
const STRANGER: &str = "setpriv --reuid=61234 --regid=61234 --clear-groups";

/// A sandbox that a stranger can work in, with a copy of `huff`. `None` unless we are root.
fn open_sandbox() -> Option<Sandbox> {
    let sandbox = Sandbox::new();
    sandbox.ok("chmod 777 .; chmod 644 a big; cp \"$(command -v huff)\" .");
    sandbox.can(&format!("{STRANGER} ./huff --version")).then_some(sandbox)
}

#[test]
fn access_lists_never_open_an_output_wider() {
    let sandbox = Sandbox::new();
    if !sandbox.can("cp a probe; setfacl -m u:61234:r probe") {
        return;
    }
    sandbox.ok("umask 022; cp a old; chmod 600 a old; setfacl -m u:61234:r a old; huff -o redirected < a; cat big | huff -fo old");
    sandbox.ok("umask 022; chmod 644 big; setfacl -m u:61234:- big; huff -o denied < big");
    assert_eq!(sandbox.ok("stat -c %a redirected old denied"), "600\n600\n600\n");
    sandbox.ok("umask 022; mkdir d; setfacl -d -m u::rwx,u:61234:r,g::rx,o::- d; : > d/shell; cat a | huff -o d/piped");
    sandbox.ok("getfacl -c d/shell | cmp - <(getfacl -c d/piped)");
    let list =
        sandbox.ok("setfacl -b big; chmod 640 big; huff -o d/limited < big; getfacl -c d/limited");
    assert_eq!(list.trim(), "user::rw-\ngroup::r--\nother::---");
    sandbox
        .ok("umask 022; mkdir -m 700 e; setfacl -m u:61234:rx e; cp a e; huff -r e --output-dir o");
    assert_eq!(sandbox.ok("stat -c %a o/e"), "700\n");
    let listed = "mkdir -m 754 f; cp a f; setfacl -d -m u:61234:rx,o::rx o; huff -r f --output-dir o; getfacl -a o/f";
    assert!(!sandbox.ok(listed).contains("61234"));
}

#[test]
fn long_runs_of_zeros_become_holes() {
    let sandbox = Sandbox::new();
    if !sandbox.can("cp a image; truncate -s 9M image; cat a >> image; truncate -s 20M image; test $(du -k image | cut -f1) -lt 999") {
        return;
    }
    let used = |flags: &str| {
        let script = format!(
            "huff -f image; huff -df {flags} -o copy image.huf; cmp image copy; du -k copy | cut -f1"
        );
        sandbox.ok(&script).trim().parse::<u64>().unwrap()
    };
    assert!(used("") < 999 && used("--salvage") < 999 && used("--no-sparse") >= 20 << 10);
}

#[test]
fn threads_give_way_to_a_memory_limit() {
    let script = "seq 6000000 > data; huff -3 -T1 data; ulimit -v 150000; huff -3 -T64 < data | cmp - data.huf; huff -d -T64 < data.huf | cmp - data";
    Sandbox::new().ok(script);
}

#[test]
fn the_first_process_of_a_container_ends_as_others_do() {
    let sandbox = Sandbox::new();
    if !sandbox.can("unshare -pf true") {
        return;
    }
    assert_eq!(sandbox.run("huff big; unshare -pf huff -dc big.huf | head -c 1").status, Some(141));
    let mut child = sandbox.spawn("exec unshare -pf huff -o out");
    let _input = child.stdin.take();
    sandbox.temporary();
    sandbox.ok(&format!("kill -TERM $(cat /proc/{0}/task/{0}/children)", child.id()));
    assert_eq!(
        (child.wait().unwrap().code(), sandbox.files()),
        (Some(143), "a big big.huf".into())
    );
}

#[test]
fn no_thread_and_no_right_above_the_directory_is_needed() {
    let Some(sandbox) = open_sandbox() else { return };
    sandbox.ok(&format!("{STRANGER} prlimit --nproc=1 ./huff -T4 a big; huff -t a.huf big.huf"));
    sandbox.ok(&format!("mkdir -p locked/work; cp -p a huff locked/work; cd locked/work; chmod 777 .; chmod 0 ..; {STRANGER} ./huff --rm a; huff -t a.huf"));
    sandbox.ok(&format!(
        "mkdir -m 333 drop; {STRANGER} ./huff --rm big --output-dir drop/new; test ! -e big"
    ));
}

#[test]
fn the_owner_is_set_last() {
    let Some(sandbox) = open_sandbox() else { return };
    sandbox.ok("chown 61234:61234 a big; chmod 4755 big; touch -d 2001-02-03 a; setpriv --bounding-set=-fowner huff a; huff big");
    assert_eq!(
        sandbox.ok("stat -c '%a %u %Y' a big"),
        sandbox.ok("stat -c '%a %u %Y' a.huf big.huf")
    );
}

#[test]
fn an_output_that_cannot_be_replaced_is_refused_before_the_work() {
    let Some(sandbox) = open_sandbox() else { return };
    sandbox.fails(
        &format!("mkdir -m 1777 tmp; : > tmp/x; timeout 100 {STRANGER} ./huff -fo tmp/x /dev/zero"),
        "sticky directory",
    );
    if sandbox.can("unshare -m mount --bind a big") {
        sandbox.fails(
            "unshare -m sh -c 'mount --bind a big; timeout 100 huff -fo big /dev/zero'",
            "big: cannot be replaced, as it is a mount point",
        );
    }
}

#[test]
fn a_link_in_dev_or_proc_is_not_taken_for_a_descriptor() {
    let sandbox = Sandbox::new();
    sandbox.fails("cp \"$(command -v huff)\" .; ./huff -o /proc/self/exe a", "already exists");
    if !sandbox.can("unshare -rm mount -t tmpfs none /dev") {
        return;
    }
    // This /dev is private and empty, and `big` stands in for a disk.
    let with_dev = |script: &str| {
        let links = "ln -s $PWD/big /dev/sdf; ln -s sdf /dev/stdout; ln -s $PWD/big /dev/3";
        format!("unshare -rm sh -ec 'mount -t tmpfs none /dev; {links}; {script}'")
    };
    for name in ["sdf", "stdout", "3"] {
        sandbox.fails(&with_dev(&format!("huff -o /dev/{name} a")), "already exists");
    }
    sandbox.fails(&with_dev("huff --rm -o out /dev/sdf"), "is a symbolic link");
    assert!(sandbox.read("big") == data::log(3 * BLOCK));
}

#[test]
fn what_a_file_system_lacks_is_done_without_but_an_error_keeps_the_source() {
    let sandbox = Sandbox::new();
    if !sandbox.can("strace -o /dev/null true") {
        return;
    }
    let with =
        |faults: &str, rest: &str| format!("strace -f -o /dev/null -e inject={faults} huff {rest}");
    sandbox.ok(&with("renameat2:error=EINVAL", "-o linked a"));
    sandbox.ok(&with("renameat2:error=EINVAL -e inject=link,linkat:error=EPERM", "-o renamed a"));
    sandbox.fails(
        &with("fsync:error=EIO:when=2", "--rm big"),
        "big: kept, as its output cannot be synced",
    );
    sandbox.ok(&with("fsync:error=EINVAL:when=2", "--rm a"));
    assert_eq!(sandbox.files(), "a.huf big big.huf linked renamed");
    // The output, its directory, and the one that has gained that.
    let syncs = |words: &str| {
        sandbox.ok(&format!("echo | strace -f -e fsync -o log huff {words}; grep -c 'fsync(' log"))
    };
    assert_eq!(syncs("--synchronous big --output-dir x"), "3\n");
    assert_eq!(syncs("--rm big --output-dir x/y"), "3\n");
    assert_eq!(syncs("--synchronous --flush-after 9 -o live.huf"), "2\n");
}

#[test]
fn a_lease_is_waited_for() {
    let sandbox = Sandbox::new();
    let file = fs::File::options().read(true).write(true).open(sandbox.path("a")).unwrap();
    // SAFETY: the descriptor is open, and these calls take no pointers.
    let control =
        |command, argument: i32| unsafe { libc::fcntl(file.as_raw_fd(), command, argument) };
    // The holder is told by this signal, which does nothing by default.
    const F_SETSIG: i32 = 10;
    if control(F_SETSIG, libc::SIGURG) != 0 || control(libc::F_SETLEASE, libc::F_WRLCK) != 0 {
        return skip("no lease can be had here");
    }
    let child = sandbox.spawn("exec huff a");
    eventually(|| (control(libc::F_GETLEASE, 0) != libc::F_WRLCK).then_some(()));
    control(libc::F_SETLEASE, libc::F_UNLCK);
    assert!(child.wait_with_output().unwrap().status.success());
}

#[test]
fn closed_descriptors_and_an_ignored_sigpipe_are_errors() {
    let sandbox = Sandbox::new();
    sandbox.fails("huff -c a >&-", "standard output: Bad file descriptor");
    sandbox.fails("huff -fo big <&-", "standard input: Bad file descriptor");
    sandbox
        .fails("huff big; trap '' PIPE; huff -dc big.huf | true", "standard output: Broken pipe");
    sandbox.ok("huff a <&- >&-; huff -dc big.huf | cmp - big");
}

#[test]
fn only_a_busy_pipe_is_enlarged() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.spawn("exec huff -1 -T1");
    let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    // SAFETY: the descriptor is open, and the call takes no pointers.
    let size = |pipe: &dyn AsRawFd| unsafe { libc::fcntl(pipe.as_raw_fd(), libc::F_GETPIPE_SZ) };
    let usual = size(&input);
    input.write_all(&vec![0; BLOCK]).unwrap();
    output.read_exact(&mut [0]).unwrap();
    assert_eq!([size(&input), size(&output)], [usual; 2]);
    input.write_all(&vec![0; 20 * BLOCK]).unwrap();
    assert_eq!([size(&input), size(&output)], [usual.max(256 << 10), usual]);
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn damage_is_reported_while_the_input_stays_open_and_silent() {
    let sandbox = Sandbox::new();
    let mut parts = frames::parts(&frames::compress_quickly(&sandbox.read("big")))[..2].concat();
    parts[9000] ^= 1;
    let mut child = sandbox.spawn("exec huff -d -T4");
    let mut input = child.stdin.take().unwrap();
    input.write_all(&parts).unwrap();
    assert_eq!(eventually(|| child.try_wait().unwrap()).code(), Some(1));
}
