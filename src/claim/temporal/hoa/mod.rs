//! Büchi automata in the Hanoi Omega-Automata format (HOA), version 1.

use crate::claim::expression::{MOST_NESTING, places_or_signal};
use crate::claim::formula::Formula;
use crate::claim::temporal::automaton::{
    Automaton, AutomatonState, Edge, Guard, Literal, MOST_EDGES, MOST_STATES, Marks, both,
};
use crate::claim::temporal::ltl::{Proposition, PropositionId};
use crate::claim::temporal::{Requirement, Temporal, parser};
use crate::format::{Fault, clipped};
use crate::hash::NameMap;
use crate::id::{Id, IdVec};
use crate::net::Net;
use crate::words::grouped;
use tokens::{Token, Tokens};

mod tokens;

/// A label as a choice among guards.
type Label = Vec<Guard>;

const BODY: Token = Token::Word("--BODY--");
/// So many literals may be written in all while labels are multiplied out.
const MOST_WORK: usize = 10_000_000;

struct Reader<'a> {
    tokens: Tokens<'a>,
    propositions: IdVec<PropositionId, Proposition>,
    /// Each as it is, and negated.
    aliases: NameMap<&'a str, [Label; 2]>,
    states: Option<usize>,
    starts: Vec<AutomatonState>,
    /// How many acceptance sets there are, and the marks that a loop needs.
    acceptance: Option<(usize, Marks)>,
    edges: IdVec<AutomatonState, Vec<Edge>>,
    edge_count: usize,
    work: usize,
}

impl Temporal {
    pub fn parse_hoa(net: &Net, text: &str) -> Result<Self, Fault> {
        let mut reader = Reader {
            tokens: Tokens::new(text)?,
            propositions: IdVec::default(),
            aliases: NameMap::default(),
            states: None,
            starts: Vec::new(),
            acceptance: None,
            // The file's states follow one of ours, which has the edges of all that it starts in.
            edges: vec![Vec::new()].into(),
            edge_count: 0,
            work: 0,
        };
        reader.header(net)?;
        reader.body()?;
        let Reader { propositions, mut starts, mut edges, .. } = reader;
        starts.sort_unstable();
        starts.dedup();
        edges[AutomatonState::INITIAL] = starts.iter().flat_map(|&start| edges[start].clone()).collect();
        Ok(Self::new(propositions, Requirement::Automaton(Automaton { edges })))
    }
}

impl<'a> Reader<'a> {
    fn header(&mut self, net: &Net) -> Result<(), Fault> {
        self.tokens.expect(Token::Header("HOA"))?;
        self.tokens.expect(Token::Word("v1"))?;
        let mut seen = Vec::new();
        // An alias may come before the propositions that it names, so each is read once the header has ended.
        let mut aliases = Vec::new();
        while let Token::Header(name) = self.tokens.current {
            if ["HOA", "States", "AP", "Acceptance"].contains(&name) {
                if name == "HOA" || seen.contains(&name) {
                    return Err(self.tokens.fault(format!("`{name}:` is given twice")));
                }
                seen.push(name);
            }
            let not_understood = self.tokens.fault(format!("`{}:` is not understood", clipped(name)));
            self.tokens.advance()?;
            match name {
                "States" => self.states = Some(self.tokens.number_below(MOST_STATES + 1, "a number of states")?),
                "Start" => {
                    let start = self.state()?;
                    self.starts.push(start);
                }
                "AP" => self.propositions(net)?,
                "Alias" => {
                    aliases.push(self.tokens.clone());
                    while !self.is_at_end_of_item() {
                        self.tokens.advance()?;
                    }
                }
                "Acceptance" => self.acceptance()?,
                // Only a header with a capital bears on the meaning.
                _ if name.starts_with(char::is_uppercase) => return Err(not_understood),
                _ => {
                    while self.tokens.current != BODY && matches!(self.tokens.current, Token::Word(_) | Token::Text(_))
                    {
                        self.tokens.advance()?;
                    }
                }
            }
        }
        let end = self.tokens.clone();
        for start in aliases {
            self.tokens = start;
            self.alias()?;
            if !self.is_at_end_of_item() {
                return Err(self.tokens.fault("expected `&`, `|` or the end of the alias"));
            }
        }
        self.tokens = end;
        if self.acceptance.is_none() {
            return Err(self.tokens.fault("expected `Acceptance:` before the body"));
        }
        self.tokens.expect(BODY)
    }

    /// Whether the item of the header that is being read has ended.
    fn is_at_end_of_item(&self) -> bool {
        matches!(self.tokens.current, Token::Header(_) | BODY | Token::End)
    }

