//! The colours that are known to reach one place, with an index by each component.

use crate::hash::{NameMap, NameSet};
use crate::net::{Colour, Sort};

/// The file decides the colours, so they get the hasher for names.
#[derive(Clone, Default)]
pub(super) struct Reached {
    /// The colours, in the order in which they were found.
    pub all: Vec<Colour>,
    set: NameSet<Colour>,
    /// For a product, those that have a colour in the component at a position.
    by_component: NameMap<(usize, Colour), Vec<Colour>>,
}

impl Reached {
    pub fn contains(&self, colour: Colour) -> bool {
        self.set.contains(&colour)
    }

    /// Notes that `colour`, which must be new, reaches the place.
    pub fn add(&mut self, colour: Colour, sort: &Sort) {
        self.all.push(colour);
        self.set.insert(colour);
        if matches!(sort, Sort::Product(_)) {
            for component in sort.split(colour) {
                self.by_component.entry(component).or_default().push(colour);
            }
        }
    }

    pub fn with_component(&self, position: usize, colour: Colour) -> &[Colour] {
        self.by_component.get(&(position, colour)).map_or(&[], Vec::as_slice)
    }
}
