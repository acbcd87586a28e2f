//! Rows and weights that were made elsewhere mean here what they meant there, or else that is said.

use safetensors::Dtype;
use serde_json::json;

use crate::Folder;
use crate::training::tensors;

/// Predicts +1 just if its first input is no less than its second.
const COMPARER: &str = "validate --net my.toml --epochs 0 --weights 0.5,-0.5,0.5";

fn matrix(
    name: &'static str,
    shape: &'static [usize],
    values: &[f32],
) -> (&'static str, Dtype, &'static [usize], Vec<u8>) {
    (name, Dtype::F32, shape, values.iter().flat_map(|value| value.to_le_bytes()).collect())
}

fn with_rows(keys: &str, rows: &str) -> Folder {
    Folder::new().with("my.toml", format!("version = 1\ndata = 'rows.csv'\n{keys}")).with("rows.csv", rows)
}

/// The weights as they are read, in the order of their names, and what is said of them.
fn imported(keys: &str, file: Vec<u8>) -> (Vec<f32>, String) {
    let folder = with_rows(keys, "0,1,1\n").with("w.safetensors", file);
    let command = "validate --net my.toml --epochs 0 --weights w.safetensors";
    let patterns: Vec<String> = serde_json::from_value(folder.json(command, 0)["weights"].clone()).unwrap();
    let weight = |pattern: &String| f32::from_bits(u32::from_str_radix(&pattern[2..], 16).unwrap());
    (patterns.iter().map(weight).collect(), folder.run(command).stderr)
}

#[test]
fn a_quotation_mark_that_takes_in_rows_is_refused_at_its_line() {
    let keys = "layers = [2, 1]\nignore = ['note']";
    let many = "0,1,1,ok\n".repeat(300);
    for (rows, place) in [
        ("a,b,y,note\n0,1,1,ok\n\n1,1,0,\"3 feet\n0,0,0,ok\n".to_owned(), "rows.csv:4: row 4, column 4"),
        ("a,b,y,note\r\n0,1,1,\"3 feet".to_owned(), "rows.csv:2: row 2, column 4"),
        (format!("a,b,y,note\n{many}1,1,0,\"3 feet\n{many}"), "rows.csv:302: row 302, column 4"),
        ("a,b,y,note\n0,1,1,\"3 feet\n1,1,0,\"4 feet\n0,0,0,ok\n".to_owned(), "rows.csv:2: row 2, column 4"),
        ("note;a;b;y\n\"3 feet;0;1;1\nok;1;1;0\n4\";0;0;0\n".to_owned(), "rows.csv:2: row 2, column 1"),
    ] {
        with_rows(keys, &rows).refuses("size --net my.toml", &format!("{place}: this cell opens a quotation mark"));
    }
    let closed = "\"Samples of\n2019\"\na,b,y,note\n0,1,1,\"two, or\n3 lines\"\n1,1,0,5\" wide\n0,0,0,\"a \"\"b\"\"\"";
    let report = with_rows(keys, closed).json("faults --net my.toml --weights 1,-1 --flip inputs", 1);
    assert_eq!(report["rows"].as_array().unwrap().len(), 3);
}

