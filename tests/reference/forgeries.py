"""Saved results, and ways to make them say something else."""

import json
from collections import Counter
from pathlib import Path

import retrench

FILE = "result.json"


def saved(result, **options):
    retrench.write(result, FILE, **options)
    return json.loads(Path(FILE).read_text())


def verified(document, **options):
    Path(FILE).write_text(json.dumps(document))
    return retrench.verify(FILE, **options)


def with_sets(document, cut_sets):
    """Its counts agree with the new list, so only the design can give it away."""
    cut_sets = [sorted(each) for each in cut_sets]
    counts = {str(order): count for order, count in Counter(map(len, cut_sets)).items()}
    return document | {"cut_sets": cut_sets, "total": len(cut_sets), "counts": counts}


def with_rows(document, **changes):
    """The keys of some faults, in whose names `__` stands for the dot."""
    changes = {name.replace("__", "."): keys for name, keys in changes.items()}
    assert changes.keys() <= {row["fault"] for row in document["faults"]}
    return document | {"faults": [row | changes.get(row["fault"], {}) for row in document["faults"]]}


def reason(document):
    result = verified(document)
    assert (result.verdict, result.failed) == ("refuted", True)
    return result.counterexample.reason
