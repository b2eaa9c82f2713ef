//! The command's promises on any system, with no shell. `.ci/windows` runs these under Wine.

#[path = "common/data.rs"]
mod data;

use std::fs::{self, File};
use std::io::Write;
use std::process::{Command, Output, Stdio};
use std::time::{Duration, SystemTime};
use tempfile::TempDir;

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a"), data::log(3 << 20)).unwrap();
    folder
}

fn command(folder: &TempDir, words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_huff"));
    command.args(words.split(' ')).current_dir(folder.path());
    command
}

#[track_caller]
fn run(folder: &TempDir, words: &str, status: i32, complaint: &str) -> Vec<u8> {
    let Output { status: got, stdout, stderr } = command(folder, words).output().unwrap();
    let stderr = String::from_utf8_lossy(&stderr);
    assert!(got.code() == Some(status) && stderr.contains(complaint), "{words}: {got}, {stderr}");
    stdout
}

fn names(folder: &TempDir) -> Vec<String> {
    let entries = fs::read_dir(folder.path()).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_file_comes_back_with_its_name_and_time() {
    let (folder, name) = (folder(), "données-日本語-🙂.txt");
    let (path, time) =
        (folder.path().join(name), SystemTime::UNIX_EPOCH + Duration::from_secs(981_173_106));
    let data = [data::text(9000), vec![0; 3 << 20]].concat();
    fs::write(&path, &data).unwrap();
    File::options().write(true).open(&path).unwrap().set_modified(time).unwrap();
    run(&folder, &format!("--rm {name}"), 0, "");
    assert_eq!(names(&folder), ["a", &format!("{name}.huf")]);
    assert!(run(&folder, &format!("-dc --range 5:9 {name}.huf"), 0, "") == data[5..14]);
    run(&folder, &format!("-d --rm {name}.huf"), 0, "");
    assert!(
        fs::read(&path).unwrap() == data && path.metadata().unwrap().modified().unwrap() == time
    );
}

#[test]
fn pipes_carry_bytes_unchanged() {
    let (folder, data) = (folder(), data::noise(3 << 20));
    let mut first =
        command(&folder, "-3").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let second = command(&folder, "-d")
        .stdin(first.stdout.take().unwrap())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut input, sent) = (first.stdin.take().unwrap(), data.clone());
    std::thread::spawn(move || input.write_all(&sent).unwrap());
    assert!(second.wait_with_output().unwrap().stdout == data && first.wait().unwrap().success());
}

#[test]
fn nothing_is_overwritten_unasked_and_no_input_ever() {
    let folder = folder();
    fs::hard_link(folder.path().join("a"), folder.path().join("same")).unwrap();
    fs::write(folder.path().join("a.huf"), "old").unwrap();
    run(&folder, "a", 1, "already exists");
    run(&folder, "-f a a.huf --output-dir .", 1, "is an input");
    run(&folder, "-f -o same a", 1, "is the same file as the input");
    if cfg!(windows) {
        run(&folder, "-f -o A a", 1, "is the same file as the input");
        run(&folder, "-o NUL a", 0, "");
    }
    assert_eq!(fs::read(folder.path().join("a.huf")).unwrap(), b"old");
    run(&folder, "-f a", 0, "");
    assert!(run(&folder, "cat a.huf", 0, "") == data::log(3 << 20));
}

#[test]
fn a_failure_leaves_no_output() {
    let folder = folder();
    let packed = run(&folder, "-c a", 0, "");
    fs::write(folder.path().join("cut.huf"), &packed[..packed.len() - 99]).unwrap();
    run(&folder, "-d --rm cut.huf", 1, "truncated");
    assert_eq!(names(&folder), ["a", "cut.huf"]);
}

#[test]
fn nothing_is_appended_to_an_unfinished_file() {
    let folder = folder();
    let (whole, path) = (run(&folder, "-c a", 0, ""), folder.path().join("log.huf"));
    for (len, is_appended) in [(whole.len(), true), (whole.len() - 1, false)] {
        fs::write(&path, &whole[..len]).unwrap();
        let log = File::options().append(true).open(&path).unwrap();
        assert_eq!(
            command(&folder, "-c a").stdout(log).output().unwrap().status.success(),
            is_appended
        );
        assert_eq!(fs::read(&path).unwrap().len() > len, is_appended);
    }
}

#[test]
fn directories_are_walked_and_mirrored() {
    let folder = folder();
    fs::create_dir_all(folder.path().join("d/e")).unwrap();
    fs::write(folder.path().join("d/e/x"), "deep").unwrap();
    run(&folder, "./d", 1, "is a directory (use -r");
    run(&folder, "-r --rm d --output-dir out", 0, "");
    assert_eq!(run(&folder, "-dc out/d/e/x.huf", 0, ""), b"deep");
}

