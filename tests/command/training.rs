//! Learning from rows, and weights that come from and go to safetensors files.

use std::io::Write;

use safetensors::SafeTensors;
use safetensors::tensor::{Dtype, TensorView};
use serde_json::json;

use crate::Folder;

const COUNTERS: &str =
    "optimiser = 'counter'\nrange = 20\noutput = 'argmax'\nloss = 'multiclass'\nmargin = 6\nwindow = 8\n";
const SMALL: &str = "version = 1\nlayers = [2, 3, 1]\ndata = [[0, 1, 1], [1, 1, 0]]\n";

pub(crate) fn tensors(all: &[(&str, Dtype, &[usize], Vec<u8>)]) -> Vec<u8> {
    let views =
        all.iter().map(|(name, kind, shape, bytes)| (name, TensorView::new(*kind, shape.to_vec(), bytes).unwrap()));
    safetensors::serialize(views, None).unwrap()
}

fn floats(name: &'static str, shape: &'static [usize], value: f32) -> (&'static str, Dtype, &'static [usize], Vec<u8>) {
    (name, Dtype::F32, shape, value.to_le_bytes().repeat(shape.iter().product()))
}

/// Three classes of 64 pixels, each a stripe with some noise. The class is last.
pub(crate) fn stripes(count: usize, seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut text = String::new();
    for class in (0..3).cycle().take(count) {
        for pixel in 0..64 {
            text += if (pixel % 3 == class) != (rng.u8(..8) == 0) { "200," } else { "10," };
        }
        text += ["ant\n", "bee\n", "cat\n"][class];
    }
    text
}

pub(crate) fn with_stripes(hidden: usize, keys: &str) -> Folder {
    let spec =
        format!("version = 1\nlayers = [64, {hidden}, 3]\ndata = 'rows.csv'\nthreshold = 128\nclasses = 65\n{keys}");
    Folder::new().with("my.toml", spec).with("rows.csv", stripes(90, 1)).with("test.csv", stripes(30, 2))
}

fn gzipped(text: &str) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(text.as_bytes()).unwrap();
    packer.finish().unwrap()
}

#[test]
fn a_network_learns_and_its_saved_weights_predict_the_same() {
    for keys in [COUNTERS, "rate = 0.05\noutput = 'argmax'\nmargin = 4\nbias = true"] {
        let folder = with_stripes(50, keys);
        let untrained = folder.json("validate --net my.toml --epochs 0 --test test.csv", 0);
        let trained = folder.json("validate --net my.toml --epochs 2 --test test.csv --save-weights w.safetensors", 0);
        assert_eq!((&trained["mismatches"], &trained["test_rows"]), (&json!(0), &json!(30)));
        assert_eq!(trained["initial_weights"], untrained["weights"]);
        assert!(
            untrained["test_accuracy"].as_f64() < Some(0.7) && trained["test_accuracy"].as_f64() > Some(0.9),
            "{keys}"
        );

        let again = folder.json("validate --net my.toml --weights w.safetensors --epochs 0 --test test.csv", 0);
        assert_eq!([&again["weights"], &again["test_accuracy"]], [&trained["weights"], &trained["test_accuracy"]]);
        assert_eq!(folder.json("validate --net my.toml --epochs 2 --threads 1", 0)["weights"], trained["weights"]);
    }
}

