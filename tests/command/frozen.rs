//! Frozen networks: ONNX files and their data, batch normalisation in safetensors, thresholds for each column, and
//! Verilog.

use std::process::Command;

use safetensors::tensor::{Dtype, TensorView};
use serde_json::json;

use crate::onnx::proto::Entry;
use crate::onnx::{Builder, Network, integer};
use crate::{Folder, each};

const DIGITS: &str = "--net digits.onnx --data digits.csv";
const ROWS: &str = include_str!("../../nets/digits.csv");

fn digits() -> Folder {
    Folder::new().with("digits.onnx", include_bytes!("../../nets/digits.onnx")).with("digits.csv", ROWS)
}

/// Two inputs of -1 or 1, and a layer with these weights, each input's in a row. Gives its sums.
fn first_layer(weights: [f32; 4]) -> (Builder, String) {
    let mut graph = Builder::new(&[0, 2]);
    let matrix = graph.tensor(&[2, 2], &weights);
    let sums = graph.node("MatMul", &["x", &matrix]);
    (graph, sums)
}

/// A network of two layers, with `activation` between them.
fn with_activation(activation: impl Fn(&mut Builder, &str) -> String) -> Vec<u8> {
    let (mut graph, sums) = first_layer([1.0, 1.0, 1.0, -1.0]);
    let (value, matrix) = (activation(&mut graph, &sums), graph.tensor(&[2, 2], &[1.0, -1.0, 1.0, 1.0]));
    graph.node("MatMul", &[&value, &matrix]);
    graph.bytes()
}

/// Each line of the list has a file, and what the library that exported it predicts for the digits.
#[test]
fn models_predict_as_they_did_in_pytorch_brevitas_and_larq() {
    for line in include_str!("../samples/exported/predictions.txt").lines() {
        let (file, expected) = line.split_once(' ').unwrap();
        let json =
            digits().json(&format!("predict --net '{}/{file}' --data digits.csv", env!("CARGO_MANIFEST_DIR")), 0);
        let predictions =
            String::from_iter(json["rows"].as_array().unwrap().iter().map(|row| row["prediction"].to_string()));
        assert_eq!(predictions, expected, "{file}");
    }
}

#[test]
fn what_cannot_be_modelled_is_refused_by_its_node() {
    let refuses = |bytes: Vec<u8>, message| Folder::new().with("m.onnx", bytes).refuses("size --net m.onnx", message);
    let single = |operator: &'static str, numbers: &'static [f32]| {
        with_activation(move |graph, sums| graph.then(operator, sums, numbers))
    };
    refuses(single("Conv", &[1.0]), "m.onnx: the Conv `n1`: a convolution cannot be modelled");
    refuses(single("MaxPool", &[]), "the MaxPool `n1`: pooling cannot");
    refuses(single("Sign", &[]), "the Sign `n1`: it gives 0 for a sum that neuron 0 can have");
    refuses(single("Quant", &[1.0, 0.0, 2.0]), "the Quant `n1`: it has 2 bits");
    refuses(single("Tanh", &[]), "the MatMul `n2`: its inputs have more than one bit: the Tanh `n1` gives");
    refuses(single("Max", &[1.0]), "two values that are neither opposite nor 0 and more: the Max `n1` gives 1, 2");
    refuses(single("Abs", &[]), "the Abs `n1`: neuron 0 both rises and falls");
    refuses(single("Softmax", &[]), "the MatMul `n2`: it follows a softmax");
    refuses(single("Erf", &[]), "the Erf `n1`: this operator cannot be modelled");
    refuses(
        with_activation(|graph, sums| graph.node("Add", &[sums, "x"])),
        "the Add `n1`: it takes a value from an earlier",
    );
    refuses(with_activation(|graph, sums| graph.with("Cast", &[sums], vec![integer("to", 10)])), "data type 10");
    refuses(
        first_layer([1.0, 1.0, 0.5, 1.0]).0.bytes(),
        "the MatMul `n0`: the weights have more than one bit: neuron 0 has 1 and 0.5",
    );
    refuses(first_layer([1.0, 0.0, 1.0, 0.0]).0.bytes(), "neuron 1 has 0,");
    refuses(Builder::new(&[0, 2]).bytes(), "there is no layer");
    refuses(Builder::new(&[0, 0]).bytes(), "the input `x`: its shape is not given");
    refuses(b"<pnml/>".into(), "m.onnx: this is no ONNX file");
    for (location, message) in
        [("../m.data", "is not within the model's folder"), ("m.data", "the tensor `t0`: m.data")]
    {
        let (mut graph, _) = first_layer([1.0; 4]);
        graph.0.initializers[0].external.push(Entry { key: "location".into(), value: location.into() });
        refuses(graph.bytes(), message);
    }
}

