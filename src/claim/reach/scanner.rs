//! The words and symbols of a predicate, and a parser's place among them.

use super::error::{Error, Span};
use crate::format::clipped;

const MOST_NESTING: usize = 100;
/// Longer ones first.
const SYMBOLS: [&str; 36] = [
    "<->", "->", "..", "!=", "<=", ">=", "==", "&&", "||", "(", ")", "{", "}", "[", "]", ",", "$", "@", "'", "#", "~",
    "!", "*", "/", "%", "+", "-", "\\", "=", "<", ">", "&", "^", "|", "?", ":",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Word,
    Number,
    /// A string, with its quotation marks.
    Text,
    Symbol,
    End,
}

pub(super) struct Scanner<'a> {
    text: &'a str,
    /// What a word may hold beside letters, digits and `_`.
    in_words: &'static str,
    pub class: Class,
    pub span: Span,
    /// The end of the token before.
    last_end: usize,
    depth: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, in_words: &'static str) -> Result<Self, Error> {
        let mut scanner = Self { text, in_words, class: Class::End, span: 0..0, last_end: 0, depth: 0 };
        scanner.advance()?;
        Ok(scanner)
    }

    /// The token in hand.
    pub fn token(&self) -> &'a str {
        &self.text[self.span.clone()]
    }

    /// The span from `start` to the end of the last token that was taken.
    pub fn since(&self, start: usize) -> Span {
        start..self.last_end.max(start)
    }

    pub fn eat(&mut self, token: &str) -> Result<bool, Error> {
        let is_there = self.token() == token;
        if is_there {
            self.advance()?;
        }
        Ok(is_there)
    }

    pub fn expect(&mut self, token: &str) -> Result<(), Error> {
        if self.eat(token)? { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = if self.class == Class::End { "the end".into() } else { format!("`{}`", clipped(self.token())) };
        Error::at(&self.span, format!("expected {what}, found {found}"))
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Counts one more level, until [`Self::return_to`].
    pub fn descend(&mut self) -> Result<(), Error> {
        self.depth += 1;
        if self.depth > MOST_NESTING {
            return Err(Error::at(&self.span, format!("nested deeper than the limit of {MOST_NESTING}")));
        }
        Ok(())
    }

    pub fn return_to(&mut self, depth: usize) {
        self.depth = depth;
    }

    pub fn advance(&mut self) -> Result<(), Error> {
        self.last_end = self.span.end;
        let rest = self.after_comments()?;
        let start = self.text.len() - rest.len();
        let Some(first) = rest.chars().next() else {
            self.class = Class::End;
            self.span = self.last_end..self.last_end;
            return Ok(());
        };
        let fault = |cause| Error::at(&(start..start + first.len_utf8()), cause);
        let run = |test: &dyn Fn(char) -> bool| rest.find(|c| !test(c)).unwrap_or(rest.len());
        let (class, length) = match first {
            _ if rest.starts_with("s.t.") && self.in_words.is_empty() => (Class::Symbol, 4),
            '0'..='9' => (Class::Number, run(&|c| c.is_ascii_alphanumeric())),
            '"' => (Class::Text, quoted_length(rest).ok_or_else(|| fault("this quotation mark is not closed".into()))?),
            _ if first.is_alphabetic() || first == '_' => {
                (Class::Word, run(&|c| c.is_alphanumeric() || c == '_' || self.in_words.contains(c)))
            }
            _ => match SYMBOLS.iter().find(|&symbol| rest.starts_with(symbol)) {
                Some(symbol) => (Class::Symbol, symbol.len()),
                None => return Err(fault(format!("`{}` has no meaning here", first.escape_debug()))),
            },
        };
        self.class = class;
        self.span = start..start + length;
        Ok(())
    }

    fn after_comments(&self) -> Result<&'a str, Error> {
        let mut rest = self.text[self.span.end..].trim_start();
        loop {
            let start = self.text.len() - rest.len();
            rest = if rest.starts_with("//") {
                rest.split_once('\n').map_or("", |(_, after)| after)
            } else if let Some(comment) = rest.strip_prefix("/*") {
                comment.split_once("*/").ok_or_else(|| Error::at(&(start..start + 2), "this comment is not closed"))?.1
            } else {
                return Ok(rest);
            };
            rest = rest.trim_start();
        }
    }

    /// What the text in hand stands for.
    pub fn unquoted(&self) -> Result<String, Error> {
        let token = self.token();
        let mut characters = token[1..token.len() - 1].chars();
        let mut text = String::new();
        while let Some(next) = characters.next() {
            text.push(match (next == '\\').then(|| characters.next()).flatten() {
                None => next,
                Some('n') => '\n',
                Some('r') => '\r',
                Some('t') => '\t',
                Some(itself @ ('\\' | '"' | '\'' | '?')) => itself,
                Some(other) => {
                    return Err(Error::at(&self.span, format!("`\\{other}` is no escape; write `\\\\{other}`")));
                }
            });
        }
        Ok(text)
    }
}

/// The length of the text in quotation marks that starts `rest`, if it ends on its line.
fn quoted_length(rest: &str) -> Option<usize> {
    let mut characters = rest.char_indices().skip(1).take_while(|&(_, c)| c != '\n');
    loop {
        match characters.next()? {
            (at, '"') => return Some(at + 1),
            (_, '\\') => _ = characters.next(),
            _ => {}
        }
    }
}