#[test]
fn weights_are_saved_under_pytorchs_names_and_a_small_net_is_tested_too() {
    let folder =
        Folder::new().with("my.toml", SMALL.replace("3, 1]", "1, 1]") + "bias = true").with("test.csv", "0,1,1\n0,0,1");
    let arguments = "--weights 0.1,0.2,-0.3,1.5,-1.5 --lr 0.1 --test test.csv --save-weights w.safetensors";
    assert_eq!(folder.json(&format!("validate --net my.toml --epochs 0 {arguments}"), 0)["test_accuracy"], 0.5);
    let bytes = std::fs::read(folder.path("w.safetensors")).unwrap();
    let file = SafeTensors::deserialize(&bytes).unwrap();
    let expected: [(_, &[usize], &[f32]); 4] = [
        ("fc1.weight", &[1, 2], &[0.1, 0.2]),
        ("fc1.bias", &[1], &[-0.3]),
        ("fc2.weight", &[1, 1], &[1.5]),
        ("fc2.bias", &[1], &[-1.5]),
    ];
    for (name, shape, values) in expected {
        let tensor = file.tensor(name).unwrap();
        let bytes = Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes()));
        assert_eq!((tensor.dtype(), tensor.shape(), tensor.data()), (Dtype::F32, shape, &bytes[..]));
    }
    let trained = folder.json(&format!("validate --net my.toml --epochs 3 {arguments}"), 0);
    assert!(trained["test_accuracy"].is_number() && trained["mismatches"] == 0);
}

#[test]
fn every_kind_of_number_is_read_and_layers_are_in_their_natural_order() {
    let minus_one: [(Dtype, &[u8]); 8] = [
        (Dtype::F16, &[0x00, 0xbc]),
        (Dtype::BF16, &[0x80, 0xbf]),
        (Dtype::F32, &(-1f32).to_le_bytes()),
        (Dtype::F64, &(-1f64).to_le_bytes()),
        (Dtype::I8, &[0xff]),
        (Dtype::I16, &[0xff; 2]),
        (Dtype::I32, &[0xff; 4]),
        (Dtype::I64, &[0xff; 8]),
    ];
    for (kind, bytes) in minus_one {
        let file = tensors(&[
            ("net.10.weight", Dtype::U8, &[1, 3], vec![1; 3]),
            ("net.9.weight", kind, &[3, 2], bytes.repeat(6)),
        ]);
        let folder =
            Folder::new().with("my.toml", format!("{SMALL}weights = 'w.safetensors'")).with("w.safetensors", file);
        let weights = &folder.json("validate --net my.toml --epochs 0", 0)["weights"];
        assert_eq!(*weights, json!([&["0xbf800000"; 6][..], &["0x3f800000"; 3]].concat()), "{kind:?}");
    }
}

#[test]
fn tensors_that_do_not_fit_are_refused_by_name() {
    let first = || floats("fc1.weight", &[3, 2], 0.5);
    let second = || floats("fc2.weight", &[1, 3], 0.5);
    let cases = [
        ("", vec![first()], "each of 2 layers, and the file has `fc1.weight` [3, 2]"),
        ("", vec![floats("fc1.weight", &[2, 3], 0.5), second()], "needs [3, 2]: outputs by inputs; transpose it"),
        ("", vec![first(), floats("fc2.weight", &[1, 3], 2.0)], "`fc2.weight` has 2 for the weight out.w0, but"),
        ("", vec![first(), floats("fc2.weight", &[1, 3], f32::NAN)], "has NaN for the weight out.w0"),
        ("", vec![first(), second(), floats("bn1.weight", &[3], 1.0)], "cannot model `bn1.weight` [3]"),
        ("", vec![first(), second(), floats("conv.weight", &[1, 1, 1, 1], 1.0)], "cannot model `conv.weight`"),
        ("", vec![first(), second(), floats("fc1.bias", &[3], 1.0)], "`fc1.bias` [3] needs `bias = true`"),
        ("", vec![first(), ("fc2.weight", Dtype::BOOL, &[1, 3], vec![1; 3])], "`fc2.weight` [1, 3] is BOOL"),
        ("bias = true", vec![first(), second()], "`fc1.weight` [3, 2] has no biases"),
        ("bias = true", vec![first(), second(), floats("fc1.bias", &[2], 1.0)], "biases of layer 1, which needs [3]"),
        ("optimiser = 'counter'\nrange = 3", vec![first(), second()], "must be a whole number from -3 to 3"),
    ];
    for (keys, all, message) in cases {
        let folder = Folder::new().with("my.toml", format!("{SMALL}{keys}")).with("w.safetensors", tensors(&all));
        folder.refuses("size --net my.toml --weights w.safetensors", message);
    }
    let whole = tensors(&[first(), second()]);
    let folder = Folder::new()
        .with("my.toml", SMALL)
        .with("w.safetensors", &whole)
        .with("cut.safetensors", &whole[..whole.len() - 1]);
    folder.refuses("size --net my.toml --weights cut.safetensors", "cut.safetensors: this is no safetensors file");
    folder.refuses("validate --net my.toml --weights w.safetensors --save-weights w.safetensors", "which is an input");
    folder.refuses("validate --net my.toml --save-weights w.pt", "weights are saved as .safetensors");
    folder.json("snapshot --net my.toml --weights w.safetensors --file s.toml --update", 0);
    assert!(folder.read("s.toml").contains("my.toml --weights w.safetensors"));
    folder.json("snapshot --file s.toml", 0);
}

