//! Walking a prefix and a causal past through the library.

use std::collections::BTreeSet;
use std::num::NonZeroU32;

use petri_unfold::bnn::{ChainError, Spec};
use petri_unfold::causal::CausalPast;
use petri_unfold::net::Net;
use petri_unfold::prefix::{ConditionId, Corresponding, Options, Outcome, Prefix, unfold};
use petri_unfold::{Limits, check, format};

use crate::naive::{self, State};
use crate::random::{self, share};

fn marking(net: &Net, prefix: &Prefix, cut: &[ConditionId]) -> State {
    let tokens = |place| cut.iter().filter(|&&condition| prefix.place(condition) == Some(place)).count() as i64;
    net.places().map(|(place, _)| tokens(place)).collect()
}

#[test]
fn cuts_consumers_and_cutoffs_agree_with_firing() {
    let mut cutoffs = 0;
    for seed in random::seeds(1000) {
        let net = random::net(seed);
        let (prefix, Outcome::Complete) = unfold(&net, &Options::default()) else { continue };
        assert_eq!(marking(&net, &prefix, &prefix.initial_cut()), naive::initial(&net), "seed {seed}");
        for condition in prefix.conditions() {
            let consumers = prefix.events().filter(|&event| prefix.preset(event).contains(&condition));
            assert_eq!(prefix.consumers(condition), Vec::from_iter(consumers), "seed {seed}");
        }
        for event in prefix.events() {
            let reached = naive::replay(&net, &prefix.local_run(event));
            assert_eq!(marking(&net, &prefix, &prefix.cut_after(event)), reached, "seed {seed}");
            assert_eq!(prefix.corresponding(event).is_some(), prefix.is_cutoff(event), "seed {seed}");
            let onward = match prefix.corresponding(event) {
                None => continue,
                Some(Corresponding::Initial) => prefix.initial_cut(),
                Some(Corresponding::Event(other)) => {
                    assert!(!prefix.is_cutoff(other), "seed {seed}");
                    prefix.cut_after(other)
                }
            };
            assert_eq!(marking(&net, &prefix, &onward), reached, "seed {seed}");
            cutoffs += 1;
        }
    }
    assert!(cutoffs > share(200), "{cutoffs}");
}

#[test]
fn a_past_fires_in_every_order_that_it_allows_and_has_nothing_else() {
    let mut left_out = 0;
    for seed in random::seeds(1000) {
        let (net, mut rng) = (random::net(seed), fastrand::Rng::with_seed(seed));
        let mut run = Vec::new();
        while let Some((next, _)) =
            rng.choice(naive::moves(&net, &naive::replay(&net, &run))).filter(|_| run.len() < 12)
        {
            run.push(next);
        }
        let Some(past) = CausalPast::of_run(&net, &run) else { continue };
        let mut fired = BTreeSet::new();
        let mut shuffled = Vec::new();
        while !fired.contains(&past.last()) {
            let is_ready =
                |event: &_| !fired.contains(event) && past.causes(*event).iter().all(|cause| fired.contains(cause));
            let event = rng.choice(Vec::from_iter(past.events().map(|(event, _)| event).filter(is_ready))).unwrap();
            assert!(past.effects(event).iter().all(|&effect| past.causes(effect).contains(&event)), "seed {seed}");
            fired.insert(event);
            shuffled.push(past.transition(event));
        }
        naive::replay(&net, &shuffled);
        assert_eq!((shuffled.len(), shuffled.last()), (past.events().len(), run.last()), "seed {seed}");
        left_out += run.len() - shuffled.len();
    }
    assert!(left_out > share(200), "{left_out}");
}

#[test]
fn a_later_occurrence_has_a_past_and_what_cannot_happen_has_none() {
    let net = format::parse(b"pl p (2) tr take p -> q tr use q -> r", "two.net", None).unwrap();
    let [take, used] = ["take", "use"].map(|name| net.transition_named(name).unwrap());
    let find =
        |count| check::occurrence(&net, &[used, take], NonZeroU32::new(count).unwrap(), &check::Options::default());
    assert_eq!(CausalPast::of_run(&net, &find(4).trace.unwrap()).unwrap().depth(), 2);
    assert_eq!(find(5).holds, Some(false));
    assert!(CausalPast::of_run(&net, &[used]).is_none() && CausalPast::of_run(&net, &[]).is_none());
}

#[test]
fn a_weights_chain_needs_a_pinned_network_and_a_weight_of_it() {
    let free = Spec::read("nets/full_xor.toml").unwrap();
    let pinned = free.clone().with_weights(&[0.5; 6]).unwrap().with_rate("0.1".parse().unwrap());
    for (spec, weight, cause) in [(free, "h0.w0", "pinned"), (pinned, "h9.w0", "no weight `h9.w0`")] {
        let error = spec.chain(weight, None, &Limits::default()).unwrap_err();
        assert!(matches!(&error, ChainError::Refused(text) if text.contains(cause)), "{error}");
    }
}