#[test]
fn two_inputs_never_share_an_output() {
    let folder = folder();
    fs::create_dir(folder.path().join("d")).unwrap();
    run(&folder, "-f -T1 a d/../a", 1, "another input's output");
}

#[cfg(windows)]
mod windows {
    use super::*;
    use std::io::Read;
    use std::os::windows::io::{AsRawHandle, FromRawHandle};
    use std::os::windows::process::CommandExt;
    use std::ptr::{null, null_mut};
    use windows_sys::Win32::Foundation::INVALID_HANDLE_VALUE;
    use windows_sys::Win32::Storage::FileSystem::PIPE_ACCESS_DUPLEX;
    use windows_sys::Win32::System::Pipes::{ConnectNamedPipe, CreateNamedPipeW};

    /// Each file holds its own name and a semicolon.
    fn folder_with(names: &[&str]) -> TempDir {
        let folder = tempfile::tempdir().unwrap();
        for name in names {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{name};")).unwrap();
        }
        folder
    }

    #[test]
    fn brackets_are_no_wildcards() {
        let folder = folder_with(&["r[1].txt", "r1.txt"]);
        run(&folder, "--rm r[1].txt", 0, "");
        run(&folder, "--rm r[0-9].txt", 1, "r[0-9].txt");
        assert_eq!(names(&folder), ["r1.txt", "r[1].txt.huf"]);
    }

