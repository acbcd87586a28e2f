//! Wires: the variables through which parts of the net hand each other values.

use super::number::Mantissa;
use crate::net::{Marking, NameError, Net, PlaceId};

/// The values of a wire, each of which is a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Domain {
    /// A bare token. Its one value is 0.
    Signal,
    Integers {
        low: i32,
        high: i32,
        stride: i32,
    },
    /// Learning rates and steps, counted in tenths.
    Tenths {
        low: i32,
        high: i32,
    },
}

impl Domain {
    pub const BIT: Self = Self::range(0, 1);
    pub const SIGN: Self = Self::Integers { low: -1, high: 1, stride: 2 };
    pub const TERNARY: Self = Self::range(-1, 1);
    pub const RATE: Self = Self::Tenths { low: 1, high: 9 };
    pub const STEP: Self = Self::Tenths { low: -9, high: 9 };

    pub const fn range(low: i32, high: i32) -> Self {
        Self::Integers { low, high, stride: 1 }
    }

    /// The lowest value, the highest, and the distance between neighbours.
    pub fn bounds(self) -> (i32, i32, i32) {
        match self {
            Self::Signal => (0, 0, 1),
            Self::Integers { low, high, stride } => (low, high, stride),
            Self::Tenths { low, high } => (low, high, 1),
        }
    }

    /// The values of a sum of one value from each. Strides are 1 or 2.
    pub fn plus(self, other: Self) -> Self {
        let (a, b) = (self.bounds(), other.bounds());
        Self::Integers { low: a.0 + b.0, high: a.1 + b.1, stride: a.2.min(b.2) }
    }

    pub fn values(self) -> impl ExactSizeIterator<Item = i32> + Clone {
        let (low, high, stride) = self.bounds();
        (low..high + 1).step_by(stride as usize)
    }

    pub fn text(self, value: i32) -> String {
        match self {
            Self::Tenths { .. } => (value as f32 / 10.0).to_string(),
            _ => value.to_string(),
        }
    }
}

/// Calls `visit` with every choice of one value from each domain.
pub(crate) fn combinations(domains: &[Domain], mut visit: impl FnMut(&[i32])) {
    let mut values: Vec<i32> = domains.iter().map(|domain| domain.bounds().0).collect();
    loop {
        visit(&values);
        let Some(at) = (0..domains.len()).rfind(|&at| values[at] < domains[at].bounds().1) else { return };
        values[at] += domains[at].bounds().2;
        (at + 1..domains.len()).for_each(|later| values[later] = domains[later].bounds().0);
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Wire {
    pub name: String,
    pub domain: Domain,
}

impl Wire {
    /// The wire `owner.name`.
    pub fn new(owner: &str, name: impl std::fmt::Display, domain: Domain) -> Self {
        Self { name: format!("{owner}.{name}"), domain }
    }

    pub fn named(name: &str, domain: Domain) -> Self {
        Self { name: name.to_owned(), domain }
    }

    /// The bits of the number `owner`, in the order of [`Mantissa::weight_bits`].
    pub fn bits(owner: &str, mantissa: Mantissa) -> Vec<Self> {
        mantissa.weight_bits().map(|bit| Self::new(owner, format_args!("b{bit}"), Domain::BIT)).collect()
    }

    pub fn place_names(&self) -> impl Iterator<Item = String> {
        self.domain.values().map(|value| match self.domain {
            Domain::Signal => self.name.clone(),
            domain => format!("{}={}", self.name, domain.text(value)),
        })
    }

    pub fn find(&self, net: &Net) -> Result<Port, NameError> {
        let places = self.place_names().map(|name| net.place_named(&name)).collect::<Result<_, _>>()?;
        Ok(Port { domain: self.domain, places })
    }
}

/// The places of a wire in one net.
#[derive(Clone, Debug)]
pub(crate) struct Port {
    pub domain: Domain,
    pub places: Vec<PlaceId>,
}

impl Port {
    /// The place of `value`. A signal has one place for any value.
    pub fn at(&self, value: i32) -> PlaceId {
        let (low, _, stride) = self.domain.bounds();
        self.places[if self.domain == Domain::Signal { 0 } else { ((value - low) / stride) as usize }]
    }

    /// The one place of a signal.
    pub fn token(&self) -> PlaceId {
        self.places[0]
    }

    /// The value on the wire, if it holds exactly one token.
    pub fn value(&self, marking: &Marking) -> Option<i32> {
        let mut marked = self.domain.values().zip(&self.places).filter(|&(_, &place)| marking.tokens(place) > 0);
        let (value, &place) = marked.next()?;
        (marking.tokens(place) == 1 && marked.next().is_none()).then_some(value)
    }
}

/// The ports of the bits of one number.
#[derive(Clone, Debug)]
pub(crate) struct Register {
    pub bits: Vec<(u32, Port)>,
}

impl Register {
    pub fn find(net: &Net, owner: &str, mantissa: Mantissa) -> Result<Self, NameError> {
        let ports = Wire::bits(owner, mantissa).iter().map(|wire| wire.find(net)).collect::<Result<Vec<_>, _>>()?;
        Ok(Self { bits: mantissa.weight_bits().zip(ports).collect() })
    }

    pub fn value(&self, marking: &Marking) -> Option<f32> {
        let bits = self.bits.iter().map(|(bit, port)| Some((port.value(marking)? as u32) << bit));
        bits.sum::<Option<u32>>().map(f32::from_bits)
    }

    /// The places that are marked when the register holds `value`.
    pub fn holding(&self, value: f32) -> impl Iterator<Item = PlaceId> {
        self.bits.iter().map(move |(bit, port)| port.at((value.to_bits() >> bit & 1) as i32))
    }
}