#[test]
fn a_bare_sign_that_never_gives_zero_is_read_and_a_threshold_that_rounding_decides_gets_a_warning() {
    let after = |steps: &'static [(&str, f32)]| {
        let bytes = with_activation(|graph, sums| {
            let value = steps
                .iter()
                .fold(sums.to_owned(), |value, &(operator, number)| graph.then(operator, &value, &[number]));
            graph.node("Sign", &[&value])
        });
        Folder::new().with("m.onnx", bytes).run("size --net m.onnx")
    };
    let plain = after(&[("Add", 0.3)]);
    assert!(plain.status == 0 && !plain.stderr.contains("warning"), "{plain:?}");
    assert!(plain.stderr.contains("2 inputs of -1 or 1, from rows of -1 and 1"));
    assert!(plain.stderr.contains("layer 1 is the MatMul `n0`: 2 neurons, each with a threshold"));
    let close = after(&[("Div", 3.0), ("Sub", 0.666_666_6)]);
    assert!(close.status == 0 && close.stderr.contains("rounding decides h0, h1"), "{close:?}");
}

#[test]
fn rows_are_read_as_people_save_them() {
    let lines = Vec::from_iter(ROWS.lines().take(30));
    let pixels = Vec::from_iter((0..64).map(|at| format!("p{at}"))).join(",");
    let table = |header: String, line: &dyn Fn(usize, &str, &str) -> String| {
        let parts = lines.iter().map(|own| own.rsplit_once(',').unwrap()).enumerate();
        header + &String::from_iter(parts.map(|(at, (inputs, class))| line(at, inputs, class) + "\n"))
    };
    let predict = |text: String| digits().with("digits.csv", text).json(&format!("predict {DIGITS}"), 0);
    let plain = predict(table(String::new(), &|_, inputs, class| format!("{inputs},{class}")));
    let right = plain["confusion"]["counts"]
        .as_array()
        .unwrap()
        .iter()
        .enumerate()
        .map(|(at, line)| line[at].as_f64().unwrap());
    assert_eq!(json!(right.sum::<f64>() / 30.0), plain["accuracy"]);
    assert_eq!(
        (&plain["rows"][0], &plain["confusion"]["classes"][9]),
        (&json!({"row": 1, "prediction": 2, "label": 2}), &json!(9))
    );

    let numbered = Vec::from_iter((0..65).map(|at| at.to_string())).join(",") + "\n";
    assert_eq!(predict(table(numbered, &|_, inputs, class| format!("{inputs},{class}.0"))), plain);
    assert_eq!(predict(table(format!("label,{pixels}\n"), &|_, inputs, class| format!("{class},{inputs}"))), plain);
    let unlabelled = predict(table(format!(",{pixels}\n"), &|at, inputs, _| format!("{at},{inputs}")));
    assert_eq!(each(&unlabelled["rows"], "prediction"), each(&plain["rows"], "prediction"));
    assert!(unlabelled["accuracy"].is_null() && unlabelled["rows"][0]["label"].is_null());

    let with = |line: &dyn Fn(usize, &str, &str) -> String| digits().with("digits.csv", table(String::new(), line));
    let asked = &format!("predict {DIGITS}");
    with(&|_, inputs, _| format!("{inputs},10"))
        .refuses(asked, "digits.csv:1: row 1, column 65: `10`: a class is the position");
    with(&|_, inputs, _| format!("{inputs},1,2")).refuses(asked, "row 1 has 66 columns, and the network takes 64");
    assert!(with(&|_, inputs, _| format!("{inputs},0")).run(asked).stderr.contains("every row has the same class"));
    assert!(with(&|_, _, _| ["1"; 64].join(",")).run(asked).stderr.contains("the model makes every input 0"));
}

