//! The extensions that one search finds for a group of parents, within a window of sizes.
//!
//! A transition that takes from a place with k readers has up to 2^k extensions, of which most are too large ever to be due.
//! So a search has an allowance for extensions that are not yet due, in number and in work, and narrows its window whenever
//! that is passed. If anything has been left out, the search is suspended until the size after the window is due, and is then
//! allowed twice what it has had. The window always holds the size that is due, so the slices are the same for any allowance.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::limits::Work;
use crate::net::TransitionId;
use crate::prefix::ConditionId;
use crate::prefix::queue::{ExtensionBatch, GROUP, LocalConfiguration, Parents};

/// The work that a search may take for each extension that is due or in its allowance, before its window is halved.
const WORK_PER_EXTENSION: Work = Work::thousands(2);

/// Some parents of the group, as a bit for each position.
type ParentSet = u32;
const _: () = assert!(GROUP <= ParentSet::BITS as usize);

#[derive(Default)]
struct OpenBatch {
    causes: usize,
    parents: ParentSet,
    extensions: Vec<(Arc<LocalConfiguration>, TransitionId)>,
    inputs: Vec<ConditionId>,
}

/// One thread's scratch space. An extension's size is given by its causes beyond the past of its parent.
#[derive(Default)]
pub(super) struct Found {
    /// The batches of extensions, of which only the first `open` are in use.
    batches: Vec<OpenBatch>,
    open: usize,
    /// For a number of causes, the position of its batch, if that agrees.
    positions: Vec<usize>,
    /// The ends of the window, which belong to it.
    fewest_causes: usize,
    most_causes: Option<usize>,
    was_narrowed: bool,
    /// The extensions of the size that is due, and the most of them that can be used.
    due: usize,
    most_due: usize,
    /// The larger extensions, and the most that are allowed.
    early: usize,
    allowance: usize,
    /// The meter's reading at the start of the search, or when the window was last halved.
    start: Work,
    /// The work of this search before that reading, and that of the group's last search.
    spent: Work,
    work_before: Work,
    /// The size of the last group's parents and its due size, with the window's upper end that would have suited it.
    last_group: Option<((u32, u32), usize)>,
    /// The parent in hand, and those that may have extensions above the window.
    parent: ParentSet,
    unfinished: ParentSet,
}

impl Found {
    /// Begins the search for `group`. Its window has no upper end, unless the last group was alike and had one.
    pub fn start(&mut self, group: &Parents, first_allowance: usize, most_due: usize) {
        let alike = self.last_group.filter(|&(sizes, _)| sizes == (group.size(), group.due_size()));
        (self.fewest_causes, self.most_causes) = (group.fewest_causes, alike.map(|(_, most)| most));
        (self.due, self.most_due) = (0, most_due);
        (self.early, self.allowance) = (0, first_allowance + 2 * group.found);
        (self.work_before, self.spent) = (group.work, Work::ZERO);
        (self.start, self.unfinished) = (Work::done(), 0);
    }

    /// Goes on to the parent at this position in the group.
    pub fn turn_to(&mut self, parent: usize) {
        self.parent = 1 << parent;
        self.check_work(0);
    }

