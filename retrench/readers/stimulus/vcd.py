"""A stimulus in a value change dump (IEEE 1364, section 18), read as a stream of words.

pywellen reads this format too, but not from a packed file, and its errors have no line.
"""

import itertools
import operator
import re
from collections.abc import Iterator
from io import BufferedIOBase

from retrench.model.stimulus import Stimulus
from retrench.readers.stimulus.files import opened
from retrench.readers.stimulus.request import Request
from retrench.readers.stimulus.sampler import Sampler
from retrench.readers.stimulus.scopes import Scopes, Variable
from retrench.support.errors import InputError, Source, excerpt

_CHUNK = 1 << 18
_LONGEST_WORD = 1 << 24
_LONGEST_DECLARATION = 16
_WORD = re.compile(rb"\S+")
_SCALARS = frozenset(b"01xzXZuUwWlLhH-")
_VECTORS = frozenset(b"bB")
_OTHER_VALUES = frozenset(b"rRsS")
_TIME = ord("#")
_DUMPS = (b"$dumpvars", b"$dumpall", b"$dumpon")
_NO_BITS = (b"real", b"realtime", b"string", b"event")


class _Words:
    """The words of a file. Lines are counted only for whole chunks, until one is asked for."""

    def __init__(self, stream: BufferedIOBase, request: Request) -> None:
        self._request = request
        self._chunk, self._lines_before = b"", 0
        self._left: Iterator[bytes] = iter(())
        self._count = 0
        self._cursor = (0, 0, 0)
        """A word of the chunk whose line is known: its number, its offset, and the line ends before it."""
        self.ends_in_mid_line = False
        self.each = itertools.chain.from_iterable(self._chunks(stream))

    def _chunks(self, stream: BufferedIOBase) -> Iterator[Iterator[bytes]]:
        rest = stream.read(3).removeprefix(b"\xef\xbb\xbf")
        while True:
            self._request.deadline.tick()
            fresh = stream.read(_CHUNK)
            data = rest + fresh
            if not data:
                return
            end = max(map(data.rfind, b" \t\r\n")) + 1 if fresh else len(data)
            data, rest = data[:end], data[end:]
            if len(rest) > _LONGEST_WORD:
                raise self.error(f"a word is longer than the limit of {_LONGEST_WORD:,} characters")
            self._lines_before += self._chunk.count(b"\n")
            words = data.split()
            self._chunk, self._left, self._count, self._cursor = data, iter(words), len(words), (0, 0, 0)
            self.ends_in_mid_line = not fresh
            yield self._left

    def line(self) -> int:
        """That of the last word that was taken."""
        number, offset, ends = self._cursor
        wanted = max(self._count - operator.length_hint(self._left) - 1, 0)
        if found := next(itertools.islice(_WORD.finditer(self._chunk, offset), wanted - number, None), None):
            self._cursor = (wanted, found.start(), ends + self._chunk.count(b"\n", offset, found.start()))
        return self._lines_before + self._cursor[2] + 1

    def source(self) -> Source:
        return Source(self._request.file, self.line())

    def error(self, cause: str) -> InputError:
        if self.ends_in_mid_line:
            return self.truncated("the middle of a line")
        return InputError(cause, self.source())

    def truncated(self, within: str) -> InputError:
        return InputError(f"the file is truncated: it ends in {within}", self.source())

    def up_to_end(self, keyword: bytes) -> list[bytes]:
        """The first words of a section."""
        words: list[bytes] = []
        for word in self.each:
            if word == b"$end":
                return words
            if len(words) < _LONGEST_DECLARATION:
                words.append(word)
        raise self.truncated(excerpt(_text(keyword)))


def read_vcd(request: Request) -> Stimulus:
    with opened(request.file) as stream:
        words, scopes = _Words(stream, request), Scopes[bytes](request)
        unit, codes = _read_declarations(words, scopes)
        sampler = Sampler(request, scopes.select(), unit)
        _read_changes(words, sampler, codes)
        return sampler.finish()


def _text(word: bytes) -> str:
    return word.decode("utf-8", "replace")


def _read_declarations(words: _Words, scopes: Scopes[bytes]) -> tuple[str, set[bytes]]:
    """The unit of time, and the codes of all the variables."""
    path, unit, codes = list[str](), "1", set[bytes]()
    for keyword in words.each:
        if not keyword.startswith(b"$"):
            raise words.error(f"this is not VCD: {excerpt(_text(keyword))} stands where a declaration should")
        fields = words.up_to_end(keyword)
        if keyword == b"$enddefinitions":
            return unit, codes
        if keyword == b"$timescale":
            unit = _text(b"".join(fields)) or unit
        elif keyword == b"$scope":
            path.append(_text(b" ".join(fields[1:])).removeprefix("\\"))
        elif keyword == b"$upscope":
            path = path[:-1]
        elif keyword == b"$var":
            if len(fields) < 4 or not fields[1].isdigit() or len(fields[1]) > 9:
                raise words.error("a $var needs a type, a width, a code and a name")
            codes.add(fields[2])
            if fields[0] not in _NO_BITS:
                variable = Variable(_text(b"".join(fields[3:])), int(fields[1]), fields[2], words.line())
                scopes.add([each for each in path if each], variable)
    raise words.truncated("its declarations")


def _read_changes(words: _Words, sampler: Sampler[bytes], codes: set[bytes]) -> None:
    wanted, each = sampler.variables, words.each
    time, changes = 0, dict[bytes, str]()
    word = section = b"$end"
    for word in each:
        first = word[0]
        if first in _SCALARS:
            code = word[1:]
            if code in wanted:
                changes[code] = chr(first).lower()
                continue
        elif first in _VECTORS or first in _OTHER_VALUES:
            code = next(each, b"")
            if code in wanted:
                changes[code] = _text(word[1:] if first in _VECTORS else word).lower()
                continue
        elif first == _TIME:
            later = int(word[1:]) if word[1:].isdigit() and len(word) <= 21 else -1
            if not time <= later < 1 << 64:
                raise words.error(f"{excerpt(_text(word))} is no time from {time} up")
            if later > time and changes:
                sampler.step(time, changes)
                if sampler.is_full:
                    return
                changes = {}
            time = later
            continue
        elif word in _DUMPS or word == b"$end":
            section = word
            continue
        elif word.startswith(b"$"):
            words.up_to_end(word)
            if word == b"$dumpoff":
                sampler.step(time, changes)
                if sampler.is_full:
                    return
                sampler.pause()
                changes = {}
            continue
        else:
            raise words.error(f"{excerpt(_text(word))} is neither a time nor a value")
        if code not in codes:
            if not code and first not in _SCALARS:
                raise words.truncated("the middle of a value")
            raise words.error(f"no variable has the code {excerpt(_text(code))}")
    if section in _DUMPS:
        raise words.truncated(excerpt(_text(section)))
    if words.ends_in_mid_line and word != b"$end":
        sampler.notices.append(f"{words.source()}: warning: the last line has no end; is the file truncated?")
    sampler.step(time, changes)
