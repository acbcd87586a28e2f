//! The expressions of `--reach` and `--never`.
//!
//! ```text
//! any   = all { "|" all }
//! all   = atom { "&" atom }
//! atom  = "!" atom | "(" any ")" | "deadlock" | "enabled(" names ")" | count relation (number | count) | name
//! count = "count(" names ")"
//! ```

use super::error::{QueryError, with_caret};
use super::formula::{Formula, Relation};
use super::observables::Observables;
use crate::net::{NameError, Net, PlaceId, TransitionId};

pub(super) const MOST_NESTING: usize = 200;
const RELATIONS: [(&str, Relation); 7] = [
    ("<=", Relation::AtMost),
    (">=", Relation::AtLeast),
    ("==", Relation::Equal),
    ("!=", Relation::Unequal),
    ("<", Relation::Less),
    (">", Relation::Greater),
    ("=", Relation::Equal),
];

/// The names and patterns that a query has.
#[derive(Default)]
pub(crate) struct Mentions {
    pub places: Vec<String>,
    pub transitions: Vec<String>,
}

/// How to find nodes of one sort, and where to note their names.
type Sort<I> = (fn(&Net, &str) -> Result<Vec<I>, NameError>, fn(&mut Mentions) -> &mut Vec<String>);
const PLACES: Sort<PlaceId> = (places_or_signal, |mentions| &mut mentions.places);
pub(super) const TRANSITIONS: Sort<TransitionId> = (Net::transitions_matching, |mentions| &mut mentions.transitions);

pub(super) struct Parser<'a> {
    /// The net in which names are looked up. Without one, they are only noted.
    net: Option<&'a Net>,
    mentions: Mentions,
    text: &'a str,
    pub rest: &'a str,
    depth: usize,
    /// Whether a name ends before `->`, as it does in a temporal formula.
    has_arrows: bool,
    has_colours: bool,
}

pub(super) fn parse(net: &Net, text: &str) -> Result<Formula, QueryError> {
    read(Some(net), text).map(|(formula, _)| formula)
}

impl Mentions {
    pub fn of_expression(text: &str) -> Result<Self, QueryError> {
        read(None, text).map(|(_, mentions)| mentions)
    }
}

fn read(net: Option<&Net>, text: &str) -> Result<(Formula, Mentions), QueryError> {
    let mut parser = Parser::new(net, text);
    let formula = parser.any()?;
    if parser.rest.is_empty() {
        Ok((formula, parser.mentions))
    } else {
        Err(parser.fault("expected `&`, `|` or the end"))
    }
}

impl<'a> Parser<'a> {
    fn new(net: Option<&'a Net>, text: &'a str) -> Self {
        let has_colours = net.is_some_and(|net| net.colouring().is_some());
        Self {
            net,
            mentions: Mentions::default(),
            text,
            rest: text.trim_start(),
            depth: 0,
            has_arrows: false,
            has_colours,
        }
    }

