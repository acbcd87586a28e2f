//! The formulas of `--ltl`. An atom is one of an expression (`expression.rs`).
//!
//! ```text
//! formula = any [ ("->" | "<->") formula ]
//! any     = all { "|" all }
//! all     = until { "&" until }
//! until   = unary [ ("U" | "W" | "R") until ]
//! unary   = ("!" | "G" | "[]" | "F" | "<>" | "X") unary | "(" formula ")" | "fired(" names ")" | "true" | "false" | atom
//! ```

use super::Temporal;
use super::ltl::{LtlBuilder, Operand, Part, PartId, Proposition};
use crate::claim::error::QueryError;
use crate::claim::expression::{Parser, TRANSITIONS};
use crate::claim::formula::Formula;
use crate::net::Net;
use crate::setting::{HOME, REACH};

type Read = Result<Operand, QueryError>;
type PrefixOperator = fn(PartId) -> Part;

const SPIN_OPERATORS: [(&str, PrefixOperator); 2] = [("[]", Part::Globally), ("<>", Part::Finally)];

fn instead_of_ctl() -> String {
    format!(
        "and this formula is in LTL, which is about every run and has no `A` or `E`; write `G p` for `AG p` and `F p` for \
         `AF p`, and ask `EF p` with {REACH} and `AG EF p` with {HOME}"
    )
}

struct LtlParser<'a> {
    net: &'a Net,
    input: Parser<'a>,
    builder: LtlBuilder,
}

impl Temporal {
    pub fn parse_ltl(net: &Net, text: &str) -> Result<Self, QueryError> {
        let mut parser = LtlParser::new(net, text);
        let whole = parser.formula()?;
        parser.expect_end()?;
        Ok(Self::of_formula(parser.builder, whole))
    }
}

/// An expression, or one `fired(...)`.
pub(super) fn proposition(net: &Net, text: &str) -> Result<Proposition, QueryError> {
    let mut parser = LtlParser::new(net, text);
    let proposition = match parser.input.eat_call("fired") {
        true => Proposition::Fired(parser.input.arguments(TRANSITIONS)?),
        false => Proposition::State(parser.input.any()?),
    };
    parser.expect_end().map(|()| proposition)
}

impl<'a> LtlParser<'a> {
    fn new(net: &'a Net, text: &'a str) -> Self {
        Self { net, input: Parser::for_temporal_formula(net, text), builder: LtlBuilder::default() }
    }

    fn expect_end(&self) -> Result<(), QueryError> {
        if self.input.rest.is_empty() { Ok(()) } else { Err(self.input.fault("expected an operator or the end")) }
    }

    fn nested(&mut self, read: fn(&mut Self) -> Read) -> Read {
        self.input.descend()?;
        let operand = read(self);
        self.input.ascend();
        operand
    }

    fn formula(&mut self) -> Read {
        let start = self.input.rest;
        let left = self.any()?;
        let text = start[..start.len() - self.input.rest.len()].trim_end();
        if self.input.eat("->") {
            let right = self.nested(Self::formula)?;
            Ok(self.builder.implies(left, text, right))
        } else if self.input.eat("<->") {
            let right = self.nested(Self::formula)?;
            Ok(self.builder.binary(Part::Equivalent, left, right))
        } else {
            Ok(left)
        }
    }

    fn any(&mut self) -> Read {
        let mut operands = vec![self.all()?];
        while self.input.eat("||") || self.input.eat("|") {
            operands.push(self.all()?);
        }
        Ok(self.builder.any(operands))
    }

    fn all(&mut self) -> Read {
        let mut operands = vec![self.until()?];
        while self.input.eat("&&") || self.input.eat("&") {
            operands.push(self.until()?);
        }
        Ok(self.builder.all(operands))
    }

    fn until(&mut self) -> Read {
        let left = self.unary()?;
        let word = self.input.word();
        let operator = match word {
            "U" => Part::Until,
            "W" => Part::WeakUntil,
            "R" => Part::Release,
            _ => return Ok(left),
        };
        self.input.eat(word);
        let right = self.nested(Self::until)?;
        Ok(self.builder.binary(operator, left, right))
    }

    fn unary(&mut self) -> Read {
        if self.input.eat("!") {
            let operand = self.nested(Self::unary)?;
            return Ok(self.builder.not(operand));
        }
        for (symbol, operator) in SPIN_OPERATORS {
            if self.input.rest.starts_with(symbol) && !self.is_name(self.input.word()) {
                return self.after(symbol, &[operator]);
            }
        }
        if self.input.eat("(") {
            let inner = self.nested(Self::formula)?;
            return self.input.expect(")").map(|()| inner);
        }
        if self.input.eat_call("fired") {
            let transitions = self.input.arguments(TRANSITIONS)?;
            return Ok(self.builder.fired(transitions));
        }
        let word = self.input.word();
        let is_name = self.is_name(word);
        match word {
            "U" | "W" | "R" => Err(self.input.fault(format_args!(
                "`{word}` needs a formula on its left; a place of that name needs quotation marks"
            ))),
            "true" if !is_name && self.input.eat(word) => Ok(Operand::State(Formula::TRUE)),
            "false" if !is_name && self.input.eat(word) => Ok(Operand::State(Formula::FALSE)),
            _ => match prefix_operators(word).filter(|operators| operators.len() == 1 || !is_name) {
                Some(operators) => self.after(word, &operators),
                None if !is_name && is_of_ctl(word) => {
                    Err(self.input.fault(format_args!("`{word}` is of CTL, {}", instead_of_ctl())))
                }
                None => self.input.atom().map(Operand::State),
            },
        }
    }

    fn is_name(&self, word: &str) -> bool {
        self.net.has_place(word) || self.net.signals().named(word).is_some()
    }

    /// The formula that starts with `word`, which spells these `operators`.
    fn after(&mut self, word: &str, operators: &[PrefixOperator]) -> Read {
        for _ in operators {
            self.input.descend()?;
        }
        self.input.eat(word);
        if self.input.rest.is_empty() || self.input.rest.starts_with([')', '&', '|']) {
            let advice = "a place of that name needs quotation marks";
            return Err(self.input.fault(format_args!("expected a formula after `{word}`; {advice}")));
        }
        let mut operand = self.unary()?;
        for &operator in operators.iter().rev() {
            operand = self.builder.unary(operator, operand);
            self.input.ascend();
        }
        Ok(operand)
    }
}

/// Several may be written as one word, such as `GF`.
fn prefix_operators(word: &str) -> Option<Vec<PrefixOperator>> {
    let operator = |letter| match letter {
        'G' => Some(Part::Globally as PrefixOperator),
        'F' => Some(Part::Finally as _),
        'X' => Some(Part::Next as _),
        _ => None,
    };
    word.chars().map(operator).collect::<Option<Vec<_>>>().filter(|operators| !operators.is_empty())
}

/// Whether `word` has a path quantifier and only operators besides, as `AG`, `AGEF` and UPPAAL's `A[]` do.
fn is_of_ctl(word: &str) -> bool {
    let operators = word.split_once("[]").map_or(word, |(before, _)| before);
    operators.starts_with(['A', 'E']) && operators.chars().all(|letter| "AEGFX".contains(letter))
}