#[test]
fn the_columns_of_test_rows_are_found_by_their_headers() {
    let test = |keys: &str, training: &str, rows: &str| {
        with_rows(&format!("layers = [2, 1, 1]\n{keys}"), training).with("test.csv", rows)
    };
    let command = &format!("{COMPARER} --test test.csv");
    for (keys, training, rows, warning) in [
        ("", "a,b,y\n1,0,1", "b,a,y\n0,1,1\n1,0,-1", ""),
        ("", "Training,,\na,b,y\nV,V,-\n1,0,1", "Test,,\nb,a,y\nV,V,-\n0,1,1\n1,0,-1", ""),
        ("", "a,b,y\n1,0,1", "Y;id; B ;A\n1;7;0;1\n-1;8;1;0", ""),
        ("ignore = ['id']", "id,a,b,y\n7,1,0,1", "b,a,y\n0,1,1\n1,0,-1", ""),
        ("ignore = [1]", "id,a,b,y\n7,1,0,1", "b,a,y,id\n0,1,1,7\n1,0,-1,8", ""),
        ("", "a,b,y\n1,0,1", "1,0,1\n0,1,-1", ""),
        ("", "x,x,y\n1,0,1", "x,x,y\n1,0,1\n0,1,-1", ""),
        ("", "a,b,y\n1,0,1", "a,b,label\n1,0,1\n0,1,-1", "so the columns are taken in their order"),
    ] {
        let folder = test(keys, training, rows);
        assert_eq!(folder.json(command, 0)["test_accuracy"], 1.0, "{rows}");
        let said = folder.run(command).stderr;
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{rows}: {said}");
    }
    test("", "a,b,y\n1,0,1", "b,a,label\n0,1,1").refuses(command, "test.csv:1: the training data has a column `y`");
    test("", "a,b,y\n1,0,1", "b,a,y\n0,1,1,1").refuses(command, "test.csv:2: row 2 has 4 columns");
}

#[test]
fn a_class_that_the_rows_lack_gets_a_warning_until_the_classes_are_listed() {
    // The first output wins on the inputs 1,0 and the last on 0,1.
    let command = "validate --net my.toml --epochs 0 --weights 1,-1,-1,-1,-1,1 --test test.csv";
    let keys = "layers = [2, 3]\noutput = 'argmax'\nclasses = 'kind'\n";
    let folder = |order: &str, rows: &str| {
        with_rows(&format!("{keys}{order}"), &format!("a,b,kind\n{rows}")).with("test.csv", "kind,b,a\n0,0,1\n2.0,1,0")
    };
    let output = folder("", "1,0,0\n0,1,2").run(command);
    assert!(output.stderr.contains("3 outputs, but its rows have only the classes 0, 2"), "{output:?}");
    for (order, accuracy) in [("[0, 1, 2]", 1.0), ("[2, 1, 0]", 0.0), ("['0', 2, 7]", 0.5)] {
        let listed = folder(&format!("class_order = {order}"), "1,0,0");
        assert_eq!((&listed.json(command, 0)["test_accuracy"], &*listed.run(command).stderr), (&json!(accuracy), ""));
    }
    folder("class_order = [0, 1, 2]", "1,0,0\n0,1,3")
        .refuses(command, "rows.csv:3: row 3, column 3: `3`: `class_order`");
    for order in ["[0, 1]", "[0, 1, 1.0]"] {
        folder(&format!("class_order = {order}"), "1,0,0").refuses(command, "my.toml:6: `class_order` goes with");
    }
}

#[test]
fn the_order_of_the_layers_is_shown_and_a_guess_is_called_one() {
    let (first, second, last) = ([0.5, -0.5, 0.25, 1.0], [-1.0, 0.125, 0.75, -0.25], [1.5, -1.5]);
    let file = |names: [&'static str; 3]| {
        tensors(&[
            matrix(names[0], &[2, 2], &first),
            matrix(names[1], &[2, 2], &second),
            matrix(names[2], &[1, 2], &last),
        ])
    };
    let in_order = [&first[..], &second, &last].concat();
    let layers = "layers = [2, 2, 2, 1]\n";
    for (names, is_guess) in [
        (["body.0.weight", "body.2.weight", "a.weight"], false),
        (["input_layer.weight", "hidden_layer.weight", "output_layer.weight"], true),
    ] {
        let (weights, said) = imported(layers, file(names));
        assert_eq!((weights, said.contains("is a guess")), (in_order.clone(), is_guess), "{said}");
        assert!(
            said.contains(&format!("layer 1 is `{}` [2, 2]; layer 2 is `{}` [2, 2]", names[0], names[1])),
            "{said}"
        );
    }
    let misleading = || file(["stem.weight", "body.weight", "top.weight"]);
    let (weights, said) = imported(layers, misleading());
    assert!(
        weights != in_order && said.contains("`tensors = [\"body.weight\", \"stem.weight\", \"top.weight\"]`"),
        "{said}"
    );
    let (weights, said) = imported(&format!("{layers}tensors = ['stem', 'body.weight', 'top']"), misleading());
    assert!(weights == in_order && !said.contains("warning"), "{said}");
    for (names, message) in [
        ("['stem', 'top']", "my.toml:4: `tensors` names the matrix of each of the 3 layers"),
        ("['stem', 'stem', 'top']", "asks for `stem`, and no such matrix is left"),
        ("['top', 'stem', 'body']", "`top.weight` [1, 2] is layer 1, which needs [2, 2]"),
    ] {
        let folder = with_rows(&format!("{layers}tensors = {names}"), "0,1,1").with("w.safetensors", misleading());
        folder.refuses("size --net my.toml --weights w.safetensors", message);
    }
}