#[test]
fn mangled_weights_are_read_or_refused() {
    let whole = tensors(&[floats("fc1.weight", &[3, 2], 0.5), floats("fc2.weight", &[1, 3], 0.5)]);
    let spec = petri_unfold::bnn::Spec::parse(SMALL, "my.toml").unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut folder = Folder::new();
    let mut refused = 0;
    for _ in 0..2_000 {
        let mut bytes = whole.clone();
        bytes[rng.usize(..whole.len())] = if rng.bool() { rng.u8(..) } else { rng.u8(b'0'..=b'9') };
        folder = folder.with("w", bytes);
        refused += usize::from(spec.clone().with_weights_from(folder.path("w")).is_err());
    }
    assert!((500..2_000).contains(&refused), "{refused}");
}

#[test]
fn rows_may_be_gzipped_and_faults_far_down_have_their_line() {
    let rows = stripes(600, 1);
    let weights =
        |rows: &[u8]| with_stripes(50, COUNTERS).with("rows.csv", rows).json("validate --net my.toml --epochs 1", 0);
    assert_eq!(weights(&gzipped(&rows.replace('\n', "\r\n"))), weights(rows.as_bytes()));

    let packed = gzipped(&rows);
    let cases = [
        (packed[..packed.len() / 2].to_vec(), "rows.csv: the gzip data is damaged or cut short"),
        (gzipped(&format!("{rows}\r\r\n1,ant")), "rows.csv:603: row 603, column 65"),
        (format!("{rows}\n\0").into_bytes(), "rows.csv:602: a NUL byte"),
    ];
    for (rows, message) in cases {
        with_stripes(50, COUNTERS).with("rows.csv", rows).refuses("size --net my.toml", message);
    }
    let shifted = ",0,1,1\n".repeat(300) + "0,1,1\n";
    let folder =
        Folder::new().with("my.toml", "version = 1\nlayers = [2, 1]\ndata = 'rows.csv'").with("rows.csv", shifted);
    folder.refuses("size --net my.toml", "row 301, column 1: `0`: this column is blank in the rows above");
}

#[test]
fn test_rows_have_the_classes_of_the_training_rows() {
    let only_cats: String =
        stripes(30, 2).lines().filter(|line| line.ends_with("cat")).map(|line| format!("{line}\n")).collect();
    let folder =
        with_stripes(50, COUNTERS).with("cats.csv", &only_cats).with("dogs.csv", only_cats.replace("cat", "dog"));
    assert_eq!(folder.json("validate --net my.toml --epochs 2 --test cats.csv", 0)["test_accuracy"], 1.0);
    let output = folder.run("validate --net my.toml --epochs 2 --test dogs.csv");
    assert!(
        output.stderr.contains("dogs.csv:1: row 1, column 65: `dog`: no training row has this class"),
        "{output:?}"
    );
    assert!(output.stdout.contains("0.0% of 10 rows"));
    folder.refuses("validate --net my.toml --test my.toml", "my.toml:");
    folder.refuses("validate --net my.toml --test cats.csv --csv cats.csv", "would replace the test rows");
}

