//! No file of `model/` or `stream/` imports one that imports it in turn, however indirectly.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

type Module = Vec<String>;

/// The text of each module, without its comments and its tests.
fn read(folder: &Path, module: &Module, all: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let child = [&module[..], &[name.clone()][..usize::from(name != "mod")]].concat();
        if path.is_dir() {
            read(&path, &child, all);
        } else if name != "tests" {
            let text = fs::read_to_string(path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            all.insert(child, code.filter(|line| !line.trim().starts_with("//")).collect());
        }
    }
}

/// The modules that `module` names in its `use` lines, and the children that it declares.
fn imports(module: &Module, all: &BTreeMap<Module, String>) -> BTreeSet<Module> {
    let mut found: BTreeSet<Module> =
        all.keys().filter(|other| other.split_last().unwrap().1 == &module[..]).cloned().collect();
    for statement in all[module].split(';').filter_map(|it| it.trim().strip_prefix("use ")) {
        let (path, names) = statement.split_once('{').unwrap_or((statement, ""));
        for name in names
            .trim_end_matches('}')
            .split(',')
            .filter(|it| names.is_empty() || !it.trim().is_empty())
        {
            let mut target = module.clone();
            for step in path.split("::").chain([name]).map(str::trim) {
                match step {
                    "crate" => target.clear(),
                    "super" => _ = target.pop(),
                    step => target.extend((!step.is_empty()).then(|| step.to_owned())),
                }
            }
            let is_ours = path.starts_with("crate") || path.starts_with("super");
            let holder = (1..=target.len())
                .rev()
                .map(|len| target[..len].to_vec())
                .find(|it| all.contains_key(it));
            found.extend(holder.filter(|_| is_ours));
        }
    }
    found
}

#[test]
fn no_import_runs_in_a_circle() {
    let mut all = BTreeMap::new();
    for layer in ["model", "stream"] {
        read(
            &Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer),
            &vec![layer.to_owned()],
            &mut all,
        );
    }
    let mut left: BTreeMap<_, _> = all.keys().map(|it| (it.clone(), imports(it, &all))).collect();
    assert!(left.values().map(BTreeSet::len).sum::<usize>() > 2 * left.len());
    // Files that import nothing that is left are taken away. Only a circle can remain.
    while let Some(free) = left.iter().find(|(_, its)| its.iter().all(|it| !left.contains_key(it)))
    {
        left.remove(&free.0.clone());
    }
    assert!(left.is_empty(), "these are in a circle, or import one: {:?}", left.keys());
}
