//! The variables of a net, for the methods that fold it: those that it declares, its coloured places, or else those that are found.

use std::sync::{Arc, Mutex};

use crate::fold::{coloured_variables, discover};
use crate::limits::{Limits, Stop};
use crate::net::{Flows, Net, Variable};

/// Its clones share one search.
#[derive(Clone, Default)]
pub(crate) struct Variables(Arc<Mutex<Search>>);

#[derive(Default)]
struct Search {
    /// The place invariants from which they are found, while those are being computed.
    flows: Option<Flows>,
    found: Option<Vec<Variable>>,
}

impl Variables {
    /// Takes up the search where any method left off. The turn ends if another is at it now.
    pub(crate) fn of(&self, net: &Net, limits: &Limits) -> Result<Vec<Variable>, Stop> {
        if !net.variables().is_empty() {
            return Ok(net.variables().to_vec());
        }
        let Search { flows, found } = &mut *self.0.try_lock().map_err(|_| Stop::Turn)?;
        if let Some(found) = found {
            return Ok(found.clone());
        }
        limits.progress(|| "looking for variables".into());
        let coloured = if flows.is_none() { coloured_variables(net) } else { Vec::new() };
        if !coloured.is_empty() {
            return Ok(found.insert(coloured).clone());
        }
        let invariants = flows.get_or_insert_with(|| Flows::new(net)).finish(limits)?;
        *flows = None;
        Ok(found.insert(discover(net, &invariants)).clone())
    }
}
