//! The bindings of one transition whose guard is not false, and whose patterns have colours that reach their places.
//!
//! The variables are bound one at a time, each time the one with the fewest colours to try. Those come from an equation in
//! the guard, from the colours that have reached an input, or else from its sort. So each binding is found once.

use super::budget::{Budget, Refusal};
use super::reached::Reached;
use super::symmetric::{Node, Scope, SymmetricNet};
use super::term::{Binding, Term, VariableId};
use crate::id::IdVec;
use crate::net::{ArcKind, Colour, PlaceId, TransitionId};
use crate::words::grouped;

/// Each pattern is tested at each step. Further inputs are tested only on whole bindings.
const MOST_PATTERNS: usize = 32;
/// The search goes one call deeper for each.
const MOST_VARIABLES: usize = 200;

/// A term whose colour a transition needs on a place.
pub(super) struct Pattern {
    pub place: PlaceId,
    pub term: Term,
}

/// What the search needs of one transition.
pub(super) struct Plan {
    pub transition: TransitionId,
    pub variables: Vec<VariableId>,
    pub patterns: Vec<Pattern>,
    /// A binding and its arcs are at least so many elements of the expanded net.
    pub least_elements: u64,
}

impl Plan {
    pub fn new(net: &SymmetricNet, transition: TransitionId, scope: Scope) -> Result<Self, Refusal> {
        let variables = net.variables_of(transition);
        if variables.len() > MOST_VARIABLES {
            let cause = format!("this transition has more than the limit of {MOST_VARIABLES} variables");
            return Err(Refusal::At(Node::Transition(transition), cause));
        }
        // The first pattern of each arc comes before the second of any.
        let mut ranked = Vec::new();
        for (kind, place, bag) in &net.arcs[transition] {
            if *kind != ArcKind::Produce && scope == Scope::Occurring {
                ranked.extend(bag.sure_colours().into_iter().map(|term| Pattern { place: *place, term }).enumerate());
            }
        }
        ranked.sort_by_key(|&(rank, _)| rank);
        let patterns = ranked.into_iter().take(MOST_PATTERNS).map(|(_, pattern)| pattern).collect();
        let sure_arcs = net.arcs[transition].iter().filter(|(_, _, bag)| !bag.sure_colours().is_empty()).count();
        Ok(Self { transition, variables, patterns, least_elements: 1 + sure_arcs as u64 })
    }

    /// The number of all its bindings, whatever its guard and inputs.
    pub fn most_bindings(&self, net: &SymmetricNet) -> u128 {
        self.variables.iter().fold(1, |all, &variable| all.saturating_mul(net.variables[variable].1.size().into()))
    }
}

/// Where the colours to try for a variable come from.
enum Source<'a> {
    Sort(u64),
    Guard(Vec<Colour>),
    /// A pattern, and the colours that it may yet take.
    Pattern(&'a Term, &'a [Colour]),
}

impl Source<'_> {
    fn len(&self) -> u64 {
        match self {
            Self::Sort(size) => *size,
            Self::Guard(colours) => colours.len() as u64,
            Self::Pattern(_, colours) => colours.len() as u64,
        }
    }
}

/// Takes a whole binding.
pub(super) type Found<'a> = dyn FnMut(&Binding, &mut Budget) -> Result<(), Refusal> + 'a;

pub(super) struct Search<'a> {
    pub net: &'a SymmetricNet,
    pub plan: &'a Plan,
    pub reached: &'a IdVec<PlaceId, Reached>,
    /// If this is set, only the bindings count in which the pattern at this position is the first to take this colour.
    pub news: Option<(usize, Colour)>,
}

