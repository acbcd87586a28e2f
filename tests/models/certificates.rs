//! No false claim is accepted, whatever is done to the net or to the certificate. What a claim says is read here from
//! the JSON, as `docs/certificates.md` describes it, and judged by a plain search.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use petri_unfold::check::{Method, Options, Query};
use petri_unfold::checker::{self, Certificate, recheck};
use petri_unfold::net::{Net, NetBuilder, TransitionId};
use serde_json::{Value, json};

use crate::MILLION;
use crate::certified::{certify, written};
use crate::naive::{self, State};
use crate::random::share;
use crate::{queries, random, shapes};

const WITH_EVIDENCE: [Method; 7] = [
    Method::Prefix,
    Method::FoldedPrefix,
    Method::Invariants,
    Method::StateEquation,
    Method::Ranking,
    Method::StateSearch,
    Method::Coverability,
];

struct Model<'a> {
    net: &'a Net,
    states: BTreeSet<State>,
    /// If not, the states can only show a claim about all markings to fail, or one about some marking to hold.
    is_whole: bool,
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// The name and the content of a variant of an enum.
fn tagged(value: &Value) -> (&str, &Value) {
    match value.as_object().and_then(|object| object.iter().next()) {
        Some((tag, content)) => (tag, content),
        None => (value.as_str().unwrap(), &Value::Null),
    }
}

