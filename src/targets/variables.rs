//! The variables of a net, for the methods that fold it: those that it declares, its coloured places, or else those that are found.

use std::sync::{Arc, Mutex, PoisonError};

use crate::fold::{coloured_variables, discover, work_of_sampling};
use crate::limits::{Limits, Savings, Stop, await_earlier_turns};
use crate::net::{Flows, Net, Variable};

/// The search for a net's variables. Clones share one search.
#[derive(Clone, Default)]
pub(crate) struct Variables(Arc<Mutex<Search>>);

#[derive(Default)]
struct Search {
    /// The place invariants from which they are found, while those are being computed.
    flows: Option<Flows>,
    found: Option<Vec<Variable>>,
    savings: Savings,
}

impl Variables {
    /// Takes up the search where any method left off.
    pub(crate) fn of(&self, net: &Net, limits: &Limits) -> Result<Vec<Variable>, Stop> {
        if !net.variables().is_empty() {
            return Ok(net.variables().to_vec());
        }
        await_earlier_turns();
        let Search { flows, found, savings } = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(found) = found {
            return Ok(found.clone());
        }
        limits.progress(|| "looking for variables".into());
        savings.save(work_of_sampling(net), limits)?;
        let coloured = if flows.is_none() { savings.draw(|| coloured_variables(net)) } else { Vec::new() };
        if !coloured.is_empty() {
            return Ok(found.insert(coloured).clone());
        }
        let invariants = flows.get_or_insert_with(|| Flows::new(net)).finish(limits)?;
        *flows = None;
        Ok(found.insert(savings.draw(|| discover(net, &invariants))).clone())
    }
}
