//! The tables of relations: as sentences, as JSON, and as files.

mod file;
mod page;
mod sentences;

use std::io;

use serde::Serialize;
use serde_with::skip_serializing_none;

use super::json::{self, List};
use super::played::Played;
use super::{Heading, Report, opening_lines, place_shown};
use crate::check::Verdict;
use crate::id::Id;
use crate::net::{Net, TransitionId};
use crate::relations::{Findings, NameId, Names, Relation, Way};
use crate::words::{counted, grouped, listed};

/// Tables of the relations among activities, or among places. Rows and columns are positions in [`Self::names`].
pub struct Relations {
    pub(crate) net: Played,
    /// Which runs the net has, if that needs saying.
    pub(crate) scope: Option<String>,
    pub(crate) names: Names,
    pub(crate) findings: Findings,
}

#[skip_serializing_none]
#[derive(Serialize)]
struct RelationsJson<'a> {
    net: Heading<'a>,
    names: Vec<&'a str>,
    relations: TablesJson<'a>,
    complete: bool,
    explanation: String,
    reason: Option<&'a str>,
    scope: Option<&'a str>,
}

/// Each relation with its rows.
struct TablesJson<'a>(&'a Relations);

impl Serialize for TablesJson<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let tables = self.0;
        serializer.collect_map(
            tables.relations().iter().map(|&it| (it.name(), List::of(move || tables.findings.tables.rows(it)))),
        )
    }
}

impl Relations {
    /// A page has at most so many names.
    pub(crate) const MOST_ON_A_PAGE: usize = 200;

    /// The activities or the places, in the order of the rows.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.names.all.values().map(|activity| activity.name.as_str())
    }

    /// The relations that it has a table of. Places have only [`Relation::Concurrent`].
    pub fn relations(&self) -> &[Relation] {
        &self.findings.tables.relations
    }

    /// Whether `relation` holds from one name to another, unless that is open or has no table. Panics if there is no such
    /// column.
    pub fn holds(&self, relation: Relation, row: usize, column: usize) -> Option<bool> {
        self.findings.tables.holds(relation.at(NameId::new(row), NameId::new(column)))
    }

    /// The run that shows a cell, if one was kept, and the loop that follows it for ever. Only a run for
    /// [`Relation::Reveals`] can have a loop. Both have been replayed.
    pub fn witness(
        &self,
        relation: Relation,
        row: usize,
        column: usize,
    ) -> Option<(Vec<TransitionId>, Vec<TransitionId>)> {
        let cell = relation.at(NameId::new(row), NameId::new(column));
        self.findings.tables.witness(self.net()?, &self.names, cell).map(|run| (run.stem, run.cycle))
    }

    /// The net that the ids belong to. There is none for a BNN that was not built.
    pub fn net(&self) -> Option<&Net> {
        if let Played::Net(net) = &self.net { Some(net) } else { None }
    }

    /// A name for a person to read.
    fn shown(&self, name: NameId) -> String {
        match self.net().filter(|_| self.names.are_places) {
            Some(net) => place_shown(net, name.place()),
            None => self.names.all[name].name.clone(),
        }
    }

    /// How the cells were settled.
    fn explanation(&self) -> String {
        let words = |&(way, cells): &(Way, usize)| {
            let how = match way {
                Way::Known => "on the skeleton, by contracts".into(),
                Way::Prefix(events) => format!("on the complete prefix of {}", counted(events, "event")),
                Way::Arcs => "by the arcs".into(),
                Way::Runs => "by random runs".into(),
                Way::Queries => "by queries".into(),
                Way::Inference => "from other cells".into(),
            };
            format!("{} {how}", grouped(cells))
        };
        let ways = &self.findings.ways;
        format!(
            "settled: {}",
            if ways.is_empty() { "nothing".into() } else { listed(ways.iter().map(words), usize::MAX) }
        )
    }

    /// The lines about the net, the size of the tables and what is open.
    fn heading(&self) -> String {
        let (tables, names) = (&self.findings.tables, self.names.all.len());
        let noun = match (self.names.are_places, names) {
            (true, _) => counted(names, "place"),
            (false, 1) => "1 activity".into(),
            (false, _) => format!("{} activities", grouped(names)),
        };
        let mut text = opening_lines(self.net.heading(), self.scope.as_deref());
        text +=
            &format!("{noun}, {}; {}\n", counted(names * names * tables.relations.len(), "cell"), self.explanation());
        if let Some(reason) = &self.findings.reason {
            let open = tables.relations.iter().filter(|&&relation| tables.open_in(relation) > 0);
            let open = open.map(|&relation| format!("{} of {}", grouped(tables.open_in(relation)), relation.name()));
            text += &format!("open, and not mentioned below: {}; {reason}\n", listed(open, usize::MAX));
        }
        text
    }
}

impl Report for Relations {
    fn verdict(&self) -> Verdict {
        Verdict::of_work(self.findings.reason.is_none())
    }

    fn text(&self) -> String {
        let mut text = self.heading();
        for (title, sentences) in self.sections() {
            text += &format!("\n{title}\n");
            text.extend(sentences.iter().map(|sentence| format!("  {sentence}\n")));
        }
        text
    }

    fn write_json(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let fields = RelationsJson {
            net: self.net.heading(),
            names: self.names().collect(),
            relations: TablesJson(self),
            complete: self.findings.reason.is_none(),
            explanation: self.explanation(),
            reason: self.findings.reason.as_deref(),
            scope: self.scope.as_deref(),
        };
        json::write(out, fields)
    }
}
