//! Holds the engine's modules, and the workspace's crates, to the tables of `docs/architecture.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use regex::Regex;

fn read(path: impl AsRef<Path>) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// For each row of the first table with this first heading, the names in its first two cells.
fn table(heading: &str) -> Vec<[Vec<String>; 2]> {
    let (page, start) = (read("../docs/architecture.md"), format!("| {heading} |"));
    let rows = page.lines().skip_while(|line| !line.starts_with(&start)).skip(2);
    let names = |row: &str, cell| {
        let cell = row.split('|').nth(cell).unwrap();
        Vec::from_iter(cell.split('`').skip(1).step_by(2).map(String::from))
    };
    rows.take_while(|row| row.starts_with('|')).map(|row| [names(row, 1), names(row, 2)]).collect()
}

/// The first name of each path in a `use` tree: `a` and `d` for `{a::{b, c}, d}`. It ignores what follows the tree.
fn first_names(tree: &str) -> Vec<String> {
    let name = |text: &str| {
        String::from_iter(
            text.trim_start().chars().take_while(|&it| it.is_alphanumeric() || it == '_'),
        )
    };
    if !tree.starts_with('{') {
        return vec![name(tree)];
    }
    let (mut names, mut depth) = (Vec::new(), 0);
    for (at, mark) in tree.match_indices(['{', '}', ',']) {
        depth += i32::from(mark == "{") - i32::from(mark == "}");
        match depth {
            0 => break,
            1 if mark != "}" => names.push(name(&tree[at + 1..])),
            _ => {}
        }
    }
    names.retain(|it| !it.is_empty());
    names
}

/// What a file names at the crate's root, outside its comments and unit tests. Its module is `depth` below the root.
fn names_from_root(source: &str, depth: usize) -> Vec<String> {
    let ignored = Regex::new(r"(?ms)^\s*//.*?$|^#\[cfg\(test\)\]\nmod \w+ \{.*?^\}").unwrap();
    let code = ignored.replace_all(source, "");
    let starts = Regex::new(r"\bcrate::|\b(super::)+").unwrap();
    let to_root = starts.find_iter(&code).filter(|start| {
        start.as_str() == "crate::" || start.as_str().matches("super").count() == depth
    });
    to_root.flat_map(|start| first_names(&code[start.end()..])).collect()
}

/// Each file of a module, with its depth, apart from files of tests.
fn files(path: &str, depth: usize) -> Vec<(String, usize)> {
    let Ok(entries) = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)) else {
        return vec![(format!("{path}.rs"), depth)];
    };
    let mut found = Vec::new();
    for entry in entries.map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        match name.strip_suffix(".rs") {
            _ if name == "tests" || name == "tests.rs" => {}
            Some("mod") => found.push((format!("{path}/{name}"), depth)),
            Some(_) => found.push((format!("{path}/{name}"), depth + 1)),
            None if entry.path().is_dir() => {
                found.extend(files(&format!("{path}/{name}"), depth + 1))
            }
            None => {}
        }
    }
    found
}

#[test]
fn a_module_imports_only_from_those_before_it_but_for_the_listed_exceptions() {
    let order = Vec::from_iter(table("module").into_iter().flat_map(|[modules, _]| modules));
    let root = read("src/lib.rs");
    let declared = Regex::new(r"(?m)^(?:pub )?mod (\w+);").unwrap();
    let declared = declared.captures_iter(&root).map(|it| it[1].to_owned());
    let declared = BTreeSet::from_iter(declared.filter(|it| it != "tests"));
    assert_eq!(BTreeSet::from_iter(order.clone()), declared, "the table must name every module");

    // `crate::Term` is an import from the module that `lib.rs` exports it from.
    let mut exporters = BTreeMap::new();
    for export in Regex::new(r"pub use (\w+)::([^;]+);").unwrap().captures_iter(&root) {
        exporters.extend(first_names(&export[2]).into_iter().map(|it| (it, export[1].to_owned())));
    }
    let mut upward = BTreeMap::<_, BTreeSet<_>>::new();
    for (at, module) in order.iter().enumerate() {
        for (file, depth) in files(&format!("src/{module}"), 1) {
            for name in names_from_root(&read(&file), depth) {
                assert!(!name.is_empty(), "{file} imports all of the crate's root");
                let imported = exporters.get(&name).unwrap_or(&name);
                if order[at + 1..].contains(imported) {
                    upward
                        .entry((module.clone(), imported.clone()))
                        .or_default()
                        .insert(file.clone());
                }
            }
        }
    }
    let mut exceptions = BTreeSet::new();
    for [module, imported] in table("exception") {
        exceptions.extend(imported.into_iter().map(|it| (module[0].clone(), it)));
    }
    assert_eq!(BTreeSet::from_iter(upward.keys().cloned()), exceptions, "{upward:#?}");
}

#[test]
fn imports_are_found_in_every_form() {
    let source = "\
use crate::a::{X, Y};
use crate::{b::{Z, inner::W}, c,
    d::V,
};
use super::super::e::U;
use super::sibling;
/// See [`crate::comment`].
pub(crate) fn f() -> crate::Exported { crate::g::h(1, 2) }
#[cfg(test)]
mod tests {
    use crate::test_only;
}
use crate::last;
";
    assert_eq!(names_from_root(source, 2), ["a", "b", "c", "d", "e", "Exported", "g", "last"]);
}

#[test]
fn each_crate_depends_on_those_that_are_listed_for_it() {
    let manifest = read("../Cargo.toml");
    let members = manifest.lines().find(|line| line.starts_with("members")).unwrap();
    let actual = members.split('"').skip(1).step_by(2).map(|name| {
        let manifest = read(format!("../{name}/Cargo.toml"));
        let sections = manifest.split("\n[").filter(|section| {
            let heading = section.lines().next().unwrap_or_default();
            heading == "dependencies]" || heading.ends_with(".dependencies]")
        });
        let lines = sections.flat_map(str::lines);
        let used = lines.filter_map(|line| line.strip_prefix("entail-")?.split(['.', ' ']).next());
        (name.to_owned(), BTreeSet::from_iter(used.map(String::from)))
    });
    let listed = table("crate").into_iter();
    let listed = listed.map(|[name, used]| (name.concat(), BTreeSet::from_iter(used)));
    assert_eq!(BTreeMap::from_iter(listed), BTreeMap::from_iter(actual));
}
