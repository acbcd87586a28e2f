//! Text in a picture, broken into lines and measured in its monospaced font.

use std::fmt::Write;

use crate::format::xml::escaped;
use crate::net::Point;

/// The width of a character, and the height of a line.
pub(super) const CHARACTER: f64 = 7.3;
pub(super) const LINE: f64 = 15.0;
/// A name is broken between words, into lines of so many letters. One that needs more lines is cut short, and shown whole
/// on hover.
const LETTERS_IN_NAME: usize = 16;
/// A longer word is broken after an underscore, and only one that is longer still is broken anywhere.
const LONGEST_WORD_WITH_UNDERSCORES: usize = 24;
const LONGEST_WORD: usize = 44;
const LINES_IN_NAME: usize = 4;

#[derive(Clone)]
pub(super) struct Label {
    pub lines: Vec<String>,
}

/// East Asian letters and most symbols beyond them are twice as wide.
pub(super) fn letters(text: &str) -> usize {
    text.chars().map(|letter| if letter >= '\u{2e80}' { 2 } else { 1 }).sum()
}

impl Label {
    pub fn name(name: &str) -> Self {
        let name = name.replace(char::is_control, " ");
        let words = name.split_inclusive([' ', '.', ',']).flat_map(|word| {
            let is_long = letters(word) > LONGEST_WORD_WITH_UNDERSCORES;
            word.split_inclusive(move |letter| is_long && letter == '_')
        });
        let mut lines = broken(words, LETTERS_IN_NAME, LONGEST_WORD);
        if lines.len() > LINES_IN_NAME {
            lines.truncate(LINES_IN_NAME);
            lines[LINES_IN_NAME - 1].push('…');
        }
        Self { lines }
    }

    pub fn paragraph(text: &str, width: usize) -> Self {
        Self { lines: broken(text.replace(char::is_control, " ").split_inclusive(' '), width, width) }
    }

    pub fn size(&self) -> Point {
        let widest = self.lines.iter().map(|line| letters(line)).max().unwrap_or(0);
        (CHARACTER * widest as f64, LINE * self.lines.len() as f64)
    }

    pub fn svg(&self, (x, y): Point) -> String {
        let first_line = y + 4.0 - (self.size().1 - LINE) / 2.0;
        let mut svg = String::new();
        for (at, line) in self.lines.iter().enumerate() {
            _ = write!(svg, r#"<text x="{x:.1}" y="{:.1}">{}</text>"#, first_line + LINE * at as f64, escaped(line));
        }
        svg
    }
}

/// Lines of whole words, and of `width` letters unless one word has more. That is broken only past `most` letters.
fn broken<'a>(words: impl Iterator<Item = &'a str>, width: usize, most: usize) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for word in words {
        if !line.is_empty() && letters(&line) + letters(word.trim_end()) > width {
            lines.push(std::mem::take(&mut line));
        }
        for letter in word.chars() {
            if letters(&line) >= most && letter != ' ' {
                lines.push(std::mem::take(&mut line));
            }
            line.push(letter);
        }
    }
    lines.into_iter().chain([line]).map(|line| line.trim_end().to_owned()).collect()
}
