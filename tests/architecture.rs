//! The imports of `src` keep to the table in `docs/architecture.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use petri_unfold::check::Method;

/// Any folder may use these, and they use none but `net`.
const UTILITIES: [&str; 6] = ["cadical", "hash", "id", "layout", "limits", "words"];

fn may_use(folder: &str) -> &'static [&'static str] {
    match folder {
        "net" => &[],
        "format" => &["net", "colour", "prefix"],
        "claim" => &["net", "format", "prefix"],
        "checker" => &["net", "format", "claim"],
        "target" => &["net", "prefix", "fold", "claim", "checker"],
        "sat" => &["net", "prefix", "claim"],
        "method" => &["net", "prefix", "fold", "claim", "checker", "sat", "target"],
        "stg" => &["net", "prefix", "claim", "sat"],
        "check" => &["net", "prefix", "fold", "claim", "checker", "target", "method", "stg"],
        "structure" => &["net", "claim", "sat", "check"],
        "bnn" => &["net", "format", "prefix", "claim", "sat", "method", "check", "causal"],
        "report" => &["net", "format", "prefix", "checker", "stg", "check", "structure", "causal", "bnn"],
        "cli" => {
            &["net", "format", "prefix", "claim", "checker", "stg", "check", "structure", "causal", "bnn", "report"]
        }
        _ => &["net"],
    }
}

/// Each source file by its module path, such as `format::pnml::read` or `format::mod`.
fn sources(folder: &Path, found: &mut BTreeMap<Vec<String>, String>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path: PathBuf = entry.unwrap().path();
        if path.is_dir() {
            sources(&path, found);
        } else if path.extension().unwrap() == "rs" {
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

/// `net` and `claim` also have analyses that the methods use, and the checker must not rest on those.
#[test]
fn the_checker_takes_only_the_plain_net_and_the_parsed_claim() {
    let allowed = "net::Net net::Marking net::PlaceId net::TransitionId net::Transition net::Arc net::ArcKind net::Effect \
                   net::covers net::gcd claim::self claim::Claim claim::Query claim::Formula claim::Term claim::Connective \
                   claim::Monitor claim::Workflow claim::breaks_order claim::Lasso claim::Undecided format::self format::Error";
    let mut files = BTreeMap::new();
    sources(Path::new("src/checker"), &mut files);
    files.retain(|module, _| module.last().unwrap() != "tests");
    for (module, text) in &files {
        for path in imports(module, text).iter().filter(|path| may_use("checker").contains(&&*path[0])) {
            let path = path.join("::");
            let is_allowed = path.starts_with("claim::temporal") || allowed.split(' ').any(|item| item == path);
            assert!(is_allowed, "{module:?} uses {path}");
        }
    }
    assert!(files.len() > 20);
}

/// `contracts` is the exception, since only `bnn` may know what a BNN is.
#[test]
fn each_method_has_a_folder_under_its_own_name() {
    let entries = std::fs::read_dir("src/method").unwrap().map(|entry| entry.unwrap().file_name());
    let found: BTreeSet<_> = entries.map(|name| name.into_string().unwrap()).collect();
    let methods = Method::value_variants().iter().filter(|&&method| method != Method::Contracts);
    let names = methods.map(|method| method.name().replace('-', "_"));
    assert_eq!(found, names.chain(["mod.rs", "table.rs", "tools"].map(String::from)).collect());
}
