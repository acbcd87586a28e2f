//! Co-sets by word-wide operations, for a focus whose candidates can be combined in many ways.
//!
//! The causes of the candidates beyond the focus's past are numbered. Each candidate gets two sets of them as bits: its
//! own causes, and *rivals*, which take it or an input of one of its causes. Candidates are a co-set exactly if no
//! cause of one is a rival of another.

use std::ops::Range;

use super::candidates::Focus;
use super::cosets::{Candidate, CoSet};
use crate::id::IdVec;
use crate::limits::Unit;
use crate::prefix::{ConditionId, EventId};

/// Marks an event whose own causes are being numbered.
const OPEN: u32 = u32::MAX;

/// 64 events of both sets.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Word {
    causes: u64,
    rivals: u64,
}

impl Word {
    #[inline(always)]
    fn with(&self, other: &Self) -> Self {
        Self { causes: self.causes | other.causes, rivals: self.rivals | other.rivals }
    }

    #[inline(always)]
    fn without(&self, other: &Self) -> Self {
        Self { causes: self.causes & !other.causes, rivals: self.rivals & !other.rivals }
    }

    /// Whether it is free of conflict.
    #[inline(always)]
    fn is_free(&self) -> bool {
        self.causes & self.rivals == 0
    }
}

/// One thread's scratch space.
#[derive(Default)]
pub(super) struct PastBits {
    /// The length of a row.
    words: usize,
    /// The events, causes first. Each has the row of its position plus 1, and row 0 is empty.
    events: Vec<EventId>,
    event_rows: IdVec<EventId, u32>,
    rows: Vec<Word>,
    /// The conditions that those events take. Each has a row of its consumers, numbered likewise.
    inputs: Vec<ConditionId>,
    input_rows: IdVec<ConditionId, u32>,
    consumers: Vec<u64>,
    /// A row for each candidate, by its position.
    candidates: Vec<Word>,
    /// An empty row, and then the union of the candidates added, after each of them.
    unions: Vec<Word>,
    added: usize,
    common: Vec<Word>,
    counted: Vec<u64>,
    /// The candidates that looking ahead has ruled out: by position, and in order with how many were added by then.
    is_ruled_out: Vec<bool>,
    ruled_out: Vec<(usize, usize)>,
    stack: Vec<(EventId, bool)>,
}

impl PastBits {
    /// Gets ready for co-sets of up to `longest` of `candidates`. Says false if rows would be over `most_words` long.
    pub fn prepare(&mut self, focus: &Focus, candidates: &[Candidate], longest: usize, most_words: usize) -> bool {
        self.event_rows.grow(focus.prefix.events.len(), 0);
        self.input_rows.grow(focus.prefix.conditions.len(), 0);
        let fits = self.number_causes(focus, candidates, 64 * most_words);
        if fits {
            self.words = self.events.len().div_ceil(64).max(1);
            self.fill_event_rows(focus);
            self.fill_candidate_rows(focus, candidates);
            self.unions.clear();
            self.unions.resize((longest + 1) * self.words, Word::default());
            self.added = 0;
            Unit::Entry.charge((self.inputs.len() + self.events.len() + candidates.len()) * (8 + 2 * self.words));
        }
        Unit::Cause.charge(self.events.len());
        for event in self.events.drain(..).chain(self.stack.drain(..).map(|(event, _)| event)) {
            self.event_rows[event] = 0;
        }
        for input in self.inputs.drain(..) {
            self.input_rows[input] = 0;
        }
        fits
    }

    fn number_causes(&mut self, focus: &Focus, candidates: &[Candidate], most: usize) -> bool {
        let producers = candidates.iter().filter_map(|each| focus.cause_beyond(each.component, each.condition));
        self.stack.extend(producers.map(|event| (event, false)));
        let mut opened = 0;
        while opened <= most {
            let Some((event, has_its_causes)) = self.stack.pop() else { return true };
            if has_its_causes {
                self.events.push(event);
                self.event_rows[event] = self.events.len() as u32;
            } else if self.event_rows[event] == 0 {
                opened += 1;
                self.event_rows[event] = OPEN;
                self.stack.push((event, true));
                for (component, input) in focus.prefix.located_preset(event) {
                    if let Some(cause) =
                        focus.cause_beyond(component, input).filter(|&cause| self.event_rows[cause] == 0)
                    {
                        self.stack.push((cause, false));
                    }
                }
            }
        }
        false
    }

    /// Fills each event's row of bits. Where two events are in conflict, only the later has the other for a rival, which is
    /// enough to keep them apart.
    fn fill_event_rows(&mut self, focus: &Focus) {
        let words = self.words;
        self.rows.clear();
        self.rows.resize((self.events.len() + 1) * words, Word::default());
        self.consumers.clear();
        self.consumers.resize(words, 0);
        for (number, &event) in self.events.iter().enumerate() {
            let (earlier, rest) = self.rows.split_at_mut((number + 1) * words);
            let row = &mut rest[..words];
            for &input in focus.prefix.preset(event) {
                if self.input_rows[input] == 0 {
                    self.inputs.push(input);
                    self.input_rows[input] = self.inputs.len() as u32;
                    self.consumers.resize(self.consumers.len() + words, 0);
                }
                let producer = self.event_rows[focus.prefix.conditions[input].producer] as usize;
                let consumers = &mut self.consumers[self.input_rows[input] as usize * words..][..words];
                join(row, &earlier[producer * words..][..words], consumers);
                consumers[number / 64] |= 1 << (number % 64);
            }
            row[number / 64].causes |= 1 << (number % 64);
        }
    }

