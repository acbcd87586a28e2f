"""BNNs from arrays, against the same networks in NumPy and the same rows in files."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import petri_unfold as pu

XOR = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]), np.array([-1, 1, 1, -1])
WEIGHTS = [0.23, 0.92, 0.44, 0.11, -0.54, -0.19]
COUNTERS = {"output": "argmax", "loss": "multiclass", "margin": 8, "window": 4, "optimiser": "counter", "range": 15}


def sign(values):
    return np.where(values >= 0, 1, -1)


def scores(weights, rows):
    for layer in (1, 2):
        sums = rows @ sign(weights[f"fc{layer}.weight"]).T + sign(weights[f"fc{layer}.bias"])
        rows = sign(sums)
    return sums


def measurements():
    rng = np.random.default_rng(1)
    kinds = np.array(["b", "a", "c"] * 20)
    return pd.DataFrame({"age": rng.normal(size=60) + 3 * (kinds == "a"), "2020": 4.0 * (kinds == "b")}), kinds


@pytest.mark.parametrize("seed", range(5))
def test_predictions_and_faults_are_those_of_numpy(seed):
    rng = np.random.default_rng(seed)
    shapes = {"fc1.weight": (4, 5), "fc1.bias": 4, "fc2.weight": (3, 4), "fc2.bias": 3}
    weights = {name: rng.uniform(-1, 1, shape).astype("float32") for name, shape in shapes.items()}
    rows = np.array(list(itertools.product([0, 1], repeat=5)))
    net = pu.bnn([5, 4, 3], weights=weights, frozen=True, bias=True, output="argmax")
    assert all(np.array_equal(net.weights[name], weights[name]) for name in shapes)
    winners = scores(weights, rows).argmax(axis=1)
    # The columns of this array are not in the order of its memory.
    assert net.predict(np.asfortranarray(rows)).values.tolist() == winners.tolist()
    steady = [
        (scores(weights, row ^ np.eye(5, dtype=int)).argmax(axis=1) == at).all()
        for row, at in zip(rows, winners, strict=True)
    ]
    faults = net.faults(rows.astype(bool), winners)
    assert [row.holds for row in faults.rows] == steady
    assert (faults.accuracy, faults.verified_accuracy) == (1.0, np.mean(steady))


@pytest.mark.parametrize("labels", [XOR[1], XOR[1] > 0, (XOR[1] > 0).astype(float).reshape(4, 1), XOR[1].tolist()])
def test_arrays_give_the_papers_network(labels):
    net, paper = pu.bnn([2, 2, 1], XOR[0], labels, name="full_xor"), pu.read("full_xor")
    assert net.train(5).to_dict() == paper.train(5).to_dict()


def test_a_table_trains_as_its_file_does_and_its_columns_are_found_by_name():
    table, kinds = measurements()
    table.assign(kind=kinds).to_csv("rows.csv", index=False)
    keys = "".join(f"{key} = {value!r}\n" for key, value in COUNTERS.items())
    Path("bnn.toml").write_text(
        f"version = 1\nlayers = [6, 8, 3]\ndata = 'rows.csv'\nclasses = 'kind'\nthreshold = 'quantiles'\n{keys}"
    )
    training = pu.bnn([6, 8, 3], table, pd.Series(kinds, name="kind"), threshold="quantiles", **COUNTERS).train(10)
    assert training.to_dict() == pu.read("bnn.toml").train(10).to_dict()
    predictions = training.net.predict(table, kinds)
    assert predictions.accuracy == np.mean(predictions.values == kinds) > 0.8
    assert predictions.confusion.trace() == np.sum(predictions.values == kinds)
    reordered = table.assign(other=1)[["2020", "other", "age"]]
    assert training.net.predict(reordered).values.tolist() == predictions.values.tolist()
    reordered.assign(kind=kinds).to_csv("reordered.csv", index=False)
    assert training.net.predict("reordered.csv").accuracy == predictions.accuracy
    training.write_weights("bnn.safetensors")
    saved = pu.read("bnn.toml", weights="bnn.safetensors")
    assert saved.predict(reordered, kinds).values.tolist() == predictions.values.tolist()


def test_a_file_has_its_classes_where_the_arrays_had_them():
    table, kinds = measurements()
    table.assign(kind=kinds).to_csv("rows.csv", index=False, header=False)
    training = pu.bnn([2, 8, 3], table.to_numpy(), kinds, threshold=np.array([1.5, 2]), **COUNTERS).train(
        5, test="rows.csv"
    )
    assert training.test_accuracy == training.net.predict().accuracy == training.net.predict("rows.csv").accuracy


def test_a_class_that_is_a_position_stays_one_when_others_are_missing():
    net = pu.bnn([2, 2, 3], XOR[0], [0, 2, 2, 0], output="argmax").train(1).net
    assert [row.label for row in net.predict().rows] == [0, 2, 2, 0]


def test_an_exported_network_takes_images(project):
    net = pu.read(project / "nets/digits.onnx")
    table = pd.read_csv(project / "nets/digits.csv", header=None).to_numpy()
    predictions = net.predict(table[:, :64].reshape(-1, 8, 8), table[:, 64])
    assert predictions.to_dict() == net.predict(project / "nets/digits.csv").to_dict()
    named = pd.DataFrame(table[:, :64]).add_prefix("pixel")
    net = net.with_data(named, pd.Series(table[:, 64], name="digit"))
    assert net.predict(named.iloc[:, ::-1], table[:, 64]).accuracy == 0.86
    assert net.predict(project / "nets/digits.csv").accuracy == 0.86
    assert (net.layers[0], predictions.accuracy) == (64, 0.86)
    assert any("layer 1 is" in note for note in net.notes)


def test_weights_go_in_as_they_come_out():
    training = pu.read("full_xor", weights=WEIGHTS, lr=0.6).train(2)
    assert training.initial_weights["fc1.weight"].tolist() == np.float32(WEIGHTS[:4]).reshape(2, 2).tolist()
    matrices = list(training.weights.values())
    for weights in (training.weights, matrices, np.concatenate(matrices, axis=None)):
        for net in (pu.read("full_xor").with_weights(weights, lr=0.6), pu.read("full_xor", weights=weights, lr=0.6)):
            assert net.train(1).to_dict() == training.net.train(1).to_dict()


def test_a_chain_has_numbers():
    chain = pu.read("full_xor", weights=WEIGHTS, lr=0.6).chain(weight="h0.w0")
    assert (chain.before, chain.after) == (np.float32(0.23), np.float32(0.23) - np.float32(chain.values["h0.w0.J"]))
    assert [chain.values[name] for name in ("a0", "a1", "out.z")] == [1, 1, 2]
    assert chain.initial_weights == np.float32(WEIGHTS).tolist()
    fault = pu.read("full_xor", weights=WEIGHTS, lr=0.6).chain(step=1, flip="h0.w1")
    assert fault.changed_weights["h0.w1"] == (np.float32(0.92), np.float32(-0.92))


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("row 2, column 1: `0.5`: an input is 0 or 1", lambda: pu.bnn([2, 1], [[0, 1], [0.5, 1]], [1, -1])),
        ("row 1, column 2: `NaN`", lambda: pu.bnn([2, 1], [[0, np.nan]], [1], threshold=0.5)),
        ("row 2 has no label", lambda: pu.bnn([2, 3], XOR[0], pd.Series(["a", None, "b", "a"]))),
        ("rows have 2 columns, and bnn takes 3", lambda: pu.bnn([3, 1], *XOR)),
        ("2 labels, and bnn has 3 outputs", lambda: pu.bnn([2, 3], XOR[0], XOR[0])),
        ("each of 4 examples", lambda: pu.bnn([2, 1], XOR[0], [1, 1])),
        ("a row for each example", lambda: pu.bnn([2, 1], [0, 1], [1])),
        ("array of numbers", lambda: pu.bnn([2, 1], [["a", "b"]], [1])),
        ("need labels", lambda: pu.bnn([2, 1], XOR[0])),
        ("needs rows", lambda: pu.bnn([2, 1])),
        ("needs weights", lambda: pu.bnn([2, 1], frozen=True)),
        ("^unknown field `biass`", lambda: pu.bnn([2, 1], *XOR, biass=True)),
        ("no multiple of 2 columns", lambda: pu.bnn([3, 1], *XOR, threshold="quantiles")),
        ("transpose it", lambda: pu.bnn([2, 3, 1], *XOR, weights=[np.ones((2, 3)), np.ones((1, 3))])),
        ("has 6 weights", lambda: pu.read("full_xor", weights=[0.5])),
        ("from 1", lambda: pu.read("full_xor", weights=WEIGHTS).predict(rows=range(4))),
        ("a file has them", lambda: pu.read("full_xor", weights=WEIGHTS).predict("rows.csv", [1])),
    ],
)
def test_bad_arrays_are_refused(message, call):
    with pytest.raises(pu.Error, match=message):
        call()


def test_reading_many_rows_heeds_the_limits():
    with pytest.raises(pu.Unknown, match="timeout"):
        pu.bnn([2, 1], np.tile(XOR[0], (1000, 1)), np.tile(XOR[1], 1000), timeout=0)
