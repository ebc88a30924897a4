//! Which files a command has put into a text already, since most forms of loading want a file only once.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use entail_engine::outline::Switch;

/// Files go by their canonical paths.
#[derive(Clone, Default)]
pub(super) struct Copies {
    /// Each file that was read, with the file of the command whose text has it.
    holders: HashMap<PathBuf, PathBuf>,
    /// The open `:- if` directives.
    conditions: Vec<Condition>,
}

/// The files that were first read in the branches of one `:- if`.
#[derive(Clone, Default)]
struct Condition {
    current: Vec<PathBuf>,
    /// These do not count until its end, as only one branch is taken.
    earlier: Vec<(PathBuf, PathBuf)>,
}

impl Copies {
    pub(super) fn holder(&self, file: &Path) -> Option<&Path> {
        self.holders.get(file).map(PathBuf::as_path)
    }

    /// Starts on a file of the command.
    pub(super) fn start(&mut self, root: &Path, identity: Option<&Path>) {
        self.conditions.clear();
        self.holders.extend(identity.map(|it| (it.into(), root.into())));
    }

    /// For a text that is replaced, or never sent.
    pub(super) fn forget(&mut self, root: &Path) {
        self.holders.retain(|_, holder| holder != root);
    }

    pub(super) fn add(&mut self, file: PathBuf, root: &Path) {
        if !self.holders.contains_key(&file) {
            if let Some(condition) = self.conditions.last_mut() {
                condition.current.push(file.clone());
            }
            self.holders.insert(file, root.into());
        }
    }

    pub(super) fn is_conditional(&self) -> bool {
        !self.conditions.is_empty()
    }

    pub(super) fn follow(&mut self, switch: &Switch) {
        match (switch, self.conditions.last_mut()) {
            (Switch::If, _) => self.conditions.push(Condition::default()),
            (Switch::Else, Some(Condition { current, earlier })) => {
                earlier.extend(current.drain(..).filter_map(|it| self.holders.remove_entry(&it)));
            }
            (Switch::Endif, Some(_)) => {
                self.follow(&Switch::Else);
                let files = self.conditions.pop().into_iter().flat_map(|it| it.earlier);
                files.for_each(|(file, root)| self.add(file, &root));
            }
            _ => {}
        }
    }
}
