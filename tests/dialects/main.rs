//! What each reader makes of files as other tools write them, and what each writer says of its own.

mod coloured;
mod pnml;
mod text;
mod written;

use petri_unfold::format::{self, Format, Options};

/// The net in Tina's syntax on one line, with the notes, or else the refusal.
fn read_with(text: &str, ignore_timing: bool) -> Result<(String, Vec<String>), String> {
    let mut options = Options::default();
    options.ignore_timing = ignore_timing;
    let parsed = format::parse_with(text.as_bytes(), "file", &options).map_err(|error| error.to_string())?;
    assert!(ignore_timing || !parsed.timing_ignored);
    let tina = String::from_utf8(format::write(&parsed.net, Format::Tina).unwrap().bytes).unwrap();
    Ok((tina.lines().skip(1).collect::<Vec<_>>().join("; "), parsed.notes))
}

#[track_caller]
fn reads(text: &str, expected: &str) {
    assert_eq!(read_with(text, false), Ok((expected.to_owned(), Vec::new())), "{text}");
}

#[track_caller]
fn reads_with_note(text: &str, expected: &str, note: &str) {
    let (net, notes) = read_with(text, false).unwrap();
    assert!(net == expected && notes.len() == 1 && notes[0].starts_with(note), "{net}: {notes:?}");
}

/// Whether or not timing is ignored.
#[track_caller]
fn refuses(text: &str, message: &str) {
    for ignore_timing in [false, true] {
        let error = read_with(text, ignore_timing).unwrap_err();
        assert!(error.starts_with(message) && !error.contains("`ignore_timing`"), "{error}");
    }
}

/// The refusal names the flag, and with the flag a note takes its place.
#[track_caller]
fn is_timed(text: &str, message: &str, untimed: &str) {
    let error = read_with(text, false).unwrap_err();
    assert!(error.starts_with(message) && error.contains("`ignore_timing`"), "{error}");
    let (net, notes) = read_with(text, true).unwrap();
    assert!(net == untimed && notes[0].starts_with(message) && notes[0].contains("untimed"), "{net}: {notes:?}");
}
