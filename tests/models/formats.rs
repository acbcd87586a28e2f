//! Every writer through its reader, and every reader on re-saved and damaged files.

use std::collections::BTreeSet;

use fastrand::Rng;
use petri_unfold::check::{Method, Options, Query, check};
use petri_unfold::format::{self, Format};
use petri_unfold::net::{ArcKind, Net};

use crate::random::share;
use crate::{naive, random, shapes};

const FORMATS: [(Format, &str); 6] = [
    (Format::Pnml, "a.pnml"),
    (Format::Pep, "a.ll_net"),
    (Format::Petrify, "a.g"),
    (Format::Workcraft, "a.work"),
    (Format::Tina, "a.net"),
    (Format::Lola, "a.lola"),
];

const AWKWARD: [&str; 22] = [
    "", "a b", "a_b", "a.b", "a+", "a-/1", "<script>", "\"q\"", "it's", "&amp;", "é", "变", "1", "tr", "PLACE", "{x}",
    "a\\", "a\nb", "/*", "#", "% M2", "id_1",
];

/// The firing sequences of up to three steps.
fn language(net: &Net) -> BTreeSet<Vec<usize>> {
    let mut runs = vec![(Vec::new(), naive::initial(net))];
    for length in 0..3 {
        for (run, state) in runs.clone().into_iter().filter(|(run, _)| run.len() == length) {
            runs.extend(
                naive::moves(net, &state)
                    .into_iter()
                    .map(|(fired, next)| ([&run[..], &[fired.index()]].concat(), next)),
            );
        }
    }
    runs.into_iter().map(|(run, _)| run).collect()
}

/// Each place by its tokens and what each transition needs of it and does to it, whatever its number.
fn structure(net: &Net) -> Vec<(u32, Vec<[i64; 3]>)> {
    let places = net.places().map(|(id, place)| {
        let effects = net.transitions().map(|(_, transition)| {
            let weight = |kind| {
                transition
                    .arcs()
                    .iter()
                    .find(|arc| (arc.place, arc.kind) == (id, kind))
                    .map_or(0, |arc| i64::from(arc.weight))
            };
            let taken = weight(ArcKind::Consume);
            [taken.max(weight(ArcKind::Read)), weight(ArcKind::Produce) - taken, weight(ArcKind::Inhibit)]
        });
        (place.tokens, effects.collect())
    });
    let mut places: Vec<_> = places.collect();
    places.sort();
    places
}

#[test]
fn every_writer_round_trips_awkward_names_with_the_same_behaviour() {
    for (format, file) in FORMATS {
        let mut written = 0;
        for seed in random::seeds(400) {
            let mut rng = Rng::with_seed(seed);
            let offset = rng.usize(..AWKWARD.len());
            let name = |kind, number: usize| {
                if kind == 'p' {
                    AWKWARD[(number + offset) % AWKWARD.len()]
                } else {
                    AWKWARD[rng.usize(..AWKWARD.len())]
                }
                .to_owned()
            };
            let net = random::named_net(seed, name);
            let Ok(output) = format::write(&net, format) else { continue };
            let copy = format::parse(&output.bytes, file, None).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
            assert_eq!((structure(&net), language(&net)), (structure(&copy), language(&copy)), "{file}, seed {seed}");
            written += 1;
        }
        assert!(written > share(100), "{file}");
    }
}

/// The verdict and the bound of each claim that needs no signals. Those about concurrency are second.
fn verdicts(net: &Net) -> [Vec<String>; 2] {
    let places: Vec<_> = (0..net.places().len()).map(|at| format!("p{at}")).collect();
    let transitions: Vec<_> = net.transitions().take(4).map(|(_, transition)| transition.name.clone()).collect();
    let mut claims =
        vec![Query::deadlock_free(), Query::safe(), Query::no_dead_transitions(), Query::live(), Query::reversible()];
    claims.push(Query::bounded());
    for (place, last) in places.iter().take(2).zip(places.iter().rev()) {
        let both = [place.as_str(), last];
        let about_places = [Query::bound(net, &both), Query::cover(net, &both), Query::home(net, place)];
        claims.extend(about_places.map(Result::unwrap));
    }
    let mut concurrency = Vec::new();
    for a in &transitions {
        claims.push(Query::progress(net, &[a]).unwrap());
        claims.extend(transitions.iter().filter_map(|b| Query::precedes(net, a, b).ok()));
        concurrency.extend(transitions.iter().map(|b| Query::concurrent(net, a, b).unwrap()));
    }
    let mut options = Options::default();
    options.methods = vec![Method::StateSearch];
    [claims, concurrency].map(|claims| {
        let answers = check(net, &claims, &options).answers;
        Vec::from_iter(answers.iter().map(|answer| format!("{:?} {:?}", answer.holds, answer.bound)))
    })
}

