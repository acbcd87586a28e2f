//! What a query was made of, as a report names it.

use super::temporal::{Fairness, Strength};
use crate::net::TransitionId;
use crate::setting::{PROPER_END, STRONG_FAIR, STRONG_FAIR_GROUP, Setting, WEAK_FAIR, WEAK_FAIR_GROUP};

/// The fairness that one flag assumes of its list of transitions.
#[derive(Clone, Copy)]
pub(crate) enum Assumption {
    Each(Strength),
    Group(Strength),
}

impl Assumption {
    pub fn setting(self) -> Setting {
        match self {
            Self::Each(Strength::Weak) => WEAK_FAIR,
            Self::Each(Strength::Strong) => STRONG_FAIR,
            Self::Group(Strength::Weak) => WEAK_FAIR_GROUP,
            Self::Group(Strength::Strong) => STRONG_FAIR_GROUP,
        }
    }

    /// The fairness of this kind to `transitions`, which are sorted.
    pub fn of(self, transitions: Vec<TransitionId>) -> Fairness {
        match self {
            Self::Each(strength) => Fairness::to_each(strength, transitions),
            Self::Group(strength) => Fairness::to_groups(strength, [transitions]),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Title {
    pub property: String,
    /// All of the fields below, as they are typed on a command line.
    pub arguments: String,
    /// The names, the expression or the file that the property takes.
    pub argument_list: Vec<String>,
    pub proper_end: Option<String>,
    pub weak_fair: Vec<String>,
    pub strong_fair: Vec<String>,
    pub weak_fair_groups: Vec<Vec<String>>,
    pub strong_fair_groups: Vec<Vec<String>>,
}

impl Title {
    /// `separator` stands between the arguments where they are written as one text.
    pub fn new(property: &str, arguments: &[&str], separator: &str) -> Self {
        let argument_list = arguments.iter().map(|&argument| argument.to_owned()).collect();
        Self { property: property.to_owned(), arguments: arguments.join(separator), argument_list, ..Self::default() }
    }

    pub fn add_proper_end(&mut self, expression: &str) {
        self.append(PROPER_END.flag(), expression);
        self.proper_end = Some(expression.to_owned());
    }

    pub fn add_fairness(&mut self, assumption: Assumption, transitions: &[&str]) {
        let list = match assumption {
            Assumption::Each(Strength::Weak) => &mut self.weak_fair,
            Assumption::Each(Strength::Strong) => &mut self.strong_fair,
            Assumption::Group(Strength::Weak) => self.weak_fair_groups.push_mut(Vec::new()),
            Assumption::Group(Strength::Strong) => self.strong_fair_groups.push_mut(Vec::new()),
        };
        list.extend(transitions.iter().map(|&name| name.to_owned()));
        if !transitions.is_empty() {
            self.append(assumption.setting().flag(), &transitions.join(","));
        }
    }

    fn append(&mut self, flag: &str, value: &str) {
        self.arguments = format!("{} {flag} {value}", self.arguments).trim_start().to_owned();
    }
}

impl From<&str> for Title {
    fn from(property: &str) -> Self {
        Self::new(property, &[], "")
    }
}
