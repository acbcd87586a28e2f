//! The finite sets of colours that the places and variables of a symmetric net have.

use std::fmt;
use std::sync::Arc;

/// A position in a sort, from 0. In a product, the first component is the most significant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Colour(pub u64);

/// No sort has more colours than this, so a colour and the sum of two fit in an `i64`.
pub(crate) const MOST_COLOURS: u64 = 1 << 62;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    /// The one colour of plain tokens.
    Dot,
    Bool,
    /// The elements of a partition are one too.
    Enumeration(Arc<Enumeration>),
    /// So many whole numbers, from `first` on.
    Range {
        first: i64,
        size: u64,
    },
    /// A product of two sorts or more.
    Product(Arc<[Sort]>),
}

#[derive(Debug)]
pub(crate) struct Enumeration {
    pub name: String,
    /// The names are distinct.
    pub colours: Vec<String>,
}

/// Two declarations make two sorts, even if their colours have the same names.
impl PartialEq for Enumeration {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Enumeration {}

impl Sort {
    pub fn size(&self) -> u64 {
        match self {
            Self::Dot => 1,
            Self::Bool => 2,
            Self::Enumeration(enumeration) => enumeration.colours.len() as u64,
            Self::Range { size, .. } => *size,
            Self::Product(parts) => parts.iter().fold(1, |size, part| size.saturating_mul(part.size())),
        }
    }

    pub fn colours(&self) -> impl Iterator<Item = Colour> + use<> {
        (0..self.size()).map(Colour)
    }

    /// A sort that is no product is its own one component.
    pub fn components(&self) -> &[Self] {
        if let Self::Product(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    /// The colour of each component, with that component's position. The last comes first.
    pub fn split(&self, Colour(mut rest): Colour) -> impl Iterator<Item = (usize, Colour)> {
        self.components().iter().enumerate().rev().map(move |(at, part)| {
            let own = rest % part.size();
            rest /= part.size();
            (at, Colour(own))
        })
    }

    /// The name of a colour, such as `a`, `7` or `(a,7)`.
    pub fn name_of(&self, colour: Colour) -> String {
        match self {
            Self::Dot => "dot".into(),
            Self::Bool => (colour.0 == 1).to_string(),
            Self::Enumeration(enumeration) => enumeration.colours[colour.0 as usize].clone(),
            Self::Range { first, .. } => (first + colour.0 as i64).to_string(),
            Self::Product(_) => format!("({})", self.components_of(colour)),
        }
    }

    /// The name of `colour` without the outer parentheses, as it stands in `place[a,7]`.
    pub fn components_of(&self, colour: Colour) -> String {
        let mut names: Vec<_> = self.split(colour).map(|(at, own)| self.components()[at].name_of(own)).collect();
        names.reverse();
        names.join(",")
    }

    /// The colour that either of those gives this name.
    pub fn colour_named(&self, name: &str) -> Option<Colour> {
        let name = name.trim();
        let position = match self {
            Self::Dot => (name == "dot").then_some(0)?,
            Self::Bool => name.parse::<bool>().ok()?.into(),
            Self::Enumeration(enumeration) => enumeration.colours.iter().position(|own| own == name)? as u64,
            Self::Range { first, size } => {
                let offset = name.parse::<i64>().ok()?.checked_sub(*first)?;
                u64::try_from(offset).ok().filter(|offset| offset < size)?
            }
            Self::Product(parts) => {
                let mut names = items(name);
                if names.len() == 1 {
                    names = items(name.strip_prefix('(')?.strip_suffix(')')?);
                }
                if names.len() != parts.len() {
                    return None;
                }
                let mut position = 0;
                for (part, name) in parts.iter().zip(names) {
                    position = position * part.size() + part.colour_named(name)?.0;
                }
                position
            }
        };
        Some(Colour(position))
    }
}

/// The parts of `list` between the commas that stand in no parentheses.
pub(super) fn items(list: &str) -> Vec<&str> {
    let mut depth = 0;
    let ends_item = |letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ',' && depth == 0
    };
    list.split(ends_item).collect()
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Dot => write!(f, "dot"),
            Self::Bool => write!(f, "bool"),
            Self::Enumeration(enumeration) => write!(f, "{}", enumeration.name),
            Self::Range { first, size } => write!(f, "{first}..{}", first + (*size - 1) as i64),
            Self::Product(parts) => write!(f, "({})", Vec::from_iter(parts.iter().map(Self::to_string)).join(", ")),
        }
    }
}
