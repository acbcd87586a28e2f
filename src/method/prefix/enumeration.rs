//! The markings that satisfy a formula, as the configurations of a growing prefix, smallest first if that is wanted.
//!
//! The orders compare sizes first, so the smallest configuration with each marking has no cut-off. A prefix that is
//! not complete has those of all runs up to its [horizon](Unfolder::horizon), and that can be enough for a proof.

use crate::claim::{Evidence, Method};
use crate::fold::Folding;
use crate::id::Lists;
use crate::limits::{Limits, Stop};
use crate::method::tools::{Detour, Enumeration, MOST_EVENTS_TO_LOOK_AT, MarkingEncoding, Sought, Unfolded, described};
use crate::net::{Marking, Net, TransitionId};
use crate::prefix::{self, EventId, Outcome, Unfolder};
use crate::sat::Minimiser;

/// The prefix is searched at this many events, and then whenever it has grown by a factor.
const FIRST_LOOK: usize = 2_000;
/// With no bound on the runs to stop at, a look at an unfinished prefix is mostly in vain, so the first comes later.
const FIRST_LOOK_FOR_ANY: usize = 100_000;
const GROWTH_BETWEEN_LOOKS: usize = 4;

pub(crate) struct PrefixEnumeration {
    unfolder: Unfolder,
    /// A folded net has more runs, so its prefix gives a floor and no markings.
    folding: Option<Folding>,
    smallest_first: bool,
    next_look: usize,
    look: Option<Look>,
    floor: usize,
}

/// The search of the prefix at one size.
struct Look {
    encoding: MarkingEncoding,
    minimiser: Minimiser,
    events: Lists<TransitionId, EventId>,
    horizon: usize,
    detours_seen: usize,
    /// The marking that was given last, until it is ruled out.
    given: Option<Marking>,
}

impl PrefixEnumeration {
    pub fn exact(net: &Net, smallest_first: bool, options: &prefix::Options) -> Self {
        let unfolder = Unfolder::new(net, options);
        let first_look = if smallest_first { FIRST_LOOK } else { FIRST_LOOK_FOR_ANY };
        // A prefix that is no larger than its net is likely to be complete soon.
        let next_look = first_look.max(2 * net.transitions().len());
        Self { unfolder, folding: None, smallest_first, next_look, look: None, floor: 0 }
    }

    /// An enumeration on the prefix of `net` with its declared variables folded.
    pub fn folded(net: &Net, options: &prefix::Options) -> Self {
        let folding = Folding::new(net, net.variables());
        let exact = Self::exact(&folding.net, true, options);
        Self { folding: Some(folding), ..exact }
    }

    /// Unfolds until it is time for a look, and gives the horizon. None if no more can be had from the prefix.
    fn grow(&mut self, below: usize, limits: &Limits) -> Result<Option<usize>, Stop> {
        loop {
            let size = self.unfolder.prefix().size();
            let is_enough = |&horizon: &usize| {
                size.complete
                    || self.folding.is_none()
                        && horizon < usize::MAX
                        && (horizon >= below || size.events >= self.next_look)
            };
            if size.events > MOST_EVENTS_TO_LOOK_AT {
                return Ok(None);
            }
            if let Some(horizon) = self.unfolder.horizon().filter(is_enough) {
                self.next_look = size.events * GROWTH_BETWEEN_LOOKS;
                return Ok(Some(horizon));
            }
            match self.unfolder.advance_to(size.events + 1, limits) {
                Outcome::Complete => {}
                Outcome::SecondToken(_) => return Ok(None),
                Outcome::Stopped(Stop::Turn) => limits.check()?,
                Outcome::Stopped(stop) => return Err(stop),
            }
        }
    }
}