impl Search<'_> {
    /// Gives each binding to `found`. `binding` binds nothing, before and after.
    pub fn run(&self, binding: &mut Binding, budget: &mut Budget, found: &mut Found) -> Result<(), Refusal> {
        if let Some((position, colour)) = self.news {
            self.plan.patterns[position].term.solve(colour.0 as i64, &mut |own, it| binding.colours[own] = Some(it));
        }
        let outcome = self.extend(binding, budget, found);
        for &variable in &self.plan.variables {
            binding.colours[variable] = None;
        }
        outcome
    }

    fn extend(&self, binding: &mut Binding, budget: &mut Budget, found: &mut Found) -> Result<(), Refusal> {
        budget.check(Node::Transition(self.plan.transition), binding)?;
        let guard = self.net.guards[self.plan.transition].value(binding);
        let Some(open) = self.open_patterns(binding).filter(|_| guard != Some(0)) else { return Ok(()) };
        let unbound = self.plan.variables.iter().filter(|&&variable| binding.colours[variable].is_none());
        let sources: Vec<_> = unbound.map(|&variable| (variable, self.source(variable, &open, binding))).collect();
        if guard.is_some() {
            self.refuse_if_too_many(&sources, &open, budget)?;
        }
        let Some((variable, source)) = sources.into_iter().min_by_key(|(_, source)| source.len()) else {
            return found(binding, budget);
        };
        binding.add_work(if matches!(source, Source::Sort(_)) { 0 } else { source.len() as usize });
        let (whole_sort, mut listed) = match source {
            Source::Sort(size) => (size, Vec::new()),
            Source::Guard(colours) => (0, colours),
            Source::Pattern(term, colours) => {
                (0, colours.iter().filter_map(|colour| term.solved_for(variable, colour.0 as i64)).collect())
            }
        };
        listed.sort_unstable();
        listed.dedup();
        for colour in (0..whole_sort).map(Colour).chain(listed) {
            binding.colours[variable] = Some(colour);
            self.extend(binding, budget, found)?;
        }
        binding.colours[variable] = None;
        Ok(())
    }

    /// The patterns that have no colour yet. None if another has a colour that it must not have.
    fn open_patterns(&self, binding: &Binding) -> Option<Vec<&Pattern>> {
        let mut open = Vec::new();
        for (at, pattern) in self.plan.patterns.iter().enumerate() {
            let Some(colour) = pattern.term.colour(binding) else {
                open.push(pattern);
                continue;
            };
            let is_allowed = match self.news {
                Some((position, new)) if at == position => colour == new,
                Some((position, new)) if at < position && self.plan.patterns[position].place == pattern.place => {
                    colour != new && self.reached[pattern.place].contains(colour)
                }
                _ => self.reached[pattern.place].contains(colour),
            };
            if !is_allowed {
                return None;
            }
        }
        Some(open)
    }

    /// The one with the fewest colours.
    fn source<'b>(&'b self, variable: VariableId, open: &[&'b Pattern], binding: &Binding) -> Source<'b> {
        let mut best = Source::Sort(self.net.variables[variable].1.size());
        if let Some(colours) = self.net.guards[self.plan.transition].choices(variable, binding) {
            best = Source::Guard(colours);
        }
        for Pattern { place, term } in open.iter().filter(|pattern| pattern.term.solved_for(variable, 0).is_some()) {
            let reached = &self.reached[*place];
            let mut colours = &reached.all[..];
            if let Term::Tuple(parts) = term {
                for (position, (part, _)) in parts.iter().enumerate() {
                    let fitting = part.colour(binding).map_or(colours, |own| reached.with_component(position, own));
                    colours = std::cmp::min_by_key(colours, fitting, |list| list.len());
                }
            }
            if colours.len() as u64 <= best.len() {
                best = Source::Pattern(term, colours);
            }
        }
        best
    }

    /// Where the guard is true already and each open pattern has a variable to itself, every choice makes a binding. Too
    /// many of them are then refused before any is made.
    fn refuse_if_too_many(
        &self,
        sources: &[(VariableId, Source)],
        open: &[&Pattern],
        budget: &Budget,
    ) -> Result<(), Refusal> {
        let bindings = sources.iter().fold(1u128, |all, (_, source)| all.saturating_mul(source.len().into()));
        let is_alone = |source: &Source| matches!(source, Source::Pattern(term, _) if !matches!(term, Term::Tuple(_)));
        if sources.is_empty()
            || budget.could_hold(bindings.saturating_mul(self.plan.least_elements.into()))
            || sources.iter().filter(|(_, source)| is_alone(source)).count() < open.len()
        {
            return Ok(());
        }
        let name = &self.net.drawn.transition(self.plan.transition).name;
        let size = format!("`{name}` alone has at least {} bindings", grouped(bindings));
        Err(budget.too_large(Node::Transition(self.plan.transition), &size))
    }
}
