//! Every relative link leads to a file, and to a heading of it.

use std::fs;
use std::path::Path;

use super::page::{Page, root};

/// The Markdown files in a folder of the repository and below it, apart from hidden and built folders.
fn pages(folder: &Path) -> Vec<String> {
    let mut found = Vec::new();
    for entry in fs::read_dir(root().join(folder)).unwrap().map(Result::unwrap) {
        let name = entry.file_name().to_string_lossy().into_owned();
        let path = folder.join(&name);
        if name.ends_with(".md") {
            found.push(path.display().to_string());
        } else if entry.file_type().unwrap().is_dir()
            && !name.starts_with('.')
            && !["target", "node_modules", "corpus"].contains(&&*name)
        {
            found.extend(pages(&path));
        }
    }
    found
}

fn broken_links(page: &Page) -> Vec<String> {
    let leads_somewhere = |link: &str| {
        let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
        let here = Path::new(&page.path);
        let target = if file.is_empty() { here.into() } else { here.with_file_name(file) };
        root().join(&target).exists()
            && (anchor.is_empty()
                || Page::read(target.to_str().unwrap()).anchors().iter().any(|it| it == anchor))
    };
    let broken = page.links().into_iter().filter(|it| !it.contains("://") && !leads_somewhere(it));
    broken.map(|link| format!("{}: {link}", page.path)).collect()
}

#[test]
fn every_relative_link_resolves() {
    let pages = pages(Path::new(""));
    let broken = Vec::from_iter(pages.iter().flat_map(|path| broken_links(&Page::read(path))));
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn a_missing_file_and_a_missing_heading_are_found() {
    let page = Page::parse("docs/cli.md", "[a](cli.md#run) [b](none.md) [c](#none) `[d](code)`");
    assert_eq!(broken_links(&page), ["docs/cli.md: none.md", "docs/cli.md: #none"]);
}

#[test]
fn the_readme_lists_every_page() {
    let readme = Page::read("README.md");
    let listed = ["learn", "guides", "reference", "internals"].map(|it| readme.first_column(it));
    for path in pages(Path::new("docs")) {
        assert!(listed.concat().iter().any(|cell| cell.contains(&format!("({path})"))), "{path}");
    }
}
