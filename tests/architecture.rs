//! The imports of `src` keep to the table in `docs/architecture.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use petri_unfold::check::Method;
#[cfg(feature = "cli")]
use petri_unfold::*;

/// The command's source, compiled outside its crate. Its `crate::` paths lead to the import above, so this builds only while
/// the command uses nothing but the public API.
#[cfg(feature = "cli")]
#[expect(dead_code)]
#[path = "../src/cli/mod.rs"]
mod command;

/// Any folder may use these, and they use none but `net`.
const UTILITIES: [&str; 9] = ["cadical", "hash", "id", "layout", "limits", "planted", "setting", "vectors", "words"];

fn may_use(folder: &str) -> &'static [&'static str] {
    match folder {
        "net" => &[],
        "format" => &["net", "colour", "prefix"],
        "claim" => &["net", "format", "prefix"],
        "checker" => &["net", "format", "claim"],
        "targets" => &["net", "prefix", "fold", "claim", "checker"],
        "sat" => &["net", "prefix", "claim"],
        "method" => &["net", "prefix", "fold", "claim", "checker", "sat", "targets"],
        "stg" => &["net", "prefix", "claim", "sat"],
        "error" => &["net", "format", "claim"],
        "output" => &["format", "error"],
        "check" => &["net", "format", "prefix", "fold", "claim", "checker", "targets", "method", "stg", "error"],
        "structure" => &["net", "claim", "sat", "check"],
        "relations" => &["net", "prefix", "claim", "sat", "check", "causal"],
        "attractors" => &["net", "claim", "check"],
        "bnn" => {
            &["net", "format", "prefix", "claim", "checker", "sat", "method", "error", "check", "causal", "relations"]
        }
        "report" => &[
            "net",
            "format",
            "prefix",
            "claim",
            "checker",
            "stg",
            "error",
            "check",
            "structure",
            "causal",
            "relations",
            "attractors",
            "bnn",
        ],
        "model" => &[
            "net",
            "format",
            "prefix",
            "checker",
            "error",
            "output",
            "check",
            "structure",
            "causal",
            "relations",
            "attractors",
            "bnn",
            "report",
        ],
        "mpsat" => &["net", "format", "claim", "stg", "error", "output", "check", "report"],
        // The names with capitals, and the function, are exported at the crate's root.
        "cli" => &[
            "format",
            "prefix",
            "checker",
            "check",
            "bnn",
            "report",
            "model",
            "mpsat",
            "Error",
            "ErrorKind",
            "Limits",
            "Model",
            "Notice",
            "Outputs",
            "name_flags_in_messages",
        ],
        "python" => &[
            "net",
            "format",
            "prefix",
            "checker",
            "check",
            "bnn",
            "report",
            "model",
            "cli",
            "Error",
            "ErrorKind",
            "Limits",
            "Model",
            "Notice",
            "name_flags_in_messages",
        ],
        _ => &["net"],
    }
}

/// Each source file by its module path, such as `format::pnml::read` or `format::mod`.
fn sources(folder: &Path, found: &mut BTreeMap<Vec<String>, String>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path: PathBuf = entry.unwrap().path();
        if path.is_dir() {
            sources(&path, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let module = path.with_extension("").iter().skip(1).map(|part| part.to_str().unwrap().to_owned()).collect();
            found.insert(module, std::fs::read_to_string(path).unwrap());
        }
    }
}

