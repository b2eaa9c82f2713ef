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
fn directories_are_walked_and_mirrored() {
    let folder = folder();
    fs::create_dir_all(folder.path().join("d/e")).unwrap();
    fs::write(folder.path().join("d/e/x"), "deep").unwrap();
    run(&folder, "./d", 1, "is a directory (use -r");
    run(&folder, "-r --rm d --output-dir out", 0, "");
    assert_eq!(run(&folder, "-dc out/d/e/x.huf", 0, ""), b"deep");
}

#[cfg(windows)]
#[test]
fn wildcards_are_expanded() {
    let folder = folder();
    for name in ["x.log", "y.log"] {
        fs::write(folder.path().join(name), name).unwrap();
    }
    run(&folder, "--rm *.log", 0, "");
    assert_eq!(run(&folder, "-dc ?.log.huf", 0, ""), b"x.logy.log");
}
