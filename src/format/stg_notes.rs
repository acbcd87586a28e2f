//! What an STG declares beside its signals and their edges, by name, until the signals are all known.
//!
//! Where a format has no place for it, it is written as lines of words, in version 1 of this form:
//!
//! ```text
//! initial a !b
//! mutex PLACE early
//! waive di-interface a b
//! ```

use super::error::clipped;
use super::legal::Names;
use crate::hash::NameMap;
use crate::net::{Net, NetBuilder, PlaceId, Protocol, SignalId, Waivable};
use crate::words::{meaning, word_for};

pub(super) const VERSION: &str = "1";

/// Takes in one line, and gives the names in it that are no signal or place. An editor may have deleted those.
pub(super) fn read(
    line: &str,
    builder: &mut NetBuilder,
    place: impl Fn(&NetBuilder, &str) -> Option<PlaceId>,
) -> Result<Vec<String>, String> {
    let not_understood = || format!("`{}` is not understood", clipped(line));
    match line.split_whitespace().collect::<Vec<_>>()[..] {
        ["initial", ref values @ ..] => set_initial_values(builder, values),
        ["mutex", name, protocol] => {
            let protocol = meaning(&Protocol::NAMES, protocol).ok_or_else(not_understood)?;
            let Some(place) = place(builder, name) else { return Ok(vec![name.to_owned()]) };
            builder.signals_mut().mutexes.push((place, protocol));
            Ok(Vec::new())
        }
        ["waive", check, ref names @ ..] => {
            Ok(waive(builder, meaning(&Waivable::NAMES, check).ok_or_else(not_understood)?, names))
        }
        _ => Err(not_understood()),
    }
}

fn set_initial_values(builder: &mut NetBuilder, values: &[&str]) -> Result<Vec<String>, String> {
    let ids = ids_by_name(builder);
    let mut unknown = Vec::new();
    for &word in values {
        let name = word.strip_prefix('!').unwrap_or(word);
        let value = name == word;
        match ids.get(name) {
            Some(&id) if builder.signals_mut().all[id].initial.replace(value) == Some(!value) => {
                return Err(format!("`{}` is given both initial values", clipped(name)));
            }
            Some(_) => {}
            None => unknown.push(name.to_owned()),
        }
    }
    Ok(unknown)
}

/// Gives the names that are no signals.
pub(super) fn waive(builder: &mut NetBuilder, check: Waivable, names: &[&str]) -> Vec<String> {
    let ids = ids_by_name(builder);
    let unknown: Vec<_> = names.iter().filter(|&&name| !ids.contains_key(name)).map(|&name| name.to_owned()).collect();
    // As in Workcraft, a set of inputs that is out of date excuses none of them.
    if unknown.len() < names.len() && (unknown.is_empty() || check != Waivable::DiInterface) {
        builder.signals_mut().waivers.push((check, names.iter().filter_map(|&name| ids.get(name)).copied().collect()));
    }
    unknown
}

fn ids_by_name(builder: &NetBuilder) -> NameMap<String, SignalId> {
    builder.so_far().signals().all.iter().map(|(id, signal)| (signal.name.clone(), id)).collect()
}

/// The note on the names that [`read`] or [`waive`] gave back.
pub(super) fn passed_over(name: &str) -> String {
    format!("the STG has no `{}`, so what is declared of it is passed over", clipped(name))
}

/// The words after `initial`, if any signal that `is_written` has a declared value.
pub(super) fn initial_values(net: &Net, names: &Names, is_written: impl Fn(SignalId) -> bool) -> Option<String> {
    let declared = net
        .signals()
        .all
        .iter()
        .filter(|&(id, _)| is_written(id))
        .filter_map(|(id, signal)| Some((&names.signals[id], signal.initial?)));
    let words: Vec<_> = declared.map(|(name, is_high)| format!("{}{name}", if is_high { "" } else { "!" })).collect();
    (!words.is_empty()).then(|| words.join(" "))
}

/// The lines for mutexes and waivers.
pub(super) fn lines(net: &Net, names: &Names) -> Vec<String> {
    let mut lines = Vec::new();
    for &(place, protocol) in &net.signals().mutexes {
        lines.push(format!("mutex {} {}", names.places[place], word_for(&Protocol::NAMES, protocol)));
    }
    for (check, signals) in &net.signals().waivers {
        let signals: Vec<_> = signals.iter().map(|&signal| names.signals[signal].as_str()).collect();
        lines.push(format!("waive {} {}", word_for(&Waivable::NAMES, *check), signals.join(" ")));
    }
    lines
}
