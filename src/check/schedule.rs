//! The one schedule: the methods take turns of equal length, which double from round to round.
//!
//! The first method, an unfolding, starts with a long turn, so small nets go straight to their prefix.

use std::borrow::Cow;
use std::time::Duration;

use super::board::Board;
use super::methods::{self, Spent, Strategy};
use super::{Method, Options};
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::words::{counted, listed};

const FIRST_TURN: Duration = Duration::from_millis(10);
const HEAD_START: Duration = Duration::from_millis(400);
/// More head start for a net that was made to be unfolded: one with variables, or a pinned BNN.
const HEAD_START_PER_ARC: Duration = Duration::from_micros(100);

enum Slot {
    Waiting,
    Working(Box<dyn Strategy>),
    Spent(String),
}

pub(super) struct Schedule<'a> {
    pub net: Cow<'a, Net>,
    pub board: Board,
    options: Options,
    slots: Vec<(Method, Slot)>,
    next: usize,
    turn: Duration,
    head_start: Option<Duration>,
}

impl<'a> Schedule<'a> {
    pub fn new(net: Cow<'a, Net>, options: &Options) -> Self {
        let per_arc = if net.variables().is_empty() { Duration::ZERO } else { HEAD_START_PER_ARC };
        let head_start = HEAD_START + per_arc.saturating_mul(net.arc_count().try_into().unwrap_or(u32::MAX));
        Self { head_start: Some(head_start), ..Self::without_head_start(net, options) }
    }

    pub fn without_head_start(net: Cow<'a, Net>, options: &Options) -> Self {
        let slots = options.methods_for(&net).into_iter().map(|method| (method, Slot::Waiting)).collect();
        Self {
            board: Board::new(&net),
            net,
            options: options.clone(),
            slots,
            next: 0,
            turn: FIRST_TURN,
            head_start: None,
        }
    }

    /// Whether everything is settled, or no method can do more.
    pub fn is_over(&self) -> bool {
        self.board.is_done()
            || self.slots.iter().all(|(_, slot)| match slot {
                Slot::Waiting => false,
                Slot::Working(strategy) => !strategy.is_worth_waiting_for(),
                Slot::Spent(_) => true,
            })
    }

    /// Gives each method a turn. If `limits` end the round early, the next call takes it up.
    pub fn round(&mut self, limits: &Limits) -> Result<(), Stop> {
        let share = limits.time_left().map_or(Duration::MAX, |left| (left / 12).max(FIRST_TURN));
        while let Some((method, slot)) = self.slots.get_mut(self.next).filter(|_| !self.board.is_done()) {
            limits.check()?;
            self.next += 1;
            if matches!(slot, Slot::Waiting) {
                *slot = Slot::Working(methods::start(*method, &self.net, &self.board, &self.options));
            }
            let Slot::Working(strategy) = slot else { continue };
            let length =
                self.head_start.take().map_or(self.turn.min(share), |start| start.min(share.saturating_mul(6)));
            match strategy.turn(&self.net, &mut self.board, &limits.turn(length)) {
                Ok(Spent(reason)) => *slot = Slot::Spent(reason),
                Err(Stop::Turn) => {}
                Err(stop) => return Err(stop),
            }
        }
        self.next = 0;
        self.turn = self.turn.saturating_mul(2);
        Ok(())
    }

    /// Why something is still open, what was tried, and what the user could do.
    pub fn excuse(&self, stop: Option<Stop>) -> String {
        let events = counted(self.board.prefix.map_or(0, |prefix| prefix.size.events), "event");
        let is_unsafe = self.board.is_safe() == Some(false);
        let cause = match (stop, is_unsafe) {
            (Some(stop), false) => format!("{stop} after {events}"),
            (Some(stop), true) => format!("the net is not 1-safe, and the search was {stop}"),
            (None, true) => "the net is not 1-safe".into(),
            (None, false) => "no method could settle it".into(),
        };
        let tried = self.slots.iter().filter_map(|(method, slot)| match slot {
            Slot::Waiting => None,
            Slot::Working(_) => Some(method.name()),
            Slot::Spent(reason) => Some(format!("{} ({reason})", method.name())),
        });
        let tried = Some(listed(tried, usize::MAX)).filter(|tried| !tried.is_empty()).unwrap_or("nothing yet".into());
        let advice = match stop {
            _ if self.options.unfolding.plain => "without --plain, more methods are tried",
            _ if is_unsafe => "--check safe shows the run to a second token",
            Some(Stop::Interrupted) => "let it run longer",
            Some(_) => "raise the limit, or ask fewer questions at once",
            None => "allow more methods",
        };
        format!("{cause}; tried {tried}; {advice}")
    }
}
