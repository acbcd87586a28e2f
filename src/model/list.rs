//! Finding the names of places and transitions.

use std::sync::Arc;

use super::Model;
use crate::check::Options;
use crate::error::Error;
use crate::limits::Grace;
use crate::net::{Net, PlaceId, TransitionId, matches, nearest};
use crate::report::Nodes;
use crate::report::played::Played;
use crate::words::grouped;

/// A BNN that is too large to build has only the parts built that a pattern names, up to this many elements.
const MOST_ELEMENTS: usize = 3_000_000;

impl Model {
    /// The places and transitions whose names match the `*` pattern, or else those that have it in them. With no pattern it
    /// gives all, and a pattern that matches nothing is an error.
    ///
    /// ```
    /// let nodes = petri_unfold::Model::read("mutex")?.list(Some("enter"), &Default::default())?;
    /// assert_eq!(nodes.transitions().count(), 2);
    /// # Ok::<(), petri_unfold::Error>(())
    /// ```
    pub fn list(&self, pattern: Option<&str>, options: &Options) -> Result<Nodes, Error> {
        let (whole, pattern) = (self.played(options)?, pattern.map(str::to_owned));
        options.unfolding.limits.guard(Grace::USUAL, move || nodes(whole, pattern.as_deref()))?
    }
}

fn nodes(whole: Played, given: Option<&str>) -> Result<Nodes, Error> {
    let text = given.unwrap_or("*");
    for pattern in [text.to_owned(), format!("*{text}*")] {
        let net =
            match &whole {
                Played::Net(net) => Arc::clone(net),
                Played::Templates(hierarchy, _) => {
                    let parts = hierarchy.parts_named(&[&pattern, &values_of(&pattern)], MOST_ELEMENTS);
                    let (name, most) = (&hierarchy.spec.name, grouped(MOST_ELEMENTS));
                    let advice = "name fewer, as in 'h0.w0.*'";
                    Arc::new(parts.ok_or(format!(
                        "the parts of {name} that match `{pattern}` have over {most} elements; {advice}"
                    ))?)
                }
            };
        let (places, transitions) = matching(&net, &pattern);
        if !places.is_empty() || !transitions.is_empty() || given.is_none() {
            return Ok(Nodes { whole, net, places, transitions });
        }
    }
    let mut hint = String::new();
    if let Played::Net(net) = &whole {
        let places = net.own_places().map(|place| net.place(place).name.as_str());
        hint = nearest(text, places.chain(net.transitions().map(|(_, transition)| transition.name.as_str())));
    }
    Err(format!("no place or transition matches `{text}`{hint}").into())
}

/// The nodes with a name, display name or alias that matches, and the places of the variables whose names do.
fn matching(net: &Net, pattern: &str) -> (Vec<PlaceId>, Vec<TransitionId>) {
    let is_named = |name: &str, label: &Option<String>| {
        matches(pattern, name) || label.as_ref().is_some_and(|label| matches(pattern, label))
    };
    let mut is_listed = net.per_place(false);
    for variable in net.variables().iter().filter(|variable| matches(pattern, &variable.name)) {
        for &place in &variable.places {
            is_listed[place] = true;
        }
    }
    for (id, place) in net.places() {
        let has_alias =
            net.alias(id).is_some_and(|alias| matches(pattern, alias) || matches(&values_of(pattern), alias));
        is_listed[id] |= has_alias || is_named(&place.name, &place.label);
    }
    let transitions = net.transitions().filter(|(_, transition)| is_named(&transition.name, &transition.label));
    (net.own_places().filter(|&place| is_listed[place]).collect(), transitions.map(|(id, _)| id).collect())
}

fn values_of(variable: &str) -> String {
    format!("{variable}=*")
}