#[test]
fn headers_name_the_inputs_in_claims_faults_and_explanations() {
    let (graph, _) = first_layer([1.0, -1.0, 1.0, 1.0]);
    let folder = Folder::new().with("m.onnx", graph.bytes()).with("d.csv", "<old>,rich,class\n1,-1,0\n-1,1,1\n");
    let given = "--net m.onnx --data d.csv";
    for method in ["contracts", "prefix"] {
        let claims = "--never '\"<old>=1\" & prediction=1' --never 'rich=1 & prediction=1'";
        let results = &folder.json(&format!("{given} {claims} --method {method}"), 1)["results"];
        assert_eq!((each(results, "holds"), &results[1]["input"]), (json!([true, false]), &json!([0, 1])));
    }
    let chain = folder.json(&format!("chain {given} --row 1 --sufficient --out s.svg"), 0);
    assert_eq!(
        [&chain["sufficient"], &chain["sufficient_names"], &chain["minimal"]],
        [&json!(["a0"]), &json!(["<old>"]), &json!(true)]
    );
    assert!(folder.read("s.svg").contains("a0 (&lt;old&gt;) = 1"));
    assert_eq!(folder.json(&format!("chain {given} --row 1 --flip '<old>'"), 0)["faulty_prediction"], 1);
    assert!(folder.run(&format!("faults {given} --flip inputs")).stdout.contains("a0 (<old>)"));

    let folder = folder.with("d.csv", "a1,a2\n1,-1\n");
    assert!(folder.run(&format!("predict {given}")).stderr.contains("the header `a1` is the input a0"));
    let folder =
        folder.with("d.csv", "1,0\n").with("m.toml", "version = 1\nmodel = 'm.onnx'\nlow_input = 0\ndata = 'd.csv'");
    folder.refuses(&format!("predict {given}"), "column 2: `0`: the first layer takes -1 or 1");
    assert_eq!(folder.json("predict --net m.toml", 0)["rows"][0]["prediction"], 0);
}

#[test]
fn verified_accuracy_counts_the_rows_that_are_right_and_stay_so() {
    let json = digits().json(&format!("faults {DIGITS} --flip inputs --count"), 1);
    let rows = json["rows"].as_array().unwrap();
    let verified = rows.iter().filter(|row| row["label"] == row["prediction"] && row["counts"] == json!([0])).count();
    assert!(verified > 0 && rows.iter().any(|row| row["holds"] == true && row["label"] != row["prediction"]));
    assert_eq!(json["verified_accuracy"], verified as f64 / 200.0);
}

#[test]
fn a_frozen_network_refuses_what_would_train_it_and_keeps_its_files() {
    let folder = digits().with("d.toml", "version = 1\nmodel = 'digits.onnx'\nbias = true");
    for command in ["validate", "chain --weight h0.w0", "chain --step 1 --flip a0", "size --lr 0.1"] {
        folder.refuses(&format!("{command} {DIGITS}"), "digits is frozen: it only predicts");
    }
    folder.refuses(&format!("size {DIGITS} --weights 1,1"), "takes no others");
    folder.refuses("predict --net digits.onnx", "digits has no rows; give them with --data");
    folder.refuses("size --net mutex --data digits.csv", "--data is for a BNN");
    folder.refuses("size --net d.toml", "d.toml:3: `model` gives the whole network");
    folder.refuses(&format!("{DIGITS} --check safe --save-certificate digits.csv"), "digits.csv");
    folder.refuses("convert --net full_xor --out xor.v", "Verilog needs a trained network");
    let folder = folder.with("d.toml", "version = 1\nmodel = 'digits.onnx'");
    folder.refuses("--net d.toml --check safe --save-certificate digits.onnx", "the model");
    folder
        .with("d.toml", "version = 1\nlayers = [2, 1]\nfrozen = true")
        .refuses("size --net d.toml", "it needs weights");
}

