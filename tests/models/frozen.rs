//! Imported networks against trying every input.

use petri_unfold::bnn::{Faults, Prediction};
use petri_unfold::check::{Method, Options, Property, Question, Verdict};
use petri_unfold::model::{Source, Topic};
use petri_unfold::report::{Include, Report};
use petri_unfold::{ErrorKind, Limits, Model};

use crate::onnx::Network;

/// The model in `bytes`, with a row for every input of `network`.
fn load(network: &Network, bytes: &[u8]) -> Result<Model, petri_unfold::Error> {
    let folder = tempfile::tempdir().unwrap();
    let mut source = Source::new(folder.path().join("random.onnx"));
    std::fs::write(&source.net, bytes).unwrap();
    std::fs::write(source.data.insert(folder.path().join("all.csv")), network.csv(0..1 << network.inputs)).unwrap();
    Model::load(&source, &Limits::default())
}

fn random(seed: u64, most_inputs: usize, widest: usize) -> (fastrand::Rng, Network, Model) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut widths = vec![rng.usize(1..=most_inputs)];
    widths.extend((0..seed % 4).map(|_| rng.usize(1..=widest)));
    widths.push(rng.usize(1..5));
    let network = Network::random(&mut rng, &widths);
    let model = load(&network, &network.graph(&mut rng).bytes()).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    (rng, network, model)
}

fn number(prediction: &Prediction) -> i64 {
    serde_json::json!(prediction).as_i64().unwrap()
}

#[test]
fn predictions_flips_counts_and_sufficient_sets_are_those_of_trying_every_input() {
    let options = &Options::default();
    let mut least_sizes = [0; 4];
    for seed in 0..150 {
        let (mut rng, mut network, model) = random(seed, 8, 9);
        let all = 0..1u32 << network.inputs;
        let expected = Vec::from_iter(all.clone().map(|inputs| network.predict(inputs)));
        assert!(
            model.predict(None, options).unwrap().predictions().iter().map(number).eq(expected.clone()),
            "seed {seed}"
        );

        let changes = |row: usize, flips: u32| expected[row ^ flips as usize] != expected[row];
        let report = model.faults(Faults::CountedInputs(3), None, options).unwrap();
        for own in report.rows() {
            let count =
                |size| all.clone().filter(|&set| set.count_ones() == size && changes(own.row, set)).count() as u128;
            let least = (1..=3).find(|&size| count(size) > 0).unwrap_or(0);
            let set: u32 = report.flips(own).iter().map(|name| 1 << name[1..].parse::<u32>().unwrap()).sum();
            assert_eq!((&own.counts[..], set.count_ones()), (&[1, 2, 3].map(count)[..], least), "seed {seed}");
            assert_eq!((own.holds(), changes(own.row, set)), (Some(least == 0), least > 0), "seed {seed}");
            least_sizes[least as usize] += 1;
        }

        let row = rng.usize(..expected.len());
        let chain = model.chain(&Topic::Sufficient(row), options).unwrap();
        let (kept, is_minimal) = chain.sufficient().unwrap();
        let suffices = |kept: u32| all.clone().all(|set| !changes(row, set & !kept));
        let set: u32 = kept.iter().map(|at| 1 << at).sum();
        assert!(is_minimal && suffices(set) && !kept.iter().any(|at| suffices(set ^ 1 << at)), "seed {seed}");

        let mut critical = 0;
        for layer in 0..network.layers.len() {
            for neuron in 0..network.layers[layer].weights.len() {
                for at in 0..network.layers[layer].weights[neuron].len() {
                    network.layers[layer].weights[neuron][at] *= -1.0;
                    critical += usize::from(network.predict(row as u32) != expected[row]);
                    network.layers[layer].weights[neuron][at] *= -1.0;
                }
            }
        }
        let report = model.faults(Faults::Weights, Some(row..row + 1), options).unwrap();
        assert_eq!(report.flips(&report.rows()[0]).len(), critical, "seed {seed}");
    }
    assert!(least_sizes.iter().all(|&count| count > 100), "{least_sizes:?}");
}

