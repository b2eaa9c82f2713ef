use super::*;

#[test]
fn recursion_passes_over_what_is_done_links_and_fifos() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -p d/e out; cp a d/x; cp big d/e/y; cp a out/z; ln -s ../out d/dir; ln -s ../a d/link; mkfifo d/fifo");
    sandbox.ok("huff c -qr --rm d; huff c -qr --rm d; huff test -qr d; cp a d/plain");
    assert_eq!(sandbox.files(), "a big d/dir d/e/y.huf d/fifo d/link d/plain d/x.huf out/z");
    sandbox.ok("huff d -qr --rm d; cmp d/x a; cmp d/e/y big");
    sandbox.fails("huff c -r d/dir", "d/dir: is a symbolic link");
    assert_eq!(sandbox.files(), "a big d/dir d/e/y d/fifo d/link d/plain d/x out/z");
}

#[test]
fn a_named_fifo_or_device_is_read_only_on_request() {
    let sandbox = Sandbox::new();
    sandbox.fails("mkfifo fifo; huff c fifo a", "fifo: is not a regular file");
    sandbox.fails("huff c /dev/zero", "/dev/zero: is not a regular file");
    sandbox
        .ok("cat a > fifo & huff c -c fifo | cmp - a.huf; huff c -o out <(cat a); cmp out a.huf");
}

#[test]
fn the_output_directory_keeps_paths_and_their_privacy() {
    let sandbox = Sandbox::new();
    sandbox.ok("umask 022; mkdir -p d/e; chmod 700 d/e; cp a d/e/x; cp big d/x; huff c -r --rm d --output-dir o/p");
    assert_eq!(sandbox.files(), "a big o/p/d/e/x.huf o/p/d/x.huf");
    assert_eq!(sandbox.ok("stat -c %a o/p/d o/p/d/e"), "755\n700\n");
    sandbox.ok(
        "cd o/p; huff d -r . --output-dir ../../back; cd ../..; cmp back/d/e/x a; cmp back/d/x big",
    );
    let of_dot =
        "umask 022; cd d/e; cp ../../a .; huff -r . --output-dir ../dot; stat -c %a ../dot";
    assert_eq!(sandbox.ok(of_dot), "700\n");
    sandbox.ok("cd d; huff c ../a \"$(realpath ../big)\" --output-dir in; test -f in/a.huf; test -f \"in$(realpath ../big).huf\"");
}

#[test]
fn two_inputs_never_land_on_one_output() {
    let sandbox = Sandbox::new();
    sandbox.fails(
        "mkdir d; cp big d/a; cd d; huff c -f --rm a ../a --output-dir o",
        "is that of a too",
    );
    sandbox.ok("test -f a; huff d -c d/o/a.huf | cmp - big");
    sandbox.fails("mkdir x y o; cp a x/f; cp big y/f; ln -s . o/x; ln -s . o/y; huff c -T1 -f --rm x/f y/f --output-dir o", "another input's output");
    sandbox.ok("test -f y/f; huff d -c o/f.huf | cmp - a");
}

#[test]
fn many_small_files_and_one_bad_one() {
    let sandbox = Sandbox::new();
    sandbox
        .fails("mkdir d; split -b 5000 big d/; huff c -T4 --rm d/a* missing d/[b-z]*", "missing");
    sandbox.fails("echo junk > d/junk.huf; huff d -T4 --rm -r d", "d/junk.huf: not a huff file");
    sandbox.ok("rm d/junk.huf; export LC_ALL=C; cat d/* | cmp - big");
}

#[test]
fn any_name_works() {
    let sandbox = Sandbox::new();
    let names =
        r#"names=(-x ' a b ' $'new\nline' $'\xff\xfe' é .huf x.tar.gz "$(printf %0251d 0)");"#;
    sandbox.ok(&format!(r#"{names} for name in "${{names[@]}}"; do cp -- a "$name"; done; huff c --rm -- "${{names[@]}}""#));
    sandbox.ok(&format!(
        r#"{names} huff d --rm -r .; for name in "${{names[@]}}"; do cmp -- a "$name"; done"#
    ));
    assert_eq!(json_lines(&sandbox.ok("huff c -r --json . --output-dir out")).len(), 10);
    sandbox.fails(r"huff d $'new\nline'", r"new\nline: not a huff file");
    sandbox.fails("cp a $(printf %0255d 0); huff c --rm $(printf %0255d 0)", "File name too long");
}

#[test]
fn verbose_and_json_report_each_file_in_order() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("huff c -v --json big missing a");
    let (lines, records): (Vec<&str>, _) = (run.stderr.lines().collect(), json_lines(&run.stdout));
    let size = sandbox.read("a.huf").len();
    assert_eq!((run.status, lines.len(), records.len()), (Some(1), 4, 3));
    assert!(
        lines[2].starts_with(&format!("a: 3000 -> {size} bytes"))
            && lines[3].starts_with("total: ")
    );
    let expected = serde_json::json!({"input": "a", "output": "a.huf", "input_size": 3000, "output_size": size, "error": null});
    assert_eq!(records[2], expected);
    assert!(
        records[1]["output"].is_null()
            && records[1]["error"].as_str().unwrap().contains("No such file")
    );
    for script in ["huff c --json -c a", "huff c --json < a", "huff d --json -o /dev/stdout a.huf"]
    {
        sandbox.misused(script, "--json cannot be used");
    }
}

#[test]
fn recursion_leaves_alone_what_is_in_its_way_or_still_being_written() {
    let sandbox = Sandbox::new();
    sandbox.fails(
        "mkdir d; cp a d; mkfifo d/a.huf; timeout 100 huff c -rf d",
        "d/a.huf: is not a regular file",
    );
    let child = sandbox.spawn("exec huff c -o piped.huf");
    sandbox.temporary();
    sandbox.ok("rm -r d; huff c -r --rm .");
    assert!(child.wait_with_output().unwrap().status.success());
    assert_eq!(sandbox.files(), "a.huf big.huf piped.huf");
}

#[test]
fn what_recursion_leaves_out_is_told() {
    let sandbox = Sandbox::new();
    let told = sandbox
        .ok("mkdir d; cp a d; ln -s a d/link; mkfifo d/fifo; huff -r d --output-dir out 2>&1");
    assert!(
        told.contains("d: passed over 1 symbolic link") && told.contains("1 special file"),
        "{told}"
    );
}

#[test]
fn a_test_of_nothing_fails() {
    let sandbox = Sandbox::new();
    sandbox.fails("mkdir d; cp a d; huff test -r d", "d: no .huf file was found");
    sandbox.fails("huff -tqr d", "nothing was tested");
    sandbox.ok("mkdir e; huff d/a; huff -tr d e");
}

#[test]
fn nothing_is_appended_where_it_could_not_be_read() {
    let sandbox = Sandbox::new();
    sandbox.ok("huff a; head -c -3 a.huf > cut; { cat a.huf; head -c 512 /dev/zero; } > padded");
    for name in ["cut", "padded"] {
        sandbox.ok(&format!("cp {name} before"));
        sandbox.fails(&format!("huff < a >> {name}"), "unfinished or padded");
        sandbox.fails(&format!("huff a -o /dev/fd/3 3>> {name}"), "unfinished or padded");
        sandbox.ok(&format!("cmp {name} before"));
    }
    sandbox.ok("huff -c a a >> a.huf; huff -dc a.huf | cmp - <(cat a a a); huff < a >> big; huff -dc a.huf >> cut");
}