    #[test]
    fn wildcards_are_expanded_unless_quoted() {
        let files = ["x.log", "y.log", "é.txt", "r[1].txt", "r1.txt", "d e/z.log", "d e/[f]/w.log"];
        let folder = folder_with(&files);
        let here = folder.path().display();
        let cat = |line: &str| command(&folder, "cat").raw_arg(line).output().unwrap();
        for (line, found) in [
            ("*.log", "x.log;y.log;"),
            ("?.LOG É.*", "x.log;y.log;é.txt;"),
            ("r[1].* r[*", "r[1].txt;r[1].txt;"),
            ("*1*.t?t", "r1.txt;r[1].txt;"),
            ("x**.log*", "x.log;"),
            (r"*\z.log d*/[f]/?.log", "d e/z.log;d e/[f]/w.log;"),
            (r"**\*.log", "d e/[f]/w.log;d e/z.log;x.log;y.log;"),
            (r#""d e"\*.log "d e\\"*.log"#, "d e/z.log;d e/z.log;"),
            (&format!(r#""{here}"\x.* "\\?\{here}"\y.* "\\.\{here}"\x.*"#), "x.log;y.log;x.log;"),
        ] {
            let output = cat(line);
            assert_eq!(String::from_utf8_lossy(&output.stdout), found, "{line}");
            assert!(output.status.success(), "{line}");
        }
        for line in [r#""*.log""#, r#"*."?"og"#, "*.none", "x.log?", "x.l*log", ".*", r"*.log\"] {
            let output = cat(line);
            let is_kept = String::from_utf8_lossy(&output.stderr).contains(&line.replace('"', ""));
            assert!(is_kept && output.stdout.is_empty(), "{line}: {output:?}");
        }
        assert_eq!(cat(r"-r d*\**").stdout, b"d e/[f]/w.log;");
        assert_eq!(cat(r#""?.log" a\"b x.*"#).stdout, b"x.log;");
    }

    #[test]
    fn a_launcher_keeps_the_quotes() {
        let folder = folder_with(&["x.log", "y.log"]);
        let mut huffcat = Command::new(env!("CARGO_BIN_EXE_huffcat"));
        let output = huffcat.raw_arg(r#""?.log" y.*"#).current_dir(folder.path()).output().unwrap();
        assert!(output.stdout == b"y.log;" && output.status.code() == Some(1), "{output:?}");
    }

    /// Whether a file's list has an entry for everyone. Wine keeps lists as modes, and tells little more.
    fn is_open_to_all(path: &std::path::Path) -> bool {
        use std::os::windows::ffi::OsStrExt;
        use windows_sys::Win32::Security::{DACL_SECURITY_INFORMATION, GetFileSecurityW};
        const EVERYONE: [u8; 12] = [1, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0];
        let name: Vec<u16> = path.as_os_str().encode_wide().chain([0]).collect();
        let (mut list, mut len) = ([0u8; 4096], 0);
        // SAFETY: the name ends in a zero, and the buffer comes with its length.
        let found = unsafe {
            GetFileSecurityW(
                name.as_ptr(),
                DACL_SECURITY_INFORMATION,
                list.as_mut_ptr().cast(),
                4096,
                &mut len,
            )
        };
        assert!(found != 0);
        list[..len as usize].windows(EVERYONE.len()).any(|it| it == EVERYONE)
    }

    #[test]
    fn an_output_is_private_until_it_gets_its_inputs_list() {
        let folder = folder_with(&["public"]);
        let mut child = command(&folder, "-o out").stdin(Stdio::piped()).spawn().unwrap();
        let temporary = loop {
            match names(&folder).into_iter().find(|it| it.starts_with(".huff-")) {
                Some(name) => break folder.path().join(name),
                None => assert!(child.try_wait().unwrap().is_none()),
            }
        };
        assert!(!is_open_to_all(&temporary));
        // That file serves as a private input.
        run(
            &folder,
            &format!("{} -o private.huf", temporary.file_name().unwrap().display()),
            0,
            "",
        );
        run(&folder, "public", 0, "");
        drop(child.stdin.take());
        assert!(child.wait().unwrap().success());
        let is_open = |name: &str| is_open_to_all(&folder.path().join(name));
        assert!(!is_open("private.huf") && is_open("public.huf") == is_open("public"));
    }

    #[test]
    fn a_file_spelled_like_a_device_is_a_file() {
        for prefix in [r"\\.\", r"\\?\", "//./", r"\\.\pipe\..\"] {
            let folder = folder_with(&["in", "old"]);
            let spelled = |words: &str, name: &str, status: i32, complaint: &str| {
                let path = format!("{prefix}{}", folder.path().join(name).display());
                let output = command(&folder, words).arg(&path).output().unwrap();
                let complains = String::from_utf8_lossy(&output.stderr).contains(complaint);
                assert!(output.status.code() == Some(status) && complains, "{path}: {output:?}");
            };
            spelled("in -o", "old", 1, "already exists");
            spelled("-f in -o", "in", 1, "is the same file as the input");
            spelled("-f -o in", "in", 1, "is the same file as the input");
            assert_eq!(run(&folder, "cat in old", 0, ""), b"in;old;");
            spelled("in -o", "new", 0, "");
            spelled("-f in -o", "old", 0, "");
            spelled("--rm", "in", 0, "");
            assert_eq!(run(&folder, "-dc in.huf new old", 0, ""), b"in;in;in;");
            assert_eq!(names(&folder), ["in.huf", "new", "old"]);
        }
    }

    #[test]
    fn nul_is_a_device_in_any_spelling() {
        let folder = folder_with(&["in"]);
        for name in ["NUL", "nul", r"\\.\NUL", r"\\?\NUL"] {
            run(&folder, &format!("--rm in -o {name}"), 0, "kept");
            run(&folder, name, 1, "is not a regular file");
            assert_eq!(run(&folder, &format!("cat {name}"), 0, ""), b"");
        }
        assert_eq!(names(&folder), ["in"]);
    }

    /// Makes a pipe that takes one connection, and gives that to `serve` on another thread.
    fn pipe<T: Send + 'static>(name: &str, serve: fn(File) -> T) -> std::thread::JoinHandle<T> {
        let name: Vec<u16> = format!(r"\\.\pipe\{name}").encode_utf16().chain([0]).collect();
        // SAFETY: the name ends in a zero, and the new handle has no other owner.
        let pipe = unsafe {
            let pipe = CreateNamedPipeW(name.as_ptr(), PIPE_ACCESS_DUPLEX, 0, 1, 99, 99, 0, null());
            assert!(pipe != INVALID_HANDLE_VALUE);
            File::from_raw_handle(pipe)
        };
        std::thread::spawn(move || {
            // SAFETY: the handle is open, and the call gets no pointers.
            unsafe { ConnectNamedPipe(pipe.as_raw_handle(), null_mut()) };
            serve(pipe)
        })
    }

    #[test]
    fn a_named_pipe_is_opened_only_once() {
        let folder = folder_with(&[]);
        for (index, prefix) in [r"\\.\pipe\", r"\\?\PIPE\", "//./pipe/"].iter().enumerate() {
            let name = format!("huff-{}-{index}", std::process::id());
            pipe(&format!("{name}-in"), |mut pipe| pipe.write_all(b"piped").unwrap());
            run(&folder, &format!("-rf -o out {prefix}{name}-in"), 0, "");
            let reader = pipe(&format!("{name}-out"), |mut pipe| {
                let mut data = Vec::new();
                pipe.read_to_end(&mut data).map(|_| data).unwrap()
            });
            run(&folder, &format!("-d --skip-existing out -o {prefix}{name}-out"), 0, "");
            assert_eq!(reader.join().unwrap(), b"piped");
        }
    }
}
