//! The limits on the size of an expansion and on the work that goes into it.

use super::symmetric::Node;
use super::term::{Binding, MOST_WORK};
use crate::limits::{Limits, Stop};
use crate::setting::MAX_MEMORY;
use crate::words::{bytes, grouped};

/// The most places, transitions and arcs of an expanded net together.
pub(crate) const MOST_ELEMENTS: u64 = 30_000_000;
/// What an expanded net and the first methods on it take for each element, at the least.
const BYTES_PER_ELEMENT: u64 = 100;
/// A net that needs less is expanded whatever the limits, so that it gets a full report.
const WORK_BETWEEN_CHECKS: u64 = 200_000;

/// Why a net is not expanded.
#[derive(Debug)]
pub(crate) enum Refusal {
    At(Node, String),
    Stopped(Stop),
}

pub(super) struct Budget<'a> {
    limits: &'a Limits,
    elements: u64,
    most_elements: u64,
    next_check: u64,
}

impl<'a> Budget<'a> {
    pub fn new(limits: &'a Limits) -> Self {
        let fitting = limits.memory_limit().map_or(u64::MAX, |memory| memory / BYTES_PER_ELEMENT);
        Self { limits, elements: 0, most_elements: fitting.min(MOST_ELEMENTS), next_check: WORK_BETWEEN_CHECKS }
    }

    /// A budget with this one's limits, and nothing counted yet.
    pub fn fresh(&self) -> Self {
        Self::new(self.limits)
    }

    pub fn taken(&self) -> u64 {
        self.elements
    }

    /// Whether so many elements would fit by themselves.
    pub fn could_hold(&self, elements: u128) -> bool {
        elements <= self.most_elements.into()
    }

    /// Counts so many elements, and says whether they fit.
    pub fn take(&mut self, elements: u64) -> bool {
        self.elements = self.elements.saturating_add(elements);
        self.elements <= self.most_elements
    }

    /// The refusal of a net in which `node` is too large, as `size` describes.
    pub fn too_large(&self, node: Node, size: &str) -> Refusal {
        let mut cause = format!(
            "the expanded net would have more than the limit of {} places, transitions and arcs",
            grouped(self.most_elements)
        );
        if let Some(memory) = self.limits.memory_limit().filter(|_| self.most_elements < MOST_ELEMENTS) {
            cause += &format!(" that {MAX_MEMORY} {} has room for", bytes(memory.into()));
        }
        Refusal::At(node, format!("{cause}: {size}"))
    }

    /// Fails if the work on `node` must stop now.
    pub fn check(&mut self, node: Node, binding: &Binding) -> Result<(), Refusal> {
        let work = binding.work.get();
        if work < self.next_check.min(MOST_WORK) {
            return Ok(());
        }
        self.next_check = work + WORK_BETWEEN_CHECKS;
        self.limits.progress(|| format!("expanding colours: {} places, transitions and arcs", grouped(self.elements)));
        self.limits.check().map_err(Refusal::Stopped)?;
        if work > MOST_WORK {
            let cause = format!("finding the bindings takes more than the limit of {} steps", grouped(MOST_WORK));
            return Err(Refusal::At(node, cause));
        }
        Ok(())
    }
}