#[test]
fn a_limit_saves_the_weights_after_a_whole_step() {
    let folder = with_stripes(4, COUNTERS);
    let arguments = "--epochs 1000000 --timeout 1 --test test.csv --save-weights w.safetensors";
    let stopped = folder.json(&format!("validate --net my.toml {arguments}"), 3);
    assert!(
        stopped["stopped"] == "stopped by --timeout 1"
            && stopped["mismatches"] == 0
            && stopped["test_accuracy"].is_null()
    );
    assert_eq!(
        folder.json("validate --net my.toml --epochs 0 --weights w.safetensors", 0)["weights"],
        stopped["weights"]
    );
}

#[test]
fn a_key_that_makes_no_sense_is_refused_with_its_line() {
    let cases = [
        ("output = 'softmax'", "my.toml:4: unknown variant `softmax`"),
        ("output = 'argmax'", "my.toml:4: this compares the outputs with each other"),
        ("margin = 0.5", "my.toml:4: `margin` is a whole number from 0"),
        ("window = -1", "my.toml:4: `window` is a whole number from 0"),
        ("range = 5", "my.toml:4: `range` is for `optimiser = \"counter\"`"),
        ("optimiser = 'counter'", "my.toml:4: a counter needs a `range`"),
        ("optimiser = 'counter'\nrange = 0", "my.toml:5: `range` is a whole number from 1"),
        ("optimiser = 'counter'\nrange = 5\nrate = 0.1", "my.toml:6: a counter is a whole number that moves by 1"),
        ("rate = 0", "my.toml:4: the learning rate must be above 0"),
        ("weights = 3", "my.toml:4: `weights` is a list of numbers, or the name"),
    ];
    for (keys, message) in cases {
        Folder::new().with("my.toml", format!("{SMALL}{keys}")).refuses("size --net my.toml", message);
    }
    with_stripes(2, COUNTERS).refuses("size --net my.toml --lr 0.1", "counters, which have no learning rate");
    let two_labels = "version = 1\nlayers = [1, 2]\nloss = 'multiclass'\ndata = [[0, 0, 1], [1, 1, 1]]";
    Folder::new().with("my.toml", two_labels).refuses("size --net my.toml", "row 2 has 2 labels of +1");
}

#[test]
fn a_rule_works_in_proofs_chains_sizes_and_files() {
    let spec = format!(
        "version = 1\nlayers = [2, 2, 3]\nclasses = 3\ndata = [[0, 1, 'a'], [1, 0, 'b'], [1, 1, 'c']]\n{COUNTERS}"
    );
    let folder = Folder::new().with("my.toml", spec);
    for method in ["", "--method contracts"] {
        folder.json(&format!("--net my.toml --check deadlock,safe --progress 'next_vector,*.toggle.*' {method}"), 0);
    }
    // 20 is 10100, so 24 would be out of range.
    folder.json("--net my.toml --never 'h0.w0.b4=1 & h0.w0.b3=1 & h0.w0.arb' --timeout 60", 0);
    let witness =
        &folder.json("--net my.toml --reach 'h0.w0.b4=1 & h0.w0.b2=1 & h0.w0.b31=1 & h0.w0.r'", 0)["results"][0];
    assert_eq!(witness["weights"][0], format!("{:#010x}", (-20f32).to_bits()));

    let story = folder.run("chain --net my.toml --weight h0.w1").stdout;
    for line in ["argmax.winner=", "multiclass.rival=", "h0.in_window=1", "load the gradient 1, compare 5, new sign 1"]
    {
        assert!(story.contains(line), "{line}: {story}");
    }
    let size = folder.json("size --net my.toml", 0);
    assert!(size["with_floats"]["arcs"].as_u64().unwrap() > 10 * size["net"]["arcs"].as_u64().unwrap());
    assert_eq!(folder.json("convert --net my.toml --out a.pnml", 0)["net"], size["net"]);
    folder.json("--net a.pnml --check deadlock", 0);
}
