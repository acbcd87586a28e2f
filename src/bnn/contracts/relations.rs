//! The relations among the kinds of segment, read off the skeleton's one step.
//!
//! Every part starts once in each step, and may wait for any length of time. A set-up needs nothing of other parts, so it
//! can come first of all, or as late as the parts that wait for it allow. A cell that depends on more than that stays open.

use std::collections::BTreeMap;

use super::causality::{MOST_MARKED, Marks};
use super::prover::Prover;
use super::skeleton::StepPrefix;
use crate::bnn::hierarchy::{Hierarchy, InstanceId, Role, Source, Template};
use crate::bnn::model::Kind;
use crate::id::{Id, IdVec};
use crate::limits::{Limits, Stop};
use crate::prefix::EventId;
use crate::relations::{Known, NameId, Relation};

/// A set of kinds, as bits.
type Kinds = u32;

fn only(kind: Kind) -> Kinds {
    1 << kind as u32
}

/// When the parts of one kind fire.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Timing {
    /// In each step.
    Steps,
    /// In a set-up that the part's first start waits for, and then in each step.
    SetUpAndSteps,
    /// There is one part and one firing, for which every part that uses its state waits.
    Once,
}

struct Segment {
    kind: Kind,
    timing: Timing,
    parts: Vec<InstanceId>,
    /// Whether each part takes its inputs and gives its outputs in one firing.
    is_atomic: bool,
    /// Whether two of the parts can be at work together.
    has_concurrent_parts: bool,
    /// The parts, grouped by the pivots that come before them and those that come after.
    classes: BTreeMap<[Marks; 2], Vec<InstanceId>>,
    /// The kinds that have fired before every start in the first step, and those that have before some.
    before_all: Kinds,
    before_some: Kinds,
}

impl Prover<'_> {
    /// The cells that the skeleton settles among `kinds`, which are the names of the tables.
    pub fn relations(&self, kinds: &[Kind]) -> Result<Known, String> {
        let hierarchy = self.hierarchy;
        let step = self.step().map_err(ToString::to_string)?;
        let earlier = earlier_kinds(hierarchy, step);
        // Most pairs of parts are ordered by way of a prediction or the end of the step, which two sweeps show for all.
        let pivots = step.last_part().into_iter().chain(hierarchy.of_kind(Kind::Prediction));
        let pivots = Vec::from_iter(pivots.take(MOST_MARKED));
        let marks = [step.marks_before(&pivots), step.marks_after(&pivots)];
        let segment = |&kind| Segment::of(hierarchy, (step, &earlier, &marks), kind, self.limits());
        let segments = Vec::from_iter(kinds.iter().map(segment));
        // With set-ups that end, a fair run has step after step, and so has every kind.
        let trains_for_ever = hierarchy.templates.values().all(Template::set_up_ends_fairly);

        let mut known = Known::new();
        let segments = segments.iter().enumerate().filter_map(|(at, it)| Some((NameId::new(at), it.as_ref()?)));
        for (row, a) in segments.clone() {
            for (column, b) in segments.clone() {
                let is_before = b.timing == Timing::Steps && b.before_all & only(a.kind) != 0;
                // What fires once may come after anything that does not wait for it.
                let may_precede = b.timing != Timing::Once
                    || a.kind != b.kind && (a.timing != Timing::Steps || a.before_all & only(b.kind) == 0);
                let concurrent = if row <= column { overlap(step, a, b, self.limits()).ok().flatten() } else { None };
                let cells = [
                    (Relation::Before.at(row, column), Some(is_before)),
                    (Relation::Precedes.at(row, column), if is_before { alternate(step, a, b) } else { Some(false) }),
                    (Relation::MayPrecede.at(row, column), Some(may_precede)),
                    (Relation::Excludes.at(row, column), Some(false)),
                    (Relation::Concurrent.at(row, column), concurrent),
                    (Relation::Concurrent.at(column, row), concurrent),
                    (Relation::Reveals.at(row, column), trains_for_ever.then_some(true)),
                ];
                known.extend(cells.into_iter().filter_map(|(cell, holds)| Some((cell, holds?))));
            }
        }
        Ok(known)
    }
}

/// For each event, the kinds that have fired before its part first starts: those of its causes, and of the set-ups that
/// it or they wait for.
fn earlier_kinds(hierarchy: &Hierarchy, step: &StepPrefix) -> IdVec<EventId, Kinds> {
    let mut earlier = step.per_event(0);
    for (id, part) in hierarchy.instances.iter().filter(|&(id, _)| hierarchy.template_of(id).has_set_up()) {
        for waiting in waiting_for(hierarchy, id).into_iter().flatten() {
            earlier[step.event(waiting)] |= only(part.kind);
        }
    }
    for event in step.events() {
        for cause in step.causes(event) {
            earlier[event] |= earlier[cause] | only(hierarchy.instances[step.part(cause)].kind);
        }
    }
    earlier
}

