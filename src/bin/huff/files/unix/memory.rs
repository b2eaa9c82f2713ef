//! How much memory the process may take.

use rustix::process::{Resource, getrlimit};
use std::fs;
use std::path::Path;

/// Under a `ulimit`, keeps glibc to one arena. It would otherwise reserve 64 MiB of address space for each thread.
pub fn spare_the_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if own_limits().next().is_some() {
        // SAFETY: the call takes no pointers.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
        keep_the_heap_small();
    }
}

/// Makes the allocator give large buffers back as soon as they are freed. By default it would carve later ones from
/// a heap that fragments, which takes a fifth more where the kind of data keeps changing.
pub fn keep_the_heap_small() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the calls take no pointers.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 512 << 10);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 4 << 20);
    }
}

/// The lowest of the process's limits and those of its control groups, in bytes.
pub fn memory_limit() -> Option<u64> {
    let membership = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    own_limits().chain(group_limit("/sys/fs/cgroup".as_ref(), &membership)).min()
}

/// Those of `ulimit -v` and `ulimit -d` that are set.
fn own_limits() -> impl Iterator<Item = u64> {
    [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current)
}

/// A limit on any group above ours binds too. In a container, only the top ones can be seen.
fn group_limit(root: &Path, membership: &str) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, name) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let read = |group: &Path| {
            fs::read_to_string(root.join(group).join(name)).ok()?.trim().parse::<u64>().ok()
        };
        Path::new(group).ancestors().filter_map(read).min()
    };
    membership.lines().filter_map(limit).min()
}

#[test]
fn the_lowest_limit_of_any_group_above_ours_binds() {
    let root = tempfile::tempdir().unwrap();
    for (file, limit) in [
        ("a/memory.max", "500\n"),
        ("a/b/memory.max", "max\n"),
        ("memory/memory.limit_in_bytes", "700\n"),
    ] {
        fs::create_dir_all(root.path().join(file).parent().unwrap()).unwrap();
        fs::write(root.path().join(file), limit).unwrap();
    }
    let limits = ["0::/a/b\n", "4:cpu:/a\n5:memory:/hidden/from/us\n0::/\n", "0::/\n"];
    assert_eq!(
        limits.map(|membership| group_limit(root.path(), membership)),
        [Some(500), Some(700), None]
    );
}
