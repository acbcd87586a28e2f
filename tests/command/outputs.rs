//! What the commands may and may not replace, and flags that have no effect.

use crate::signals::ARBITER;
use crate::{Folder, Output};

const NET: &str = "pl p (1) tr t p -> q";
const ROWS: &str = "0,0,0\n1,1,1\n";

fn folder() -> Folder {
    Folder::new()
        .with("a.net", NET)
        .with("a.g", ARBITER)
        .with("p.json", "$P\"q\"")
        .with("my.toml", "version = 1\nlayers = [2, 1]\nmantissa = 3\ndata = 'rows.csv'\n")
        .with("rows.csv", ROWS)
}

#[test]
fn no_output_replaces_an_input() {
    let folder = folder();
    std::fs::create_dir(folder.path("below")).unwrap();
    std::fs::hard_link(folder.path("a.net"), folder.path("twin.net")).unwrap();
    let cases = [
        ("--net a.net --check deadlock --save-trace a.net", "--save-trace a.net would replace the net a.net"),
        ("--net a.net --check deadlock --save-trace below/../a.net", "would replace the net a.net"),
        ("--net a.net --predicate p.json --report ./p.json", "would replace the predicate p.json"),
        ("simulate --net a.net --steps 1 --save-trace a.net", "would replace the net"),
        ("convert --net a.net --out a.net", "would replace the net"),
        ("snapshot --net a.net --file a.net --update", "would replace the net"),
        ("validate --net my.toml --epochs 1 --csv rows.csv", "would replace the training data rows.csv"),
        ("validate --net my.toml --epochs 1 --csv my.toml", "would replace the net my.toml"),
        ("--net my.toml --check deadlock --save-trace rows.csv", "would replace the training data"),
        ("mpsat -Up a.g a.g", "would replace the net"),
        ("mpsat -F=p.json a.g p.json", "would replace the predicate"),
    ];
    cases.iter().for_each(|(arguments, message)| folder.refuses(arguments, message));
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("a.net", folder.path("link.net")).unwrap();
        folder.refuses("convert --net a.net --out link.net", "would replace the net a.net");
        folder.refuses("convert --net link.net --out twin.net", "would replace the net link.net");
        let input = std::fs::File::open(folder.path("a.net")).unwrap();
        let output = Output::from(folder.command("convert --net - --out a.net").stdin(input).output().unwrap());
        assert!(output.status == 2 && output.stderr.contains("which is an input"), "{output:?}");
    }
    assert_eq!([folder.read("a.net"), folder.read("a.g"), folder.read("rows.csv")], [NET, ARBITER, ROWS]);
}

#[test]
fn outputs_are_checked_before_the_work_starts() {
    let folder = folder();
    for (outputs, message) in [
        ("--save-prefix out.json --report ./out.json", "would replace the file of --save-prefix out.json"),
        ("--save-trace no/t --report out.json", "no/t: cannot write"),
        ("--save-trace . --report out.json", ".: cannot write"),
    ] {
        let output = folder.run(&format!("--net a.net --check deadlock {outputs}"));
        assert!(output.status == 2 && output.stdout.is_empty() && output.stderr.contains(message), "{output:?}");
        assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 5);
    }
}

#[test]
fn a_flag_that_has_no_effect_gets_a_warning() {
    let folder = folder();
    let cases = [
        ("--net a.net", "--shortest"),
        ("--net a.net --check safe", "--syntax reach"),
        ("--net a.net --check safe", "--final q"),
        ("--net a.net --check safe", "--net-id other"),
        ("--net a.net --check safe", "--ignore-timing"),
        ("--net a.net --check safe --method state-search", "--order mcmillan"),
        ("size --net a.net", "--max-events 5"),
        ("chain --net a.net --event t", "--seed 3"),
    ];
    for (arguments, idle) in cases {
        let [plain, warned] = [folder.run(arguments), folder.run(&format!("{arguments} {idle}"))];
        let warning = format!("{} has no effect", idle.split(' ').next().unwrap());
        assert!(plain.stderr.is_empty() && warned.stderr.contains(&warning), "{warned:?}");
        assert_eq!((plain.status, plain.stdout), (warned.status, warned.stdout));
    }
    let in_effect = "--check deadlock --final q --never p --shortest --order mcmillan --max-events 5";
    assert_eq!(folder.run(&format!("--net a.net {in_effect}")).stderr, "");
}
