//! Runs the commands that the README and the manual show, and compares their output.
//!
//! In a `console` block, `$ cat FILE` makes the file, and a line `...` stands for any lines.

use crate::Folder;

/// Building, testing and timing are not run from within a test.
const CARGO_ITSELF: [&str; 3] = ["cargo test", "cargo install", "cargo bench"];

fn matches(expected: &[&str], actual: &[&str]) -> bool {
    match expected.split_first() {
        None => actual.is_empty(),
        Some((&"...", rest)) => (0..=actual.len()).any(|skipped| matches(rest, &actual[skipped..])),
        Some((line, rest)) => actual.first() == Some(line) && matches(rest, &actual[1..]),
    }
}

#[test]
fn every_command_in_the_manual_does_what_it_shows() {
    let pages = std::fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    let mut commands = 0;
    for page in pages.filter(|page| page.extension().unwrap() == "md").chain(["README.md".into()]) {
        let (text, mut folder) = (std::fs::read_to_string(&page).unwrap(), Folder::new());
        std::fs::create_dir(folder.path("nets")).unwrap();
        for file in ["nets/digits.onnx", "nets/digits.csv"] {
            std::fs::copy(file, folder.path(file)).unwrap();
        }
        let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
            if let Some(file) = command.strip_prefix("cat ") {
                folder = folder.with(file, shown);
            } else if !CARGO_ITSELF.iter().any(|start| command.starts_with(start)) {
                let arguments = command.strip_prefix("unfold ").or(command.strip_prefix("cargo run --release -- "));
                let output = folder.run(arguments.expect(command));
                let printed = output.stderr + &output.stdout;
                let is_as_shown = match shown.trim() {
                    "" => output.status == 0,
                    _ => matches(&Vec::from_iter(shown.lines()), &Vec::from_iter(printed.lines())),
                };
                assert!(is_as_shown, "{}: {command}\n{printed}", page.display());
                commands += 1;
            }
        }
    }
    assert!(commands > 25);
}
