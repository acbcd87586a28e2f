//! The tables in sentences, without those that follow from the others.

use petgraph::Direction::{Incoming, Outgoing};

use super::Relations;
use crate::id::{IdVec, Lists};
use crate::relations::{NameId, Relation};
use crate::setting::JSON;
use crate::words::grouped;

const MOST_SENTENCES: usize = 40;
/// Once a list is this long, the other names are only counted.
const LETTERS_IN_A_LIST: usize = 70;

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

    /// `names` as a list in a sentence, with this word before the last.
    fn list(&self, names: &[NameId], word: &str) -> String {
        let mut shown: Vec<String> = Vec::new();
        for (position, &name) in names.iter().enumerate() {
            let rest = names.len() - position;
            if rest > 1 && shown.iter().map(|name| name.len() + 2).sum::<usize>() > LETTERS_IN_A_LIST {
                shown.push(format!("{} more", grouped(rest)));
                break;
            }
            shown.push(self.shown(name));
        }
        let last = shown.pop().unwrap_or_default();
        if shown.is_empty() { last } else { format!("{} {word} {last}", shown.join(", ")) }
    }

    /// The names that pass `test`, as one line if there are any.
    fn line(&self, test: impl Fn(NameId) -> bool) -> Vec<String> {
        let passing = Vec::from_iter(self.findings.tables.names().filter(|&name| test(name)));
        Vec::from_iter(passing.first().map(|_| self.list(&passing, "and")))
    }

    /// A `sentence` for each list of others that pass `test` with one of `names`. It is about all the names that have that list.
    fn each(
        &self,
        names: &[NameId],
        test: impl Fn(NameId, NameId) -> bool,
        sentence: impl Fn(&[NameId], &[NameId]) -> String,
    ) -> Vec<String> {
        let mut groups: Vec<(Vec<NameId>, Vec<NameId>)> = Vec::new();
        for &own in names {
            let others = Vec::from_iter(names.iter().copied().filter(|&other| test(own, other)));
            if let Some((subjects, _)) = groups.iter_mut().find(|(_, known)| *known == others) {
                subjects.push(own);
            } else if !others.is_empty() {
                groups.push((vec![own], others));
            }
            if groups.len() > MOST_SENTENCES {
                break;
            }
        }
        let mut sentences = Vec::from_iter(groups.iter().map(|(subjects, others)| sentence(subjects, others)));
        if let Some(last) = sentences.get_mut(MOST_SENTENCES) {
            *last = format!("and more; {JSON} has the whole table");
        }
        sentences
    }

    fn about_places(&self) -> Vec<Section> {
        let all = Vec::from_iter(self.findings.tables.names());
        let marked = Vec::from_iter(all.iter().copied().filter(|&place| self.is(Relation::Concurrent, place, place)));
        vec![
            ("never marked", self.line(|place| self.is_not(Relation::Concurrent, place, place))),
            self.overlaps(
                &marked,
                [
                    ("marked together", "can be marked together with"),
                    ("never marked together", "is never marked together with"),
                ],
            ),
        ]
    }

    /// The pairs of `names` that are concurrent, or those that are not if they are fewer. Each case has its title and verb.
    fn overlaps(&self, names: &[NameId], [together, apart]: [(&'static str, &str); 2]) -> Section {
        let tables = &self.findings.tables;
        let excluded: usize =
            names.iter().map(|&name| tables.excluded(Relation::Concurrent, name).count_ones(..)).sum();
        let lists_apart =
            tables.open_in(Relation::Concurrent) == 0 && 2 * excluded < names.len() * self.names.all.len();
        let (title, verb) = if lists_apart { apart } else { together };
        let is_listed = |a, b| a < b && self.is(Relation::Concurrent, b, a) != lists_apart;
        let mut sentences =
            self.each(names, is_listed, |a, b| format!("{} {verb} {}", self.list(a, "or"), self.list(b, "or")));
        if lists_apart && sentences.is_empty() {
            return (together.0, Vec::from_iter((names.len() > 1).then(|| "any two can be".into())));
        }
        sentences.extend(lists_apart.then(|| "any other two can be".into()));
        (title, sentences)
    }

    fn about_activities(&self) -> Vec<Section> {
        use Relation::{Before, Excludes, MayPrecede, Precedes, Reveals};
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
        let repeats = |name| self.is(MayPrecede, name, name);
        // The direct neighbours in the order stand for all that come before or after.
        let any_before = |name: NameId, test: &dyn Fn(NameId) -> bool| earlier[name].iter().any(|&it| test(it));

        let follows = |b: NameId, a| earlier[b].binary_search(&a).is_ok();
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

        let (all, any) = (|names: &_| self.list(names, "and"), |names: &_| self.list(names, "or"));
        let [comes, does] = [["comes", "come"], ["does", "do"]]
            .map(|forms| move |names: &[NameId]| forms[usize::from(names.len() > 1)]);
        let comes_before = |b: &[NameId], a: &[NameId]| {
            let is_each_time = b.iter().all(|&b| repeats(b) && a.iter().all(|&a| self.is(Precedes, a, b)));
            format!(
                "{} always {} before {}{}",
                all(a),
                comes(a),
                all(b),
                if is_each_time { ", in every round" } else { "" }
            )
        };
        vec![
            ("never fire", self.line(|name| tables.fires(name) == Some(false))),
            ("order", self.each(&live, follows, comes_before)),
            ("choices", self.each(&live, excludes, |a, b| format!("a run with {} has no {}", any(a), any(b)))),
            (
                "never afterwards",
                self.each(&live, never_after, |a, b| {
                    format!("once {} has fired, {} never {}", any(a), all(b), does(b))
                }),
            ),
            (
                "in a fair run",
                self.each(&live, reveals, |a, b| format!("if {} fires, so {} {}", any(a), does(b), all(b))),
            ),
            self.overlaps(&live, [("side by side", "can fire beside"), ("never side by side", "never fires beside")]),
            ("can repeat", self.line(repeats)),
        ]
    }
}
