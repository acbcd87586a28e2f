//! Lists of names, as users type them.

use crate::net::{Net, PlaceId};

const MOST_COMMAS_IN_A_NAME: usize = 16;

/// The names in `lists`, each of which is one name, or several with commas between them.
pub(crate) fn names_in(lists: &[String], is_exact: impl Fn(&str) -> bool) -> Vec<&str> {
    lists.iter().flat_map(|list| split_names(list, &is_exact)).collect()
}

/// Splits at commas, except those inside an exact name, such as `<a+,b->`, and drops quotes.
fn split_names(mut list: &str, is_exact: impl Fn(&str) -> bool) -> Vec<&str> {
    let mut names = Vec::new();
    loop {
        let ends: Vec<_> =
            list.match_indices(',').map(|(at, _)| at).chain([list.len()]).take(MOST_COMMAS_IN_A_NAME).collect();
        let spellings = |end: usize| {
            [&list[..end], list[..end].trim(), list[..end].trim().trim_matches('"')].map(|name| (name, end))
        };
        let exact = ends.iter().rev().flat_map(|&end| spellings(end)).find(|(name, _)| is_exact(name));
        let (name, end) = exact.unwrap_or(spellings(ends[0])[2]);
        names.push(name);
        match list.get(end + 1..) {
            Some(rest) => list = rest,
            None => return names,
        }
    }
}

/// The tokens that a list such as `P,Q:2` gives. Of two entries for one place, the later counts.
pub(crate) fn marking(net: &Net, list: &str) -> Result<Vec<(PlaceId, u32)>, String> {
    let mut marking = Vec::new();
    for entry in split_names(list, |entry| net.has_place(name_and_count(net, entry).0)) {
        let (name, count) = name_and_count(net, entry);
        let tokens = crate::format::count(count)?;
        marking.extend(
            net.places_matching(name).map_err(|error| error.to_string())?.into_iter().map(|place| (place, tokens)),
        );
    }
    Ok(marking)
}

fn name_and_count<'a>(net: &Net, entry: &'a str) -> (&'a str, &'a str) {
    match entry.rsplit_once(':') {
        Some((name, count)) if !net.has_place(entry) && !count.contains(',') => (name.trim().trim_matches('"'), count),
        _ => (entry, "1"),
    }
}
