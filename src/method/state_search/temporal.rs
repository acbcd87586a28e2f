//! Temporal claims, by a search of the whole product of the net and the automaton.
//!
//! Where a formula cannot tell a letter from its repeat, only a stubborn set is tried at a marking, if none of its
//! enabled members is visible or *sticky*. The sticky transitions are chosen so that every endless run has some, and
//! nothing is put off for ever (Kurshan and others, 1998). So the choice depends on the marking alone. One that looked at
//! the path of the search would not be sound for every automaton (Siegel, 2019).

use std::sync::Arc;

use crate::checker::certificate::Emptiness;
use crate::claim::Method;
use crate::id::{Id, IdVec};
use crate::limits::{Limits, Stop};
use crate::method::tools::{Explorer, MarkingKey, ProductSearch, Progress, Sparse, StateId, Store, StubbornSets};
use crate::net::{Game, Net, TransitionId};
use crate::targets::{Finished, SHORTEST_TURN_OF_A_SEARCH, Shares, Strategy, Targets, TemporalId};
use crate::words::counted;

/// One search gives up at so many nodes, or with so much on its stack, as on a net that is not bounded.
const MOST_NODES: usize = 30_000_000;
const LARGEST_STACK: usize = 30_000_000;
/// A search is looked at after each so many nodes.
const NODES_BETWEEN_LOOKS: usize = 2_000;
/// So many enabled transitions are tried as the start of a stubborn set.
const MOST_SEEDS: usize = 3;
/// The checker searches the product again if its markings have about so many marked places in all, or fewer.
const MOST_TOKENS_TO_CHECK: usize = 100_000_000;

struct Markings {
    store: Store,
    /// The marking that was last unpacked.
    unpacked: (MarkingKey, Sparse),
    /// The transitions that no reduced choice may have. There is none if choices are not reduced.
    forcing: Option<IdVec<TransitionId, bool>>,
}

struct Whole<'a> {
    markings: &'a mut Markings,
    sets: &'a mut Option<StubbornSets>,
}

impl Explorer for Whole<'_> {
    fn choose(&mut self, net: &Net, game: &Game, _: usize, chosen: &mut Vec<TransitionId>) {
        let first = chosen.len();
        chosen.extend(game.enabled());
        let Some(forcing) = self.markings.forcing.as_ref().filter(|_| game.enabled().len() > 1) else { return };
        chosen[first..].sort_unstable();
        let sets = self.sets.get_or_insert_with(|| StubbornSets::new(net));
        let mut seeds = chosen[first..].iter().filter(|&&id| !forcing[id]).take(MOST_SEEDS);
        if let Some(members) = seeds.find_map(|&seed| sets.independent_of_the_rest(net, game.marking(), seed, forcing))
        {
            chosen.truncate(first);
            chosen.extend(members);
        }
    }

    fn key_after(&mut self, key: MarkingKey, game: &Game, transition: TransitionId) -> MarkingKey {
        let Markings { store, unpacked, .. } = self.markings;
        if unpacked.0 != key {
            *unpacked = (key, store.unpack(StateId::new(key.0 as usize)));
        }
        MarkingKey(store.enter(&unpacked.1, game.changes(transition), None).index() as u64)
    }
}

/// The others lower the tokens in lexicographic order, so they cannot fire for ever among themselves. Places are ordered
/// as tokens first reach them, which leaves about one sticky transition on each cycle.
fn sticky(net: &Net) -> IdVec<TransitionId, bool> {
    let consumers = net.adjacent(|effect| effect.change() < 0);
    let mut order: Vec<_> = net.initial_marking().marked().collect();
    let mut rank = net.per_place(usize::MAX);
    for (at, &place) in order.iter().enumerate() {
        rank[place] = at;
    }
    let mut is_followed = net.per_transition(false);
    for next in 0.. {
        let Some(&place) = order.get(next) else { break };
        for &id in consumers[place].iter().filter(|&&id| !std::mem::replace(&mut is_followed[id], true)) {
            for output in net.transition(id).postset() {
                if rank[output] == usize::MAX {
                    rank[output] = order.len();
                    order.push(output);
                }
            }
        }
    }
    let first_change = |id| net.transition(id).changes().min_by_key(|&(place, _)| (rank[place], place));
    net.transition_ids().map(|id| first_change(id).is_none_or(|(_, change)| change > 0)).collect()
}

pub(super) struct ProductSearches {
    jobs: Shares<TemporalId, Option<(ProductSearch, Markings)>>,
    sets: Option<StubbornSets>,
}

impl ProductSearches {
    pub fn new() -> Self {
        Self { jobs: Shares::new(Targets::open_temporals, SHORTEST_TURN_OF_A_SEARCH), sets: None }
    }
}

fn begin(net: &Net, targets: &Targets, id: TemporalId) -> (ProductSearch, Markings) {
    let asked = targets.temporal(id);
    // The checker knows no stubborn sets.
    let forcing = (asked.claim.ignores_stuttering() && !targets.certifies()).then(|| {
        let visible = asked.claim.visible(net, asked.automaton.propositions());
        sticky(net).iter().map(|(id, &is_sticky)| is_sticky || visible[id]).collect()
    });
    let store = Store::new(net);
    let unpacked = (MarkingKey::default(), store.unpack(StateId::new(0)));
    let evidence = Method::StateSearch.by("found by a search of the markings");
    (ProductSearch::new(targets, id, Game::new(net), evidence), Markings { store, unpacked, forcing })
}

impl Strategy for ProductSearches {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        limits.progress(|| "searching the product of the net and an automaton".into());
        self.jobs.run(targets, limits, |targets, id, work, limits| {
            work.take_if(|(search, _)| !Arc::ptr_eq(&search.automaton, &targets.temporal(id).automaton));
            let (search, markings) = work.get_or_insert_with(|| begin(net, targets, id));
            while search.len() <= MOST_NODES && search.stack_size() <= LARGEST_STACK {
                let mut explorer = Whole { markings, sets: &mut self.sets };
                let next_look = (search.len() + 1).next_multiple_of(NODES_BETWEEN_LOOKS);
                match search.advance(net, &mut explorer, targets, (next_look, limits))? {
                    Progress::Paused => continue,
                    Progress::Refuted | Progress::Misled => {}
                    Progress::Exhausted => {
                        let visited = counted(markings.store.len(), "marking");
                        let how = format!("proved by a search of its automaton beside the net, which takes {visited}");
                        let size = markings.store.len() * markings.unpacked.1.len();
                        let then = (size <= MOST_TOKENS_TO_CHECK).then_some(Emptiness::Search);
                        targets.prove_temporal(
                            id,
                            (targets.absent_passages(id), then),
                            Method::StateSearch.by(how),
                            limits,
                        )?;
                    }
                }
                break;
            }
            Ok(())
        })?;
        Finished::because("has searched as far as it can")
    }
}
