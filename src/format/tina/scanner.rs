//! The names, numbers and comments that Tina's two formats share.

use crate::format::count::{count, positive, within_limit};
use crate::format::error::{Fault, clipped, line_at};
use crate::net::ArcKind;

pub(super) const KEYWORDS: [&str; 6] = ["net", "tr", "pl", "pr", "lb", "nt"];

pub(super) fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

/// What the symbol before an arc's weight makes of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ArcSymbol {
    Plain,
    Test(ArcKind),
    Stopwatch,
}

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    text: &'a str,
    rest: &'a str,
    /// Where the last token began.
    token: &'a str,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, rest: text, token: text }
    }

    /// The line of the last token.
    pub fn line(&self) -> usize {
        line_at(self.text, self.text.len() - self.token.len())
    }

    pub fn fault(&self, cause: impl ToString) -> Fault {
        Fault::at(self.line(), cause)
    }

    /// The last token is not what was `wanted`.
    pub fn unexpected(&self, wanted: &str) -> Fault {
        match self.token.split_whitespace().next() {
            Some(found) => self.fault(format!("expected {wanted}, not `{}`", clipped(found))),
            None => self.fault(format!("expected {wanted}, but the file ends")),
        }
    }

    /// The next character that is neither blank nor in a comment.
    pub fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
        }
        self.rest.chars().next()
    }

    /// Whether nothing but a comment is left on this line.
    pub fn at_line_end(&self) -> bool {
        let next = self.rest.trim_start_matches(|c: char| c.is_whitespace() && c != '\n').chars().next();
        matches!(next, None | Some('\n' | '#'))
    }

    fn take(&mut self, length: usize) -> &'a str {
        self.token = self.rest;
        self.rest = &self.rest[length..];
        &self.token[..length]
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        self.peek();
        let is_next = self.rest.starts_with(symbol);
        if is_next {
            self.take(symbol.len());
        }
        is_next
    }

    fn run_of(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        self.peek();
        self.take(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()))
    }

    /// The letters and digits that come next, if any do.
    pub fn word(&mut self) -> &'a str {
        self.run_of(is_name_part)
    }

    /// Takes the text up to the next blank.
    pub fn field(&mut self) -> &'a str {
        self.run_of(|c| !c.is_whitespace())
    }

    /// Whether a name comes next, and not the next declaration of a `.net` file.
    pub fn at_name(&mut self) -> bool {
        let next = self.peek();
        let word = { *self }.word();
        next == Some('{') || !word.is_empty() && !KEYWORDS.contains(&word)
    }

    pub fn name(&mut self) -> Result<String, Fault> {
        if !self.eat("{") {
            let word = self.word();
            return if word.is_empty() { Err(self.unexpected("a name")) } else { Ok(word.to_owned()) };
        }
        let mut name = String::new();
        let mut characters = self.rest.chars();
        loop {
            match characters.next().ok_or_else(|| self.fault("a `{` is not closed"))? {
                '}' => break,
                '\\' if characters.as_str().starts_with(['{', '}', '\\']) => name.extend(characters.next()),
                other => name.push(other),
            }
        }
        self.rest = characters.as_str();
        Ok(name)
    }

    /// A number of tokens, which may be in thousands, millions or thousands of millions.
    pub fn number(&mut self) -> Result<u32, Fault> {
        let word = self.word();
        let units = [('K', 1_000), ('M', 1_000_000), ('G', 1_000_000_000)];
        let scaled = units.into_iter().find_map(|(unit, factor)| Some((word.strip_suffix(unit)?, factor)));
        let (digits, factor) = scaled.unwrap_or((word, 1));
        count(digits).and_then(|number| within_limit(u64::from(number) * factor)).map_err(|cause| self.fault(cause))
    }

    pub fn weight(&mut self) -> Result<u32, Fault> {
        positive(self.number()?).map_err(|cause| self.fault(cause))
    }

    pub fn arc_symbol(&mut self) -> Option<ArcSymbol> {
        let symbols = [
            ("*", ArcSymbol::Plain),
            ("?-", ArcSymbol::Test(ArcKind::Inhibit)),
            ("?", ArcSymbol::Test(ArcKind::Read)),
            ("!-", ArcSymbol::Stopwatch),
            ("!", ArcSymbol::Stopwatch),
        ];
        symbols.into_iter().find(|(text, _)| self.eat(text)).map(|(_, symbol)| symbol)
    }
}

pub(super) const TEST_INTO_PLACE: &str = "a read, inhibitor or stopwatch arc goes from a place to a transition";
