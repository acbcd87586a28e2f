//! A list that a limit may have cut short.

use crate::limits::Stop;

pub(crate) struct Listing<T> {
    pub items: Vec<T>,
    /// Why the list was cut short, if there may be more entries.
    pub cut: Option<Cut>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cut {
    /// There are more entries than were asked for, or too many partial results on the way.
    TooMany,
    LargeWeights,
    Stopped(Stop),
    /// No method could settle some of the questions.
    Unsettled,
}

impl<T> Listing<T> {
    pub(super) fn map<U>(self, convert: impl FnMut(T) -> U) -> Listing<U> {
        Listing { items: self.items.into_iter().map(convert).collect(), cut: self.cut }
    }

    pub(super) fn cut_to(mut self, most: usize) -> Self {
        if self.items.len() > most {
            self.items.truncate(most);
            self.cut = Some(Cut::TooMany);
        }
        self
    }
}
