//! The places, transitions, signals, conditions and events that a predicate is expanded over, and how they hang
//! together. Each dummy's name counts as a signal.

use std::collections::BTreeSet;

use super::error::Halt;
use super::pattern;
use super::syntax::{Collection, Role, Sort};
use super::value::{LabelId, Value};
use crate::claim::observables::CodedPrefix;
use crate::format::clipped;
use crate::hash::NameMap;
use crate::id::{Id, IdVec, Lists};
use crate::net::{Net, PlaceId, SignalId, SignalKind, TransitionId, nearest};
use crate::prefix::{ConditionId, EventId};

/// What `@` means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Enabledness {
    Direct,
    /// Enabled now, or after some dummies have fired.
    ThroughDummies,
}

#[derive(Clone, Copy)]
pub(crate) struct PredicateContext<'a> {
    pub net: &'a Net,
    pub enabledness: Enabledness,
    pub prefix: Option<CodedPrefix<'a>>,
}

struct Label<'a> {
    name: &'a str,
    transitions: Vec<TransitionId>,
}

pub(super) struct Nodes<'a> {
    net: &'a Net,
    labels: IdVec<LabelId, Label<'a>>,
    labels_by_name: NameMap<&'a str, LabelId>,
    label_of: IdVec<TransitionId, LabelId>,
    producers: Lists<PlaceId, TransitionId>,
    consumers: Lists<PlaceId, TransitionId>,
    occurrences: Option<Occurrences<'a>>,
}

struct Occurrences<'a> {
    coded: CodedPrefix<'a>,
    events: Lists<TransitionId, EventId>,
    conditions: Lists<PlaceId, ConditionId>,
    consumers: Lists<ConditionId, EventId>,
}

impl<'a> Nodes<'a> {
    pub fn new(PredicateContext { net, prefix, .. }: PredicateContext<'a>) -> Self {
        let label = |name| Label { name, transitions: Vec::new() };
        let mut labels: IdVec<LabelId, _> = net.signals().all.values().map(|signal| label(&signal.name)).collect();
        let mut labels_by_name: NameMap<_, _> = labels.iter().map(|(id, label)| (label.name, id)).collect();
        let mut dummies = NameMap::default();
        let mut label_of = IdVec::default();
        for (id, transition) in net.transitions() {
            let name = transition.name.split('/').next().unwrap_or_default();
            let own = match transition.edge {
                Some(edge) => LabelId::new(edge.signal.index()),
                None => *dummies.entry(name).or_insert_with(|| labels.push(label(name))),
            };
            labels_by_name.entry(labels[own].name).or_insert(own);
            labels[own].transitions.push(id);
            label_of.push(own);
        }
        let occurrences = prefix.map(|coded| {
            let conditions = coded.prefix.conditions().filter_map(move |id| Some((coded.place(id)?, id)));
            Occurrences {
                coded,
                events: coded.events_by_transition(),
                conditions: Lists::grouped(net.places().len(), conditions),
                consumers: coded.prefix.all_consumers(),
            }
        });
        let producers = net.adjacent(|effect| effect.post > 0);
        let consumers = net.adjacent(|effect| effect.pre > 0);
        Self { net, labels, labels_by_name, label_of, producers, consumers, occurrences }
    }