/// The value of each input and of the prediction, where it has one.
type Marking = (Vec<Option<u32>>, Option<i64>);
type Test = Box<dyn Fn(&Marking) -> bool>;

fn expression(rng: &mut fastrand::Rng, inputs: usize, classes: &[i64], depth: usize) -> (String, Test) {
    let (at, value) = (rng.usize(..inputs), rng.u32(..2));
    match rng.usize(..if depth == 0 { 4 } else { 9 }) {
        0 | 1 => (format!("a{at}={value}"), Box::new(move |marking| marking.0[at] == Some(value))),
        2 => {
            let class = classes[rng.usize(..classes.len())];
            (format!("prediction={class}"), Box::new(move |marking| marking.1 == Some(class)))
        }
        3 => {
            let places = Vec::from_iter((at / 2..inputs).map(|at| (at, rng.u32(..2))));
            let names = Vec::from_iter(places.iter().map(|(at, value)| format!("a{at}={value}"))).join(", ");
            let (bound, is_upper) = (rng.usize(..=inputs), rng.bool());
            let count =
                move |marking: &Marking| places.iter().filter(|&&(at, value)| marking.0[at] == Some(value)).count();
            let text = format!("count({names}) {} {bound}", if is_upper { "<=" } else { ">" });
            (text, Box::new(move |marking| (count(marking) <= bound) == is_upper))
        }
        4 => {
            let (text, test) = expression(rng, inputs, classes, depth - 1);
            (format!("!({text})"), Box::new(move |marking| !test(marking)))
        }
        kind => {
            let [(left, one), (right, other)] = [(); 2].map(|()| expression(rng, inputs, classes, depth - 1));
            match kind {
                5 => (format!("({left} | {right})"), Box::new(move |marking| one(marking) || other(marking))),
                _ => (format!("{left} & {right}"), Box::new(move |marking| one(marking) && other(marking))),
            }
        }
    }
}

#[test]
fn claims_about_all_inputs_agree_with_every_input_and_with_the_built_net() {
    let mut verdicts = [0; 2];
    for seed in 0..60 {
        let is_small = seed % 3 == 0;
        let (mut rng, network, model) = if is_small { random(seed, 3, 2) } else { random(seed, 6, 6) };
        let inputs = network.inputs;
        let mut markings = Vec::<Marking>::new();
        for code in 0..3u32.pow(inputs as u32) {
            markings.push(((0..inputs).map(|at| (code / 3u32.pow(at as u32) % 3).checked_sub(1)).collect(), None));
        }
        markings.extend(
            (0..1 << inputs)
                .map(|set| ((0..inputs).map(|at| Some(set >> at & 1)).collect(), Some(network.predict(set)))),
        );
        let outputs = network.layers[network.layers.len() - 1].weights.len() as i64;
        let classes = if outputs == 1 { vec![-1, 1] } else { (0..outputs).collect() };

        let (mut questions, mut expected) = (Vec::<Question>::new(), Vec::new());
        for at in 0..24 {
            let (mut text, test) = expression(&mut rng, inputs, &classes, at % 4);
            let class = (at < 16).then(|| classes[rng.usize(..classes.len())]);
            text.extend(class.map(|class| format!(" & prediction={class}")));
            let is_reached = markings.iter().any(|marking| test(marking) && (class.is_none() || marking.1 == class));
            expected.push(Some(is_reached));
            questions.push(Property::Reach(text).into());
            verdicts[usize::from(is_reached)] += 1;
        }
        for methods in [vec![Method::Contracts]].into_iter().chain(is_small.then(Vec::new)) {
            let mut options = Options::default();
            options.methods = methods;
            let answers = model.check(&questions, Include::default(), &options).unwrap();
            let found = Vec::from_iter(answers.findings().iter().map(|finding| finding.answer.holds));
            assert_eq!(found, expected, "seed {seed}: {}", answers.text());
        }
    }
    assert!(verdicts.iter().all(|&count| count > 300), "{verdicts:?}");
}

