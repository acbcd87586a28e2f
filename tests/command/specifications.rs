//! BNN specifications and their data.

use crate::Folder;

const SPEC: &str = "version = 1\nlayers = [2, 1]\nmantissa = 3\ndata = 'rows.csv'\n";

fn with_rows(rows: &str) -> Folder {
    Folder::new().with("my.toml", SPEC).with("rows.csv", rows)
}

#[test]
fn csv_as_spreadsheets_save_it_gives_the_same_net() {
    let net = |rows| {
        let folder = with_rows(rows);
        folder.json("convert --net my.toml --out a.net", 0);
        folder.read("a.net")
    };
    let clean = net("0,0,-1\n0,1,1\n1,1,-1\n");
    let savings = [
        "0,0,0\n0,1,1\n1,1,0",
        "\u{feff}a;b;y\r\n0;0;-1\r\n;;\r\n0;1;1\r\n1;1;-1\r\n\r\n",
        "XOR, more or less; table 1\n\n\"a\",\"b\",\"y\"\n\"0\",\"0\",\"-1\"\n0, 1, +1,\n1.0,1.0,-1.0",
        "sep=;\n;0,0;0,0;−1,0\n;0;1;1\n;1;1;-1",
        "FALSE\tFALSE\tFALSE\nFALSE\tTRUE\tTRUE\nTRUE\tTRUE\tFALSE",
    ];
    savings.into_iter().for_each(|rows| assert!(net(rows) == clean, "{rows}"));
    assert!(net("0,0,-1\n0,1,1\n1,1,1\n") != clean);
}

#[test]
fn a_bad_cell_is_reported_by_row_and_column() {
    let cases = [
        ("a,b,y\n\n0,x,1", "rows.csv:3: row 3, column 2: `x`: an input is 0 or 1"),
        ("0,0,0\n1,1,-1", "row 2, column 3"),
        ("0,0,1\n#DIV/0!,1,1", "row 2, column 1"),
        ("0,,1", "row 1, column 2"),
        ("0,0,1\n1,1", "row 2 has 2 columns, but the layers ask for 2 inputs and 1 label"),
        ("a,b,y", "no rows of data"),
    ];
    cases.iter().for_each(|(rows, message)| with_rows(rows).refuses("--net my.toml", message));
}

#[test]
fn a_bad_specification_is_reported_by_line() {
    let cases = [
        (format!("{SPEC}baias = true"), "my.toml:5: unknown field `baias`"),
        (SPEC.replace("= 1\n", "= 2\nnew = 1\n"), "my.toml:1: version 2 is unknown"),
        (SPEC.replace("version = 1\n", ""), "missing field `version`"),
        (SPEC.replace("[2, 1]", "[2, 0, 1]"), "my.toml:2: `layers`"),
        (SPEC.replace("= 3", "= 24"), "my.toml:3: `mantissa`"),
        (SPEC.replace("'rows.csv'", "[[0, 2, 1]]"), "my.toml:4: row 1, column 2"),
        (SPEC.replace("rows.csv", "other.csv"), "other.csv: "),
        (format!("{SPEC}rate = 0.95"), "my.toml:5: the learning rate"),
        (format!("{SPEC}weights = [1.99, 0]"), "my.toml:5: the weight out.w0 is 1.99"),
    ];
    cases.iter().for_each(|(spec, message)| with_rows("0,0,1").with("my.toml", spec).refuses("--net my.toml", message));
}

#[test]
fn a_net_too_large_for_memory_is_counted_but_not_built() {
    let folder =
        Folder::new().with("big.toml", format!("version = 1\nlayers = [784, 2000, 10]\ndata = [{:?}]", [1; 794]));
    assert!(folder.json("size --net big.toml", 0)["net"]["arcs"].as_u64().unwrap() > 10_000_000_000);
    folder.refuses("convert --net big.toml --out big.net --max-memory 64G", "this needs the net built in full");
    folder.refuses("--net big.toml --check deadlock --max-memory 2G", "big is too large: its ");
}