impl Enumeration for PrefixEnumeration {
    fn next(&mut self, sought: Sought, limits: &Limits) -> Result<Option<Vec<TransitionId>>, Stop> {
        while self.floor < sought.below {
            let horizon = match &self.look {
                Some(look) => Some(look.horizon),
                None => self.grow(sought.below, limits)?,
            };
            let Some(horizon) = horizon else { break };
            let unfolded = Unfolded { net: sought.net, folding: self.folding.as_ref(), prefix: self.unfolder.prefix() };
            // Encoding is linear and cannot be resumed, so it may overrun a turn.
            let unhurried = limits.without_turn();
            let look = match &mut self.look {
                Some(look) => look,
                empty => empty.insert(Look::new(unfolded, sought, self.smallest_first, horizon, &unhurried)?),
            };
            look.catch_up(unfolded, sought, &unhurried)?;
            let found = look.solve(self.smallest_first, sought.below, limits);
            self.floor = self.floor.max(look.minimiser.least.min(horizon));
            if !found? {
                self.look = None;
                continue;
            }
            if self.folding.is_some() {
                break;
            }
            let run = look.encoding.configurations.run(unfolded.prefix);
            look.given = Some(sought.net.replay(&run).expect("a configuration fires"));
            if self.smallest_first && run.len() > horizon {
                self.look = None;
            }
            return Ok(Some(run));
        }
        Ok(None)
    }

    fn floor(&self) -> usize {
        self.floor
    }

    fn evidence(&self) -> Evidence {
        let prefix = self.unfolder.prefix();
        let (method, kind) = match (&self.folding, prefix.size().complete) {
            (Some(_), _) => (Method::FoldedPrefix, "the complete folded"),
            (None, true) => (Method::Prefix, "the complete"),
            (None, false) => (Method::Prefix, "a"),
        };
        method.by(format!("on {kind} prefix of {}", described(prefix)))
    }
}

impl Look {
    fn new(
        unfolded: Unfolded,
        sought: Sought,
        smallest_first: bool,
        horizon: usize,
        limits: &Limits,
    ) -> Result<Self, Stop> {
        let prefix = unfolded.prefix;
        let mut encoding = MarkingEncoding::new(unfolded, limits)?;
        let goal = encoding.implying(unfolded, sought.formula, limits)?;
        encoding.configurations.sat.clause([goal]);
        let labelled = prefix.events().map(|event| (prefix.transition(event), event));
        let configurations = &mut encoding.configurations;
        let costs = if smallest_first { configurations.occurrences_by_neighbourhood(prefix) } else { Vec::new() };
        Ok(Self {
            minimiser: Minimiser::new(&mut configurations.sat, costs, limits)?,
            encoding,
            events: Lists::grouped(sought.net.transitions().len(), labelled),
            horizon,
            detours_seen: 0,
            given: None,
        })
    }

    /// Rules out the marking that was given last, and the new detours.
    fn catch_up(&mut self, unfolded: Unfolded, sought: Sought, limits: &Limits) -> Result<(), Stop> {
        if let Some(marking) = self.given.take() {
            self.encoding.exclude(sought.net, &marking, limits)?;
        }
        let detours = if unfolded.folding.is_some() { &[] } else { &sought.detours[self.detours_seen..] };
        for Detour { last, end } in detours {
            let ends_elsewhere = self.encoding.implying(unfolded, &!end.clone(), limits)?;
            let configurations = &mut self.encoding.configurations;
            for &event in &self.events[*last] {
                let is_not_last = configurations.is_not_last(unfolded.prefix, event);
                configurations.sat.clause(is_not_last.into_iter().chain([ends_elsewhere]));
            }
        }
        self.detours_seen = sought.detours.len();
        Ok(())
    }

    fn solve(&mut self, smallest_first: bool, below: usize, limits: &Limits) -> Result<bool, Stop> {
        let sat = &mut self.encoding.configurations.sat;
        if smallest_first {
            return self.minimiser.solve(sat, below, limits);
        }
        let is_found = sat.solve(&[], limits)?;
        if !is_found {
            self.minimiser.least = usize::MAX;
        }
        Ok(is_found)
    }
}