/// The paths from the crate's root that a file names. `a::{b, c::d}` counts as `a::b` and `a::c`.
fn imports(module: &[String], text: &str) -> BTreeSet<Vec<String>> {
    let is_name = |c: char| c.is_alphanumeric() || c == '_';
    let parent = &module[..module.len() - if module.last().unwrap() == "mod" { 2 } else { 1 }];
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n");
    let mut paths = BTreeSet::new();
    for (start, base) in [("crate::", &[][..]), ("super::", parent)] {
        for rest in code.split(start).skip(1) {
            let (path, after) = rest.split_at(rest.find(|c| !is_name(c) && c != ':').unwrap());
            let group = after.strip_prefix('{').map_or("", |group| group.split(';').next().unwrap());
            for member in group.split(',') {
                let parts = path.split("::").chain(member.trim().split(|c| !is_name(c)).take(1));
                paths.insert(
                    base.iter().cloned().chain(parts.filter(|part| !part.is_empty()).map(str::to_owned)).collect(),
                );
            }
        }
    }
    paths
}

#[test]
fn data_flows_one_way_and_no_two_files_import_each_other() {
    let mut files = BTreeMap::new();
    sources(Path::new("src"), &mut files);
    let imports: BTreeMap<_, _> = files.iter().map(|(module, text)| (module, imports(module, text))).collect();
    let uses = |user: &Vec<String>, used: &Vec<String>| imports[user].iter().any(|path| path.starts_with(used));
    let mut pairs = 0;
    for (&module, paths) in &imports {
        for folder in paths.iter().map(|path| path[0].as_str()).filter(|&folder| folder != module[0]) {
            let is_allowed = UTILITIES.contains(&folder) || may_use(&module[0]).contains(&folder);
            assert!(is_allowed, "{} uses {folder}", module.join("/"));
        }
        for other in files.keys().filter(|&other| other != module && uses(module, other)) {
            assert!(!uses(other, module), "{} and {} import each other", module.join("/"), other.join("/"));
            pairs += 1;
        }
    }
    assert!(pairs > 300, "{pairs}");
}

#[test]
fn only_the_command_and_the_table_of_settings_spell_out_a_flag() {
    let mut files = BTreeMap::new();
    sources(Path::new("src"), &mut files);
    let is_flag = |word: &str| word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_lowercase));
    let has_flag = |line: &&str| !line.trim_start().starts_with("//") && line.split([' ', '"', '`']).any(is_flag);
    let mut found = Vec::new();
    for (module, text) in files.iter().filter(|(module, _)| module[0] != "cli") {
        found.extend(code(text).lines().find(has_flag).map(|_| module.join("/")));
    }
    // The first has the heading of a snapshot file, and the second has properties of CSS.
    assert_eq!(found, ["format/snapshot", "report/picture/mod", "setting"]);
}

type Module = Vec<String>;

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// Without its tests.
fn code(text: &str) -> &str {
    text.split("\n#[cfg(test)]\nmod tests {").next().unwrap()
}

/// The file that defines what `path` names. That may have come through the exports of several folders.
fn definer(files: &BTreeMap<Module, String>, path: &[String]) -> Module {
    if let Some(file) = (1..=path.len()).map(|length| &path[..length]).find(|&start| files.contains_key(start)) {
        return file.to_vec();
    }
    let index_of = |length: usize| [&path[..length], &["mod".to_owned()]].concat();
    let depth = (0..=path.len()).rfind(|&length| files.contains_key(&index_of(length))).unwrap();
    let statements =
        files[&index_of(depth)].split(';').filter_map(|it| Some(it.rsplit_once("\npub")?.1.split_once(" use ")?.1));
    for export in statements.map(|export| Vec::from_iter(words(export).map(str::to_owned))) {
        if let Some(name) = path.get(depth).filter(|&name| export[1..].contains(name)) {
            return definer(files, &[&path[..depth], &[export[0].clone(), name.clone()]].concat());
        }
    }
    index_of(depth)
}

/// The methods that a file adds to types of other files, each with its type.
fn added_methods(text: &str) -> Vec<(&str, &str)> {
    let mut methods = Vec::new();
    for (head, body) in code(text).split("\nimpl ").skip(1).filter_map(|block| block.split_once(" {\n")) {
        let is_foreign =
            !head.contains(" for ") && ["struct", "enum"].iter().all(|it| !text.contains(&format!("{it} {head} ")));
        let signatures =
            body.split("\n}\n").next().unwrap().lines().filter(|line| is_foreign && line.starts_with("    pub"));
        methods.extend(signatures.filter_map(|line| Some((head, words(line.split_once(" fn ")?.1).next()?))));
    }
    methods
}