    fn propositions(&mut self, net: &Net) -> Result<(), Fault> {
        for _ in 0..self.tokens.number_below(MOST_EDGES, "a number of propositions")? {
            let Token::Text(quoted) = self.tokens.current else {
                return Err(self.tokens.fault("expected a proposition in quotation marks"));
            };
            let text = tokens::unescaped(quoted);
            self.propositions.push(match places_or_signal(net, &text).as_deref() {
                Ok(&[place]) => Proposition::State(Formula::Marked(place)),
                _ => parser::proposition(net, &text)
                    .map_err(|error| self.tokens.fault(format!("a proposition, {error}")))?,
            });
            self.tokens.advance()?;
        }
        Ok(())
    }

    fn alias(&mut self) -> Result<(), Fault> {
        match self.tokens.current {
            Token::Word(name) if name.starts_with('@') && !self.aliases.contains_key(name) => {
                self.tokens.advance()?;
                let labels = [self.any_again()?, self.any(true, 0)?];
                self.aliases.insert(name, labels);
                Ok(())
            }
            _ => Err(self.tokens.fault("expected a new name that starts with `@`")),
        }
    }

    /// Reads a label, and goes back to its start.
    fn any_again(&mut self) -> Result<Label, Fault> {
        let start = self.tokens.clone();
        let label = self.any(false, 0)?;
        self.tokens = start;
        Ok(label)
    }

    fn acceptance(&mut self) -> Result<(), Fault> {
        const ONLY_BUCHI: &str = "only Büchi acceptance is supported: t, f, and Inf(N), joined by &";
        let sets = self.tokens.number_below(Marks::MOST + 1, "a number of acceptance sets")?;
        let mut needed = Marks::NONE;
        let mut depth = 0usize;
        loop {
            while self.tokens.eat(Token::Symbol('('))? {
                depth += 1;
            }
            if self.tokens.eat(Token::Word("Inf"))? {
                self.tokens.expect(Token::Symbol('('))?;
                if self.tokens.current == Token::Symbol('!') {
                    return Err(self.tokens.fault(ONLY_BUCHI));
                }
                needed.0 |= 1 << self.tokens.number_below(sets, "an acceptance set")?;
                self.tokens.expect(Token::Symbol(')'))?;
            } else if self.tokens.eat(Token::Word("f"))? {
                needed = Marks::ALL;
            } else if !self.tokens.eat(Token::Word("t"))? {
                return Err(self.tokens.fault(ONLY_BUCHI));
            }
            while depth > 0 && self.tokens.eat(Token::Symbol(')'))? {
                depth -= 1;
            }
            if !self.tokens.eat(Token::Symbol('&'))? {
                break;
            }
        }
        if depth > 0 || self.tokens.current == Token::Symbol('|') {
            return Err(self.tokens.fault(ONLY_BUCHI));
        }
        self.acceptance = Some((sets, needed));
        Ok(())
    }

    fn state(&mut self) -> Result<AutomatonState, Fault> {
        let number = self.tokens.number_below(self.states.unwrap_or(MOST_STATES), "a state")?;
        if self.tokens.current == Token::Symbol('&') {
            return Err(self.tokens.fault("alternating automata are not supported"));
        }
        self.edges.grow(self.edges.len().max(number + 2), Vec::new());
        Ok(AutomatonState::new(number + 1))
    }

    fn body(&mut self) -> Result<(), Fault> {
        let mut is_described = vec![false; MOST_STATES + 1];
        while self.tokens.eat(Token::Header("State"))? {
            let label = self.label()?;
            let twice = self.tokens.fault("this state is described twice");
            let state = self.state()?;
            if std::mem::replace(&mut is_described[state.index()], true) {
                return Err(twice);
            }
            if let Token::Text(_) = self.tokens.current {
                self.tokens.advance()?;
            }
            let lacks = self.lacked_marks()?;
            self.edges_of(state, label.as_ref(), lacks)?;
        }
        self.tokens.expect(Token::Word("--END--"))?;
        self.tokens.expect(Token::End)
    }

