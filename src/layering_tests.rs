//! Holds the source to its layers: imports point down the list of folders, and no two files import
//! each other. Tests are exempt, as they often build their subject from the text of a job.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// From the top. The single files at the end serve every folder.
const LAYERS: [&str; 15] = [
    "cli",
    "benchmark",
    "study",
    "report",
    "archive",
    "job",
    "data",
    "exec",
    "management",
    "fitting",
    "population",
    "math",
    "codec",
    "error",
    "version",
];

/// The text of each module, by its path from the crate's root.
type Modules = BTreeMap<String, String>;

fn read_modules(folder: &Path, modules: &mut Modules) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            read_modules(&path, modules);
            continue;
        }
        let name = path.strip_prefix("src").unwrap().with_extension("");
        let name = name.to_str().unwrap().trim_end_matches("/mod");
        let is_test = name.ends_with("tests") || name == "testing" || name.contains("tests/");
        let is_root = name == "lib" || name == "main";
        if path.extension() == Some("rs".as_ref()) && !is_test && !is_root {
            let text = std::fs::read_to_string(&path).unwrap();
            modules.insert(name.replace('/', "::"), text);
        }
    }
}

/// The paths that begin `text`, with braces expanded, and the text after them.
fn expand(text: &str) -> (Vec<String>, &str) {
    let is_in_path = |c: char| c.is_alphanumeric() || c == '_' || c == ':';
    let text = text.trim_start();
    let (stem, rest) = text.split_at(text.find(|c| !is_in_path(c)).unwrap_or(text.len()));
    let Some(mut rest) = rest.strip_prefix('{').filter(|_| stem.ends_with("::")) else {
        return (vec![stem.into()], rest);
    };
    let mut paths = Vec::new();
    loop {
        let (inner, after) = expand(rest);
        let inner = inner.iter().filter(|path| !path.is_empty());
        paths.extend(inner.map(|path| format!("{stem}{path}")));
        let separator = after.find([',', '}']).unwrap();
        rest = &after[separator + 1..];
        if after[separator..].starts_with('}') {
            return (paths, rest);
        }
    }
}

/// The modules that one module's code names.
fn imports(name: &str, modules: &Modules) -> BTreeSet<String> {
    let (code, _) = modules[name]
        .split_once("#[cfg(test)]\nmod tests {")
        .unwrap_or((&modules[name], ""));
    let lines = code.lines().filter(|line| !line.trim().starts_with("//"));
    let code: String = lines.collect();

    let mut found = BTreeSet::new();
    let starts = ["crate::", "super::", "use "].map(|start| code.match_indices(start));
    for (place, start) in starts.into_iter().flatten() {
        if code[..place].ends_with(':') {
            continue;
        }
        let skipped = if start == "use " { start.len() } else { 0 };
        for path in expand(&code[place + skipped..]).0 {
            let mut absolute: Vec<&str> = name.split("::").collect();
            for part in path.split("::") {
                match part {
                    "crate" => absolute.clear(),
                    "super" => drop(absolute.pop()),
                    _ => absolute.push(part),
                }
            }
            let mut outer = (1..=absolute.len()).rev().map(|n| absolute[..n].join("::"));
            found.extend(outer.find(|module| modules.contains_key(module)));
        }
    }
    found.remove(name);
    found
}

fn faults(modules: &Modules) -> Vec<String> {
    let layer = |module: &str| {
        let top = module.split("::").next().unwrap();
        let place = LAYERS.iter().position(|layer| *layer == top);
        place.unwrap_or_else(|| panic!("give {top} its place in LAYERS"))
    };
    let mut faults = Vec::new();
    for name in modules.keys() {
        for other in imports(name, modules) {
            if layer(&other) < layer(name) {
                faults.push(format!("{name} imports {other}, which is above it"));
            } else if *name < other && imports(&other, modules).contains(name) {
                faults.push(format!("{name} and {other} import each other"));
            }
        }
    }
    faults
}

#[test]
fn imports_point_down_and_never_both_ways() {
    let mut modules = Modules::new();
    read_modules(Path::new("src"), &mut modules);
    assert!(imports("cli::run", &modules).contains("study::check"));
    assert_eq!(faults(&modules), [""; 0]);
}

#[test]
fn both_faults_are_seen() {
    let modules = [
        ("job", ""),
        ("math::a", "use super::{b::{X, Y}, c};"),
        ("math::b", "fn f() { crate::math::a::g() }"),
        ("math::c", "use crate::job::Job;"),
    ];
    let modules = modules.map(|(name, text)| (name.into(), text.into()));
    assert_eq!(
        faults(&modules.into()),
        [
            "math::a and math::b import each other",
            "math::c imports job, which is above it"
        ]
    );
}