/// The parts that cannot start before the set-up of `part` has ended. There is no list if that depends on values.
fn waiting_for(hierarchy: &Hierarchy, part: InstanceId) -> Option<Vec<InstanceId>> {
    let template = hierarchy.template_of(part);
    if template.recurs() {
        return template.side(Role::Input).any(|port| template.ports[port].source == Source::SetUp).then(|| vec![part]);
    }
    let mut waiting = Vec::new();
    let mut checked = Vec::new();
    for port in template.side(Role::State) {
        (template.ports[port].source == Source::SetUp).then_some(())?;
        for user in hierarchy.users[hierarchy.wire(part, port)].iter().filter(|user| user.instance != part) {
            let (own, key) =
                (hierarchy.template_of(user.instance), (hierarchy.instances[user.instance].template, user.port));
            if !checked.contains(&key) {
                let needs_it =
                    |start| own.net.transition(start).preset().any(|place| own.locations[place].port == user.port);
                (own.recurs() && own.transitions(|stage| stage.is_start).all(needs_it)).then(|| checked.push(key))?;
            }
            waiting.push(user.instance);
        }
    }
    Some(waiting)
}

impl Segment {
    /// There is none if the parts of `kind` have no one timing, or a limit is reached.
    fn of(
        hierarchy: &Hierarchy,
        (step, earlier, marks): (&StepPrefix, &IdVec<EventId, Kinds>, &[IdVec<EventId, Marks>; 2]),
        kind: Kind,
        limits: &Limits,
    ) -> Option<Self> {
        let parts = Vec::from_iter(hierarchy.of_kind(kind));
        let timing_of = |&part: &InstanceId| match hierarchy.template_of(part) {
            template if !template.has_set_up() => template.recurs().then_some(Timing::Steps),
            template if template.recurs() => waiting_for(hierarchy, part).map(|_| Timing::SetUpAndSteps),
            template => {
                waiting_for(hierarchy, part).filter(|_| parts.len() == 1 && template.fires_once()).map(|_| Timing::Once)
            }
        };
        let timing = timing_of(parts.first()?)?;
        parts.iter().all(|part| timing_of(part) == Some(timing)).then_some(())?;

        let mut templates = Vec::from_iter(parts.iter().map(|&part| hierarchy.instances[part].template));
        templates.sort_unstable();
        templates.dedup();
        let mut stages = templates.into_iter().flat_map(|id| hierarchy.templates[id].stages.values());
        let is_atomic = stages.all(|stage| stage.is_start && stage.is_finish);
        let parts = if timing == Timing::Once { Vec::new() } else { parts };
        let each = parts.iter().map(|&part| earlier[step.event(part)]);
        let (before_all, before_some) = each.fold((Kinds::MAX, 0), |(all, some), own| (all & own, some | own));
        let mut classes = BTreeMap::<_, Vec<_>>::new();
        for &part in &parts {
            classes.entry(marks.each_ref().map(|marks| marks[step.event(part)])).or_default().push(part);
        }
        let has_concurrent_parts = step.concurrent_pair(&parts, &parts, limits).ok()?.is_some();
        Some(Self { kind, timing, parts, is_atomic, has_concurrent_parts, classes, before_all, before_some })
    }

    /// The parts that no pivot puts in order with all those of `other`.
    fn unordered_with(&self, other: &Self) -> Vec<InstanceId> {
        let are_ordered = |[before, after]: [Marks; 2], [other_before, other_after]: [Marks; 2]| {
            before & other_after != 0 || after & other_before != 0
        };
        let classes =
            self.classes.iter().filter(|&(&own, _)| !other.classes.keys().all(|&theirs| are_ordered(own, theirs)));
        classes.flat_map(|(_, parts)| parts).copied().collect()
    }
}

/// Whether an A fires between any two Bs, given that one does before the first and that B has no set-up.
fn alternate(step: &StepPrefix, a: &Segment, b: &Segment) -> Option<bool> {
    if b.has_concurrent_parts {
        return Some(false);
    }
    match step.first_out_of_turn(&a.parts, &b.parts) {
        None => b.is_atomic.then_some(true),
        Some((Some(_), _)) => Some(false),
        // Only a set-up comes before the first B, and none comes again.
        Some((None, _)) => (a.timing == Timing::Once).then_some(false),
    }
}

/// Whether an A and a B can fire side by side.
fn overlap(step: &StepPrefix, a: &Segment, b: &Segment, limits: &Limits) -> Result<Option<bool>, Stop> {
    // Whether the set-up of one of `own` can still fire when one of `other` can.
    let is_beside_set_up = |own: &Segment, other: &Segment| match (own.timing, other.timing) {
        (Timing::Steps, _) => false,
        (Timing::Once, Timing::Steps) => other.before_all & only(own.kind) == 0,
        (Timing::SetUpAndSteps, Timing::Steps) => own.before_some & only(other.kind) != 0,
        _ => own.kind != other.kind || own.parts.len() > 1,
    };
    Ok(if is_beside_set_up(a, b) || is_beside_set_up(b, a) {
        Some(true)
    } else if a.kind != b.kind {
        Some(step.concurrent_pair(&a.unordered_with(b), &b.unordered_with(a), limits)?.is_some())
    } else {
        // The firings inside one part may be concurrent too.
        (a.has_concurrent_parts || a.is_atomic || a.timing == Timing::Once).then_some(a.has_concurrent_parts)
    })
}
