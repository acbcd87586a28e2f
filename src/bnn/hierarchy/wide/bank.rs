//! A bank: instances of one template that wait for none of each other, and so fire together. Each has a lane.

use std::cell::RefCell;
use std::ops::Range;

use super::Breach;
use super::bus::{Bus, BusId, Link, Stretch, copy_bits, fill_bits};
use super::sliced::{LaneFault, Lanes, Marking, Program, WORDS};
use crate::bnn::helpers::Helpers;
use crate::bnn::hierarchy::{FlatPlace, FlatTransition, Hierarchy, InstanceId, PortId, Role, Table, Template};
use crate::id::IdVec;
use crate::net::PlaceId;
use crate::vectors::Vectors;
use crate::words::listed;

type Buses = IdVec<BusId, Bus>;

thread_local! {
    static MARKING: RefCell<Marking> = RefCell::default();
}

pub(super) struct Bank {
    pub instances: Vec<InstanceId>,
    pub firing: Firing,
    pub inflows: Vec<Inflow>,
    pub outflows: Vec<Outflow>,
}

pub(super) enum Firing {
    /// Lane by lane, in the template's table.
    LookedUp,
    Sliced(Box<Program>),
}

/// An input or state port. A bare token needs no link: its producer has been seen to give it.
pub(super) struct Inflow {
    pub port: PortId,
    pub link: Option<Link>,
}

/// A port that is given tokens. It stands for the other ports of its column too.
pub(super) struct Outflow {
    pub port: PortId,
    pub bus: BusId,
}

/// Some lanes of a bank, each range with its first lane in the batch.
#[derive(Default)]
struct Batch(Vec<(Range<usize>, usize)>);

/// What a batch leaves on the places of the outputs, and on those of the state that it has changed.
struct BatchResult {
    firings: u64,
    places: Vec<PlaceId>,
    tokens: Vec<Lanes>,
}

impl Bank {
    /// Fires every instance from its inputs to its outputs, and gives the number of firings.
    pub fn fire(
        &self,
        hierarchy: &Hierarchy,
        buses: &mut Buses,
        helpers: &Helpers,
        vectors: Vectors,
    ) -> Result<u64, Breach> {
        let template = hierarchy.template_of(self.instances[0]);
        let Firing::Sliced(program) = &self.firing else {
            let table =
                hierarchy.table(hierarchy.instances[self.instances[0]].template).expect("only a table is looked up");
            return vectors.run(
                #[inline(always)]
                || self.look_up(hierarchy, table, buses),
            );
        };
        let has_inside = template.stages.values().any(|stage| stage.is_start && !stage.is_finish);
        let batches = self.batches(template, buses, has_inside);
        let play = |at: usize| {
            MARKING.with_borrow_mut(|marking| {
                vectors.run(
                    #[inline(always)]
                    || self.play(template, program, &batches[at], buses, marking),
                )
            })
        };
        // A part without an inside takes less time than waking a thread.
        let outcomes =
            if has_inside { helpers.map(batches.len(), play) } else { (0..batches.len()).map(play).collect() };
        let mut firings = 0;
        for (batch, outcome) in batches.iter().zip(outcomes) {
            let outcome =
                outcome.map_err(|(lane, failure)| self.breach(hierarchy, batch.lane_in_bank(lane), failure))?;
            firings += outcome.firings;
            self.deliver(template, batch, &outcome, buses);
        }
        Ok(firings)
    }

    #[inline(always)]
    fn look_up(&self, hierarchy: &Hierarchy, table: &Table, buses: &mut Buses) -> Result<u64, Breach> {
        let mut cases = vec![0; self.instances.len()];
        let mut terms = cases.clone();
        for &(port, factor) in &table.factors {
            for &stretch in self.stretches(port) {
                buses[stretch.bus].copy_offsets(stretch, &mut terms, |offset| offset as u32 * factor);
            }
            for (case, term) in cases.iter_mut().zip(&terms) {
                *case += term;
            }
        }
        if !table.is_total
            && let Some(lane) = cases.iter().position(|&case| table.transitions[case as usize].is_none())
        {
            let instance = self.instances[lane];
            let marked = table.factors.iter().map(|&(port, factor)| {
                let offset = cases[lane] / factor % hierarchy.template_of(instance).ports[port].places.len() as u32;
                hierarchy.place_name(FlatPlace { wire: hierarchy.wire(instance, port), offset })
            });
            return Err(Breach(format!("{} is stuck with {}", hierarchy.instances[instance].name, listed(marked, 4))));
        }
        for outflow in &self.outflows {
            let column = &table.columns[table.column_of[outflow.port].expect("the port is given tokens")][..];
            for (offset, &case) in buses[outflow.bus].list_mut().iter_mut().zip(&cases) {
                *offset = column[case as usize];
            }
        }
        Ok(self.instances.len() as u64)
    }

    fn link(&self, port: PortId) -> Option<&Link> {
        self.inflows.iter().find(|inflow| inflow.port == port)?.link.as_ref()
    }

    fn stretches(&self, port: PortId) -> &[Stretch] {
        self.link(port).map_or(&[], |link| &link.0)
    }

