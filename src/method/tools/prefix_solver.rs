//! Asking a prefix, exact or folded, whether it holds a marking of a target.

use super::decisions::{Decision, decisions, total_transitions};
use crate::claim::Formula;
use crate::fold::Folding;
use crate::hash::{Map, Set};
use crate::id::IdVec;
use crate::limits::{Limits, Savings, Stop, Work};
use crate::net::{Marking, Net, PlaceId, TransitionId};
use crate::prefix::Prefix;
use crate::sat::{Configurations, Lit, other_than};
use crate::targets::{Target, Targets};
use crate::words::counted;

/// Past this, the solver would need more memory than a witness is worth.
pub(crate) const MOST_EVENTS_TO_LOOK_AT: usize = 2_000_000;
/// Up to this size the solver is quick on a folded prefix by itself.
const MOST_EVENTS_WITHOUT_PROBING: usize = 5_000;
/// To encode an event takes about this much work.
const ENCODING_PER_EVENT: Work = Work(500);

/// A prefix, and the net that it unfolds: the user's, or one folded from it.
#[derive(Clone, Copy)]
pub(crate) struct Unfolded<'a> {
    pub net: &'a Net,
    pub folding: Option<&'a Folding>,
    pub prefix: &'a Prefix,
}

/// One solver for all the questions about one prefix.
#[derive(Default)]
pub(crate) struct PrefixSolver {
    encoding: Option<MarkingEncoding>,
    encoded: Map<Target, Lit>,
    savings: Savings,
}

impl PrefixSolver {
    /// A run of the unfolded net to a marking in `target`, if the prefix has one.
    pub fn ask(
        &mut self,
        unfolded: Unfolded,
        targets: &Targets,
        target: Target,
        limits: &Limits,
    ) -> Result<Option<Vec<TransitionId>>, Stop> {
        let formula = &*targets.formula(target);
        let Unfolded { prefix, folding, .. } = unfolded;
        // Whether one place can be marked, such as a monitor's alarm, needs no solver.
        if let Formula::Marked(place) = *formula {
            let image = folding.map_or(place, |folding| folding.image[place]);
            let token = prefix.conditions().find(|&condition| prefix.place(condition) == Some(image));
            return Ok(token.map(|token| prefix.run_to(prefix.producer(token))));
        }
        let encoding = match &mut self.encoding {
            Some(encoding) => encoding,
            empty => {
                let estimate = ENCODING_PER_EVENT * prefix.size().events;
                empty.insert(self.savings.spend(estimate, limits, |limits| MarkingEncoding::new(unfolded, limits))?)
            }
        };
        let goal = match self.encoded.get(&target) {
            Some(&goal) => goal,
            None => encoding.implying(unfolded, formula, &limits.without_turn())?,
        };
        self.encoded.insert(target, goal);
        if goal == Lit::FALSE { Ok(None) } else { encoding.configurations.find(prefix, &[goal], limits) }
    }
}

/// The configurations of a prefix, and their markings of the user's net.
pub(crate) struct MarkingEncoding {
    pub configurations: Configurations,
    /// Each place is encoded when a formula first needs it.
    marked: IdVec<PlaceId, Lit>,
    is_encoded: IdVec<PlaceId, bool>,
    /// The transitions whose enabling is tied to their events.
    tied: Set<TransitionId>,
    /// Implies that the marking is dead, once that is encoded.
    dead: Option<Lit>,
}

impl MarkingEncoding {
    pub fn new(Unfolded { net, prefix, .. }: Unfolded, limits: &Limits) -> Result<Self, Stop> {
        let configurations = Configurations::new(prefix, limits)?;
        Ok(Self {
            configurations,
            marked: net.per_place(Lit::FALSE),
            is_encoded: net.per_place(false),
            tied: Set::default(),
            dead: None,
        })
    }

    /// A literal that implies that the marking of the configuration satisfies `formula`. On a
    /// folded prefix, each marked variable may have any of its values.
    pub fn implying(&mut self, unfolded: Unfolded, formula: &Formula, limits: &Limits) -> Result<Lit, Stop> {
        if !formula.implies_deadlock() {
            return self.implying_by_places(unfolded, formula, limits);
        }
        let dead = match self.dead {
            Some(dead) => dead,
            None => self.implying_deadlock(unfolded, limits)?,
        };
        self.dead = Some(dead);
        let Formula::All(parts) = formula else { return Ok(dead) };
        let rest = self.implying_by_places(unfolded, &Formula::All(parts[1..].to_vec()), limits)?;
        Ok(self.configurations.sat.and(dead, rest))
    }

    /// On an exact prefix, rules out the configurations that have `marking`.
    pub fn exclude(&mut self, net: &Net, marking: &Marking, limits: &Limits) -> Result<(), Stop> {
        self.encode_places(net.place_ids(), None, limits)?;
        self.configurations.sat.clause(other_than(net, marking, &self.marked));
        Ok(())
    }