impl Model<'_> {
    fn tokens(&self, state: &State, name: &Value) -> i64 {
        state[self.net.place_named(name.as_str().unwrap()).unwrap().index()]
    }

    fn transitions(&self, names: &Value) -> Vec<TransitionId> {
        items(names).map(|name| self.net.transition_named(name.as_str().unwrap()).unwrap()).collect()
    }

    fn satisfies(&self, state: &State, terms: &Value) -> bool {
        let mut values: Vec<bool> = Vec::new();
        for (kind, content) in items(terms).map(tagged) {
            let true_ones = |parts| items(parts).filter(|part| values[part.as_u64().unwrap() as usize]).count();
            values.push(match kind {
                "marked" => self.tokens(state, content) > 0,
                "two-marked" => items(content).filter(|name| self.tokens(state, name) > 0).count() > 1,
                "enabled" => naive::fire(self.net, state, self.transitions(&json!([content]))[0]).is_some(),
                "deadlock" => naive::moves(self.net, state).is_empty(),
                "overfull" => !naive::is_safe(state),
                "at-most" => {
                    let terms = items(&content[0]).map(|term| term[1].as_i64().unwrap() * self.tokens(state, &term[0]));
                    terms.sum::<i64>() <= content[1].as_i64().unwrap()
                }
                "not" => !values[content.as_u64().unwrap() as usize],
                "all" => true_ones(content) == items(content).count(),
                "any" => true_ones(content) > 0,
                "at-least" => true_ones(&content[1]) as u64 >= content[0].as_u64().unwrap(),
                _ => true_ones(content) % 2 == 1,
            });
        }
        values.pop().unwrap_or(false)
    }

    fn somewhere(&self, test: impl Fn(&State) -> bool) -> Option<bool> {
        Some(self.states.iter().any(test)).filter(|&is_seen| is_seen || self.is_whole)
    }

    fn always_reachable(&self, test: impl Fn(&State) -> bool) -> Option<bool> {
        let mut can: BTreeSet<_> = self.states.iter().filter(|state| test(state)).collect();
        let leads_there =
            |state, can: &BTreeSet<_>| naive::moves(self.net, state).iter().any(|(_, next)| can.contains(next));
        while let Some(more) = self.states.iter().find(|&state| !can.contains(state) && leads_there(state, &can)) {
            can.insert(more);
        }
        Some(can.len() == self.states.len())
    }

    fn keeps_order(&self, a: &[TransitionId], b: &[TransitionId]) -> Option<bool> {
        // Beside each marking: whether an `a` has fired since the last `b`, or none once the order is broken.
        let (seen, is_whole) = naive::search((naive::initial(self.net), Some(false)), |(state, is_ready)| {
            let after = |id| {
                if b.contains(&id) {
                    is_ready.filter(|&it| it).and(Some(false))
                } else {
                    is_ready.map(|it| it || a.contains(&id))
                }
            };
            naive::moves(self.net, state).into_iter().map(|(id, next)| (next, after(id))).collect()
        });
        Some(seen.iter().all(|(_, is_ready)| is_ready.is_some())).filter(|&is_kept| !is_kept || is_whole)
    }

    fn has_livelock(&self, watched: &[TransitionId]) -> bool {
        let mut endless = self.states.clone();
        loop {
            let before = endless.clone();
            endless.retain(|state| {
                naive::moves(self.net, state).iter().any(|(id, next)| !watched.contains(id) && before.contains(next))
            });
            if endless.len() == before.len() {
                return !endless.is_empty();
            }
        }
    }

    /// None if the search cannot tell.
    fn judge(&self, claim: &Value) -> Option<bool> {
        let (net, (kind, content)) = (self.net, tagged(&claim["statement"]));
        let is_stuck = |state: &State| naive::moves(net, state).is_empty() && !self.satisfies(state, &content["end"]);
        let marked = |state: &State| items(content).filter(|name| self.tokens(state, name) > 0).count();
        let all = || net.transitions().map(|(id, _)| id);
        match kind {
            "deadlock-free" => self.somewhere(is_stuck).map(|is_seen| !is_seen),
            "safe" => self.somewhere(|state| !naive::is_safe(state)).map(|is_seen| !is_seen),
            "cover" => self.somewhere(|state| marked(state) == items(content).count()),
            "mutex" => self.somewhere(|state| marked(state) > 1).map(|is_seen| !is_seen),
            "reach" => self.somewhere(|state| self.satisfies(state, content)),
            "never" => self.somewhere(|state| self.satisfies(state, content)).map(|is_seen| !is_seen),
            "precedes" => self.keeps_order(&self.transitions(&content[0]), &self.transitions(&content[1])),
            "concurrent" => self.somewhere(|state| {
                let [a, b] = [0, 1].map(|side| self.transitions(&content[side]));
                a.iter().any(|&a| b.iter().any(|&b| queries::are_concurrent(net, state, a, b)))
            }),
            "no-dead-transitions" => all().try_fold(true, |so_far, id| {
                Some(self.somewhere(|state| naive::fire(net, state, id).is_some())? && so_far)
            }),
            "bound" if let Some(most) = claim["evidence"]["bound"]["tokens"].as_i64() => {
                let names = BTreeSet::from_iter(items(content).map(|name| name.as_str().unwrap()));
                let total = |state: &State| names.iter().map(|&name| self.tokens(state, &json!(name))).sum::<i64>();
                let seen = self.states.iter().map(total).max()?;
                (seen > most || self.is_whole).then_some(seen == most)
            }
            _ if !self.is_whole || self.states.len() > 100 => None,
            "bounded" | "bound" => Some(true),
            "progress" => {
                Some(!self.somewhere(is_stuck)? && !self.has_livelock(&self.transitions(&content["transitions"])))
            }
            "home" => self.always_reachable(|state| self.satisfies(state, content)),
            "reversible" => self.always_reachable(|state| *state == naive::initial(net)),
            "live" => {
                Some(all().all(|id| self.always_reachable(|state| naive::fire(net, state, id).is_some()) == Some(true)))
            }
            _ => None,
        }
    }
}

/// Claims of every kind about `net`, with what one method or all can certify of them.
fn certificate(net: &Net, seed: u64, methods: &[Method]) -> Value {
    let mut rng = Rng::with_seed(seed);
    let mut asked = queries::of_every_kind(net, seed);
    let place = format!("p{}", rng.usize(..net.places().len()));
    asked.extend([Query::bounded(), Query::reversible(), Query::live()]);
    asked.extend(
        [Query::bound(net, &[&place]), Query::home(net, &place), Query::progress(net, &["t0"])].into_iter().flatten(),
    );
    let mut options = Options::default();
    options.methods = methods.to_vec();
    options.unfolding.threads = std::num::NonZeroUsize::MIN;
    options.max_work = Some(40 * MILLION);
    serde_json::from_slice(&written(&certify(net, &asked, &options).certificate.unwrap())).unwrap()
}

