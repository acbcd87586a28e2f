//! The tokens of a HOA file, each with its line.

use crate::format::{Fault, clipped};
use crate::words::grouped;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Token<'a> {
    /// A name before a colon.
    Header(&'a str),
    /// A name, a number, an alias or a marker such as `--BODY--`.
    Word(&'a str),
    /// What stands between quotation marks, with its backslashes.
    Text(&'a str),
    Symbol(char),
    End,
}

impl std::fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Header(name) => write!(f, "`{}:`", clipped(name)),
            Self::Word(word) => write!(f, "`{}`", clipped(word)),
            Self::Text(_) => write!(f, "a text in quotation marks"),
            Self::Symbol(symbol) => write!(f, "`{symbol}`"),
            Self::End => write!(f, "the end of the file"),
        }
    }
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    pub current: Token<'a>,
    /// The line on which `current` starts, and the one on which `rest` does.
    line: usize,
    next_line: usize,
    rest: &'a str,
}

pub(super) fn unescaped(text: &str) -> String {
    let mut characters = text.chars();
    std::iter::from_fn(|| characters.next().and_then(|c| if c == '\\' { characters.next() } else { Some(c) })).collect()
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Result<Self, Fault> {
        let mut tokens = Self { current: Token::End, line: 1, next_line: 1, rest: text };
        tokens.advance().map(|()| tokens)
    }

    pub fn fault(&self, cause: impl ToString) -> Fault {
        Fault::at(self.line, cause)
    }

    pub fn eat(&mut self, token: Token) -> Result<bool, Fault> {
        if self.current == token { self.advance().map(|()| true) } else { Ok(false) }
    }

    pub fn expect(&mut self, token: Token) -> Result<(), Fault> {
        if self.eat(token)? { Ok(()) } else { Err(self.fault(format!("expected {token}, found {}", self.current))) }
    }

    pub fn is_at_number(&self) -> bool {
        matches!(self.current, Token::Word(word) if word.starts_with(|c: char| c.is_ascii_digit()))
    }

    pub fn number_below(&mut self, limit: usize, what: &str) -> Result<usize, Fault> {
        let number = if let Token::Word(word) = self.current { word.parse().ok() } else { None };
        match number.filter(|&number| number < limit) {
            Some(number) => self.advance().map(|()| number),
            None => Err(self.fault(format!("expected {what}, below {}; found {}", grouped(limit), self.current))),
        }
    }

    pub fn advance(&mut self) -> Result<(), Fault> {
        self.skip_blanks_and_comments()?;
        let is_in_word = |c: char| c.is_ascii_alphanumeric() || "_-@.".contains(c);
        self.current = match self.rest.chars().next() {
            None => Token::End,
            Some('"') => {
                let mut is_escaped = false;
                let end = self.rest[1..].find(|c| {
                    let closes = c == '"' && !is_escaped;
                    is_escaped = c == '\\' && !is_escaped;
                    closes
                });
                let end = end.ok_or_else(|| self.fault("this quotation mark is not closed"))?;
                Token::Text(&self.take(end + 2)[1..=end])
            }
            Some(first) if is_in_word(first) => {
                let word = self.take(self.rest.find(|c| !is_in_word(c)).unwrap_or(self.rest.len()));
                if self.rest.starts_with(':') && self.take(1) == ":" { Token::Header(word) } else { Token::Word(word) }
            }
            Some(symbol) => {
                self.take(symbol.len_utf8());
                Token::Symbol(symbol)
            }
        };
        Ok(())
    }

    /// Skips blanks and comments, which may nest.
    fn skip_blanks_and_comments(&mut self) -> Result<(), Fault> {
        let mut depth = 0usize;
        while let Some(next) = self.rest.chars().next() {
            if depth == 0 && !next.is_whitespace() {
                self.line = self.next_line;
            }
            if self.rest.starts_with("/*") {
                depth += 1;
                self.take(2);
            } else if depth > 0 && self.rest.starts_with("*/") {
                depth -= 1;
                self.take(2);
            } else if depth > 0 || next.is_whitespace() {
                self.take(next.len_utf8());
            } else {
                break;
            }
        }
        if depth > 0 { Err(self.fault("this comment is not closed")) } else { Ok(()) }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.next_line += taken.matches('\n').count();
        taken
    }
}
