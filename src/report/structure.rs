//! The structure of a net: invariants as equations, siphons and traps as sets, and what each implies.

use std::io;
use std::sync::Arc;

use serde::Serialize;
use serde_with::skip_serializing_none;

use super::json::Numbers;
use super::{Heading, MOST_NAMES, Report, opening_lines};
use crate::check::Verdict;
use crate::limits::Stop;
use crate::net::{Added, Class, Flow, Net, PlaceId, TransitionId};
use crate::report::json;
use crate::setting::{JSON, MAX_ITEMS, TIMEOUT};
use crate::structure::{Conclusion, Cut, Listing, PlaceInvariant, SignedInvariant, Siphon, Structure};
use crate::words::{counted, grouped, listed};

/// The text has so many entries of each list, and so many names in each entry.
const MOST_ENTRIES: usize = 30;
const MOST_TERMS: usize = 24;

/// A net's classes, its minimal invariants, siphons and traps, and its redundant places. Whatever a list holds is right,
/// but a list may be cut short, and the verdict is then unknown.
pub struct StructureReport {
    pub(crate) net: Arc<Net>,
    /// Which runs the net has, if that needs saying.
    pub(crate) scope: Option<String>,
    pub(crate) structure: Structure,
}

#[skip_serializing_none]
#[derive(Serialize)]
struct StructureJson<'a> {
    net: Heading<'a>,
    classes: Vec<&'a str>,
    place_invariants: Vec<Numbers>,
    /// For each of those, what its tokens add up to.
    place_invariant_totals: Vec<u128>,
    signed_invariants: Vec<Numbers<i64>>,
    signed_invariant_totals: Vec<i128>,
    transition_invariants: Vec<Numbers>,
    siphons: Vec<Vec<&'a str>>,
    traps: Vec<Vec<&'a str>>,
    redundant_places: Vec<&'a str>,
    bounds: Numbers<u128>,
    implies: Vec<&'a str>,
    unfinished: Vec<&'a str>,
    scope: Option<&'a str>,
}

/// A weighted sum as text, such as `a + 2 b - c`. The first weight is positive.
fn sum<'a, I: Copy>(weights: &Flow<I>, name: impl Fn(I) -> &'a str) -> String {
    let mut text = String::new();
    for (at, &(node, weight)) in weights.iter().take(MOST_TERMS).enumerate() {
        text.extend((at > 0).then_some(if weight < 0 { " - " } else { " + " }));
        text.extend((weight.abs() > 1).then(|| format!("{} ", weight.abs())));
        text += name(node);
    }
    text.extend((weights.len() > MOST_TERMS).then(|| format!(" + ... ({} more)", grouped(weights.len() - MOST_TERMS))));
    text
}

fn cut_text(cut: Cut) -> String {
    match cut {
        Cut::TooMany => format!("there are too many; {MAX_ITEMS} sets the limit"),
        Cut::LargeWeights => "some have weights that are too large to work with".into(),
        Cut::Stopped(Stop::Timeout(_) | Stop::Work(_)) => {
            format!("the time for this list ran out; {TIMEOUT} sets the time for all five")
        }
        Cut::Stopped(stop) => stop.to_string(),
        Cut::Unsettled => "no method could settle it for some places".into(),
    }
}

/// A heading with what such a list means, and a line for each entry.
fn section<T>(title: &str, meaning: &str, listing: &Listing<T>, line: impl Fn(&T) -> String) -> String {
    let Listing { items, cut } = listing;
    let mut text = match (items.len(), cut) {
        (0, None) => return format!("\n{title}: none\n"),
        (0, Some(cut)) => return format!("\n{title}: none found\n  unfinished: {}\n", cut_text(*cut)),
        (count, None) => format!("\n{title}: {} ({meaning})\n", grouped(count)),
        (count, Some(_)) => format!("\n{title}: at least {} ({meaning})\n", grouped(count)),
    };
    text.extend(items.iter().take(MOST_ENTRIES).map(|item| format!("  {}\n", line(item))));
    if items.len() > MOST_ENTRIES {
        text += &format!("  and {} more; {JSON} lists them\n", grouped(items.len() - MOST_ENTRIES));
    }
    text.extend(cut.map(|cut| format!("  unfinished: {}\n", cut_text(cut))));
    text
}

impl StructureReport {
    /// The net that the ids belong to.
    pub fn net(&self) -> &Net {
        &self.net
    }