    /// Every lane of a batch waits for the slowest. So the words that have work for the inside get batches of their own,
    /// and those come first. Which lanes share a batch changes nothing but the time.
    fn batches(&self, template: &Template, buses: &Buses, has_inside: bool) -> Vec<Batch> {
        let lanes = self.instances.len();
        let mut busy = vec![0; lanes.div_ceil(64)];
        let mut marked = busy.clone();
        let starts = template.transitions(|stage| has_inside && stage.is_start && !stage.is_finish);
        for place in starts.flat_map(|start| template.net.transition(start).preset()) {
            let location = template.locations[place];
            for &stretch in self.stretches(location.port) {
                buses[stretch.bus].copy_place(location.offset as usize, stretch, &mut marked);
            }
            for (busy, marked) in busy.iter_mut().zip(&marked) {
                *busy |= marked;
            }
        }
        let mut batches = Vec::new();
        for is_busy in [true, false] {
            let words: Vec<_> = (0..busy.len()).filter(|&word| (busy[word] != 0) == is_busy).collect();
            for words in words.chunks(WORDS) {
                let batch = batches.push_mut(Batch::default());
                let mut first = 0;
                for neighbours in words.chunk_by(|&a, &b| a + 1 == b) {
                    let start = 64 * neighbours[0];
                    batch.0.push((start..lanes.min(start + 64 * neighbours.len()), first));
                    first += 64 * neighbours.len();
                }
            }
        }
        batches
    }

    #[inline(always)]
    fn play(
        &self,
        template: &Template,
        program: &Program,
        batch: &Batch,
        buses: &Buses,
        marking: &mut Marking,
    ) -> Result<BatchResult, (usize, LaneFault)> {
        marking.reset(program);
        let mut lanes = Lanes::NONE;
        for (range, first) in &batch.0 {
            fill_bits(&mut lanes.0, *first, range.len(), true);
        }
        for inflow in &self.inflows {
            let places = &template.ports[inflow.port].places;
            let Some(link) = &inflow.link else {
                *marking.place_mut(places[0]) = lanes;
                continue;
            };
            for stretch in batch.stretches(link) {
                for (offset, &place) in places.iter().enumerate() {
                    buses[stretch.bus].copy_place(offset, stretch, &mut marking.place_mut(place).0);
                }
            }
        }
        let mut outcome = BatchResult { firings: program.play(marking)?, places: Vec::new(), tokens: Vec::new() };
        let state =
            self.inflows.iter().map(|inflow| &template.ports[inflow.port]).filter(|port| port.role == Role::State);
        let changed =
            state.flat_map(|port| port.variables()).filter(|places| places.iter().any(|&it| marking.is_changed(it)));
        for variable in self.outflows.iter().map(|outflow| &template.ports[outflow.port].places[..]).chain(changed) {
            marking.check_single_value(variable, &lanes)?;
            outcome.places.extend(variable);
        }
        outcome.tokens.extend(outcome.places.iter().map(|&place| *marking.place(place)));
        Ok(outcome)
    }

    fn deliver(&self, template: &Template, batch: &Batch, outcome: &BatchResult, buses: &mut Buses) {
        for (&place, tokens) in outcome.places.iter().zip(&outcome.tokens) {
            let location = template.locations[place];
            let offset = location.offset as usize;
            if let Some(link) = self.link(location.port) {
                for Stretch { bus, from, to, length, .. } in batch.stretches(link) {
                    copy_bits(&tokens.0, to, buses[bus].slice_mut(offset), from, length);
                }
            } else if let Some(outflow) = self.outflows.iter().find(|outflow| outflow.port == location.port) {
                for (range, first) in &batch.0 {
                    copy_bits(&tokens.0, *first, buses[outflow.bus].slice_mut(offset), range.start, range.len());
                }
            }
        }
    }

    fn breach(&self, hierarchy: &Hierarchy, lane: usize, failure: LaneFault) -> Breach {
        let instance = self.instances[lane];
        let part = &hierarchy.instances[instance].name;
        let name = |place| hierarchy.place_name(hierarchy.place(instance, place));
        Breach(match failure {
            LaneFault::SecondToken(transition, place) => {
                let transition = hierarchy.transition_name(FlatTransition { instance, transition });
                format!("{transition} puts a second token on {}", name(place))
            }
            LaneFault::Stuck(place) => format!("{part} is stuck with {}", name(place)),
            LaneFault::NoSingleValue(place) => {
                let place = name(place);
                format!("{part} leaves no token, or a second token, on {}", place.split('=').next().unwrap_or_default())
            }
            LaneFault::Endless => format!("{part} fires on and on"),
        })
    }
}

impl Batch {
    fn stretches<'a>(&'a self, link: &'a Link) -> impl Iterator<Item = Stretch> {
        self.0.iter().flat_map(|(range, first)| link.within(range.clone(), *first))
    }

    fn lane_in_bank(&self, lane: usize) -> usize {
        self.0.iter().rfind(|(_, first)| *first <= lane).map_or(0, |(range, first)| range.start + lane - first)
    }
}
