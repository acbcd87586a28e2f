//! Claims that ask for the values of two variables at once, where the two never have values at once.
//!
//! A token that stands for a value is often taken before the next value is made. A claim about both then holds, or fails,
//! whatever the values are, and says nothing of how one depends on the other.

use std::collections::{BTreeMap, BTreeSet};

use super::options::Options;
use super::{Query, check};
use crate::claim::temporal::{Part, Proposition, Requirement, Temporal};
use crate::claim::{Claim, Connective, Formula, Term};
use crate::id::{Id, IdVec, id_type};
use crate::limits::Work;
use crate::net::{Net, PlaceId};
use crate::setting::LTL;

const WORK_FOR_ALL_PAIRS: Work = Work::millions(5_000);
const MOST_PAIRS_OF_A_CLAIM: usize = 1_000;
const MOST_PAIRS: usize = 10_000;
/// A formula with shared parts is read only to this depth, and for so many parts in all.
const MOST_DEPTH: usize = 100;
const MOST_PARTS: usize = 100_000;

id_type!(VariableId);

/// The lesser comes first.
type Pair = [VariableId; 2];
/// Variables that must have a value, each with the values that will do.
type Needs = BTreeMap<VariableId, BTreeSet<PlaceId>>;

/// The search of one claim for variables that it needs values of at once.
struct Search<'a> {
    net: &'a Net,
    variable_of: &'a IdVec<PlaceId, Option<VariableId>>,
    pairs: Vec<Pair>,
    parts_left: usize,
}

/// For each of the `claims`, which have these verdicts, a warning if it rests on such a pair.
pub(crate) fn vacuities<'a>(
    net: &Net,
    claims: impl Iterator<Item = (&'a Claim, Option<bool>)>,
    options: &Options,
) -> Vec<Option<String>> {
    let variable_of = std::cell::LazyCell::new(|| {
        let mut variable_of = net.per_place(None);
        for (position, variable) in net.variables().iter().enumerate() {
            variable.places.iter().for_each(|&place| variable_of[place] = Some(VariableId::new(position)));
        }
        variable_of
    });
    let mut asked = BTreeSet::new();
    let mut of_claims = Vec::new();
    for (claim, holds) in claims {
        let is_unreached = matches!(
            (claim, holds),
            (Claim::Never(_) | Claim::Temporal(_), Some(true)) | (Claim::Reach(_), Some(false))
        );
        let mut pairs = Vec::new();
        if is_unreached && net.variables().len() > 1 {
            pairs = Search { net, variable_of: &variable_of, pairs, parts_left: MOST_PARTS }.of_claim(claim);
            pairs.retain(|&pair| asked.contains(&pair) || asked.len() < MOST_PAIRS && asked.insert(pair));
        }
        of_claims.push(pairs);
    }
    let apart = never_together(net, asked, options);
    let warning = |pairs: Vec<Pair>| {
        let [one, other] =
            pairs.into_iter().find(|pair| apart.contains(pair))?.map(|id| &net.variables()[id.index()].name);
        Some(format!(
            "`{one}` and `{other}` never have values at once, so asking for both says nothing of their values; name a \
             variable that keeps its value, or relate the two over time with {LTL}"
        ))
    };
    of_claims.into_iter().map(warning).collect()
}

/// The `pairs` that are proved never to have values at once.
fn never_together(net: &Net, pairs: BTreeSet<Pair>, options: &Options) -> BTreeSet<Pair> {
    if pairs.is_empty() {
        return pairs;
    }
    let mut options = options.uncertified();
    options.unfolding.limits = options.unfolding.limits.within(WORK_FOR_ALL_PAIRS).with_part_of_timeout(2);
    let has_value = |id: VariableId| {
        Formula::Any(net.variables()[id.index()].places.iter().copied().map(Formula::Marked).collect())
    };
    let query = |pair: &Pair| Query::new("", Claim::Never(Formula::All(pair.map(has_value).into())));
    let answers = check(net, &Vec::from_iter(pairs.iter().map(query)), &options).answers;
    pairs.into_iter().zip(answers).filter(|(_, answer)| answer.holds == Some(true)).map(|(pair, _)| pair).collect()
}