/// Every place in `value` that can be changed, as a JSON pointer.
fn pointers(value: &Value, path: String, found: &mut Vec<String>) {
    match value {
        Value::Array(items) => {
            items.iter().enumerate().for_each(|(at, item)| pointers(item, format!("{path}/{at}"), found))
        }
        Value::Object(fields) => {
            fields.iter().for_each(|(name, field)| pointers(field, format!("{path}/{name}"), found))
        }
        _ => {}
    }
    if !value.is_object() {
        found.push(path);
    }
}

fn damage(certificate: &mut Value, rng: &mut Rng) {
    let part = if rng.bool() { "/claims" } else { "/proofs" };
    let mut found = Vec::new();
    pointers(certificate.pointer(part).unwrap(), part.into(), &mut found);
    let Some(value) = rng.choice(found).and_then(|pointer| certificate.pointer_mut(&pointer)) else { return };
    match value {
        Value::Bool(flag) => *flag = !*flag,
        Value::Number(_) if rng.u8(..10) == 0 => {
            *value = rng.choice([json!(u32::MAX), json!(i64::MIN), json!(null)]).unwrap()
        }
        Value::Number(number) => *value = json!(number.as_i64().unwrap_or(0).saturating_add(rng.i64(-2..=2))),
        Value::String(name) if name.len() < 4 => *name = format!("{}{}", &name[..1], rng.usize(..6)),
        Value::String(word) => *word = rng.choice(["safe", "live", "bounded", "deadlock", "proofs"]).unwrap().into(),
        Value::Array(items) if !items.is_empty() => {
            let [one, other] = [(); 2].map(|()| rng.usize(..items.len()));
            match rng.u8(..4) {
                0 => items.swap(one, other),
                1 => items.insert(one, items[other].clone()),
                2 => items.truncate(one),
                _ => drop(items.remove(one)),
            }
        }
        _ => *value = json!(0),
    }
}

/// Counts the claims that are true and accepted, and those that are false, all of which must be rejected.
fn judge_recheck(net: &Net, json: &Value, tally: &mut BTreeMap<bool, usize>) {
    let Ok(certificate) = Certificate::parse(json.to_string().as_bytes(), "damaged.json") else { return };
    let (states, is_whole) = naive::reachable_from(net, naive::initial(net));
    let model = Model { net, states, is_whole };
    for (claim, verdict) in items(&json["claims"]).zip(recheck(net, &certificate, &checker::Options::default())) {
        let is_readable = |failure: &checker::Failure| {
            !["the net has no", "a term", "a formula", "a list of places"]
                .iter()
                .any(|it| failure.to_string().starts_with(it))
        };
        if verdict.outcome.as_ref().err().is_none_or(is_readable)
            && let Some(holds) = model.judge(claim)
        {
            assert!(verdict.outcome.is_err() || holds == verdict.holds, "{verdict:?}\n{net:?}\n{json}");
            *tally.entry(holds == verdict.holds).or_default() +=
                usize::from(verdict.outcome.is_ok() || holds != verdict.holds);
        }
    }
}

fn any_net(seed: u64) -> Net {
    [random::net, random::net_of_many_tokens, shapes::any][seed as usize % 3](seed / 3)
}

fn methods_for(seed: u64) -> Vec<Method> {
    match WITH_EVIDENCE[seed as usize % WITH_EVIDENCE.len()] {
        Method::Ranking => vec![Method::Ranking, Method::Prefix],
        method => vec![method],
    }
}

#[test]
fn a_changed_net_or_a_damaged_certificate_gets_no_false_claim_accepted() {
    let mut tally = BTreeMap::new();
    for seed in random::seeds(700) {
        let net = any_net(seed);
        let sound = certificate(&net, seed, &methods_for(seed));
        let mut rng = Rng::with_seed(seed);
        judge_recheck(&net, &sound, &mut tally);
        for round in 0..9 {
            let mut json = sound.clone();
            (0..round % 3 * 2).for_each(|_| damage(&mut json, &mut rng));
            let changed = if round % 3 == 1 { net.clone() } else { shapes::damaged(&net, &mut rng) };
            judge_recheck(&changed, &json, &mut tally);
        }
    }
    assert!(tally[&true] > share(10_000) && tally[&false] > share(1_000), "{tally:?}");
}