#[test]
fn a_specification_predicts_the_same_once_it_is_frozen() {
    let all = Vec::from_iter((0..8).map(|row| [row & 1, row >> 1 & 1, row >> 2, row & 1, 1 - (row & 1)]));
    let mut rng = fastrand::Rng::with_seed(2);
    let weights = Vec::from_iter((0..20).map(|_| [0.5, -0.25, -1.5, 0.0][rng.usize(..4)]));
    for rule in ["", "output = 'argmax'"] {
        let text = format!("version = 1\nlayers = [3, 3, 2]\nbias = true\ndata = {all:?}\n{rule}\n")
            + &format!("weights = {weights:?}\n");
        let folder = Folder::new()
            .with("free.toml", &text)
            .with("frozen.toml", text + "frozen = true")
            .with("bare.csv", "0,0,0\n");
        for command in ["predict", "faults --flip inputs --up-to 2 --count", "faults --flip weights"] {
            let [free, frozen] = ["free", "frozen"]
                .map(|name| folder.json(&format!("{command} --net {name}.toml"), (command != "predict").into()));
            assert_eq!(free["rows"], frozen["rows"], "{rule}: {command}");
        }
        let [bare, own] =
            ["--data bare.csv", ""].map(|data| folder.json(&format!("predict --net free.toml {data}"), 0));
        assert_eq!(bare["rows"][0]["prediction"], own["rows"][0]["prediction"]);
        folder.json("verify --net frozen.toml", 0);
        let [free, frozen] = ["free", "frozen"].map(|name| {
            folder.json(&format!("convert --net {name}.toml --out circuit.v"), 0);
            folder.read("circuit.v")
        });
        assert_eq!(free, frozen);
    }
}

#[test]
fn batch_normalisation_in_safetensors_is_read_for_a_frozen_network() {
    // The hidden neurons are high for x0 + x1 >= 1, and for x0 - x1 <= -1. The output is +1 if both are.
    let file = |words: [&str; 4], weight: &str| {
        let mut tensors = vec![
            (
                format!("fc1.{weight}"),
                vec![2, 2],
                if weight == "kernel" { vec![3.0, 0.5, 0.1, -7.0] } else { vec![3.0, 0.1, 0.5, -7.0] },
            ),
            ("fc1.bias".into(), vec![2], vec![-0.25, 0.0]),
            (format!("fc2.{weight}"), if weight == "kernel" { vec![2, 1] } else { vec![1, 2] }, vec![0.2, 0.2]),
            ("fc2.bias".into(), vec![1], vec![-0.5f32]),
        ];
        let numbers = [[1.0, -2.0], [0.0, -1.0], [0.5, 0.0], [4.0, 4.0]];
        tensors
            .extend(words.iter().zip(numbers).map(|(word, numbers)| (format!("bn1.{word}"), vec![2], numbers.into())));
        let bytes =
            Vec::from_iter(tensors.iter().map(|own| Vec::from_iter(own.2.iter().flat_map(|it| it.to_le_bytes()))));
        let views = tensors
            .iter()
            .zip(&bytes)
            .map(|(own, bytes)| (&own.0, TensorView::new(Dtype::F32, own.1.clone(), bytes).unwrap()));
        safetensors::serialize(views, None).unwrap()
    };
    let text = "version = 1\nlayers = [2, 2, 1]\nweights = 'w.safetensors'\ndata = [[0, 0, 0], [1, 0, 0], [0, 1, 1], [1, 1, 0]]\n";
    for bytes in [
        file(["weight", "bias", "running_mean", "running_var"], "weight"),
        file(["gamma", "beta", "moving_mean", "moving_variance"], "kernel"),
    ] {
        let folder = Folder::new().with("w.safetensors", bytes).with("n.toml", text);
        folder.refuses("predict --net n.toml", "with `frozen = true` it takes batch normalisation too");
        let folder = folder.with("n.toml", format!("{text}frozen = true\nepsilon = 0"));
        assert_eq!(each(&folder.json("predict --net n.toml", 0)["rows"], "prediction"), json!([-1, -1, 1, -1]));
        folder.json("--net n.toml --never 'a0=1 & prediction=1' --reach 'a0=0 & out.prediction=1'", 0);
        folder
            .with("n.toml", format!("{text}frozen = true\nlow_input = -1"))
            .json("--net n.toml --never prediction=1", 0);
    }
}