#[test]
fn a_conversion_keeps_every_verdict_or_says_which_may_change() {
    let mut announced = 0;
    for seed in random::seeds(400) {
        let net = if seed % 2 == 0 { random::net_of_many_tokens(seed / 2) } else { shapes::any(seed / 2) };
        if naive::reachable_from(&net, naive::initial(&net)).0.len() > 100 {
            continue;
        }
        let [expected, concurrency] = verdicts(&net);
        for (format, file) in FORMATS {
            let Ok(output) = format::write(&net, format) else { continue };
            let converted = verdicts(&format::parse(&output.bytes, file, None).unwrap());
            assert_eq!(converted[0], expected, "{file}, seed {seed}");
            if converted[1] != concurrency {
                assert!(output.notes.iter().any(|note| note.contains("Property::Concurrent")), "{file}, seed {seed}");
                assert!(![Format::Pnml, Format::Tina].contains(&format), "{file}, seed {seed}");
                announced += 1;
            }
        }
    }
    assert!(announced > 0);
}

#[test]
fn pnml_keeps_read_arcs_variables_and_segments() {
    let net = petri_unfold::bnn::Spec::read("nets/half_adder.toml").unwrap().build();
    let copy = format::parse(&format::write(&net, Format::Pnml).unwrap().bytes, "a.pnml", None).unwrap();
    assert_eq!(net.variables(), copy.variables());
    for (id, transition) in net.transitions() {
        assert_eq!((transition.arcs(), net.segment_of(id)), (copy.transition(id).arcs(), copy.segment_of(id)));
        assert_eq!(copy.transition_named(&transition.name), Ok(id));
    }
}

#[test]
fn a_format_that_cannot_hold_something_says_so() {
    let net = |text: &str| format::parse(text.as_bytes(), "a.net", None).unwrap();
    for format in [Format::Pep, Format::Petrify, Format::Workcraft, Format::Lola] {
        assert!(format::write(&net("tr t p?-1 -> q"), format).unwrap_err().to_string().contains("inhibitor"));
    }
    assert!(format::write(&net("tr t p*2 -> q"), Format::Petrify).unwrap_err().to_string().contains("weights"));
    let notes = format::write(&net("tr {t+} p?1 -> q"), Format::Petrify).unwrap().notes;
    assert!(notes[0].contains("`t+` to `t_plus`") && notes[1].contains("read arcs"), "{notes:?}");
}

fn samples() -> impl Iterator<Item = (Vec<u8>, &'static str)> {
    let net = format::parse("pl café (1)\ntr go café -> b c\ntr back b c -> café".as_bytes(), "a.net", None).unwrap();
    FORMATS.into_iter().map(move |(format, file)| (format::write(&net, format).unwrap().bytes, file))
}

#[test]
fn files_as_people_save_them_read_the_same() {
    let content = |net: Net| (structure(&net), net.places().map(|(_, place)| place.name.clone()).collect::<Vec<_>>());
    for (bytes, file) in samples() {
        let clean = content(format::parse(&bytes, file, None).unwrap());
        let mut savings = vec![bytes.clone()];
        if let Ok(text) = String::from_utf8(bytes) {
            let marked = format!("\u{feff}{text}");
            let lines = [
                text.replace('\n', "\r\n"),
                text.replace('\n', "\r"),
                text.replace('\n', " \n\n"),
                text.trim_end().into(),
            ];
            savings.extend(lines.map(String::into_bytes));
            savings.push(text.chars().map(|c| c as u8).collect());
            savings.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            savings.push(marked.encode_utf16().flat_map(u16::to_le_bytes).collect());
            savings.push(marked.encode_utf16().flat_map(u16::to_be_bytes).collect());
            savings.push(marked.into_bytes());
        }
        for (saving, path) in savings
            .iter()
            .flat_map(|saving| [file.to_uppercase(), "mon réseau.txt".into(), "a.g".into()].map(|path| (saving, path)))
        {
            assert_eq!(content(format::parse(saving, &path, None).unwrap()), clean, "{file} as {path}");
        }
    }
}

#[test]
fn damaged_files_end_in_an_error_or_a_net_and_never_in_a_panic() {
    let mut rng = Rng::with_seed(9);
    for (bytes, file) in samples() {
        let mut errors = 0;
        let truncated = (0..bytes.len()).map(|length| bytes[..length].to_vec());
        let corrupted = random::seeds(3000).map(|_| {
            let mut damaged = bytes.clone();
            for _ in 0..rng.usize(1..4) {
                let (at, other) = (rng.usize(..damaged.len()), rng.usize(..damaged.len()));
                match rng.u8(..4) {
                    0 => damaged[at] = rng.u8(..),
                    1 => damaged[at] = damaged[other],
                    2 => _ = damaged.remove(at),
                    _ => _ = damaged.splice(at..at, "99999999999é{<\"".bytes().skip(rng.usize(..16))),
                }
            }
            damaged
        });
        for error in truncated.chain(corrupted).filter_map(|damaged| format::parse(&damaged, file, None).err()) {
            assert!(error.file == file && !error.cause.is_empty());
            errors += 1;
        }
        assert!(errors > share(500), "{file}: {errors}");
    }
}
