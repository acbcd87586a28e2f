//! The other tests ask through this, so that they also run with certificates on.

use std::cell::Cell;

use crate::MILLION;
use petri_unfold::check::{self, Analysis, Options, Query};
use petri_unfold::checker::{self, Certificate, recheck};
use petri_unfold::net::Net;

/// One call in so many is repeated with certificates, and each call at a scale above 1.
const PERIOD: usize = 5;

pub fn written(certificate: &Certificate) -> Vec<u8> {
    let mut json = Vec::new();
    certificate.write(&mut json).unwrap();
    json
}

fn as_text(net: &Net) -> String {
    String::from_utf8(petri_unfold::format::write(net, petri_unfold::format::Format::Tina).unwrap().bytes).unwrap()
}

/// With certificates on. No work of a method may be rejected, and the saved certificate must be accepted whole.
pub fn certify(net: &Net, queries: &[Query], options: &Options) -> Analysis {
    let mut options = options.clone();
    options.certify = true;
    let analysis = check::check(net, queries, &options);
    for answer in &analysis.answers {
        assert!(!answer.explanation.contains("REJECTS"), "{answer:?}\n{}", as_text(net));
        assert_eq!(answer.certified, answer.holds.is_some());
    }
    let saved = Certificate::parse(&written(analysis.certificate.as_ref().unwrap()), "saved.json").unwrap();
    let verdicts = recheck(net, &saved, &checker::Options::default());
    assert!(verdicts.iter().all(|verdict| verdict.outcome.is_ok()), "{verdicts:?}\n{}", as_text(net));
    let settled = queries.iter().zip(&analysis.answers).filter_map(|(query, it)| Some((query, it.holds?)));
    assert_eq!(settled.clone().count(), verdicts.len());
    for ((query, holds), verdict) in settled.zip(&verdicts) {
        // A cover of a colour that has no place is stated as a formula, with `false` for that colour.
        let is_restated = (query.property(), &*verdict.property, holds) == ("cover", "reach", false)
            && verdict.claim.contains("false");
        assert!((verdict.property == query.property() || is_restated) && verdict.holds == holds, "{verdict:?}");
    }
    let again = check::recheck(net, &saved, queries, &checker::Options::default());
    for (answer, again) in analysis.answers.iter().zip(again.answers).filter(|(answer, _)| answer.certified) {
        assert_eq!((again.holds, again.bound), (answer.holds, answer.bound), "{again:?}\n{}", as_text(net));
    }
    analysis
}

/// The answers without certificates, but with every proof checked that has evidence, for the caller to judge. Those with certificates must not differ from them.
pub fn check(net: &Net, queries: &[Query], options: &Options) -> Analysis {
    thread_local!(static CALLS: Cell<usize> = const { Cell::new(0) });
    let mut checking = options.clone();
    checking.check_every_proof = true;
    let analysis = check::check(net, queries, &checking);
    assert_eq!(analysis.rejection, None, "{}", as_text(net));
    if CALLS.replace(CALLS.get() + 1).is_multiple_of(PERIOD) || crate::random::scale() > 1.0 {
        let mut briefly = options.clone();
        briefly.max_work = Some(30 * MILLION);
        for (plain, certified) in analysis.answers.iter().zip(certify(net, queries, &briefly).answers) {
            let are_known = plain.holds.is_some() && certified.holds.is_some();
            assert!(
                !are_known || (plain.holds, plain.bound) == (certified.holds, certified.bound),
                "{plain:?} {certified:?}"
            );
        }
    }
    analysis
}
