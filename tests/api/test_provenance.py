"""Every result says where it comes from, with a command that repeats it."""

import gzip
import hashlib
import json
import shlex
from pathlib import Path

import pytest

import retrench

CARRY = "circuits/voted_carry.bench --tle 'wrong()'"
QUESTIONS = [
    f"cuts {CARRY} --max-order 2 --engine flat --faults flip --except @spared.txt",
    f"cuts {CARRY} --max-order 1 --all --assume '-1 < 0'",
    f"tree {CARRY} --max-order 1 --resolution",
    f"prob {CARRY} --max-order 1 --rates 'my rates.csv' --time 5 --list all",
    "explain circuits/fred.rnet --cut '{F1.a, F2.a}'",
    "fmeda circuits/interlock.bench --hazard 'all: wrong()' --cycles 2 --latency 1 --start 0 --fit 2",
    "sequences circuits/spare_pumps.alt --max-length 2",
    "lists circuits/reactor.ifd --block Store1",
    "info circuits/network.alt --reachable",
    "diagnose circuits/voted_carry.bench --stimulus circuits/voted_carry_log.csv --faults any",
]


@pytest.mark.parametrize("question", QUESTIONS)
def test_the_command_repeats_the_result_from_its_folder(cli, save, monkeypatch, question):
    save("my rates.csv", "fault,fit\n*,3\n")
    save("spared.txt", retrench.load("circuits/voted_carry.bench").info(faults="flip").faults[0])
    Path("results").mkdir()
    assert cli(*shlex.split(question), "-o", "results/first.json").code == 0
    monkeypatch.chdir("results")
    provenance = json.loads(Path("first.json").read_text())["provenance"]
    assert cli(*shlex.split(provenance["command"])[1:], "-o", "again.json").code == 0
    again, first = (Path(each).read_text().replace("../", "") for each in ("again.json", "first.json"))
    assert again == first  # Source lines and the fault model have paths as they were typed.
    assert len(provenance["files"]) == 1 + any(each in question for each in ("@", "--rates", "--stimulus"))
    for file in provenance["files"]:
        assert hashlib.sha256(Path(file["path"]).read_bytes()).hexdigest() == file["sha256"]


def test_the_api_and_the_command_give_the_same(cli):
    query = retrench.load("circuits/voted_carry.bench").query("wrong()", max_order=1, exclude=iter([]), fit=1, jobs=2)
    assert retrench.to_json(query.cut_sets()) == cli("cuts", *shlex.split(CARRY), "--max-order", "1", "--json").out


def test_included_and_packed_files_count_as_they_are_on_the_disk(save):
    save("gate.vh", "buf (y, a);")
    packed = gzip.compress(b'module m(input a, output y);\n`include "gate.vh"\nendmodule')
    provenance = retrench.load(save("m.v.gz", packed)).query("wrong()").cut_sets().basis.provenance
    assert {path.name: digest for path, digest in provenance.files.items()} == {
        "m.v.gz": hashlib.sha256(packed).hexdigest(),
        "gate.vh": hashlib.sha256(b"buf (y, a);").hexdigest(),
    }


@pytest.mark.parametrize(
    ("question", "endings"),
    [
        (f"tree {CARRY} --max-order 1", "txt json html csv xml dot svg"),
        (f"prob {CARRY} --max-order 1 --fit 1", "txt csv html svg"),
        ("fmeda circuits/voted_carry.bench --hazard 'wrong()'", "txt json csv html"),
        ("explain circuits/interlock.bench --tle 'wrong() || 1' --cycles 1 --cut ''", "txt json vcd"),
    ],
)
def test_every_format_has_the_digest_and_no_path_of_this_machine(cli, tmp_path, question, endings):
    digest = hashlib.sha256(Path(question.split()[1]).read_bytes()).hexdigest()
    outputs = [f"out.{ending}" for ending in endings.split()]
    assert cli(*shlex.split(question), *(word for each in outputs for word in ("-o", each))).code == 0
    texts = {name: Path(name).read_text() for name in outputs}
    assert [name for name, text in texts.items() if digest not in text or str(tmp_path) in text] == []