#[test]
fn thresholds_classes_and_ignored_columns_give_the_rows_that_they_stand_for() {
    let net = |keys: &str, rows: &str| {
        let folder = with_rows(rows).with("my.toml", SPEC.replace("[2, 1]", "[2, 3]") + keys);
        folder.json("convert --net my.toml --out a.net", 0);
        folder.read("a.net")
    };
    let clean = net("", "0,1,0,0,1\n1,0,1,0,0\n1,1,0,1,0");
    let savings = [
        ("threshold = 128\nclasses = 'digit'", "a,b,Digit\n127,128,10\n255,0,2\n200,200.5,9.0"),
        ("threshold = -0.5\nclasses = 1", "virginica;-1;-0,5\nsetosa;3;-0,6\nversicolor;0;1e3"),
        ("classes = 'y'\nignore = ['note', 1]", "Table 1\nid,0,y,1,note\n7,0,c,1,\"x; y\"\n8,1,a,0,\n9,1,b,1,\"z; w\""),
        ("ignore = [3]", "0,1,x,0,0,1\n1,0,y,1,0,0\n1,1,,0,1,0"),
    ];
    for (keys, rows) in savings {
        assert!(net(keys, rows) == clean, "{keys}");
    }
}

#[test]
fn faults_in_thresholds_classes_and_ignored_columns_are_named() {
    let cases = [
        ("threshold = nan", "0,0,1", "my.toml:5: `threshold` is a finite number"),
        ("classes = 0", "0,0,1", "my.toml:5: `classes` is the header of a column, or its number from 1"),
        ("ignore = 'a'", "0,0,1", "my.toml:5: `ignore` is a list"),
        ("threshold = 5", "0,0,1\n0,NaN,1", "rows.csv:2: row 2, column 2: `NaN`: an input is a number"),
        ("threshold = 5", "0;1,200;1", "the comma may mark decimals or thousands"),
        ("classes = 'lable'", "a,b,label\n0,0,1", "rows.csv:1: no column has the header `lable`; did you mean label"),
        ("classes = 'y'", "0,0,1", "there is no header row with `y`"),
        ("classes = 'y'", "y,b,y\n0,0,1", "several columns have the header `y`"),
        ("classes = 4", "0,0,1", "there is no column 4: the data has 3 columns"),
        ("classes = 3", "0,0,a\n0,1,", "rows.csv:2: row 2, column 3: ``: every row needs a class"),
        ("classes = 3", "0,0,a\n0,1,a\n1,1,b", "rows.csv:3: row 3, column 3: `b`: each class needs an output"),
        ("classes = 3\nignore = [3]", "0,0,a", "column 3 holds the classes"),
        ("classes = 3\nignore = [1]", "0,0,a", "row 1 has 1 other column, but the layers ask for 2 inputs"),
    ];
    for (keys, rows, message) in cases {
        with_rows(rows).with("my.toml", format!("{SPEC}{keys}")).refuses("--net my.toml", message);
    }
}

#[test]
fn data_that_was_probably_not_meant_gets_a_warning() {
    let cases = [
        ("classes = 3", "0,0,1\n0,1,#N/A", "rows.csv:2: row 2, column 3: `#N/A`: this is taken for a class of its own"),
        ("classes = 3", "0,0,a\n0,1,b", ""),
        ("classes = 3\nthreshold = 128", "0,0.5,1\n1,1,2", "no value reaches the threshold 128, so every input is 0"),
        ("classes = 3\nthreshold = 0", "0,0.5,1\n1,1,2", "every value reaches the threshold 0, so every input is 1"),
        ("classes = 3\nthreshold = 1", "0,0.5,1\n1,1,2", ""),
    ];
    for (keys, rows, warning) in cases {
        let output = with_rows(rows).with("my.toml", SPEC.replace("[2, 1]", "[2, 2]") + keys).run("size --net my.toml");
        let is_expected = output.stderr.contains(warning) && output.stderr.is_empty() == warning.is_empty();
        assert!(output.status == 0 && is_expected, "{keys}: {output:?}");
    }
}
