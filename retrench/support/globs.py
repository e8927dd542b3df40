"""Name patterns in which only `*` and `?` are special, so that `op[0]` matches itself."""

import fnmatch
import re
from collections.abc import Iterable


def is_glob(pattern: str) -> bool:
    return "*" in pattern or "?" in pattern


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    return list(filter(re.compile(fnmatch.translate(pattern.replace("[", "[[]"))).match, names))
