//! Wires: the variables through which parts of the net hand each other values.

use compact_str::{CompactString, format_compact};

use super::number::decimal;
use super::optimiser::{Optimiser, Rates};
use crate::net::{Marking, NameError, Net, PlaceId};

/// The name of a wire or part. A large plan has millions, and these need no allocation.
pub(crate) type Name = CompactString;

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
    /// Learning rates, or the steps J, as [`Rates`] numbers them.
    Steps {
        rates: Rates,
        low: i32,
    },
}

impl Domain {
    pub const BIT: Self = Self::range(0, 1);
    pub const SIGN: Self = Self::Integers { low: -1, high: 1, stride: 2 };
    pub const TERNARY: Self = Self::range(-1, 1);

    pub const fn range(low: i32, high: i32) -> Self {
        Self::Integers { low, high, stride: 1 }
    }

    pub fn rates(rates: Rates) -> Self {
        Self::Steps { rates, low: 1 }
    }

    pub fn steps(rates: Rates) -> Self {
        Self::Steps { rates, low: -rates.count() }
    }

    /// The lowest value, the highest, and the distance between neighbours.
    pub fn bounds(self) -> (i32, i32, i32) {
        match self {
            Self::Signal => (0, 0, 1),
            Self::Integers { low, high, stride } => (low, high, stride),
            Self::Steps { rates, low } => (low, rates.count(), 1),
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

    /// The position of `value` among the values. A signal has one for any value.
    #[inline]
    pub fn offset(self, value: i32) -> usize {
        let (low, _, stride) = self.bounds();
        if self == Self::Signal { 0 } else { ((value - low) / stride) as usize }
    }

    /// The reverse of [`Self::offset`].
    #[inline]
    pub fn value_at(self, offset: usize) -> i32 {
        let (low, _, stride) = self.bounds();
        low + stride * offset as i32
    }

    /// The number that `value` stands for.
    pub fn number(self, value: i32) -> f32 {
        if let Self::Steps { rates, .. } = self { rates.step(value) } else { value as f32 }
    }

    pub fn text(self, value: i32) -> String {
        match self {
            Self::Steps { rates, .. } => decimal(rates.step(value)),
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
    pub name: Name,
    pub domain: Domain,
}

impl Wire {
    /// The wire `owner.name`.
    pub fn new(owner: &str, name: impl std::fmt::Display, domain: Domain) -> Self {
        Self { name: format_compact!("{owner}.{name}"), domain }
    }

    pub fn named(name: &str, domain: Domain) -> Self {
        Self { name: name.into(), domain }
    }

    /// The bits of the number `owner`, in the order of [`Optimiser::bits`].
    pub fn bits(owner: &str, optimiser: Optimiser) -> Vec<Self> {
        optimiser.bits().map(|bit| Self::new(owner, format_args!("b{bit}"), Domain::BIT)).collect()
    }

    pub fn place_names(&self) -> impl Iterator<Item = String> {
        self.domain.values().map(|value| match self.domain {
            Domain::Signal => self.name.to_string(),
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
        self.places[self.domain.offset(value)]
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
    optimiser: Optimiser,
    pub bits: Vec<(u32, Port)>,
}

impl Register {
    /// The register of a weight whose bits have these `ports`, in the order of [`Optimiser::bits`].
    pub fn new(optimiser: Optimiser, ports: &[Port]) -> Self {
        Self { optimiser, bits: optimiser.bits().zip(ports.iter().cloned()).collect() }
    }

    pub fn find(net: &Net, owner: &str, optimiser: Optimiser) -> Result<Self, NameError> {
        let ports = Wire::bits(owner, optimiser).iter().map(|wire| wire.find(net)).collect::<Result<Vec<_>, _>>()?;
        Ok(Self::new(optimiser, &ports))
    }

    pub fn value(&self, marking: &Marking) -> Option<f32> {
        let bits = self.bits.iter().map(|(bit, port)| Some((port.value(marking)? as u32) << bit));
        bits.sum::<Option<u32>>().map(|pattern| self.optimiser.weight(pattern))
    }

    /// The places that are marked when the register holds `value`.
    pub fn holding(&self, value: f32) -> impl Iterator<Item = PlaceId> {
        let pattern = self.optimiser.pattern(value);
        self.bits.iter().map(move |(bit, port)| port.at((pattern >> bit & 1) as i32))
    }
}