    fn occurrences(&self) -> Result<&Occurrences<'a>, Halt> {
        self.occurrences.as_ref().ok_or(Halt::NeedsPrefix)
    }

    pub fn coded(&self) -> Result<CodedPrefix<'a>, Halt> {
        Ok(self.occurrences()?.coded)
    }

    /// The signal of a label. There is none for a dummy.
    pub fn signal(&self, label: LabelId) -> Option<SignalId> {
        (label.index() < self.net.signals().all.len()).then(|| SignalId::new(label.index()))
    }

    /// The transitions that an event, a transition or a signal stands for.
    pub fn transitions(&self, node: &Value) -> Result<Vec<TransitionId>, Halt> {
        Ok(match *node {
            Value::Event(event) => vec![self.coded()?.transition(event)],
            Value::Transition(transition) => vec![transition],
            Value::Signal(label) => self.labels[label].transitions.clone(),
            _ => Vec::new(),
        })
    }

    fn label(&self, node: &Value) -> Result<LabelId, Halt> {
        Ok(if let Value::Signal(label) = *node { label } else { self.label_of[self.transitions(node)?[0]] })
    }

    pub fn has_role(&self, node: &Value, role: Role) -> Result<bool, Halt> {
        let kind = self.signal(self.label(node)?).map(|signal| self.net.signal(signal).kind);
        Ok(match role {
            Role::Input => kind == Some(SignalKind::Input),
            Role::Output => kind == Some(SignalKind::Output),
            Role::Internal => kind == Some(SignalKind::Internal),
            Role::Local => kind.is_some_and(SignalKind::is_local),
            Role::Dummy => kind.is_none(),
        })
    }

    pub fn collection(&self, collection: Collection) -> Result<Value, Halt> {
        let signals = self.labels.ids().map(Value::Signal);
        Ok(match collection {
            Collection::All(Sort::Place) => Value::set(self.net.own_places().map(Value::Place)),
            Collection::All(Sort::Transition) => Value::set(self.net.transition_ids().map(Value::Transition)),
            Collection::All(Sort::Signal) => Value::set(signals),
            Collection::Signals(role) => {
                Value::set(signals.filter(|node| self.has_role(node, role).is_ok_and(|has| has)))
            }
            Collection::All(Sort::Condition) => self.visible(self.coded()?.prefix.conditions())?,
            Collection::All(Sort::Event) => Value::set(self.coded()?.prefix.events().map(Value::Event)),
            Collection::Cutoffs => {
                let prefix = self.coded()?.prefix;
                Value::set(prefix.events().filter(|&event| prefix.is_cutoff(event)).map(Value::Event))
            }
        })
    }

    /// The `places` that the user drew. Those that capacities and colours add have no name in a predicate.
    fn own(&self, places: impl Iterator<Item = PlaceId>) -> Value {
        Value::set(places.filter(|&place| self.net.added(place).is_none()).map(Value::Place))
    }

    /// The `conditions` that stand on a place that the user drew.
    fn visible(&self, conditions: impl Iterator<Item = ConditionId>) -> Result<Value, Halt> {
        let coded = self.coded()?;
        let is_own = |&condition: &_| coded.place(condition).is_some_and(|place| self.net.added(place).is_none());
        Ok(Value::set(conditions.filter(is_own).map(Value::Condition)))
    }

    /// The node of a sort with this name or number, or why there is none.
    pub fn find(&self, sort: Sort, key: &Value) -> Result<Result<Value, String>, Halt> {
        Ok(match (sort, key) {
            (Sort::Place, Value::Text(name)) => self.net.place_named(name).map(Value::Place).map_err(|e| e.to_string()),
            (Sort::Transition, Value::Text(name)) => {
                let name = name.strip_suffix("/0").filter(|_| !self.net.has_transition(name)).unwrap_or(name);
                self.net.transition_named(name).map(Value::Transition).map_err(|error| error.to_string())
            }
            (_, Value::Text(name)) => {
                self.labels_by_name.get(&**name).map(|&label| Value::Signal(label)).ok_or_else(|| {
                    format!(
                        "no signal is called `{}`{}",
                        clipped(name),
                        nearest(name, self.labels_by_name.keys().copied())
                    )
                })
            }
            _ => self.numbered(sort, key)?.ok_or_else(|| format!("there is no {} {}", sort.noun(), self.shown(key))),
        })
    }

    fn numbered(&self, sort: Sort, number: &Value) -> Result<Option<Value>, Halt> {
        let &Value::Integer(number @ 0..) = number else { return Ok(None) };
        let at = |count: usize| Some(number as usize).filter(|&at| at < count);
        Ok(match sort {
            Sort::Place => at(self.net.own_places().len()).map(|at| Value::Place(Id::new(at))),
            Sort::Transition => at(self.net.transitions().len()).map(|at| Value::Transition(Id::new(at))),
            Sort::Signal => at(self.labels.len()).map(|at| Value::Signal(Id::new(at))),
            Sort::Event => at(self.coded()?.prefix.size().events).map(|at| Value::Event(Id::new(at + 1))),
            Sort::Condition => {
                let found = self.visible(at(self.coded()?.prefix.size().conditions).map(Id::new).into_iter())?;
                found.members().first().cloned()
            }
        })
    }

    /// The number of a node, from 0.
    pub fn number(node: &Value) -> usize {
        match *node {
            Value::Condition(condition) => condition.index(),
            Value::Event(event) => event.index() - 1,
            Value::Place(place) => place.index(),
            Value::Transition(transition) => transition.index(),
            Value::Signal(label) => label.index(),
            _ => 0,
        }
    }

    /// A node's name, or any other value as it could be written.
    pub fn shown(&self, value: &Value) -> String {
        let each = || value.members().iter().map(|member| self.shown(member)).collect::<Vec<_>>().join(", ");
        match value {
            Value::Boolean(_) => (*value == true.into()).to_string(),
            Value::Integer(number) => number.to_string(),
            Value::Text(text) => text.to_string(),
            Value::Condition(_) => format!("c{}", Self::number(value)),
            Value::Event(_) => format!("e{}", Self::number(value)),
            Value::Place(place) => self.net.place(*place).name.clone(),
            Value::Transition(transition) => self.net.transition(*transition).name.clone(),
            Value::Signal(label) => self.labels[*label].name.to_owned(),
            Value::Set(_) => format!("{{{}}}", each()),
            Value::Tuple(_) => format!("({})", each()),
        }
    }

    /// The nodes in `all` whose name or display name matches `pattern`.
    pub fn matching(&self, all: &Value, pattern: &str) -> Result<Value, String> {
        let regex = pattern::compile(pattern).map_err(|cause| format!("the regular expression is wrong: {cause}"))?;
        let matches = |node: &&Value| {
            let label = match **node {
                Value::Place(place) => self.net.place(place).label.as_deref(),
                Value::Transition(transition) => self.net.transition(transition).label.as_deref(),
                _ => None,
            };
            regex.is_match(&self.shown(node)) || label.is_some_and(|label| regex.is_match(label))
        };
        Ok(Value::set(all.members().iter().filter(matches).cloned()))
    }

    /// The node or nodes of another sort that belong to `node`.
    pub fn converted(&self, sort: Sort, node: &Value) -> Result<Value, Halt> {
        Ok(match (sort, node) {
            (Sort::Signal, _) => Value::Signal(self.label(node)?),
            (Sort::Transition, Value::Event(event)) => Value::Transition(self.coded()?.transition(*event)),
            (Sort::Transition, Value::Signal(_)) => {
                Value::set(self.transitions(node)?.into_iter().map(Value::Transition))
            }
            (Sort::Place, Value::Condition(id)) => self.coded()?.place(*id).map_or_else(|| node.clone(), Value::Place),
            (Sort::Condition, Value::Place(place)) => {
                self.visible(self.occurrences()?.conditions[*place].iter().copied())?
            }
            (Sort::Event, Value::Transition(_) | Value::Signal(_)) => {
                let events = &self.occurrences()?.events;
                Value::set(self.transitions(node)?.into_iter().flat_map(|id| &events[id]).map(|&id| Value::Event(id)))
            }
            _ => node.clone(),
        })
    }

    pub fn preset(&self, node: &Value) -> Result<Value, Halt> {
        Ok(match *node {
            Value::Place(place) => Value::set(self.producers[place].iter().map(|&id| Value::Transition(id))),
            Value::Transition(transition) => self.own(self.net.transition(transition).preset()),
            Value::Condition(condition) => Value::set(self.coded()?.prefix.producer(condition).map(Value::Event)),
            Value::Event(event) => self.visible(self.coded()?.prefix.preset(event).iter().copied())?,
            _ => Value::set([]),
        })
    }

    pub fn postset(&self, node: &Value) -> Result<Value, Halt> {
        Ok(match *node {
            Value::Place(place) => Value::set(self.consumers[place].iter().map(|&id| Value::Transition(id))),
            Value::Transition(transition) => self.own(self.net.transition(transition).postset()),
            Value::Condition(id) => Value::set(self.occurrences()?.consumers[id].iter().map(|&id| Value::Event(id))),
            Value::Event(event) => self.visible(self.coded()?.prefix.postset(event))?,
            _ => Value::set([]),
        })
    }

    /// The events that directly cause one of `events`, which includes making room on a place with a capacity.
    pub fn causes(&self, events: &[Value]) -> Result<Vec<Value>, Halt> {
        let mut causes = Vec::new();
        for event in events {
            let (&Value::Event(event), coded) = (event, self.coded()?) else { continue };
            let conditions = coded.prefix.preset(event).iter().filter(|&&condition| coded.place(condition).is_some());
            causes.extend(conditions.filter_map(|&condition| coded.prefix.producer(condition)).map(Value::Event));
        }
        Ok(causes)
    }

    /// `events` and all their causes.
    pub fn downclosed(&self, mut events: Vec<Value>) -> Result<Value, Halt> {
        let mut past = BTreeSet::new();
        while let Some(event) = events.pop() {
            if past.insert(event.clone()) {
                events.extend(self.causes(&[event])?);
            }
        }
        Ok(Value::set(past))
    }

    pub fn is_initial(&self, node: &Value) -> Result<bool, Halt> {
        Ok(match *node {
            Value::Place(place) => self.net.place(place).tokens > 0,
            Value::Transition(transition) => {
                let arcs = self.net.transition(transition).arcs();
                arcs.iter().all(|arc| arc.allows(self.net.place(arc.place).tokens.into()))
            }
            Value::Signal(label) => match self.signal(label) {
                Some(signal) => self.coded()?.initial[signal],
                None => false,
            },
            Value::Condition(condition) => self.coded()?.prefix.producer(condition).is_none(),
            _ => self.causes(std::slice::from_ref(node))?.is_empty(),
        })
    }
}
