//! What Linux lets this process take, and what it has taken. Elsewhere nothing is known.

use std::fs::{File, read_to_string};
use std::path::Path;

/// The three measures that the system may limit, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sizes {
    /// In RAM and not backed by a file. Past its limit the kernel kills the process.
    pub(super) resident: usize,
    /// Writable mappings, touched or not: `RLIMIT_DATA`. Past its limit an allocation fails.
    pub(super) data: usize,
    /// All mappings: `RLIMIT_AS`. Likewise.
    pub(super) mapped: usize,
}

/// `/proc/self/statm`, kept open so that it can be read at the limit of open files too.
pub(super) struct Usage {
    statm: File,
    page_bytes: usize,
}

/// `usize::MAX` stands for no limit.
pub(super) fn limits() -> Sizes {
    limits_under(Path::new("/"))
}

fn limits_under(root: &Path) -> Sizes {
    let read = |path: &str| read_to_string(root.join(path)).unwrap_or_default();
    let ram = number_after("MemTotal:", &read("proc/meminfo")).map(|kib| kib.saturating_mul(1024));
    let cgroups = read("proc/self/cgroup");
    let cgroups = cgroups.lines().filter_map(|line| cgroup_limit(root, line));
    let rlimits = read("proc/self/limits");
    Sizes {
        resident: cgroups.chain(ram).min().unwrap_or(usize::MAX),
        data: number_after("Max data size", &rlimits).unwrap_or(usize::MAX),
        mapped: number_after("Max address space", &rlimits).unwrap_or(usize::MAX),
    }
}

/// The least limit of a group and those above it, for a line such as `0::/system.slice/entail.service`.
/// In a container the path may not exist, and the top is the container's own group.
fn cgroup_limit(root: &Path, line: &str) -> Option<usize> {
    let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
    let (top, files): (_, &[&str]) = match controllers {
        "" => ("sys/fs/cgroup", &["memory.max", "memory.high"]),
        _ if controllers.split(',').any(|it| it == "memory") => {
            ("sys/fs/cgroup/memory", &["memory.limit_in_bytes"])
        }
        _ => return None,
    };
    let folders = Path::new(group).ancestors().map(|group| root.join(top).join(group));
    let paths = folders.flat_map(|folder| files.iter().map(move |file| folder.join(file)));
    paths.filter_map(|path| read_to_string(path).ok()?.trim().parse().ok()).min()
}

fn number_after(label: &str, text: &str) -> Option<usize> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

impl Usage {
    pub(super) fn open() -> Option<Usage> {
        // The auxiliary vector is pairs of words, and `AT_PAGESZ` is 6.
        let vector = std::fs::read("/proc/self/auxv").unwrap_or_default();
        let pairs = vector.as_chunks().0.as_chunks().0;
        let page_bytes = pairs.iter().find(|[key, _]| usize::from_ne_bytes(*key) == 6);
        let page_bytes = page_bytes.map_or(4096, |[_, value]| usize::from_ne_bytes(*value));
        Some(Usage { statm: File::open("/proc/self/statm").ok()?, page_bytes })
    }

    #[cfg(unix)]
    pub(super) fn read(&self) -> Option<Sizes> {
        let mut text = [0; 160];
        let len = std::os::unix::fs::FileExt::read_at(&self.statm, &mut text, 0).ok()?;
        let fields = str::from_utf8(&text[..len]).ok()?.split(' ');
        let mut bytes = fields.map(|it| Some(it.parse::<usize>().ok()? * self.page_bytes));
        let (mapped, resident, of_files) = (bytes.next()??, bytes.next()??, bytes.next()??);
        Some(Sizes { resident: resident.saturating_sub(of_files), data: bytes.nth(2)??, mapped })
    }

    #[cfg(not(unix))]
    pub(super) fn read(&self) -> Option<Sizes> {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RAM: (&str, &str) = ("proc/meminfo", "MemTotal:  4096 kB\nMemFree: 1 kB\n");

    fn limits_with(files: &[(&str, &str)]) -> Sizes {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in files {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        limits_under(root.path())
    }

    #[test]
    fn ram_and_soft_rlimits_are_read() {
        let rlimits = "Max data size  1000  2000  bytes\nMax address space  unlimited  unlimited\n";
        let limits = limits_with(&[RAM, ("proc/self/limits", rlimits)]);
        assert_eq!(limits, Sizes { resident: 4 << 20, data: 1000, mapped: usize::MAX });
        assert_eq!(limits_with(&[]).resident, usize::MAX);
    }

    #[test]
    fn the_least_limit_of_a_cgroup_and_its_ancestors_holds() {
        let limits = limits_with(&[
            RAM,
            ("proc/self/cgroup", "0::/slice/service\n"),
            ("sys/fs/cgroup/slice/service/memory.max", "max\n"),
            ("sys/fs/cgroup/slice/service/memory.high", "7000\n"),
            ("sys/fs/cgroup/slice/memory.max", "5000\n"),
            ("sys/fs/cgroup/other/memory.max", "10\n"),
        ]);
        assert_eq!(limits.resident, 5000);
    }

    #[test]
    fn a_container_of_cgroup_version_1_has_its_limit_at_the_top() {
        let limits = limits_with(&[
            RAM,
            ("proc/self/cgroup", "5:cpu:/docker/1f\n4:memory:/docker/1f\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "6000\n"),
        ]);
        assert_eq!(limits.resident, 6000);
    }
}
