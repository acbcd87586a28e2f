//! The prefix that is printed or saved: the one that the methods built, continued to its end.

use super::interim::Interim;
use super::options::Options;
use crate::claim::Answer;
use crate::fold::Folding;
use crate::method::unfold_in_binary;
use crate::net::{Net, TransitionId};
use crate::prefix::{Configuration, Outcome, Prefix, Unfolder};
use crate::setting::{BOUNDED, SAFE};
use crate::targets::{PrefixSize, StandInNet, Unfolding};

pub(crate) struct WholePrefix {
    pub prefix: Prefix,
    pub size: PrefixSize,
    /// The net that it unfolds, if that is not the user's.
    pub stand_in: Option<StandInNet>,
    /// Why it is not complete.
    pub incomplete: Option<String>,
    /// A run to a second token, if the net was seen not to be safe.
    pub second_token: Option<Vec<TransitionId>>,
}

impl WholePrefix {
    /// The first of `begun` that is complete. If none is, the prefix of the folded net where the
    /// variables are declared and sound, and else the net's own. `interim` is told of its size as it grows.
    pub(super) fn new(net: &Net, mut begun: Vec<Unfolding>, options: &Options, interim: &Interim) -> Self {
        let mut take = |wanted: fn(PrefixSize) -> bool| {
            begun.iter().position(|unfolding| wanted(unfolding.size())).map(|at| begun.remove(at))
        };
        let finish = |mut unfolding: Unfolding| {
            let begun = unfolding.size();
            let tell = |size| interim.known().prefix = PrefixSize { size, ..begun };
            let outcome = unfolding.unfolder.finish(&options.unfolding.limits, &tell);
            Self::of(net, unfolding, outcome)
        };
        let start = |folded: Option<Folding>| Unfolding {
            unfolder: Unfolder::new(folded.as_ref().map_or(net, |folded| &folded.net), &options.unfolding),
            stand_in: folded.map(Box::new).map(StandInNet::Folded),
        };
        if let Some(complete) = take(|prefix| prefix.size.complete) {
            return finish(complete);
        }
        if options.folds(net) && !net.variables().is_empty() {
            let declared = || start(Some(Folding::new(net, net.variables())));
            let whole = finish(take(|prefix| prefix.folded).unwrap_or_else(declared));
            if whole.second_token.is_none() {
                return whole;
            }
        }
        finish(take(|prefix| !prefix.folded).unwrap_or_else(|| start(None)))
    }

    /// The configuration that stands for a run of the user's net, if the prefix has one. That in binary answers no query.
    pub fn configuration_of(&self, run: &[TransitionId]) -> Option<Configuration> {
        match &self.stand_in {
            Some(StandInNet::Folded(folding)) => self.prefix.configuration_of(&folding.image_of(run)),
            Some(StandInNet::Binary(_)) => None,
            None => self.prefix.configuration_of(run),
        }
    }

    fn of(net: &Net, unfolding: Unfolding, outcome: Outcome) -> Self {
        let (incomplete, second_token) = match outcome {
            Outcome::Complete => (None, None),
            Outcome::Stopped(stop) => (Some(stop.to_string()), None),
            Outcome::SecondToken(run) if net.has_added_counters() => (Some(net.unsafety().into()), Some(run)),
            Outcome::SecondToken(run) => {
                (Some(format!("{}; {SAFE} shows the run to a second token", net.unsafety())), Some(run))
            }
        };
        let size = unfolding.size();
        Self { prefix: unfolding.unfolder.into_prefix(), size, stand_in: unfolding.stand_in, incomplete, second_token }
    }

    /// Replaces a prefix that met a second token by that of the net in binary, if the net is `bounded`.
    pub(super) fn in_binary(self, net: &Net, bounded: &Answer, options: &Options) -> Self {
        let why = match bounded.holds {
            Some(true) => match unfold_in_binary(net, &options.unfolding) {
                Some((unfolding, outcome)) => {
                    return Self { second_token: self.second_token, ..Self::of(net, unfolding, outcome) };
                }
                None => "the safe net that counts its tokens would be too large".into(),
            },
            Some(false) => format!("it has no finite prefix; {BOUNDED} shows a loop that gains tokens"),
            None => format!("it is not known to be bounded: {}", bounded.explanation),
        };
        Self { incomplete: Some(format!("{}, and {why}", net.unsafety())), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_caller_who_cannot_wait_knows_about_how_large_the_prefix_is() {
        let steps = (0..1_000).map(|at| format!("tr t{at} p{at} -> p{}\n", at + 1));
        let net = crate::format::parse((String::from_iter(steps) + "pl p0 (1)").as_bytes(), "chain.net", None).unwrap();
        let interim = Interim::new(0);
        assert_eq!(WholePrefix::new(&net, Vec::new(), &Options::default(), &interim).size.size.events, 1_000);
        assert!(interim.known().prefix.size.events > 900);
    }
}
