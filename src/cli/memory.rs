//! How much memory this process may count on.

use std::path::{Path, PathBuf};

/// Three quarters of the machine's memory, or of what the process's control group allows if that is less.
pub(crate) fn default_limit() -> Option<u64> {
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory();
    limit_under(Path::new("/"), system.total_memory())
}

/// `root` is where `/proc` and the mounts that it names are looked for.
fn limit_under(root: &Path, machine: u64) -> Option<u64> {
    let allowed = cgroup_limit_files(root)
        .iter()
        .filter_map(|file| std::fs::read_to_string(file).ok()?.trim().parse().ok())
        .min();
    let total = allowed.map_or(machine, |allowed: u64| allowed.min(machine));
    (total > 0).then_some(total / 4 * 3)
}

/// The files that limit the memory of the process's own group and of each group above it, in cgroups v1 and v2.
fn cgroup_limit_files(root: &Path) -> Vec<PathBuf> {
    let read = |name: &str| std::fs::read_to_string(root.join("proc/self").join(name)).unwrap_or_default();
    let groups = read("cgroup");
    let names_memory = |list: &str| list.split(',').any(|item| item == "memory");
    let mut files = Vec::new();
    for mount in read("mountinfo").lines() {
        let fields: Vec<_> = mount.split(' ').collect();
        let [_, _, _, mounted_group, folder, .., file_system, _, options] = fields[..] else { continue };
        for group in groups.lines() {
            let [_, controllers, own] = group.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
            let file = match file_system {
                "cgroup2" if controllers.is_empty() => "memory.max",
                "cgroup" if names_memory(controllers) && names_memory(options) => "memory.limit_in_bytes",
                _ => continue,
            };
            // A container may have only its own part of the hierarchy mounted.
            let below_mount = Path::new(own).strip_prefix(mounted_group).unwrap_or(Path::new(""));
            let folder = root.join(folder.trim_start_matches('/'));
            files.extend(below_mount.ancestors().map(|group| folder.join(group).join(file)));
        }
    }
    files
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, content) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, content).unwrap();
        }
        limit_under(root.path(), 8_000)
    }

    #[test]
    fn the_tightest_of_the_own_group_and_those_above_it_counts() {
        let version_2 = |own, parent| {
            limit_with(&[
                ("proc/self/cgroup", "0::/jobs/mine\n"),
                ("proc/self/mountinfo", "30 20 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"),
                ("sys/fs/cgroup/jobs/mine/memory.max", own),
                ("sys/fs/cgroup/jobs/memory.max", parent),
                ("sys/fs/cgroup/jobs/other/memory.max", "40\n"),
            ])
        };
        assert_eq!(version_2("400\n", "max\n"), Some(300));
        assert_eq!(version_2("4000\n", "800\n"), Some(600));
        assert_eq!(version_2("max\n", "max\n"), Some(6_000));
        assert_eq!(limit_with(&[]), Some(6_000));
    }

    #[test]
    fn version_1_counts_when_only_a_part_of_it_is_mounted() {
        let limit = limit_with(&[
            ("proc/self/cgroup", "5:cpu:/elsewhere\n4:memory:/box/job\n0::/\n"),
            ("proc/self/mountinfo", "36 32 0:33 /box /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "1200\n"),
        ]);
        assert_eq!(limit, Some(900));
    }
}