    /// The minimal place invariants with no negative weight, each with what its weighted tokens add up to.
    pub fn place_invariants(&self) -> impl Iterator<Item = (&[(PlaceId, i64)], u128)> {
        self.structure.place_invariants.items.iter().map(|invariant| (&invariant.weights[..], invariant.total))
    }

    /// The minimal transition invariants, each as how often its transitions fire.
    pub fn transition_invariants(&self) -> &[Vec<(TransitionId, i64)>] {
        &self.structure.transition_invariants.items
    }

    /// The minimal siphons.
    pub fn siphons(&self) -> impl Iterator<Item = &[PlaceId]> {
        self.structure.siphons.items.iter().map(|siphon| &siphon.places[..])
    }

    /// The minimal traps.
    pub fn traps(&self) -> &[Vec<PlaceId>] {
        &self.structure.traps.items
    }

    /// Places that can all be left out together, with no change to the firing sequences.
    pub fn redundant_places(&self) -> &[PlaceId] {
        &self.structure.redundant_places.items
    }

    /// Display names are the ones that a person can read, as long as they tell the nodes apart.
    fn place(&self, id: PlaceId) -> &str {
        let place = self.net.place(id);
        if self.net.place_named(place.display_name()).is_ok_and(|only| only == id) {
            place.display_name()
        } else {
            &place.name
        }
    }

    fn transition(&self, id: TransitionId) -> &str {
        let own = self.net.transition(id);
        if self.net.transition_named(own.display_name()).is_ok_and(|only| only == id) {
            own.display_name()
        } else {
            &own.name
        }
    }

    fn set(&self, places: &[PlaceId]) -> String {
        format!("{{{}}}", listed(places.iter().map(|&place| self.place(place)), MOST_TERMS))
    }

    fn is_marked(&self, places: &[PlaceId]) -> bool {
        places.iter().any(|&place| self.net.place(place).tokens > 0)
    }

    fn equation(&self, PlaceInvariant { weights, total }: &PlaceInvariant) -> String {
        let least = weights.iter().map(|&(_, weight)| weight as u128).min().unwrap_or(1);
        let meaning = match (weights.len(), total / least) {
            (1, _) => "its tokens never change".into(),
            (_, 0) => "none of them is ever marked".into(),
            (_, 1) => "exactly one of them is marked".into(),
            (_, most) => format!("they hold at most {}", counted(most, "token")),
        };
        format!("{} = {total}, so {meaning}", sum(weights, |place| self.place(place)))
    }

    fn siphon(&self, Siphon { places, has_marked_trap }: &Siphon) -> String {
        let meaning = match (has_marked_trap, self.is_marked(places)) {
            (true, _) => "holds a marked trap, so it is never empty",
            (false, true) => "holds no marked trap, so it may run empty",
            (false, false) => "is empty at the start, so what needs it never fires",
        };
        format!("{} {meaning}", self.set(places))
    }

    fn conclusion(&self, conclusion: &Conclusion) -> String {
        match conclusion {
            Conclusion::Bounded(..=1) => "safe: the place invariants allow no place a second token".into(),
            Conclusion::Bounded(most) => {
                format!("bounded: the place invariants allow no place more than {}", counted(most, "token"))
            }
            Conclusion::Transient(members) => {
                let (drawn, ids) = self.net.as_drawn(members);
                let names = listed(ids.iter().map(|&id| drawn.transition(id).display_name()), MOST_NAMES);
                format!(
                    "not live: the net is bounded, and these are in no transition invariant, so no run fires them for ever: {names}"
                )
            }
            Conclusion::DeadlockFree => {
                "deadlock-free: the net is ordinary, and every siphon holds a marked trap".into()
            }
            Conclusion::Live => "live: it is asymmetric-choice too, so Commoner's theorem applies".into(),
        }
    }

    fn classes(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let own = Class::ALL.into_iter().filter(|(class, ..)| self.structure.classes.contains(class));
        own.map(|(_, name, meaning)| (name, meaning))
    }

    /// Each list by its name in JSON, and why it is cut short.
    fn cuts(&self) -> [(&'static str, Option<Cut>); 6] {
        let Structure { place_invariants, transition_invariants, siphons, traps, redundant_places, .. } =
            &self.structure;
        [
            ("place_invariants", place_invariants.cut),
            ("signed_invariants", self.structure.signed_invariants.cut),
            ("transition_invariants", transition_invariants.cut),
            ("siphons", siphons.cut),
            ("traps", traps.cut),
            ("redundant_places", redundant_places.cut),
        ]
    }
}

impl Report for StructureReport {
    fn verdict(&self) -> Verdict {
        Verdict::of_work(self.cuts().iter().all(|(_, cut)| cut.is_none()))
    }