/// The files that the checker rests on: all that its own import, and all that add a method which they call, and so on.
fn trusted(files: &BTreeMap<Module, String>) -> BTreeSet<Module> {
    // Certificates of version 1 may rest on more, and `recheck` then says so. The reader of files is named apart.
    let is_followed = |file: &Module| file.iter().all(|part| !["tests", "version_1", "format"].contains(&&**part));
    let mut found: BTreeSet<_> =
        files.keys().filter(|&file| file[0] == "checker" && is_followed(file)).cloned().collect();
    loop {
        let mut more = found.clone();
        for file in &found {
            more.extend(imports(file, &files[file]).iter().map(|path| definer(files, path)));
        }
        let lines = found.iter().flat_map(|file| code(&files[file]).lines());
        let all: String = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
        let is_called = |&(owner, method): &(&str, &str)| {
            let is_known = ["struct", "enum"].iter().any(|kind| all.contains(&format!("{kind} {owner} ")));
            is_known && [format!(".{method}("), format!("{owner}::{method}")].iter().any(|call| all.contains(call))
        };
        let is_below = |file: &&Module| ["net", "claim", "limits"].contains(&&*file[0]);
        more.extend(
            files.keys().filter(is_below).filter(|&file| added_methods(&files[file]).iter().any(is_called)).cloned(),
        );
        more.retain(is_followed);
        if more == found {
            return found;
        }
        found = more;
    }
}

#[test]
fn the_manual_lists_all_that_the_checker_rests_on_and_counts_its_lines() {
    let mut files = BTreeMap::new();
    sources(Path::new("src"), &mut files);
    let mut folders = BTreeMap::<String, (usize, Vec<String>)>::new();
    for file in trusted(&files) {
        let (folder, name) =
            if file.len() == 1 { ("src".into(), &file[..]) } else { (format!("src/{}", file[0]), &file[1..]) };
        let (lines, names) = folders.entry(folder).or_default();
        *lines += code(&files[&file]).lines().count();
        names.push(format!("`{}`", name.join("/")));
    }
    assert_eq!(
        Vec::from_iter(folders.keys()),
        ["src", "src/checker", "src/claim", "src/limits", "src/net"],
        "{folders:?}"
    );
    let manual = std::fs::read_to_string("docs/certificates.md").unwrap();
    let rounded = |lines: usize| {
        let hundreds = (lines + 50) / 100;
        if hundreds < 10 { format!("{hundreds}00") } else { format!("{},{}00", hundreds / 10, hundreds % 10) }
    };
    let mut table = String::new();
    for (folder, (lines, names)) in &folders {
        let names = if folder == "src/checker" { "all but `version_1`".into() } else { names.join(", ") };
        table += &format!("| `{folder}` | {} | {names} |\n", rounded(*lines));
    }
    table += &format!("| in all | {} | |\n", rounded(folders.values().map(|(lines, _)| lines).sum()));
    assert!(manual.contains(&table), "docs/certificates.md must have these rows:\n{table}");
}

/// `contracts` is the exception, since only `bnn` may know what a BNN is.
#[test]
fn each_method_has_a_folder_under_its_own_name() {
    let entries = std::fs::read_dir("src/method").unwrap().map(|entry| entry.unwrap().file_name());
    let found: BTreeSet<_> = entries.map(|name| name.into_string().unwrap()).collect();
    let methods = Method::ALL.iter().filter(|&&method| method != Method::Contracts);
    let names = methods.map(|method| method.name().replace('-', "_"));
    assert_eq!(found, names.chain(["mod.rs", "table.rs", "tools"].map(String::from)).collect());
}