    fn fill_candidate_rows(&mut self, focus: &Focus, candidates: &[Candidate]) {
        let words = self.words;
        let positions = candidates.iter().map(|candidate| candidate.position + 1).max().unwrap_or(0);
        self.candidates.clear();
        self.candidates.resize(positions * words, Word::default());
        self.is_ruled_out.resize(positions, false);
        for &Candidate { condition, position, .. } in candidates {
            let producer = self.event_rows[focus.prefix.conditions[condition].producer] as usize;
            join(
                &mut self.candidates[position * words..][..words],
                &self.rows[producer * words..][..words],
                &self.consumers[self.input_rows[condition] as usize * words..][..words],
            );
        }
    }

    /// Leaves in `common` what the candidates of `span` that still fit would all add, or no words if that is nothing.
    /// Says whether any fits.
    #[inline(always)]
    fn find_common(&mut self, span: Range<usize>) -> bool {
        let words = self.words;
        let union = &self.unions[self.added * words..][..words];
        self.common.clear();
        for position in span {
            if self.is_ruled_out[position] {
                continue;
            }
            Unit::Entry.charge(4 + words);
            let row = &self.candidates[position * words..][..words];
            if !row.iter().zip(union).all(|(own, other)| own.with(other).is_free()) {
                self.is_ruled_out[position] = true;
                self.ruled_out.push((position, self.added));
                continue;
            }
            if self.common.is_empty() {
                self.common.extend(row.iter().zip(union).map(|(own, known)| own.without(known)));
            }
            for (common, own) in self.common.iter_mut().zip(row) {
                common.causes &= own.causes;
                common.rivals &= own.rivals;
            }
            if self.common.iter().all(|&word| word == Word::default()) {
                self.common.clear();
                return true;
            }
        }
        !self.common.is_empty()
    }
}

/// Adds a condition to `row`, by the row of its producer and by its consumers.
#[inline(always)]
fn join(row: &mut [Word], producer: &[Word], consumers: &[u64]) {
    for ((word, producer), consumers) in row.iter_mut().zip(producer).zip(consumers) {
        word.causes |= producer.causes;
        word.rivals |= producer.rivals | consumers;
    }
}

impl CoSet for PastBits {
    #[inline(always)]
    fn push(&mut self, _: &Focus, candidate: Candidate) -> bool {
        if self.is_ruled_out[candidate.position] {
            return false;
        }
        let words = self.words;
        let (before, after) = self.unions[self.added * words..][..2 * words].split_at_mut(words);
        for ((after, before), own) in after.iter_mut().zip(before).zip(&self.candidates[candidate.position * words..]) {
            *after = before.with(own);
            if !after.is_free() {
                return false;
            }
        }
        self.added += 1;
        true
    }

    /// Whichever candidate of a span is taken, what those that still fit have in common will be added. So it is added
    /// now, which may rule out more. Without this, a join of many choices would take exponential time to fail.
    #[inline(always)]
    fn may_complete(&mut self, spans: impl Iterator<Item = Range<usize>> + Clone) -> bool {
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for span in spans.clone() {
                if !self.find_common(span) {
                    return false;
                }
                for (word, common) in self.unions[self.added * self.words..].iter_mut().zip(&self.common) {
                    *word = word.with(common);
                    has_grown = true;
                }
            }
        }
        true
    }

    #[inline(always)]
    fn pop(&mut self) {
        self.added -= 1;
        while let Some((position, _)) = self.ruled_out.pop_if(|&mut (_, added)| added > self.added) {
            self.is_ruled_out[position] = false;
        }
    }

    #[inline(always)]
    fn causes(&self) -> usize {
        self.unions[self.added * self.words..][..self.words].iter().map(|word| word.causes.count_ones() as usize).sum()
    }

    /// Each span adds at least the causes of its cheapest candidate. To count none twice, it does not count those that a
    /// candidate of an earlier span could have brought.
    #[inline(always)]
    fn exceeds(&mut self, spans: impl Iterator<Item = Range<usize>>, most: usize) -> bool {
        let words = self.words;
        let mut fewest = self.causes();
        self.counted.clear();
        self.counted.extend(self.unions[self.added * words..][..words].iter().map(|word| word.causes));
        for span in spans {
            if fewest > most {
                break;
            }
            let fitting = span.filter(|&position| !self.is_ruled_out[position]);
            let rows = fitting.map(|position| &self.candidates[position * words..][..words]);
            let mut cheapest = usize::MAX;
            for row in rows.clone() {
                Unit::Entry.charge(4 + 2 * words);
                let added = row.iter().zip(&self.counted).map(|(own, counted)| (own.causes & !counted).count_ones());
                cheapest = cheapest.min(added.sum::<u32>() as usize);
                if cheapest == 0 {
                    break;
                }
            }
            if cheapest > 0 {
                fewest = fewest.saturating_add(cheapest);
                for row in rows {
                    for (counted, own) in self.counted.iter_mut().zip(row) {
                        *counted |= own.causes;
                    }
                }
            }
        }
        fewest > most
    }
}
