//! Advice for a command line with a word that belongs to no flag. The parser would take that word for a command.

use std::path::Path;

use clap::error::ErrorKind;
use clap::{Arg, Command};

use crate::model::Source;

/// The cause of the parser's `error`, with no usage after it.
pub(super) fn message(command: Command, error: &clap::Error, words: &[String]) -> String {
    advice(command, error.kind(), words).unwrap_or_else(|| {
        let text = error.to_string();
        let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        Vec::from_iter(cause.lines().map(str::trim)).join(" ")
    })
}

/// Advice on the `words` that follow the program's name, unless the parser's own message is as good.
pub(super) fn advice(mut command: Command, kind: ErrorKind, words: &[String]) -> Option<String> {
    if !matches!(kind, ErrorKind::InvalidSubcommand | ErrorKind::ArgumentConflict | ErrorKind::UnknownArgument) {
        return None;
    }
    command.build();
    let subcommand = command.find_subcommand(words.first()?);
    let own = subcommand.unwrap_or(&command);
    let (position, flag) = first_stray(own, words, subcommand.is_some().into())?;
    let stray = &words[position];
    let run_on = words[position..].iter().take_while(|word| !word.starts_with("--")).map(String::as_str);
    let has_net = words.iter().any(|word| word == "--net" || word.starts_with("--net="));
    let takes_net = own.get_arguments().any(|flag| flag.get_long() == Some("net"));
    if takes_net && !has_net && is_like_a_net(stray) {
        return Some(format!("`{stray}` belongs to no flag; name a net with --net, as in --net {}", quoted(stray)));
    }
    if subcommand.is_none() && command.find_subcommand(stray).is_some() {
        return Some(format!("a command comes before its flags: unfold {stray} --net ..."));
    }
    let (name, value_name) = flag.and_then(|flag| Some((flag.get_long()?, flag.get_value_names()?[0].as_str())))?;
    let previous = &words[position - 1];
    let values = [previous.strip_prefix(&format!("--{name}=")).unwrap_or(previous)].into_iter().chain(run_on);
    let cause = if value_name == "EXPR" {
        format!("takes one expression, so put it in quotes: --{name} {}", quoted(&Vec::from_iter(values).join(" ")))
    } else if value_name.contains(',') || flag?.get_value_delimiter().is_some() {
        let items = values.map(|value| value.trim_matches(',')).filter(|value| !value.is_empty());
        format!("takes one list, with commas and no blanks: --{name} {}", quoted(&Vec::from_iter(items).join(",")))
    } else {
        format!("has all its values already, so `{stray}` is one too many")
    };
    Some(format!("--{name} {cause}"))
}

/// The position of the first word from `start` on that is neither a flag nor its value, and the flag just before it.
fn first_stray<'a>(command: &'a Command, words: &[String], start: usize) -> Option<(usize, Option<&'a Arg>)> {
    let mut flag = None;
    let mut values_left = 0;
    let mut positionals = command.get_positionals().count();
    for (position, word) in words.iter().enumerate().skip(start) {
        if let Some(long) = word.strip_prefix("--") {
            let (name, has_value) = long.split_once('=').map_or((long, false), |(name, _)| (name, true));
            let own = command.get_arguments().find(|flag| flag.get_long() == Some(name))?;
            let values = own.get_num_args()?.max_values();
            values_left = values.saturating_sub(has_value.into());
            flag = (values > 0).then_some(own);
        } else if values_left > 0 {
            values_left -= 1;
        } else if word.starts_with('-') && word.parse::<f64>().is_err() {
            return None;
        } else if positionals > 0 {
            positionals -= 1;
            flag = None;
        } else {
            return Some((position, flag));
        }
    }
    None
}

fn is_like_a_net(word: &str) -> bool {
    let path = Path::new(word);
    path.extension().is_some() || path.is_file() || word != "-" && Source::new(path).file().is_none()
}

/// `text` as one word for a shell.
pub(super) fn quoted(text: &str) -> String {
    let is_plain = text.chars().all(|letter| letter.is_alphanumeric() || "_.,=/+-:".contains(letter));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