    fn encode_places(
        &mut self,
        places: impl IntoIterator<Item = PlaceId>,
        folding: Option<&Folding>,
        limits: &Limits,
    ) -> Result<(), Stop> {
        for place in places {
            if !self.is_encoded[place] {
                limits.check()?;
                self.encode_place(place, folding);
            }
        }
        Ok(())
    }

    fn implying_by_places(&mut self, unfolded: Unfolded, formula: &Formula, limits: &Limits) -> Result<Lit, Stop> {
        self.encode_places(formula.support(unfolded.net), unfolded.folding, limits)?;
        if unfolded.folding.is_none() && unfolded.prefix.size().complete {
            self.tie_to_events(unfolded, formula);
        }
        Ok(self.configurations.sat.implying(formula, unfolded.net, &self.marked))
    }

    /// On a complete prefix, a transition is enabled only where one of its events is. The places imply that, but the
    /// solver would take long to learn it.
    fn tie_to_events(&mut self, Unfolded { net, prefix, .. }: Unfolded, formula: &Formula) {
        let mut events = Map::<TransitionId, Vec<Lit>>::default();
        for transition in formula.transitions().filter(|&transition| self.tied.insert(transition)) {
            let disabled = self.configurations.sat.implying(&!Formula::Enabled(transition), net, &self.marked);
            events.insert(transition, vec![disabled]);
        }
        if events.is_empty() {
            return;
        }
        for event in prefix.events() {
            if let Some(clause) = events.get_mut(&prefix.transition(event)) {
                clause.push(self.configurations.enabling(prefix, event));
            }
        }
        for clause in events.into_values() {
            self.configurations.sat.clause(clause);
        }
    }

    fn implying_deadlock(&mut self, unfolded: Unfolded, limits: &Limits) -> Result<Lit, Stop> {
        let Unfolded { net, folding, prefix } = unfolded;
        let dead = self.configurations.sat.fresh();
        if let Some(folding) = folding {
            self.forbid_sure_firings(net, folding, prefix, dead, limits)?;
            if prefix.size().events > MOST_EVENTS_WITHOUT_PROBING
                && self.configurations.probing_excludes(prefix, dead, limits)?
            {
                return Ok(Lit::FALSE);
            }
        } else {
            self.configurations.disable_events(prefix, dead, |_| true);
            // On a complete prefix of the net itself, every way on from a configuration is an event.
            if prefix.size().complete {
                return Ok(dead);
            }
        }
        let all_disabled = self.implying_by_places(unfolded, &Formula::Deadlock, limits)?;
        self.configurations.sat.clause([!dead, all_disabled]);
        Ok(dead)
    }

    /// If `dead`, the cut holds no set of conditions that enables a transition whatever their values.
    fn forbid_sure_firings(
        &mut self,
        net: &Net,
        folding: &Folding,
        prefix: &Prefix,
        dead: Lit,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let configurations = &mut self.configurations;
        let total = total_transitions(net, folding);
        configurations.disable_events(prefix, dead, |transition| total[transition]);
        for Decision { control, inputs, disablers } in
            decisions(net, folding, prefix, configurations.consumers(), &total, limits)?
        {
            let mut clause = vec![!dead, configurations.consumed(control)];
            clause.extend(inputs.iter().map(|&input| !configurations.produced(input)));
            clause.extend(disablers.iter().map(|&event| configurations.occurs(event)));
            configurations.sat.clause(clause);
        }
        Ok(())
    }

    fn encode_place(&mut self, place: PlaceId, folding: Option<&Folding>) {
        let alone = [place];
        let (image, values) = folding.map_or((place, &alone[..]), |f| (f.image[place], &f.values[f.image[place]]));
        let marked = self.configurations.marked(image);
        for (&value, literal) in values.iter().zip(self.configurations.sat.one_of(values.len(), marked)) {
            self.marked[value] = literal;
            self.is_encoded[value] = true;
        }
    }
}

/// The configurations of an exact prefix, and for every place the literal that it is marked.
pub(crate) struct WholeMarking {
    pub configurations: Configurations,
    pub marked: IdVec<PlaceId, Lit>,
}

impl WholeMarking {
    pub fn new(net: &Net, prefix: &Prefix, limits: &Limits) -> Result<Self, Stop> {
        let mut encoding = MarkingEncoding::new(Unfolded { net, folding: None, prefix }, limits)?;
        encoding.encode_places(net.place_ids(), None, limits)?;
        Ok(Self { configurations: encoding.configurations, marked: encoding.marked })
    }
}

pub(crate) fn described(prefix: &Prefix) -> String {
    counted(prefix.size().events, "event")
}
