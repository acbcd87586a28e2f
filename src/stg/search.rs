//! SAT on one configuration of a coded prefix, or on two whose codes are compared. No state is listed.

use super::case::{Case, Codes};
use super::filter::Filter;
use crate::claim::{CodedPrefix, Formula, Observable, Observables};
use crate::id::{Id, IdVec};
use crate::limits::{Limits, Stop};
use crate::net::{Marking, PlaceId, SignalId, TransitionId};
use crate::prefix::EventId;
use crate::sat::{Configurations, Lit, Sat, other_than};

/// A run that has been replayed on the STG, and where it ends.
#[derive(Clone)]
pub(crate) struct End {
    pub run: Vec<TransitionId>,
    pub marking: Marking,
    pub code: IdVec<SignalId, bool>,
}

#[derive(Clone)]
pub(crate) struct Solution {
    /// The position of its case.
    pub case: usize,
    pub signals: Vec<SignalId>,
    /// What meets each demand.
    pub ends: Vec<Vec<End>>,
}

pub(crate) enum Failure {
    Stopped(Stop),
    /// The plain firing rule disagrees with the solver.
    Unconfirmed,
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// The literals of one configuration.
struct Side {
    occurs: IdVec<EventId, Lit>,
    /// For each place and [`Observable`].
    holds: IdVec<PlaceId, Lit>,
}

pub(crate) struct Search {
    sat: Sat,
    sides: Vec<Side>,
    codes: Option<Codes>,
    cases: Vec<Case>,
    /// For two configurations, what can rule out a case sooner than the prefix.
    filter: Option<Filter>,
    /// What implies each demand of each case, as far as the cases are encoded.
    goals: Vec<Vec<Lit>>,
    /// The cases before this have no solution left.
    next: usize,
    /// Implies that the first configuration ends in no marking that has been excluded.
    is_new: Option<Lit>,
}

impl Solution {
    pub fn length(&self) -> usize {
        self.ends[0].iter().map(|end| end.run.len()).sum()
    }
}

impl Search {
    pub fn for_one(coded: CodedPrefix, cases: Vec<Case>, limits: &Limits) -> Result<Self, Stop> {
        let last_named = cases.iter().filter_map(|case| case.last_named(coded.net)).max();
        let (sat, side) = Side::new(Sat::for_prefix(), coded, last_named, limits)?;
        Ok(Self { sat, sides: vec![side], codes: None, cases, filter: None, goals: Vec::new(), next: 0, is_new: None })
    }

    pub(super) fn for_two(coded: CodedPrefix, codes: Codes, cases: Vec<Case>, limits: &Limits) -> Result<Self, Stop> {
        let last_named = cases.iter().filter_map(|case| case.last_named(coded.net)).max();
        let (sat, first) = Side::new(Sat::for_prefix(), coded, last_named, limits)?;
        let (mut sat, second) = Side::new(sat, coded, last_named, limits)?;
        codes.require(coded.net, &first.holds, &second.holds, &mut sat);
        Ok(Self {
            sat,
            sides: vec![first, second],
            codes: Some(codes),
            cases,
            filter: Filter::new(coded, codes, limits)?,
            goals: Vec::new(),
            next: 0,
            is_new: None,
        })
    }

    /// What has ruled out some case without the prefix, if anything has.
    pub fn help(&self) -> Option<String> {
        self.filter.as_ref()?.help()
    }

    /// Takes up at the case where it left off.
    pub fn find(&mut self, coded: CodedPrefix, limits: &Limits) -> Result<Option<Solution>, Failure> {
        while self.next < self.cases.len() {
            if let Some(solution) = self.solve(coded, self.next, Lit::TRUE, limits)? {
                return Ok(Some(solution));
            }
            self.next += 1;
        }
        Ok(None)
    }

    /// No later solution ends in the same markings and codes.
    pub fn exclude(&mut self, coded: CodedPrefix, solution: &Solution) {
        let mut differs = Vec::new();
        for (side, end) in self.sides.iter().zip(&solution.ends[0]) {
            let values =
                coded.net.place_ids().map(|place| end.marking.tokens(place) > 0).chain(end.code.values().copied());
            differs.extend(side.holds.values().zip(values).map(|(literal, value)| literal.signed(!value)));
        }
        self.sat.clause(differs);
    }

    /// The first run of no later solution ends in the same marking.
    pub fn exclude_marking(&mut self, coded: CodedPrefix, solution: &Solution) {
        let is_new = *self.is_new.get_or_insert_with(|| self.sat.fresh());
        let differs = other_than(coded.net, &solution.ends[0][0].marking, &self.sides[0].holds);
        self.sat.clause(differs.into_iter().chain([!is_new]));
    }