#[test]
fn transposed_layers_do_not_pass_for_each_other() {
    let file = tensors(&[matrix("fc1.weight", &[2, 3], &[0.5; 6]), matrix("fc2.weight", &[3, 2], &[-0.5; 6])]);
    let folder = with_rows("layers = [2, 3, 2]", "0,1,1,1").with("w.safetensors", file);
    folder.refuses("size --net my.toml --weights w.safetensors", "needs [3, 2]: outputs by inputs; transpose it");
}

#[test]
fn a_kernel_of_keras_is_inputs_by_outputs() {
    let file = |shape| {
        tensors(&[
            matrix("dense/kernel:0", &[2, 2], &[0.5, -0.5, 0.25, 1.0]),
            matrix("dense/bias:0", &[2], &[0.125, -0.125]),
            matrix("dense_1/kernel:0", shape, &[1.5, -1.5]),
            matrix("dense_1/bias:0", &[1], &[-1.0]),
        ])
    };
    let keys = "layers = [2, 2, 1]\nbias = true";
    let (weights, said) = imported(keys, file(&[2, 1]));
    assert_eq!(weights, [0.5, 0.25, 0.125, -0.5, 1.0, -0.125, 1.5, -1.5, -1.0]);
    assert!(said.contains("read as inputs by outputs") && !said.contains("warning"), "{said}");
    let (transposed_by_the_user, said) = imported(keys, file(&[1, 2]));
    assert_eq!(transposed_by_the_user, [0.5, -0.5, 0.125, 0.25, 1.0, -0.125, 1.5, -1.5, -1.0]);
    assert!(said.contains("read as outputs by inputs"), "{said}");
}

#[test]
fn weights_with_no_negative_one_get_a_warning() {
    let bits = tensors(&[("fc1.weight", Dtype::U8, &[1, 2], vec![1, 0])]);
    assert!(imported("layers = [2, 1]", bits).1.contains("warning: no weight of my is negative"));
    let one_layer = tensors(&[matrix("w1", &[10, 2], &[1.0; 20]), matrix("w2", &[1, 10], &[-1.0; 10])]);
    assert!(imported("layers = [2, 10, 1]", one_layer).1.contains("warning: no weight of layer 1 is negative"));
}

#[test]
fn a_pointer_of_git_lfs_is_named_wherever_a_file_is_read() {
    let pointer = format!("version https://git-lfs.github.com/spec/v1\noid sha256:{}\nsize 4096\n", "0".repeat(64));
    let folder = with_rows("layers = [2, 1]", &pointer).with("a.pnml", &pointer).with("w.safetensors", &pointer);
    for arguments in [
        "--net a.pnml",
        "size --net my.toml",
        "size --net full_xor --weights w.safetensors",
        "--net mutex --properties a.pnml",
        "recheck --net mutex --certificate a.pnml",
    ] {
        folder.refuses(arguments, ":1: this is a Git LFS pointer");
    }
}