#[test]
fn each_method_gives_its_own_kind_of_proof() {
    let mut kinds = BTreeSet::new();
    for seed in random::seeds(3000) {
        let json = certificate(&any_net(seed), seed, &methods_for(seed));
        for (kind, proof) in json["proofs"].as_object().unwrap().values().map(tagged) {
            kinds.insert(kind.to_owned());
            kinds.extend(items(proof).filter(|_| kind != "runs").map(|step| tagged(step).0.to_owned()));
            kinds.extend(proof.get("by").map(|by| tagged(by).0.to_owned()));
            kinds.extend(items(&proof["places"]).any(|place| place["digit"] == 1).then(|| "binary".into()));
            kinds.extend(items(&proof["counters"]).any(|counter| items(counter).count() > 1).then(|| "folded".into()));
            kinds.extend((proof["covers"] == true).then(|| "covers".into()));
        }
        kinds.extend(items(&json["claims"]).map(|claim| tagged(&claim["evidence"]).0.to_owned()));
    }
    let expected = "prefix binary folded invariants state-equation markings covers ranking siphon trap invariant modulus \
                    farkas dead pairs exclusive safe run lasso runs bound no-way-home way-home ways returns commoner \
                    all-or-none";
    assert!(expected.split(' ').all(|kind| kinds.contains(kind)), "{kinds:?}");
}

#[test]
fn a_transition_that_a_formula_has_shown_to_be_dead_is_certified_with_the_others() {
    let text = b"pl a (1) tr go a -> b tr back b -> a tr one a b -> a tr two a b -> b";
    let net = petri_unfold::format::parse(text, "dead.net", None).unwrap();
    let mut options = Options::default();
    options.methods = vec![Method::Invariants];
    let queries = [Query::never(&net, "enabled(one)").unwrap(), Query::no_dead_transitions()];
    assert!(certify(&net, &queries, &options).answers.iter().all(|answer| answer.certified));
}

#[test]
fn the_default_schedule_certifies_every_answer_on_a_bounded_net() {
    for seed in random::seeds(600) {
        let net = any_net(seed);
        if naive::reachable_from(&net, naive::initial(&net)).1 {
            let mut asked = queries::of_every_kind(&net, seed);
            asked.extend([Query::bounded(), Query::reversible(), Query::live(), Query::bound(&net, &["p*"]).unwrap()]);
            asked.extend(Query::progress(&net, &["t0"]));
            for (query, answer) in asked.iter().zip(certify(&net, &asked, &Options::default()).answers) {
                assert!(answer.certified, "seed {seed}: {} {}: {answer:?}", query.property(), query.arguments());
            }
        }
    }
}

/// The same net in the opposite order, without its places that have no arcs and no tokens, and with a new one.
fn rearranged(net: &Net) -> Net {
    let mut builder = NetBuilder::new("rearranged");
    builder.place("spare");
    for (_, transition) in Vec::from_iter(net.transitions()).into_iter().rev() {
        let copy = builder.transition(&transition.name);
        for arc in transition.arcs().iter().rev() {
            let place = builder.place(&net.place(arc.place).name);
            builder.arc(copy, arc.kind, place, arc.weight);
        }
    }
    for (_, place) in net.places().filter(|(_, place)| place.tokens > 0) {
        let copy = builder.place(&place.name);
        builder.mark(copy, place.tokens);
    }
    builder.build()
}

#[test]
fn a_certificate_goes_by_names_and_a_place_with_no_arcs_changes_nothing() {
    let mut accepted = 0;
    for seed in random::seeds(500) {
        let net = any_net(seed);
        let json = certificate(&net, seed, &methods_for(seed));
        let certificate = Certificate::parse(json.to_string().as_bytes(), "c.json").unwrap();
        let other = rearranged(&net);
        let lost: Vec<_> =
            net.places().map(|(_, it)| &it.name).filter(|name| other.place_named(name).is_err()).collect();
        for (claim, verdict) in items(&json["claims"]).zip(recheck(&other, &certificate, &checker::Options::default()))
        {
            let names_a_lost_place =
                lost.iter().any(|name| claim["statement"].to_string().contains(&format!("\"{name}\"")));
            assert_eq!(verdict.outcome.is_err(), names_a_lost_place, "seed {seed}: {verdict:?}\n{json}");
            accepted += usize::from(verdict.outcome.is_ok());
        }
    }
    assert!(accepted > share(2_000));
}