impl Search<'_> {
    fn of_claim(mut self, claim: &Claim) -> Vec<Pair> {
        match claim {
            Claim::Never(formula) | Claim::Reach(formula) => _ = self.needs(formula, true, 0),
            Claim::Temporal(claim) => self.add_temporal(claim),
            _ => {}
        }
        self.pairs
    }

    /// A proposition may count by being true or by being false. `a -> !b` denies that both are true.
    fn add_temporal(&mut self, claim: &Temporal) {
        let Requirement::Formula(ltl) = &claim.property else { return };
        // The formula of a part that is about one marking, and the truth that makes the part true.
        let literal = |part: &Part| {
            let (atom, truth) = if let Part::Not(inner) = *part { (&ltl.parts[inner], false) } else { (part, true) };
            match *atom {
                Part::Atom(id) if let Proposition::State(formula) = &claim.propositions[id] => Some((formula, truth)),
                _ => None,
            }
        };
        for part in ltl.parts.values() {
            if let Some((formula, true)) = literal(part) {
                self.needs(formula, true, 0);
                self.needs(formula, false, 0);
            } else if let Part::Implies(premise, conclusion) = *part
                && let Some((premise, conclusion)) = literal(&ltl.parts[premise]).zip(literal(&ltl.parts[conclusion]))
            {
                let both = vec![self.needs(premise.0, premise.1, 0), self.needs(conclusion.0, !conclusion.1, 0)];
                self.of_all(both);
            }
        }
    }

    /// What `formula` needs if it is to have this `truth`. The pairs in its conjunctions are noted on the way.
    fn needs(&mut self, formula: &Formula, truth: bool, depth: usize) -> Needs {
        let mut each = |parts: &[Formula]| Vec::from_iter(parts.iter().map(|part| self.needs(part, truth, depth + 1)));
        match formula {
            Formula::Marked(place) if truth => self.of_place(*place),
            Formula::TwoMarked(places) if truth && places.len() == 2 => {
                self.of_all(places.iter().map(|&place| self.of_place(place)).collect())
            }
            Formula::Not(inner) => self.needs(inner, !truth, depth + 1),
            Formula::All(parts) | Formula::Any(parts) => {
                let parts = each(parts);
                if matches!(formula, Formula::All(_)) == truth { self.of_all(parts) } else { of_any(parts) }
            }
            Formula::Shared(terms) => {
                let terms = Vec::from_iter(terms.iter());
                self.needs_of_term(&terms, terms.len() - 1, truth, depth)
            }
            _ => Needs::new(),
        }
    }

    fn needs_of_term(&mut self, terms: &[&Term<Formula>], position: usize, truth: bool, depth: usize) -> Needs {
        self.parts_left = self.parts_left.saturating_sub(1);
        match terms[position] {
            _ if depth > MOST_DEPTH || self.parts_left == 0 => Needs::new(),
            Term::Atom(atom) => self.needs(atom, truth, depth + 1),
            Term::Compound(Connective::Not, parts) => self.needs_of_term(terms, parts[0].index(), !truth, depth + 1),
            Term::Compound(connective @ (Connective::All | Connective::Any), parts) => {
                let parts =
                    parts.iter().map(|part| self.needs_of_term(terms, part.index(), truth, depth + 1)).collect();
                if (*connective == Connective::All) == truth { self.of_all(parts) } else { of_any(parts) }
            }
            Term::Compound(..) => Needs::new(),
        }
    }

    /// The place that stands for a signal is beyond those of the net.
    fn of_place(&self, place: PlaceId) -> Needs {
        let variable = self.variable_of.values().as_slice().get(place.index()).copied().flatten();
        variable.map(|variable| (variable, BTreeSet::from([place]))).into_iter().collect()
    }

    /// What a conjunction needs. Its pairs are noted, neighbours first, as one of those spans any gap in time.
    fn of_all(&mut self, parts: Vec<Needs>) -> Needs {
        let all = Vec::from_iter(parts.into_iter().flatten());
        // Whoever names all the values of both variables is asking whether they have values at once.
        let picks_values =
            |(id, values): &(VariableId, BTreeSet<_>)| values.len() < self.net.variables()[id.index()].places.len();
        let pairs = (1..all.len()).flat_map(|distance| all.iter().zip(&all[distance..]));
        for (one, other) in pairs.take(MOST_PAIRS_OF_A_CLAIM - self.pairs.len()) {
            if one.0 != other.0 && (picks_values(one) || picks_values(other)) {
                self.pairs.push([one.0.min(other.0), one.0.max(other.0)]);
            }
        }
        all.into_iter().collect()
    }
}

/// What a disjunction needs: the variables that all its parts do.
fn of_any(parts: Vec<Needs>) -> Needs {
    let common = parts.into_iter().reduce(|mut common, mut part| {
        common.retain(|variable, values| part.remove(variable).map(|more| values.extend(more)).is_some());
        common
    });
    common.unwrap_or_default()
}
