//! As much of Markdown as the manual uses.

use std::fs;
use std::path::{Path, PathBuf};

pub(super) fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

pub(super) fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
}

pub(super) struct Page {
    /// From the repository's root.
    pub(super) path: String,
    /// All that is outside the fenced blocks.
    pub(super) prose: String,
    pub(super) blocks: Vec<Block>,
}

pub(super) struct Block {
    pub(super) language: String,
    pub(super) text: String,
}

impl Page {
    pub(super) fn read(path: &str) -> Page {
        Page::parse(path, &read(path))
    }

    pub(super) fn parse(path: &str, text: &str) -> Page {
        let mut page = Page { path: path.into(), prose: String::new(), blocks: Vec::new() };
        let mut open = None::<Block>;
        for line in text.split_inclusive('\n') {
            match (line.trim().strip_prefix("```"), &mut open) {
                (Some(language), None) => {
                    open = Some(Block { language: language.into(), text: String::new() });
                }
                (Some(_), Some(_)) => page.blocks.extend(open.take()),
                (None, Some(block)) => block.text += line,
                (None, None) => page.prose += line,
            }
        }
        assert!(open.is_none(), "{path}: a block is not closed");
        page
    }

    /// The README, and the pages that it lists for learning and as guides.
    pub(super) fn walk_throughs() -> Vec<Page> {
        let readme = Page::read("README.md");
        let cells = ["learn", "guides"].map(|group| readme.first_column(group)).concat();
        let listed = Vec::from_iter(cells.into_iter().flat_map(targets).map(Page::read));
        [readme].into_iter().chain(listed).collect()
    }

    /// The cells below this heading, which is that of a table's first column.
    pub(super) fn first_column(&self, heading: &str) -> Vec<&str> {
        let start = format!("| {heading} |");
        let rows = self.prose.lines().skip_while(|line| !line.starts_with(&start)).skip(2);
        let cells = Vec::from_iter(rows.map_while(|row| row.split('|').nth(1)));
        assert!(!cells.is_empty(), "{} has no table `{heading}`", self.path);
        cells
    }

    /// What the prose has between backticks.
    pub(super) fn code_spans(&self) -> impl Iterator<Item = String> {
        self.prose.split('`').skip(1).step_by(2).map(|span| span.replace('\n', " "))
    }

    pub(super) fn links(&self) -> Vec<String> {
        let without_code = String::from_iter(self.prose.split('`').step_by(2));
        targets(&without_code).map(String::from).collect()
    }

    /// The anchors of the headings, as GitHub makes them.
    pub(super) fn anchors(&self) -> Vec<String> {
        let headings = self.prose.lines().filter(|line| line.starts_with('#'));
        let anchor = |heading: &str| {
            let mut anchor =
                heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            anchor.retain(|it| it.is_alphanumeric() || "-_".contains(it));
            anchor
        };
        headings.map(anchor).collect()
    }
}

fn targets(text: &str) -> impl Iterator<Item = &str> {
    text.split("](").skip(1).filter_map(|rest| rest.split(')').next())
}
