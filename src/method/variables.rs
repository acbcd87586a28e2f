//! The variables of a net, for the methods that fold it: those that it declares, or else those that are found.

use crate::fold::discover;
use crate::limits::{Limits, Stop};
use crate::net::{Flows, Net, Variable};

#[derive(Default)]
pub(crate) struct Variables {
    /// The place invariants from which they are found, while those are being computed.
    flows: Option<Flows>,
    found: Option<Vec<Variable>>,
}

impl Variables {
    /// Takes up the search where any method left off.
    pub(super) fn of<'a>(&'a mut self, net: &'a Net, limits: &Limits) -> Result<&'a [Variable], Stop> {
        if !net.variables().is_empty() {
            return Ok(net.variables());
        }
        match &mut self.found {
            Some(found) => Ok(found),
            none => {
                limits.progress(|| "looking for variables".into());
                let flows = self.flows.get_or_insert_with(|| Flows::new(net)).finish(net, limits)?;
                self.flows = None;
                Ok(none.insert(discover(net, &flows)))
            }
        }
    }
}
