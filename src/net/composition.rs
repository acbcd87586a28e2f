//! A net that is given by its parts, and need not be built: templates, and instances of them that wires join.

use super::{Net, PlaceId};
use crate::id::{IdVec, Lists, id_type};

id_type!(pub(crate) TemplateId);
id_type!(pub(crate) PortId);
id_type!(
    /// One use of a template.
    pub(crate) InstanceId
);
id_type!(
    /// Places that some instances share, or the inside of one.
    pub(crate) WireId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Input,
    /// The port keeps a value from step to step.
    State,
    Output,
    /// No other part sees it.
    Own,
}

/// The net has the transitions of each instance. The ports at one wire share their places, in their order, and those have
/// the tokens of all the ports together.
pub(crate) struct Composition<'a> {
    pub templates: IdVec<TemplateId, Outline<'a>>,
    pub instances: IdVec<InstanceId, TemplateId>,
    /// The wire at each port of each instance.
    pub wires: &'a Lists<InstanceId, WireId>,
    pub wire_count: usize,
}

/// A template. Each of its places is in one port, and each port has its role and its *variables*, which are places that
/// share one token. The own places are one list.
pub(crate) struct Outline<'a> {
    pub net: &'a Net,
    pub ports: IdVec<PortId, (Role, Vec<&'a [PlaceId]>)>,
}
