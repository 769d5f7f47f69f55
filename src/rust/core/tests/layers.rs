//! Fails on an import against the layers, between two estimators, or in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A module may use those of its own layer and of the layers before it.
const SHARED: [&str; 6] = [
    "numeric",
    "data",
    "inference",
    "resample",
    "estimator",
    "selection",
];
/// Any other top-level folder is an estimator too. No other module may use an estimator.
const NESTED_ESTIMATORS: [&str; 2] = ["selection::el", "selection::joint"];

/// A file or folder directly in a shared layer, or a whole estimator.
fn unit(path: &[&str]) -> String {
    let depth = if SHARED.contains(&path[0]) && path[0] != "estimator" {
        2
    } else {
        1
    };
    path[..depth.min(path.len())].join("::")
}

fn rank(unit: &str) -> usize {
    let layer = SHARED
        .iter()
        .position(|layer| unit.split("::").next() == Some(layer));
    layer
        .filter(|_| !NESTED_ESTIMATORS.contains(&unit))
        .unwrap_or(SHARED.len())
}

fn allowed(from: &str, to: &str) -> bool {
    rank(to) <= rank(from) && rank(to) < SHARED.len()
}

/// The units that the source of the `module` names, its tests and comments aside.
fn imports(module: &[&str], source: &str) -> BTreeSet<String> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = code.lines().filter(|line| !line.trim().starts_with("//"));
    let words =
        lines.flat_map(|line| line.split(|c: char| !(c.is_alphanumeric() || "_:".contains(c))));
    let mut found = BTreeSet::new();
    for word in words {
        let path: Vec<&str> = word.split("::").collect();
        let ups = path.iter().take_while(|&&part| part == "super").count();
        let target = match path[0] {
            "crate" => path[1..].to_vec(),
            "super" => [&module[..module.len() - ups], &path[ups..]].concat(),
            _ => continue,
        };
        // The crate root exports only `Control`, `Error` and the like, from the lowest layer.
        if target
            .first()
            .is_some_and(|first| first.starts_with(char::is_lowercase))
        {
            assert!(
                !unit(&target).ends_with("::"),
                "{word}{{..}}: write each path out"
            );
            found.insert(unit(&target));
        }
    }
    assert!(
        !code.split("crate::{").skip(1).any(|rest| {
            let mut names = rest.split('}').next().unwrap().split(',');
            names.any(|name| name.trim().starts_with(char::is_lowercase))
        }),
        "{module:?}: write each path out"
    );
    found
}

fn walk(folder: &Path, above: &[&str], graph: &mut BTreeMap<String, BTreeSet<String>>) {
    for path in fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let module = [
            above,
            if name == "mod" {
                &[]
            } else {
                std::slice::from_ref(&name)
            },
        ]
        .concat();
        if path.is_dir() {
            walk(&path, &module, graph);
        } else if !["lib", "testing", "tests"].contains(&name) {
            let mut used = imports(&module, &fs::read_to_string(&path).unwrap());
            used.remove(&unit(&module));
            graph.entry(unit(&module)).or_default().extend(used);
        }
    }
}

#[test]
fn imports_go_one_way() {
    let mut graph = BTreeMap::new();
    walk(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("src"),
        &[],
        &mut graph,
    );
    assert!(graph["selection::el"].contains("inference::binary"));
    for (from, used) in &graph {
        used.iter()
            .for_each(|to| assert!(allowed(from, to), "{from} may not use {to}"));
    }
    // Repeatedly removing the units that use no other leaves only the cycles.
    for _ in 0..graph.len() {
        let left: BTreeSet<String> = graph.keys().cloned().collect();
        graph.retain(|_, used| !used.is_disjoint(&left));
    }
    assert!(graph.is_empty(), "a circle lies among {:?}", graph.keys());
}

#[test]
fn wrong_imports_are_seen() {
    let source = "use crate::selection::joint::JointFit;\nuse super::super::null::NullModel;";
    let used = imports(&["selection", "el", "report"], source);
    assert_eq!(
        Vec::from_iter(used),
        ["selection::joint", "selection::null"]
    );
    assert!(!allowed("selection::el", "selection::joint"));
    assert!(!allowed("data::basis", "inference::binary"));
    assert!(!allowed("augment", "qd") && allowed("augment", "inference::binary"));
}
