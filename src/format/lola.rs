//! LoLA 2's net format.

use std::fmt::Write;

use super::count::{checked, count, within_limit};
use super::error::{Fault, clipped};
use super::legal::{LOLA_KEYWORDS, Names};
use crate::hash::NameMap;
use crate::net::{ArcKind, Effect, Net, NetBuilder, PlaceId};

const PUNCTUATION: [char; 7] = [',', ';', ':', '(', ')', '{', '}'];

/// The text as tokens. The token in hand is empty at the end.
struct Tokens<'a> {
    token: &'a str,
    rest: &'a str,
    line: usize,
}

impl<'a> Tokens<'a> {
    fn new(text: &'a str) -> Result<Self, Fault> {
        let mut tokens = Self { token: "", rest: text, line: 1 };
        tokens.advance()?;
        Ok(tokens)
    }

    fn skip(&mut self, bytes: usize) -> &'a str {
        let (skipped, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        self.line += skipped.matches('\n').count();
        skipped
    }

    /// Gives the token in hand, and takes up the next.
    fn advance(&mut self) -> Result<&'a str, Fault> {
        loop {
            self.skip(self.rest.len() - self.rest.trim_start().len());
            let comment = match self.rest.as_bytes() {
                [b'/', b'*', ..] => self.rest[2..].find("*/").map(|at| at + 4),
                [b'{', ..] => self.rest.lines().next().and_then(|line| line.rfind('}')).map(|at| at + 1),
                _ => break,
            };
            self.skip(comment.ok_or_else(|| Fault::at(self.line, "a comment is not closed"))?);
        }
        let end = self.rest.find(|c: char| c.is_whitespace() || PUNCTUATION.contains(&c));
        let next = self.skip(end.map_or(self.rest.len(), |end| end.max(1)));
        Ok(std::mem::replace(&mut self.token, next))
    }

    fn eat(&mut self, token: &str) -> Result<bool, Fault> {
        if self.token == token { self.advance().map(|_| true) } else { Ok(false) }
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        Fault::at(
            self.line,
            match self.token {
                "" => format!("expected {wanted}, but the file ends"),
                "SORT" | "VAR" | "GUARD" | "FUNCTION" => "high-level (coloured) nets are not supported".into(),
                token => format!("expected {wanted}, not `{}`", clipped(token)),
            },
        )
    }

    fn expect(&mut self, token: &str) -> Result<(), Fault> {
        if self.eat(token)? { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    fn name(&mut self) -> Result<&'a str, Fault> {
        if self.token.is_empty() || self.token.starts_with(PUNCTUATION) || LOLA_KEYWORDS.contains(&self.token) {
            return Err(self.unexpected("a name"));
        }
        self.advance()
    }

    /// Items up to `;`, with commas between them, and perhaps one after the last.
    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Result<(), Fault>) -> Result<(), Fault> {
        while self.token != ";" {
            item(self)?;
            if !self.eat(",")? {
                break;
            }
        }
        self.expect(";")
    }

    fn weighted_place(&mut self, builder: &NetBuilder) -> Result<(PlaceId, u32), Fault> {
        let line = self.line;
        let name = self.name()?;
        let place =
            builder.find_place(name).ok_or_else(|| Fault::at(line, format!("`{name}` is not a declared place")))?;
        let weight = if self.eat(":")? { count(self.advance()?).map_err(|cause| Fault::at(line, cause))? } else { 1 };
        Ok((place, weight))
    }
}

pub(super) fn opens_like_lola(text: &str) -> bool {
    Tokens::new(text).is_ok_and(|tokens| ["PLACE", "SORT"].contains(&tokens.token))
}

pub(super) fn read(text: &str, name: &str) -> Result<Net, Fault> {
    let mut tokens = Tokens::new(text)?;
    let mut builder = NetBuilder::new(name);
    let twice = |line, name: &str| Fault::at(line, format!("`{name}` is declared twice"));
    tokens.expect("PLACE")?;
    while !tokens.eat("MARKING")? {
        // A bound is a promise that never disables a transition.
        if tokens.eat("SAFE")? && !tokens.eat(":")? {
            tokens.name()?;
            tokens.expect(":")?;
        }
        tokens.list(|tokens| {
            let line = tokens.line;
            let name = tokens.name()?;
            builder.find_place(name).map_or(Ok(()), |_| Err(twice(line, name)))?;
            builder.place(name);
            Ok(())
        })?;
    }
    tokens.list(|tokens| {
        let (place, more) = tokens.weighted_place(&builder)?;
        let total = within_limit(u64::from(more) + u64::from(builder.place_mut(place).tokens));
        builder.mark(place, total.map_err(|cause| Fault::at(tokens.line, cause))?);
        Ok(())
    })?;
    let mut transitions = NameMap::default();
    while transitions.is_empty() || !tokens.token.is_empty() {
        tokens.expect("TRANSITION")?;
        let line = tokens.line;
        let name = tokens.name()?;
        let transition = builder.transition(name);
        transitions.insert(name, transition).map_or(Ok(()), |_| Err(twice(line, name)))?;
        if tokens.eat("WEAK")? || tokens.eat("STRONG")? {
            tokens.expect("FAIR")?;
        }
        for (keyword, kind) in [("CONSUME", ArcKind::Consume), ("PRODUCE", ArcKind::Produce)] {
            tokens.expect(keyword)?;
            tokens.list(|tokens| {
                tokens.weighted_place(&builder).map(|(place, weight)| builder.arc(transition, kind, place, weight))
            })?;
        }
    }
    checked(builder.build())
}

pub(super) fn write(net: &Net, names: &Names) -> Vec<u8> {
    let list = |items: &mut dyn Iterator<Item = (PlaceId, u32)>| {
        let items = items.filter(|&(_, weight)| weight > 0);
        items.map(|(place, weight)| format!("{}: {weight}", names.places[place])).collect::<Vec<_>>().join(", ")
    };
    let mut text = format!("PLACE\n  {};\n\n", names.places.values().as_slice().join(",\n  "));
    _ = writeln!(text, "MARKING {};", list(&mut net.places().map(|(id, place)| (id, place.tokens))));
    for (id, transition) in net.transitions() {
        let side = |weight: fn(Effect) -> u32| list(&mut transition.effects().map(|e| (e.place, weight(e))));
        let inputs = side(|effect| effect.pre);
        let outputs = side(|effect| effect.post);
        _ = writeln!(text, "\nTRANSITION {}\n  CONSUME {inputs};\n  PRODUCE {outputs};", names.transitions[id]);
    }
    text.into_bytes()
}
