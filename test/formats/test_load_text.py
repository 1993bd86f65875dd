import pytest
from foreign_samples import SECOND, tpn, tpn_link

from drake_executive.compiler import compile_plan
from drake_executive.errors import InputError
from drake_executive.formats import files, load, load_plan, save_graph
from drake_executive.formats.loading import example_files, load_text

TEXTS = {
    "yaml": example_files()["rover"].read_text(),
    "json": '{"activities": [{"name": "go", "duration": 2}]}',
    "tpn": tpn(tpn_link("go", "A", "B", 1, 2)),
    "pddl": "0: (go r1) [8]\n8.001: (stop r1) [1]\n",
}


@pytest.mark.parametrize("kind", TEXTS)
def test_text_reads_as_its_file_does(kind, tmp_path):
    path = tmp_path / "document"
    path.write_text(TEXTS[kind])
    assert load_text(TEXTS[kind]) == load(path)
    assert load_text("\ufeff" + TEXTS[kind].replace("\n", "\r\n")) == load(path)


def test_a_compiled_graph_is_read(tmp_path):
    save_graph(compile_plan(load_plan("example:rover")), tmp_path / "graph")
    assert load_text((tmp_path / "graph").read_text()).plan == load_plan("example:rover")


def test_options_reach_the_importer():
    assert load_text(TEXTS["pddl"], slack=0.5).activities[0].high == 12 * SECOND


def test_nothing_that_is_named_is_opened():
    for name in ("example:rover", str(example_files()["rover"])):
        with pytest.raises(InputError, match=r"^document: not a plan in a known format"):
            load_text(name)
        assert len(load_text(TEXTS["json"], name).activities) == 1


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("", ": the file is empty"),
        ("a: 1\n\ud800", ":2: the text is not valid Unicode"),
        ("a\0", ": .*NUL"),
        (b"name: x", ": expected text, not bytes"),
        ("activities:\n  - {name: go, duration: soon}", ":2: .*'soon'"),
    ],
    ids=["empty", "surrogate", "nul", "bytes", "mistake"],
)
def test_mistakes_carry_the_given_name(text, error):
    with pytest.raises(InputError, match=f"^request{error}"):
        load_text(text, "request")


def test_the_limit_on_a_file_holds_for_text(monkeypatch):
    monkeypatch.setattr(files, "MAX_PLAN_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        load_text(TEXTS["json"])
