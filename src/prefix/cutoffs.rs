//! Which extensions of one slice are cut-offs. A hash only proposes: markings are compared exactly.

use smallvec::SmallVec;

use super::concurrency::Successors;
use super::extensions::Extension;
use super::markings::{Bits, Markings};
use super::order::Comparison;
use super::{EventId, Order, Prefix};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Continues,
    /// A cut-off: this event of an earlier slice has the same marking.
    Repeats(EventId),
    /// A cut-off: the extension at this position in the slice has the same marking and comes first.
    LosesTo(u32),
}

/// An extension of the slice, by position.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub hash: u64,
    pub position: u32,
    pub fate: Fate,
}

#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub prefix: &'a Prefix,
    pub successors: &'a Successors,
    pub markings: &'a Markings,
    pub order: Order,
    pub slice: &'a [Extension],
}

impl Judge<'_> {
    /// Settles the fates of all the extensions in the slice that have one hash.
    pub fn decide(&self, group: &mut [Entry], comparison: &mut Comparison) {
        let older: SmallVec<[_; 1]> = self.markings.with_hash(group[0].hash).collect();
        let ties_matter = self.order == Order::Erv && group.len() > 1;
        if older.is_empty() && !ties_matter {
            return;
        }
        // Each new marking, with the position of the first extension to show it and of the least.
        let mut leaders = SmallVec::<[(Bits, u32, u32); 1]>::new();
        for entry in group.iter_mut() {
            let extension = &self.slice[entry.position as usize];
            let Some(marking) = self.marking(extension) else { continue };
            if let Some(&(_, event)) = older.iter().find(|(known, _)| *known == marking) {
                entry.fate = Fate::Repeats(event);
            } else if let Some((_, first, least)) = leaders.iter_mut().find(|(known, ..)| *known == marking) {
                entry.fate = Fate::LosesTo(*first);
                if comparison.compare(self.prefix, self.successors, extension, &self.slice[*least as usize]).is_lt() {
                    *least = entry.position;
                }
            } else if ties_matter {
                entry.fate = Fate::LosesTo(entry.position);
                leaders.push((marking, entry.position, entry.position));
            }
        }
        for entry in group {
            if let Some(&(_, _, least)) = leaders.iter().find(|&&(_, first, _)| entry.fate == Fate::LosesTo(first)) {
                entry.fate = if least == entry.position { Fate::Continues } else { Fate::LosesTo(least) };
            }
        }
    }

    /// The marking of the local configuration, unless it has a second token.
    fn marking(&self, extension: &Extension) -> Option<Bits> {
        let net = &self.prefix.net;
        let mut bits = self.markings.load(extension.parent.marking);
        for &event in &extension.beyond {
            bits.flip(&net.flips[self.prefix.events[event].transition]);
        }
        let transition = extension.transition;
        bits.flip(&net.flips[transition]);
        let safe = !net.overflows[transition] && net.post[transition].iter().all(|&place| bits.contains(place));
        safe.then_some(bits)
    }
}
