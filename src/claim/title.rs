//! What a query was made of, as a report names it.

use super::temporal::Strength;
use crate::setting::{PROPER_END, STRONG_FAIR, WEAK_FAIR};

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

    pub fn add_fairness(&mut self, strength: Strength, transitions: &[&str]) {
        let (setting, list) = match strength {
            Strength::Weak => (WEAK_FAIR, &mut self.weak_fair),
            Strength::Strong => (STRONG_FAIR, &mut self.strong_fair),
        };
        list.extend(transitions.iter().map(|&name| name.to_owned()));
        if !transitions.is_empty() {
            self.append(setting.flag(), &transitions.join(","));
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
