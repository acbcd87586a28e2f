//! A template that is a truth table, arranged for looking up the transition that some tokens enable.

use super::template::{Content, Port, Template};
use super::{PortId, Role};
use crate::hash::Map;
use crate::id::{Id, IdVec, id_type};
use crate::net::{ArcKind, TransitionId};

id_type!(
    /// The ports to which every transition gives a token at the same offset.
    pub(crate) ColumnId
);

/// Every transition needs one token on each input and state port, and leaves one on each output and state port. A *case* is
/// a choice of one place on each port that is needed. All of this is read off the template's arcs.
#[derive(Debug)]
pub(crate) struct Table {
    /// The needed ports that have several places. A case is the sum of their offsets, each times its factor here.
    pub factors: Vec<(PortId, u32)>,
    /// The first transition that each case enables.
    pub transitions: Vec<Option<TransitionId>>,
    /// Whether the template takes the token of some state, as the rows do, and does not just read it.
    pub keeps_state: bool,
    /// Every case enables one.
    pub is_total: bool,
    /// For each case, the offset of the place that is given a token.
    pub columns: IdVec<ColumnId, Vec<u32>>,
    /// The column of each output port, and of each state port that changes.
    pub column_of: IdVec<PortId, Option<ColumnId>>,
}

impl Table {
    /// The truth table of `template`, if it is one.
    pub(super) fn of(template: &Template) -> Option<Self> {
        let mut factors = IdVec::filled(0u32, template.ports.len());
        let mut cases = 1u32;
        for (id, port) in template.ports.iter().rev() {
            let Content::Value(_) = port.content else { return None };
            if port.role != Role::Output && port.places.len() > 1 {
                factors[id] = cases;
                cases = cases.checked_mul(port.places.len() as u32)?;
            }
        }
        let is_given = |port: &Port| port.role == Role::Output || port.role == Role::State && port.is_changed;
        let mut given: IdVec<PortId, Vec<u32>> =
            template.ports.values().map(|port| vec![0; if is_given(port) { cases as usize } else { 0 }]).collect();
        let mut transitions = vec![None; cases as usize];
        // For each port, how many tokens the transition in hand needs and leaves there, and the offset of the last left.
        let mut counts = IdVec::filled((0, 0, 0), template.ports.len());
        let mut keeps_state = false;
        for (id, transition) in template.net.transitions() {
            let mut case = 0;
            for arc in transition.arcs() {
                let location = template.locations[arc.place];
                let (needed, left, offset) = &mut counts[location.port];
                if arc.kind == ArcKind::Inhibit {
                    return None;
                }
                keeps_state |= arc.kind == ArcKind::Consume && template.ports[location.port].role == Role::State;
                if arc.kind != ArcKind::Produce {
                    *needed += arc.weight;
                    case += factors[location.port] * location.offset;
                }
                if arc.kind != ArcKind::Consume {
                    *left += arc.weight;
                    *offset = location.offset;
                }
            }
            let is_first = transitions.get(case as usize)?.is_none();
            for ((port, counts), column) in template.ports.values().zip(counts.values_mut()).zip(given.values_mut()) {
                let (needed, left, offset) = std::mem::take(counts);
                if (needed, left) != ((port.role != Role::Output).into(), (port.role != Role::Input).into()) {
                    return None;
                }
                if let Some(entry) = column.get_mut(case as usize).filter(|_| is_first) {
                    *entry = offset;
                }
            }
            transitions[case as usize].get_or_insert(id);
        }
        let factors = factors.iter().filter(|&(_, &factor)| factor > 0).map(|(port, &factor)| (port, factor)).collect();
        let (columns, column_of) = merged(template, given, keeps_state);
        Some(Self { factors, keeps_state, is_total: !transitions.contains(&None), transitions, columns, column_of })
    }
}

/// A gate's copies of one value share a column. The ports of the rows each have their own, since other rows than those of
/// the data are put on them too.
fn merged(
    template: &Template,
    given: IdVec<PortId, Vec<u32>>,
    keeps_state: bool,
) -> (IdVec<ColumnId, Vec<u32>>, IdVec<PortId, Option<ColumnId>>) {
    let mut known = Map::default();
    let mut column_of = IdVec::default();
    let mut count = 0;
    for (port, column) in given.iter() {
        let new = ColumnId::new(count);
        let key = (template.ports[port].places.len(), column);
        let id = (!column.is_empty()).then(|| if keeps_state { new } else { *known.entry(key).or_insert(new) });
        count += usize::from(id == Some(new));
        column_of.push(id);
    }
    let mut columns = IdVec::default();
    for (column, &id) in given.into_iter().zip(column_of.values()) {
        if id == Some(ColumnId::new(columns.len())) {
            columns.push(column);
        }
    }
    (columns, column_of)
}
