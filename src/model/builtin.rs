//! The nets that are embedded in the library.

use std::path::Path;

use crate::bnn::model::{Component, Kind, Unit};
use crate::report::{Table, tables};

/// Each file opens with a comment that sums it up.
const FILES: [(&str, &str); 10] = [
    ("full_xor.toml", include_str!("../../nets/full_xor.toml")),
    ("xor_bias.toml", include_str!("../../nets/xor_bias.toml")),
    ("parity3.toml", include_str!("../../nets/parity3.toml")),
    ("half_adder.toml", include_str!("../../nets/half_adder.toml")),
    ("mnist_size.toml", include_str!("../../nets/mnist_size.toml")),
    ("c_element.net", include_str!("../../nets/c_element.net")),
    ("mutex.net", include_str!("../../nets/mutex.net")),
    ("philosophers.net", include_str!("../../nets/philosophers.net")),
    ("philosophers_coloured.pnml", include_str!("../../nets/philosophers_coloured.pnml")),
    ("philosophers_ordered.net", include_str!("../../nets/philosophers_ordered.net")),
];

/// The name and a summary of each net that [`Model::read`](super::Model::read) knows without a file.
pub fn builtin_nets() -> Table {
    tables::builtin_nets(&Vec::from_iter(Builtin::all().map(|builtin| (builtin.name(), builtin.summary()))))
}

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    File { name: &'static str, text: &'static str },
    Unit(Unit),
    Instrumented,
}

impl Builtin {
    /// The specification that the segments and components are cut from.
    pub const PAPER: (&str, &str) = FILES[0];

    pub fn all() -> impl Iterator<Item = Self> {
        let files = FILES.into_iter().map(|(name, text)| Self::File { name, text });
        files
            .chain([Self::Instrumented])
            .chain(Component::ALL.map(Unit::Component).map(Self::Unit))
            .chain(Kind::SEGMENTS.map(Unit::Segment).map(Self::Unit))
    }

    /// The built-in net with this name, which goes before any file of the same name.
    pub fn named(name: &Path) -> Option<Self> {
        Self::all().find(|builtin| name.as_os_str() == builtin.name())
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::File { name, .. } => name.split('.').next().unwrap_or(name),
            Self::Unit(unit) => unit.facts().name,
            Self::Instrumented => "instrumented_xor",
        }
    }

    pub fn summary(self) -> String {
        match self {
            Self::File { text, .. } => {
                text.lines().next().unwrap_or_default().trim_matches(['#', '<', '!', '-', '>', ' ']).to_owned()
            }
            Self::Unit(Unit::Segment(kind)) => format!("Segment of full_xor: {}.", kind.facts().summary),
            Self::Unit(Unit::Component(component)) => format!("Component of full_xor: {}.", component.facts().summary),
            Self::Instrumented => "full_xor with the metric instrument, but no epoch budget or counter.".into(),
        }
    }
}
