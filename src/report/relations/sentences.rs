//! The tables in sentences, without those that follow from the others.

use petgraph::Direction::{Incoming, Outgoing};

use super::Relations;
use crate::id::{IdVec, Lists};
use crate::relations::{NameId, Relation};
use crate::setting::JSON;
use crate::words::{grouped, listed};

const MOST_SENTENCES: usize = 40;
const MOST_NAMES: usize = 8;

/// A title, with its sentences.
type Section = (&'static str, Vec<String>);

impl Relations {
    /// The sections that have something to say.
    pub(super) fn sections(&self) -> Vec<Section> {
        let mut sections = if self.names.are_places { self.about_places() } else { self.about_activities() };
        sections.retain(|(_, sentences)| !sentences.is_empty());
        sections
    }

    fn is(&self, relation: Relation, row: NameId, column: NameId) -> bool {
        self.findings.tables.holds(relation.at(row, column)) == Some(true)
    }

    fn is_not(&self, relation: Relation, row: NameId, column: NameId) -> bool {
        self.findings.tables.holds(relation.at(row, column)) == Some(false)
    }

    /// The `names` that pass `test` as a list in a sentence, with their number. There is none if none does.
    fn list(&self, names: &[NameId], test: impl Fn(NameId) -> bool) -> Option<(String, usize)> {
        let passing = Vec::from_iter(names.iter().copied().filter(|&name| test(name)));
        let mut shown = Vec::from_iter(passing.iter().take(MOST_NAMES).map(|&name| self.shown(name)));
        shown.extend((passing.len() > MOST_NAMES).then(|| format!("{} more", grouped(passing.len() - MOST_NAMES))));
        let last = shown.pop()?;
        Some((if shown.is_empty() { last } else { format!("{} and {last}", listed(shown, usize::MAX)) }, passing.len()))
    }

    /// For each of `names`, a sentence about it and the others that pass `test` with it, if any do.
    fn each(
        &self,
        names: &[NameId],
        test: impl Fn(NameId, NameId) -> bool,
        sentence: impl Fn(String, String, usize) -> String,
    ) -> Vec<String> {
        let about = |&own: &NameId| {
            self.list(names, |other| test(own, other)).map(|(list, count)| sentence(self.shown(own), list, count))
        };
        let mut sentences = Vec::from_iter(names.iter().filter_map(about).take(MOST_SENTENCES + 1));
        if let Some(last) = sentences.get_mut(MOST_SENTENCES) {
            *last = format!("and more; {JSON} has the whole table");
        }
        sentences
    }

    fn about_places(&self) -> Vec<Section> {
        let all = Vec::from_iter(self.findings.tables.names());
        let never = self.list(&all, |place| self.is_not(Relation::Concurrent, place, place));
        let together = |own, other| own != other && self.is(Relation::Concurrent, own, other);
        vec![
            ("never marked", Vec::from_iter(never.map(|(list, _)| list))),
            (
                "marked together",
                self.each(&all, together, |own, others, _| format!("{own} can be marked together with {others}")),
            ),
        ]
    }

    fn about_activities(&self) -> Vec<Section> {
        use Relation::{Before, Concurrent, Excludes, MayPrecede, Precedes, Reveals};
        let tables = &self.findings.tables;
        let order = tables.order(|name| tables.fires(name) == Some(true));
        let live = Vec::from_iter(order.node_weights().copied());
        let [earlier, later] = [Incoming, Outgoing].map(|direction| {
            let mut pairs = Vec::new();
            for node in order.node_indices() {
                pairs.extend(order.neighbors_directed(node, direction).map(|other| (order[node], order[other])));
            }
            pairs.sort_unstable();
            Lists::grouped(self.names.all.len(), pairs.iter().copied())
        });
        let mut position = IdVec::filled(0, self.names.all.len());
        live.iter().enumerate().for_each(|(at, &name)| position[name] = at);
        let verb = |count: usize, one: &'static str, several: &'static str| if count == 1 { one } else { several };
        let repeats = |name| self.is(MayPrecede, name, name);
        // The direct neighbours in the order stand for all that come before or after.
        let any_before = |name: NameId, test: &dyn Fn(NameId) -> bool| earlier[name].iter().any(|&it| test(it));

        let first = |b: NameId, a| earlier[b].binary_search(&a).is_ok() && !(repeats(b) && self.is(Precedes, a, b));
        let each_time = |b, a| repeats(b) && self.is(Precedes, a, b);
        let is_nearest =
            |b, a: NameId| !later[a].iter().any(|&next| self.is(Precedes, next, b) && self.is(Precedes, a, next));
        let never_after = |a, b| {
            let is_past = |a, b| self.is_not(MayPrecede, a, b);
            a != b
                && is_past(a, b)
                && !self.is(Excludes, a, b)
                && !(self.is(Before, b, a) && is_past(b, b))
                && !any_before(a, &|it| is_past(it, b))
        };
        let excludes = |a, b| {
            position[a] < position[b]
                && self.is(Excludes, a, b)
                && !any_before(a, &|it| self.is(Excludes, it, b))
                && !any_before(b, &|it| self.is(Excludes, a, it))
        };
        let reveals = |a, b: NameId| {
            a != b
                && self.is(Reveals, a, b)
                && !self.is(Before, b, a)
                && !any_before(a, &|it| self.is(Reveals, it, b))
                && !later[b].iter().any(|&it| self.is(Reveals, a, it))
        };
        let overlaps = |a, b| position[a] <= position[b] && self.is(Concurrent, a, b);

        let all = Vec::from_iter(tables.names());
        let alone = |test: &dyn Fn(NameId) -> bool| Vec::from_iter(self.list(&all, test).map(|(list, _)| list));
        vec![
            ("never fire", alone(&|name| tables.fires(name) == Some(false))),
            (
                "order",
                self.each(&live, first, |b, a, count| {
                    format!("{a} always {} before {b}", verb(count, "comes", "come"))
                }),
            ),
            (
                "order, in each round",
                self.each(
                    &live,
                    |b, a| each_time(b, a) && is_nearest(b, a),
                    |b, a, count| {
                        format!("{a} always {} before {b}, and again before the next", verb(count, "comes", "come"))
                    },
                ),
            ),
            (
                "never afterwards",
                self.each(&live, never_after, |a, b, count| {
                    format!("once {a} has fired, {b} never {}", verb(count, "does", "do"))
                }),
            ),
            ("choices", self.each(&live, excludes, |a, b, _| format!("{a} excludes {b}"))),
            (
                "in a fair run",
                self.each(&live, reveals, |a, b, count| format!("if {a} fires, so {} {b}", verb(count, "does", "do"))),
            ),
            ("side by side", self.each(&live, overlaps, |a, b, _| format!("{a} can fire beside {b}"))),
            ("can repeat", alone(&repeats)),
        ]
    }
}