#[test]
fn a_frozen_net_has_the_size_that_is_counted_and_passes_verification() {
    for seed in 0..12 {
        let (_, _, model) = random(seed, 4, 3);
        let (net, size) = (model.net(&Limits::default()).unwrap(), model.spec().unwrap().size());
        assert_eq!([net.places().len(), net.transitions().len()].map(|it| it as u64), [size.places, size.transitions]);
        assert_eq!(net.transitions().map(|(_, transition)| transition.arcs().len() as u64).sum::<u64>(), size.arcs);
        let verification = model.verify(&Options::default()).unwrap();
        assert_eq!(verification.verdict(), Verdict::Holds, "seed {seed}: {}", verification.text());
    }
}

#[test]
fn the_contracts_say_of_orders_and_progress_what_the_built_net_does() {
    let parts = [
        "a0.choose.*",
        "a0.choose.1",
        "a0.fork.*",
        "*.binarise.*",
        "*predict.*",
        "*.take.*",
        "a0.clear.0",
        "next_vector",
    ];
    let mut settled = 0;
    for seed in 0..8 {
        let (mut rng, _, model) = random(seed, 2, 2);
        let mut questions = Vec::<Question>::new();
        for _ in 0..6 {
            let [a, b] = [(); 2].map(|()| parts[rng.usize(..parts.len())].to_owned());
            let claims = [
                Property::Precedes(a.clone(), b.clone()),
                Property::Concurrent(a.clone(), b),
                Property::Progress(vec![a]),
            ];
            questions.extend(claims.map(Question::from));
        }
        let [by_contracts, built] = [vec![Method::Contracts], Vec::new()].map(|methods| {
            let mut options = Options::default();
            options.methods = methods;
            model.check(&questions, Include::default(), &options).unwrap()
        });
        for (own, other) in
            by_contracts.findings().iter().zip(built.findings()).filter(|(own, _)| own.answer.holds.is_some())
        {
            assert_eq!(own.answer.holds, other.answer.holds, "seed {seed}: {}", own.answer.explanation);
            settled += 1;
        }
    }
    assert!(settled > 100, "{settled}");
}

#[test]
fn a_mangled_file_is_read_or_refused_with_its_name() {
    let mut outcomes = [0; 2];
    for seed in 0..4_000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let network = Network::random(&mut rng, &[3, 3, 2]);
        let mut graph = network.graph(&mut rng);
        let (nodes, tensors) = (graph.0.nodes.len(), graph.0.initializers.len());
        let other = graph.0.nodes[rng.usize(..nodes)].clone();
        let (node, tensor) = (&mut graph.0.nodes[rng.usize(..nodes)], &mut graph.0.initializers[rng.usize(..tensors)]);
        let odd = [0, 1, -1, 2, 7, -9, i64::MAX, i64::MIN, 1 << 33][rng.usize(..9)];
        match seed % 10 {
            0 => node.operator = other.operator,
            1 => node.inputs = other.inputs,
            2 => node.inputs.reverse(),
            3 => tensor.sizes.insert(0, odd),
            4 => (tensor.sizes, tensor.raw) = (vec![0], Vec::new()),
            5 => {
                tensor.raw[..4].copy_from_slice(&[f32::NAN, f32::INFINITY, 0.0, f32::MAX][rng.usize(..4)].to_le_bytes())
            }
            6 => {
                let tensors =
                    graph.0.nodes.iter_mut().flat_map(|node| &mut node.attributes).filter_map(|it| it.tensor.as_mut());
                tensors.filter(|_| rng.u8(..3) == 0).for_each(|tensor| tensor.integers[0] = odd);
            }
            _ => {}
        }
        let mut bytes = graph.bytes();
        let at = rng.usize(..bytes.len());
        match seed % 10 {
            7 => bytes[at] = rng.u8(..),
            8 => bytes.truncate(at),
            9 => _ = bytes.splice(at..at, [0xff; 6]),
            _ => {}
        }
        match load(&network, &bytes) {
            Ok(model) => {
                assert_eq!(model.predict(None, &Options::default()).unwrap().verdict(), Verdict::Holds, "seed {seed}");
                outcomes[0] += 1;
            }
            Err(error) => {
                assert!(error.kind == ErrorKind::BadInput && error.file.is_some(), "seed {seed}: {error}");
                outcomes[1] += 1;
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 200), "{outcomes:?}");
}