    /// Edges with no label have that of their state, or else one for each valuation, in binary order.
    fn edges_of(&mut self, state: AutomatonState, shared: Option<&Label>, state_lacks: Marks) -> Result<(), Fault> {
        let mut unlabelled = 0usize;
        let mut has_labels = false;
        while self.tokens.current == Token::Symbol('[') || self.tokens.is_at_number() {
            let label = match (self.label()?, shared) {
                (Some(_), Some(_)) => return Err(self.tokens.fault("a state with a label has an edge with another")),
                (Some(own), None) => {
                    has_labels = true;
                    own
                }
                (None, Some(shared)) => shared.clone(),
                (None, None) => {
                    let bit = |at: usize| unlabelled.checked_shr(at as u32).is_some_and(|rest| rest % 2 == 1);
                    let literal = |proposition: PropositionId| Literal { proposition, value: bit(proposition.index()) };
                    let guard = self.propositions.ids().map(literal).collect();
                    unlabelled += 1;
                    vec![guard]
                }
            };
            self.spend(label.iter().map(Vec::len).sum())?;
            self.edge_count += label.len();
            if self.edge_count > MOST_EDGES {
                return Err(self.tokens.fault(format!("more than the limit of {} edges", grouped(MOST_EDGES))));
            }
            let to = self.state()?;
            let lacks = self.lacked_marks()? & state_lacks;
            self.edges[state].extend(label.into_iter().map(|guard| Edge { guard, to, lacks }));
        }
        if unlabelled > 0 && (has_labels || 1usize.checked_shl(self.propositions.len() as u32) != Some(unlabelled)) {
            return Err(self.tokens.fault("before this, a state with no labels needs one edge for each valuation"));
        }
        Ok(())
    }

    fn lacked_marks(&mut self) -> Result<Marks, Fault> {
        let (sets, mut lacked) = self.acceptance.unwrap_or((0, Marks::ALL));
        if self.tokens.eat(Token::Symbol('{'))? {
            while !self.tokens.eat(Token::Symbol('}'))? {
                lacked.0 &= !(1 << self.tokens.number_below(sets, "an acceptance set")?);
            }
        }
        Ok(lacked)
    }

    fn label(&mut self) -> Result<Option<Label>, Fault> {
        if !self.tokens.eat(Token::Symbol('['))? {
            return Ok(None);
        }
        let label = self.any(false, 0)?;
        self.tokens.expect(Token::Symbol(']')).map(|()| Some(label))
    }

    fn any(&mut self, is_negated: bool, depth: usize) -> Result<Label, Fault> {
        let mut label = self.all(is_negated, depth)?;
        while self.tokens.eat(Token::Symbol('|'))? {
            let next = self.all(is_negated, depth)?;
            label = self.joined(label, next, is_negated)?;
        }
        Ok(label)
    }

    fn all(&mut self, is_negated: bool, depth: usize) -> Result<Label, Fault> {
        let mut label = self.atom(is_negated, depth)?;
        while self.tokens.eat(Token::Symbol('&'))? {
            let next = self.atom(is_negated, depth)?;
            label = self.joined(label, next, !is_negated)?;
        }
        Ok(label)
    }

    fn atom(&mut self, is_negated: bool, depth: usize) -> Result<Label, Fault> {
        if depth == MOST_NESTING {
            return Err(self.tokens.fault(format!("nested deeper than the limit of {MOST_NESTING}")));
        }
        if self.tokens.eat(Token::Symbol('!'))? {
            return self.atom(!is_negated, depth + 1);
        }
        if self.tokens.eat(Token::Symbol('('))? {
            let inner = self.any(is_negated, depth + 1)?;
            return self.tokens.expect(Token::Symbol(')')).map(|()| inner);
        }
        let label = match self.tokens.current {
            Token::Word(word @ ("t" | "f")) => Label::from_iter(((word == "t") != is_negated).then(Guard::new)),
            Token::Word(name) if let Some(labels) = self.aliases.get(name) => labels[usize::from(is_negated)].clone(),
            _ => {
                let proposition = Id::new(self.tokens.number_below(self.propositions.len(), "a proposition")?);
                return Ok(vec![vec![Literal { proposition, value: !is_negated }]]);
            }
        };
        self.spend(label.iter().map(|guard| guard.len() + 1).sum())?;
        self.tokens.advance().map(|()| label)
    }

    /// Both labels, or else one of them.
    fn joined(&mut self, mut one: Label, other: Label, needs_both: bool) -> Result<Label, Fault> {
        if !needs_both {
            one.extend(other);
            return Ok(one);
        }
        let mut label = Label::new();
        for left in &one {
            for right in &other {
                self.spend(1 + left.len() + right.len())?;
                label.extend(both(left, right));
            }
        }
        Ok(label)
    }

    fn spend(&mut self, work: usize) -> Result<(), Fault> {
        self.work += work;
        match self.work {
            ..=MOST_WORK => Ok(()),
            _ => Err(self
                .tokens
                .fault(format!("the labels come to more than the limit of {} literals", grouped(MOST_WORK)))),
        }
    }
}