    fn text(&self) -> String {
        let (net, structure) = (self.net(), &self.structure);
        let mut text = opening_lines(net, self.scope.as_deref());
        if net.place_ids().any(|place| matches!(net.added(place), Some(Added::Room { .. } | Added::Total { .. }))) {
            text += "a place P.room holds what P lacks of its capacity, and P.total the tokens of all its colours\n";
        }
        text += if structure.classes.is_empty() { "\nclasses: none\n" } else { "\nclasses\n" };
        text.extend(self.classes().map(|(name, meaning)| format!("  {name}: {meaning}\n")));
        let signed = &structure.signed_invariants;
        let has_signed = !signed.items.is_empty() || signed.cut.is_some();
        let title = if has_signed { "place invariants with no negative weight" } else { "place invariants" };
        let meaning = "each holds in every reachable marking";
        text += &section(title, meaning, &structure.place_invariants, |invariant| self.equation(invariant));
        if has_signed {
            text += &section("place invariants with both signs", meaning, signed, |invariant| {
                format!("{} = {}", sum(&invariant.weights, |place| self.place(place)), invariant.total)
            });
        }
        text += &section(
            "transition invariants",
            "these firings together leave every marking as it is",
            &structure.transition_invariants,
            |weights| sum(weights, |id| self.transition(id)),
        );
        text += &section("siphons", "once empty, each stays empty", &structure.siphons, |siphon| self.siphon(siphon));
        text += &section("traps", "once marked, each stays marked", &structure.traps, |places| {
            self.set(places) + if self.is_marked(places) { " is marked at the start" } else { "" }
        });
        let meaning = "without them all, the net has the same runs";
        text += &section("redundant places", meaning, &structure.redundant_places, |&place| self.place(place).into());
        let conclusions = structure.conclusions(net);
        text.extend(conclusions.first().map(|_| "\nso the net is\n"));
        text.extend(conclusions.iter().map(|conclusion| format!("  {}\n", self.conclusion(conclusion))));
        text
    }

    fn write_json(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let (net, structure) = (self.net(), &self.structure);
        let names = |places: &[PlaceId]| places.iter().map(|&place| net.place(place).name.as_str()).collect();
        let of_places = |it: &PlaceInvariant| {
            Numbers(it.weights.iter().map(|&(id, weight)| (net.place(id).name.clone(), weight as u64)).collect())
        };
        let signed = |it: &SignedInvariant| {
            Numbers(it.weights.iter().map(|&(id, weight)| (net.place(id).name.clone(), weight)).collect())
        };
        let of_transitions = |weights: &Flow<TransitionId>| {
            Numbers(weights.iter().map(|&(id, weight)| (net.transition(id).name.clone(), weight as u64)).collect())
        };
        let implied = |conclusion: Conclusion| match conclusion {
            Conclusion::Bounded(..=1) => &["bounded", "safe"][..],
            Conclusion::Bounded(_) => &["bounded"],
            Conclusion::Transient(_) => &["not-live"],
            Conclusion::DeadlockFree => &["deadlock-free"],
            Conclusion::Live => &["live"],
        };
        let fields = StructureJson {
            net: net.into(),
            classes: self.classes().map(|(name, _)| name).collect(),
            place_invariants: structure.place_invariants.items.iter().map(of_places).collect(),
            place_invariant_totals: structure.place_invariants.items.iter().map(|it| it.total).collect(),
            signed_invariants: structure.signed_invariants.items.iter().map(signed).collect(),
            signed_invariant_totals: structure.signed_invariants.items.iter().map(|it| it.total).collect(),
            transition_invariants: structure.transition_invariants.items.iter().map(of_transitions).collect(),
            siphons: structure.siphons.items.iter().map(|siphon| names(&siphon.places)).collect(),
            traps: structure.traps.items.iter().map(|trap| names(trap)).collect(),
            redundant_places: names(&structure.redundant_places.items),
            bounds: Numbers(
                net.own_places().filter_map(|id| Some((net.place(id).name.clone(), structure.bounds[id]?))).collect(),
            ),
            implies: structure.conclusions(net).into_iter().flat_map(implied).copied().collect(),
            unfinished: self.cuts().into_iter().filter(|(_, cut)| cut.is_some()).map(|(name, _)| name).collect(),
            scope: self.scope.as_deref(),
        };
        json::write(out, fields)
    }
}