#[test]
fn each_column_has_its_own_thresholds_and_they_are_saved_with_the_weights() {
    let rows = |shift: i32| {
        String::from_iter((0..12).map(|at| format!("{},{},{}\n", at + shift, at * 7 % 12, u8::from(at >= 4))))
    };
    let text = |threshold: &str| {
        format!(
            "version = 1\nlayers = [4, 4, 1]\ndata = 'd.csv'\nbias = true\noptimiser = 'counter'\nrange = 7\n{threshold}"
        )
    };
    let folder = Folder::new().with("d.csv", format!("age,size,old\n{}", rows(0)));
    let train = |folder: &Folder| folder.json("validate --net n.toml --epochs 10 --save-weights w.safetensors", 0);
    let folder = folder.with("n.toml", text("threshold = [[4, 8], [4, 8]]"));
    let listed = train(&folder);
    let folder = folder.with("n.toml", text("threshold = 'quantiles'"));
    assert_eq!(train(&folder), listed);

    let folder = folder.with("d.csv", format!("age,size,old\n{}", rows(100)));
    for threshold in ["", "threshold = 'quantiles'"] {
        let folder = Folder::new().with("d.csv", folder.read("d.csv")).with("n.toml", text(threshold));
        let folder = folder.with("w.safetensors", include_bytes!("../samples/weights-thresholds-1.safetensors"));
        let story = folder.run("chain --net n.toml --weights w.safetensors --row 1 --flip 'age>=8'");
        assert!(story.stdout.contains("a1 1 -> 0"), "{story:?}");
    }
    let folder = folder.with("n.toml", text("threshold = [[4, 9], [4, 8]]"));
    folder.refuses("size --net n.toml --weights w.safetensors", "trained with other thresholds");
    let folder = folder.with("n.toml", text("threshold = [4, [4, 8]]"));
    folder.refuses("size --net n.toml", "n.toml:7: each threshold gives one input, and there are 3 for 4 inputs");
    folder
        .with("n.toml", text("threshold = 'quantiles'"))
        .with("d.csv", "1,2,3,1")
        .refuses("size --net n.toml", "no multiple of 3");
}

#[test]
fn training_that_does_not_learn_gets_a_hint_that_helps() {
    let text = "version = 1\nlayers = [2, 4, 1]\ndata = [[0, 0, 0], [0, 1, 0], [1, 0, 0], [1, 1, 1]]\n";
    let folder = Folder::new().with("and.toml", text);
    let advice = folder.json("validate --net and.toml --epochs 10", 0)["advice"].clone();
    assert!(
        advice.as_str().unwrap().contains(r#"try `bias = true`, `optimiser = "counter"` with `range = 7`"#),
        "{advice}"
    );
    let folder = folder.with("and.toml", format!("{text}bias = true\noptimiser = 'counter'\nrange = 7"));
    for seed in 1..=10 {
        let json = folder.json(&format!("validate --net and.toml --epochs 30 --seed {seed}"), 0);
        assert!(json["advice"].is_null() && json["errors_per_epoch"][29] == 0, "{json}");
    }
}

#[test]
#[ignore = "needs Icarus Verilog and Yosys"]
fn the_verilog_predicts_every_input_and_yosys_makes_plain_gates_of_it() {
    for (seed, name) in (0..24).zip(["plain", "xor", "my-net", "3"].into_iter().cycle()) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut widths = vec![rng.usize(1..8)];
        widths.extend((0..seed % 3).map(|_| if seed == 1 { 300 } else { rng.usize(1..9) }));
        let (inputs, outputs) = (widths[0], *widths.push_mut(rng.usize(1..6)));
        let network = Network::random(&mut rng, &widths);
        let bench = format!(
            "module bench; reg [{}:0] a; integer k; wire [{}:0] p; \\{name} it(.a(a), .prediction(p));
            initial for (k = 0; k < {}; k = k + 1) begin a = k; #1 $display(\"%0d\", p); end endmodule",
            inputs - 1,
            (outputs - 1).max(1).ilog2(),
            1 << inputs
        );
        let folder = Folder::new().with("m.onnx", network.graph(&mut rng).bytes()).with("bench.v", bench);
        folder.json(&format!("convert --net m.onnx --out {name}.v"), 0);
        let run = |program: &str, arguments: &[&str]| {
            let output = Command::new(program).args(arguments).current_dir(folder.path("")).output().expect(program);
            assert!(output.status.success() && output.stderr.is_empty(), "{program}, seed {seed}: {output:?}");
            String::from_utf8(output.stdout).unwrap()
        };
        let file = &format!("{name}.v");
        run("iverilog", &["-Wall", "-o", "bench", "bench.v", file]);
        let expected = String::from_iter((0..1 << inputs).map(|row| format!("{}\n", network.predict(row).max(0))));
        assert_eq!(run("vvp", &["-n", "bench"]), expected, "seed {seed}");
        run("yosys", &["-q", "-p", "synth -auto-top; check -assert; select -assert-none t:$_D* t:$_S*", file]);
    }
}