    /// Replaces `best`, which [`Self::find`] gave, by ever shorter solutions. If it succeeds, no solution has fewer
    /// firings: the least configuration with each marking has no cut-off.
    pub fn minimise(&mut self, coded: CodedPrefix, best: &mut Solution, limits: &Limits) -> Result<(), Failure> {
        let mut shorter = None;
        for case in self.next..self.cases.len() {
            let mut least = 0;
            while least < best.length() {
                if self.goals.get(case).is_some_and(|goals| goals[0] == Lit::FALSE) {
                    break;
                }
                // Most cases cannot do better at all, so that is asked first.
                let bound = if best.case == case { (least + best.length() - 1) / 2 } else { best.length() - 1 };
                let within = match shorter {
                    Some((known, literal)) if known == bound => literal,
                    _ => {
                        let events = self.sides.iter().flat_map(|side| side.occurs.values().skip(1));
                        self.sat.at_most(events.map(|&event| (event, 1)), bound as i64)
                    }
                };
                shorter = Some((bound, within));
                match self.solve(coded, case, within, limits)? {
                    Some(solution) => *best = solution,
                    None => least = bound + 1,
                }
            }
        }
        Ok(())
    }

    /// Calls the solver, with `bound` assumed for the first demand.
    fn solve(
        &mut self,
        coded: CodedPrefix,
        case: usize,
        bound: Lit,
        limits: &Limits,
    ) -> Result<Option<Solution>, Failure> {
        while self.goals.len() <= case {
            let next = &self.cases[self.goals.len()];
            let is_excluded =
                self.filter.as_mut().map_or(Ok(false), |filter| filter.excludes(coded.net, next, limits))?;
            let sides: Vec<_> = self.sides.iter().map(|side| &side.holds).collect();
            self.goals.push(if is_excluded { vec![Lit::FALSE] } else { next.goals(coded.net, &sides, &mut self.sat) });
        }
        let mut ends = Vec::new();
        for (&goal, demand) in self.goals[case].iter().zip(&self.cases[case].demands) {
            let assumptions =
                if ends.is_empty() { &[goal, bound, self.is_new.unwrap_or(Lit::TRUE)][..] } else { &[goal] };
            if goal == Lit::FALSE || !self.sat.solve(assumptions, limits)? {
                return Ok(None);
            }
            let found = self.sides.iter().zip(demand).map(|(side, formula)| side.replayed(&self.sat, coded, formula));
            let found = found.collect::<Option<Vec<_>>>().filter(|found| self.compares(found));
            ends.push(found.ok_or(Failure::Unconfirmed)?);
        }
        Ok(Some(Solution { case, signals: self.cases[case].signals.clone(), ends }))
    }

    fn compares(&self, ends: &[End]) -> bool {
        match self.codes {
            None => true,
            Some(Codes::Equal) => ends[0].code == ends[1].code,
            Some(Codes::AtMost) => {
                ends[0].code.values().zip(ends[1].code.values()).all(|(first, second)| first <= second)
            }
        }
    }
}

impl Side {
    /// Encodes one configuration, with a literal for every place and signal, and for the other observables up to
    /// `last_named`.
    fn new(sat: Sat, coded: CodedPrefix, last_named: Option<PlaceId>, limits: &Limits) -> Result<(Sat, Self), Stop> {
        let mut configurations = Configurations::within(sat, coded.prefix, limits)?;
        let observables = Observables::of(coded.net);
        let count = (coded.net.places().len() + coded.initial.len()).max(last_named.map_or(0, |last| last.index() + 1));
        let size = coded.prefix.size();
        let mut holds = IdVec::default();
        for place in (0..count).map(PlaceId::new) {
            holds.push(match observables.meaning(place) {
                Observable::Marked(place) => configurations.marked(place),
                Observable::High(signal) => configurations.marked(place).signed(!coded.initial[signal]),
                Observable::Occurs(event) if event.index() <= size.events => configurations.occurs(event),
                Observable::InCut(condition) if condition.index() < size.conditions => configurations.in_cut(condition),
                Observable::Occurs(_) | Observable::InCut(_) => Lit::FALSE,
            });
        }
        let occurs = (0..=size.events).map(|event| configurations.occurs(EventId::new(event))).collect();
        Ok((configurations.sat, Self { occurs, holds }))
    }

    /// The run of the model just found, if it fires and `formula` holds at its end.
    fn replayed(&self, sat: &Sat, coded: CodedPrefix, formula: &Formula) -> Option<End> {
        let CodedPrefix { net, prefix, .. } = coded;
        let observables = Observables::of(net);
        let events: Vec<_> = prefix.events().filter(|&event| sat.value(self.occurs[event])).collect();
        let run: Vec<_> = events.iter().map(|&event| coded.transition(event)).collect();
        let marking = net.replay(&run).ok()?;
        let code = net.code_after(coded.initial, &run);

        let mut observed = marking.padded_to(self.holds.len());
        let mut observe = |place: PlaceId, holds: bool| {
            if place.index() < self.holds.len() {
                observed.set(place, holds.into());
            }
        };
        for (signal, &is_high) in code.iter() {
            observe(observables.high(signal), is_high);
        }
        for initial in prefix.postset(EventId::INITIAL) {
            observe(observables.in_cut(initial), true);
        }
        for &event in &events {
            observe(observables.occurs(event), true);
            let inputs = prefix.preset(event).iter().map(|&input| (input, false));
            for (condition, is_in_cut) in inputs.chain(prefix.postset(event).map(|output| (output, true))) {
                observe(observables.in_cut(condition), is_in_cut);
            }
        }
        formula.holds(net, &observed).then_some(End { run, marking, code })
    }
}
