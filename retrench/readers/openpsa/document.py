"""XML elements with their lines. No entity is resolved, and no DTD is opened."""

import re
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from retrench.support.errors import InputError, Source, excerpt
from retrench.support.text import read_bytes, read_text, require_decoded

_DECLARED = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_VERBATIM = re.compile(r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)", re.DOTALL)
_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[^#\s;&<]+;")
_NOTES = ("label", "attributes")


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    source: Source
    children: list["Element"] = field(default_factory=list)

    @property
    def content(self) -> list["Element"]:
        """The children that bear on meaning."""
        return [child for child in self.children if child.tag not in _NOTES]

    def need(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute)):
            raise InputError(f"<{self.tag}> needs a {attribute}", self.source)
        return value

    def whole_number(self, attribute: str) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,9}", text := self.need(attribute)):
            raise InputError(
                f"the {attribute} of <{self.tag}> must be a whole number, not {excerpt(text)}", self.source
            )
        return int(text)

    def only_child(self, what: str) -> "Element":
        if len(content := self.content) != 1:
            raise InputError(f"<{self.tag}> needs one {what}, not {len(content)}", self.source)
        return content[0]

    def note(self, name: str) -> str | None:
        """The value of an <attribute>."""
        notes = (each for child in self.children if child.tag == "attributes" for each in child.children)
        return next((each.attributes.get("value") for each in notes if each.attributes.get("name") == name), None)

    def refuse(self, where: str, advice: str) -> NoReturn:
        raise InputError(f"<{self.tag}> is not supported {where}; {advice}", self.source)


def read_document(file: str) -> Element:
    text = _decoded(file)
    code = _VERBATIM.sub(lambda found: "\n" * found[0].count("\n"), text)
    require_decoded(code, file)
    if found := _ENTITY.search(code):  # With an external DTD, expat would drop it from an attribute in silence.
        place = Source(file, code.count("\n", 0, found.start()) + 1)
        raise InputError(f"the entity {excerpt(found[0])} is not resolved; write its text out", place)
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate("utf-8")
    stack = [Element("", {}, Source(file))]

    def start(tag: str, attributes: dict[str, str]) -> None:
        stripped = {name: value.strip() for name, value in attributes.items()}
        element = Element(tag, stripped, Source(file, parser.CurrentLineNumber + skipped))
        stack[-1].children.append(element)
        stack.append(element)

    def declaration(name: str, *_: object) -> None:
        place = Source(file, parser.CurrentLineNumber + skipped)
        raise InputError(f"the entity {excerpt(name)} is not resolved; remove it and write its text out", place)

    parser.StartElementHandler, parser.EntityDeclHandler = start, declaration
    parser.EndElementHandler = lambda _: stack.pop()
    try:
        parser.Parse(body.encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = f"this is not well-formed XML: {expat.ErrorString(error.code)} at column {error.offset + 1}"
        raise InputError(cause, Source(file, error.lineno + skipped)) from None
    return stack[0].children[0]


def _decoded(file: str) -> str:
    data = read_bytes(file)
    declared = _DECLARED.match(data)
    if not declared or (encoding := declared[1].decode()).lower().startswith("utf"):
        return read_text(file)
    try:
        return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except (LookupError, ValueError):
        raise InputError(f"the file cannot be read as {encoding}, which it declares", Source(file, 1)) from None
