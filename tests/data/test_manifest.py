"""The manifest and case files."""

import json

import pytest
import yaml
from helpers import slide_case

from hazardscope import InputError, bundle
from hazardscope.data.manifest import load_manifest, read_case_file
from hazardscope.studies import STUDIES
from hazardscope.studies.job import Job


def test_every_case_is_valid_and_every_study_has_a_simulated_and_an_open_one():
    cases = [Job.prepare(case, {}).case for case in load_manifest().cases]
    assert {(case.study, case.kind) for case in cases} >= {
        (study, kind) for study in STUDIES for kind in ("simulated", "open")
    }


def test_pins_agree_with_the_mirrors_cards(mirror):
    for name, dataset in load_manifest().datasets.items():
        assert all(len(pin.url.split("/")[5]) == 40 for pin in dataset.files.values()), "pinned to a commit"
        if (card := mirror / name / "SOURCE.json").exists():
            listed = {entry["file"]: (entry["url"], entry["sha256"]) for entry in json.loads(card.read_text())["files"]}
            assert all(listed[file] == (pin.url, pin.sha256) for file, pin in dataset.files.items())


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda m: m["datasets"]["olinda"]["files"].update({"L7_ETMs.tif": "abc"}), "sha256"),
        (lambda m: m["datasets"]["olinda"].pop("licence"), "licence"),
        (lambda m: m["datasets"].pop("olinda"), "unknown data set 'olinda'"),
        (
            lambda m: m["datasets"]["olinda"]["files"].update({"../x": {"url": "https://a", "sha256": "0" * 64}}),
            "inside",
        ),
        (lambda m: m["cases"].append(m["cases"][0]), "listed twice"),
        (lambda m: m["cases"][0].update(name="../up"), "cannot name a folder"),
    ],
)
def test_a_faulty_manifest_is_refused(tmp_path, spoil, words):
    content = yaml.safe_load(bundle.MANIFEST.read_text("utf-8"))
    spoil(content)
    (tmp_path / "m.yaml").write_text(yaml.safe_dump(content))
    with pytest.raises(InputError, match=words):
        load_manifest(tmp_path / "m.yaml")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("study: landslid", "nearest valid one is 'landslide'"),
        ("study: landslide\nimputs: {}", "nearest valid one is 'inputs'"),
        ("study: landslide\ninputs: {before: a.tif}", "input after is missing"),
        ("study: landslide\ninputs: {befor: a.tif}", "nearest valid one is 'before'"),
        ("study: flood\ninputs: {before: a, coarse: c}", "input after is missing"),
        ("study: shoreline\ninputs: {image: {path: a, units: decibel}}", "inputs.image.units"),
        ("study: shoreline\ninputs: {image: a}\nparameters: {jumb: 3}", "nearest valid one is 'jump'"),
        ("study: shoreline\nstudy: flood", "line 2: 'study' is given twice"),
        ("study: shoreline\ninputs:\n\timage: a", "line 3: not valid YAML"),
        ("- a list", "key: value"),
        (
            "study: flood\neach: {inputs: {}, columns: [a], shown: x, rows: {x: []}}",
            "row x needs a value for each of a",
        ),
        ("study: flood\neach: {inputs: {}, columns: [], shown: y, rows: {x: []}}", "unknown row 'y'"),
        (
            "a: &a [x, x, x, x, x, x, x, x]\n"
            + "".join(f"{b}: &{b} [{f'*{a},' * 9}]\n" for a, b in zip("abcdefg", "bcdefgh", strict=True)),
            "expands to more",
        ),
        pytest.param("#" * 1_100_000, "larger than", id="huge"),
    ],
)
def test_a_faulty_case_file_names_its_fault(tmp_path, text, words):
    (tmp_path / "case.yaml").write_text(text)
    with pytest.raises(InputError, match=words):
        Job.prepare(read_case_file(tmp_path / "case.yaml"), {})


EACH = """study: shoreline
inputs: {area: area.gpkg}
each:
  inputs: {image: {path: '{label}.tif', offset: '{offset}'}, reference: '{line}'}
  columns: [offset, line]
  shown: may
  rows: {april: [0, null], may: [-0.1, 'a "b".gpkg']}
"""


def test_each_row_of_a_table_is_a_member_of_the_series(tmp_path):
    (tmp_path / "case.yaml").write_text(EACH)
    case = read_case_file(tmp_path / "case.yaml")
    found = {
        label: {name: (source.path, source.offset) for name, source in member.sources.items()}
        for label, member in case.members().items()
    }
    assert found["april"] == {"area": ("area.gpkg", None), "image": ("april.tif", 0)}
    assert found["may"] == found["april"] | {"image": ("may.tif", -0.1), "reference": ('a "b".gpkg', None)}
    assert case.sources == case.members()["may"].sources


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp932"])
def test_case_files_as_windows_saves_them(tmp_path, encoding):
    text = (
        "Study: Shoreline\r\nTitle: 浦富海岸\r\nInputs:\r\n  Image: "
        "{Path: a.tif, Units: DN, Bands: {Green: '1'}, Scale: }\r\n"
    )
    (tmp_path / "浦富.YAML").write_bytes(text.encode(encoding))
    case = read_case_file(tmp_path / "浦富.YAML")
    assert (case.label, case.title, case.sources["image"].units, case.sources["image"].bands) == (
        "shoreline/浦富",
        "浦富海岸",
        "dn",
        {"green": 1},
    )


def test_a_value_comes_from_the_command_then_the_case_then_the_paper(tmp_path):
    case = read_case_file(slide_case(tmp_path, parameters={"threshold_db": 4, "min_area_m2": 9, "pixel_size_m": 5}))
    p = Job.prepare(case, {"threshold_db": "5", "pixel_size_m": "none"}).parameters
    assert (p.threshold_db, p.min_area_m2, p.min_slope_deg, p.pixel_size_m) == (5, 9, 10, None)