    /// Whether the search has found as many extensions of the due size as can be used, and so should end.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.due >= self.most_due
    }

    /// The upper end of the window, once it has one.
    #[inline]
    pub fn most_causes(&self) -> Option<usize> {
        self.most_causes
    }

    /// Records that the parent in hand may have an extension above the window.
    #[inline]
    pub fn leave_out(&mut self) {
        self.unfinished |= self.parent;
    }

    /// Adds an extension that has so many `causes`, if that is in the window.
    #[inline]
    pub fn push(
        &mut self,
        parent: &Arc<LocalConfiguration>,
        transition: TransitionId,
        preset: impl Iterator<Item = ConditionId>,
        causes: usize,
    ) {
        if causes < self.fewest_causes || self.is_full() {
            return;
        }
        if self.most_causes.is_some_and(|most| causes > most) {
            return self.leave_out();
        }
        let known = self.positions.get(causes).filter(|&&at| at < self.open && self.batches[at].causes == causes);
        let at = known.copied().unwrap_or_else(|| self.open_batch(causes));
        let batch = &mut self.batches[at];
        batch.parents |= self.parent;
        batch.extensions.push((Arc::clone(parent), transition));
        batch.inputs.extend(preset);
        self.due += usize::from(causes == self.fewest_causes);
        self.early += usize::from(causes > self.fewest_causes);
        if self.early > self.allowance {
            self.narrow_to(self.largest() - 1);
        }
    }

    /// Halves the window if the search has taken too much work. The co-set in hand has so many `causes`.
    #[inline]
    pub fn check_work(&mut self, causes: usize) {
        if Work::done() - self.start > self.allowed_work() {
            self.spent += Work::done() - std::mem::replace(&mut self.start, Work::done());
            self.narrow_to(self.most_causes.unwrap_or(self.largest().max(causes)).midpoint(self.fewest_causes));
        }
    }

    /// Leaves `work` out of what the search has taken, since a narrower window would not save it.
    pub fn excuse(&mut self, work: Work) {
        self.start += work;
    }

    fn allowed_work(&self) -> Work {
        WORK_PER_EXTENSION * (self.allowance + self.due) + self.work_before * 2
    }

    /// The most causes of an extension that has been found, or else the lower end of the window.
    fn largest(&self) -> usize {
        self.batches[..self.open].iter().fold(self.fewest_causes, |most, batch| most.max(batch.causes))
    }

    #[cold]
    fn narrow_to(&mut self, most_causes: usize) {
        (self.most_causes, self.was_narrowed) = (Some(most_causes), true);
        for at in (0..self.open).rev() {
            let batch = &mut self.batches[at];
            if batch.causes > most_causes {
                self.early -= batch.extensions.len();
                self.unfinished |= batch.parents;
                batch.extensions.clear();
                batch.inputs.clear();
                self.open -= 1;
                self.batches.swap(at, self.open);
                self.positions[self.batches[at].causes] = at;
            }
        }
    }

    fn open_batch(&mut self, causes: usize) -> usize {
        let at = self.open;
        self.open += 1;
        self.batches.resize_with(self.open.max(self.batches.len()), OpenBatch::default);
        (self.batches[at].causes, self.batches[at].parents) = (causes, 0);
        self.positions.resize((causes + 1).max(self.positions.len()), 0);
        self.positions[causes] = at;
        at
    }

    /// Ends the search: moves the extensions to `batches`, and leaves in `group` the parents that may have more. Gives the
    /// number of extensions that are due.
    pub fn finish(&mut self, group: &mut Parents, batches: &mut impl Extend<ExtensionBatch>) -> usize {
        for batch in &mut self.batches[..std::mem::take(&mut self.open)] {
            batches.extend([ExtensionBatch {
                size: group.size() + batch.causes as u32 + 1,
                causes: batch.causes,
                position: group.position,
                extensions: batch.extensions.drain(..).collect(),
                inputs: SmallVec::from_slice(&batch.inputs),
            }]);
            batch.inputs.clear();
        }
        let has_room = 2 * self.early < self.allowance && (Work::done() - self.start) * 2 < self.allowed_work();
        let widens = !std::mem::take(&mut self.was_narrowed) && has_room && self.unfinished != 0;
        let suited = |most: usize| if widens { most + 1 + (most - self.fewest_causes) / 2 } else { most };
        self.last_group = self.most_causes.map(|most| ((group.size(), group.due_size()), suited(most)));

        let mut positions = 0..;
        group.configurations.retain(|_| positions.next().is_some_and(|at| self.unfinished >> at & 1 == 1));
        group.fewest_causes = self.most_causes.map_or(0, |most| most + 1);
        group.found += self.due + self.early;
        group.work = self.spent + (Work::done() - self.start);
        self.due
    }
}