    pub fn for_temporal_formula(net: &'a Net, text: &'a str) -> Self {
        Self { has_arrows: true, ..Self::new(Some(net), text) }
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> QueryError {
        let before = &self.text[..self.text.len() - self.rest.len()];
        let column = if self.has_arrows { format!("column {}: ", before.chars().count() + 1) } else { String::new() };
        QueryError::new(with_caret(format_args!("{column}{cause}"), before, self.rest))
    }

    pub fn descend(&mut self) -> Result<(), QueryError> {
        if self.depth == MOST_NESTING {
            return Err(self.fault(format_args!("nested deeper than the limit of {MOST_NESTING}")));
        }
        self.depth += 1;
        Ok(())
    }

    pub fn ascend(&mut self) {
        self.depth -= 1;
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    pub fn expect(&mut self, symbol: &str) -> Result<(), QueryError> {
        if self.eat(symbol) { Ok(()) } else { Err(self.fault(format_args!("expected `{symbol}`"))) }
    }

    pub fn word(&self) -> &'a str {
        // The colours in the brackets of a name may have commas and parentheses.
        let mut is_in_brackets = false;
        let end = self.rest.find(|c: char| {
            is_in_brackets = self.has_colours && (c == '[' || is_in_brackets && c != ']');
            !is_in_brackets && (c.is_whitespace() || "!&|(),\"<>".contains(c))
        });
        let word = &self.rest[..end.unwrap_or(self.rest.len())];
        word.strip_suffix('-').filter(|_| self.has_arrows && self.rest[word.len()..].starts_with('>')).unwrap_or(word)
    }

    pub fn any(&mut self) -> Result<Formula, QueryError> {
        let mut parts = vec![self.all()?];
        while self.eat("||") || self.eat("|") {
            parts.push(self.all()?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Formula::Any(parts) })
    }

    fn all(&mut self) -> Result<Formula, QueryError> {
        let mut parts = vec![self.nested()?];
        while self.eat("&&") || self.eat("&") {
            parts.push(self.nested()?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Formula::All(parts) })
    }

    fn nested(&mut self) -> Result<Formula, QueryError> {
        self.descend()?;
        let atom = self.atom();
        self.ascend();
        atom
    }

    pub fn atom(&mut self) -> Result<Formula, QueryError> {
        if self.eat("!") {
            return Ok(!self.nested()?);
        }
        if self.eat("(") {
            let inner = self.any()?;
            return self.expect(")").map(|()| inner);
        }
        let word = self.word();
        match word {
            "deadlock" if self.eat(word) => Ok(Formula::Deadlock),
            _ if self.eat_call("enabled") => {
                Ok(Formula::Any(self.arguments(TRANSITIONS)?.into_iter().map(Formula::Enabled).collect()))
            }
            _ if self.eat_call("count") => self.count(),
            _ => self.marked(),
        }
    }

    fn marked(&mut self) -> Result<Formula, QueryError> {
        let start = self.rest;
        let places = self.name(PLACES)?;
        let name = start[..start.len() - self.rest.len()].trim_end();
        let relation = RELATIONS.into_iter().find(|(symbol, _)| self.rest.starts_with(symbol));
        if let Some((symbol, _)) = relation.filter(|_| !(self.has_arrows && self.rest.starts_with("<->"))) {
            let digits = self.rest[symbol.len()..].trim_start().split(|c: char| !c.is_ascii_digit()).next();
            let number = digits.filter(|digits| !digits.is_empty()).unwrap_or("N");
            return Err(self.fault(format_args!(
                "a name alone says that its place is marked; to compare tokens, write count({name}) {symbol} {number}"
            )));
        }
        Ok(Formula::Any(places.into_iter().map(Formula::Marked).collect()))
    }

    /// Passes over `function` if a parenthesis follows it. Without one, it is a name.
    pub fn eat_call(&mut self, function: &str) -> bool {
        self.word() == function && self.rest[function.len()..].trim_start().starts_with('(') && self.eat(function)
    }

    fn count(&mut self) -> Result<Formula, QueryError> {
        let mut terms: Vec<_> = self.arguments(PLACES)?.into_iter().map(|place| (place, 1)).collect();
        let relation = RELATIONS.into_iter().find(|(symbol, _)| self.eat(symbol));
        let (_, relation) = relation.ok_or_else(|| self.fault("expected `<`, `<=`, `=`, `!=`, `>=` or `>`"))?;
        if self.eat_call("count") {
            terms.extend(self.arguments(PLACES)?.into_iter().map(|place| (place, -1)));
            return Ok(Formula::compare(terms, relation, 0));
        }
        let word = self.word();
        let number = word.parse().ok().filter(|number| (0..1 << 60).contains(number));
        let number = number.ok_or_else(|| self.fault("expected a number of tokens, or another `count`"))?;
        self.eat(word);
        Ok(Formula::compare(terms, relation, number))
    }

    pub fn arguments<I: Ord>(&mut self, sort: Sort<I>) -> Result<Vec<I>, QueryError> {
        self.expect("(")?;
        let mut nodes = self.name(sort)?;
        while self.eat(",") {
            nodes.extend(self.name(sort)?);
        }
        nodes.sort_unstable();
        nodes.dedup();
        self.expect(")").map(|()| nodes)
    }

    fn name<I>(&mut self, (find, noted): Sort<I>) -> Result<Vec<I>, QueryError> {
        let (name, rest) = match self.rest.chars().next() {
            Some(quote @ ('"' | '\'')) => {
                unquote(&self.rest[1..], quote).ok_or_else(|| self.fault("this quotation mark is not closed"))?
            }
            _ if self.word().is_empty() => return Err(self.fault("expected a name")),
            _ => (self.word().to_owned(), &self.rest[self.word().len()..]),
        };
        let nodes = self.net.map_or(Ok(Vec::new()), |net| find(net, &name)).map_err(|error| self.fault(error))?;
        noted(&mut self.mentions).push(name);
        self.rest = rest.trim_start();
        Ok(nodes)
    }
}

/// A signal's name stands for its being high, unless a place has that name.
pub(super) fn places_or_signal(net: &Net, name: &str) -> Result<Vec<PlaceId>, NameError> {
    match net.signals().named(name).filter(|_| !net.has_place(name)) {
        Some(signal) => Ok(vec![Observables::of(net).high(signal)]),
        None => net.places_matching(name),
    }
}

/// The text up to the closing `quote`, and the rest. A backslash protects a quotation mark or a backslash.
fn unquote(text: &str, quote: char) -> Option<(String, &str)> {
    let mut name = String::new();
    let mut characters = text.chars();
    loop {
        match characters.next()? {
            next if next == quote => return Some((name, characters.as_str())),
            '\\' if characters.as_str().starts_with([quote, '\\']) => name.extend(characters.next()),
            next => name.push(next),
        }
    }
}
