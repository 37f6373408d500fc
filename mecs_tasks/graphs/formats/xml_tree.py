"""Parses and writes XML for GraphML, GEXF and SNDlib.

Unlike ElementTree, the parser keeps each element's line for error messages, and drops namespaces. It refuses
custom entities, so a file cannot make it fetch anything or fill the memory.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from mecs_tasks.errors import InputError
from mecs_tasks.graphs import limits
from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.formats.attributes import from_json
from mecs_tasks.graphs.values import parse_number, plain

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_PROLOGUE = r"(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>)*+"
_ESCAPES = {ord(character): f"&#{ord(character)};" for character in "\t\n\r"}
_ESCAPES |= {ord("&"): "&amp;", ord("<"): "&lt;", ord(">"): "&gt;", ord('"'): "&quot;"}
_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NUMERIC = {"int", "integer", "long", "short", "byte", "biginteger", "float", "double", "bigdecimal"}


@dataclass(slots=True)
class Element:
    """This is an XML element. Its `tag` is in lower case and has no namespace."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def all(self, tag: str) -> Iterator["Element"]:
        """Yield the children that have this tag."""
        return (child for child in self.children if child.tag == tag)

    def within(self, tag: str) -> Iterator["Element"]:
        """Yield the descendants that have this tag, in the file's order."""
        for child in self.children:
            if child.tag == tag:
                yield child
            if child.children:
                yield from child.within(tag)


def has_root(document: Document, tag: str) -> bool:
    """Return whether the document is XML whose root element is `tag`."""
    return re.match(rf"{_PROLOGUE}<(?:\w+:)?{tag}\b", document.head, re.S | re.I) is not None


def parse(document: Document, tag: str) -> Element:
    """Return the root element. Raises `InputError` if the XML is malformed or the root is not `tag`."""
    text = document.text.lstrip()
    skipped = document.line_at(len(document.text) - len(text)) - 1
    parser = expat.ParserCreate("utf-8")
    stack = [Element("", {}, 0)]
    texts: list[list[str]] = [[]]

    def start(name: str, attributes: dict[str, str]) -> None:
        element = Element(name.rpartition(":")[2].lower(), attributes, parser.CurrentLineNumber + skipped)
        if len(stack) > limits.MAX_DEPTH:
            raise document.fault(
                f"is nested deeper than the limit of {limits.MAX_DEPTH} levels", element.line
            )
        stack[-1].children.append(element)
        stack.append(element)
        texts.append([])

    def end(_: str) -> None:
        stack.pop().text = "".join(texts.pop())

    def entity(name: str, *_: object) -> None:
        problem = f"uses the XML entity {shown(name)}, and entities are never loaded; write out its text"
        raise document.fault(problem, parser.CurrentLineNumber + skipped)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda data: texts[-1].append(data)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(text.encode(errors="replace"), True)
    except expat.ExpatError as error:
        problem = f"not well-formed XML ({expat.ErrorString(error.code)}); {CUT_OFF}"
        raise document.fault(problem, error.lineno + skipped) from None
    root = stack[0].children[0]
    if root.tag != tag:
        raise document.fault(f"starts with <{root.tag}>, not <{tag}>; try another --format", root.line)
    return root


def typed(text: str, kind: str) -> Any:
    """Convert `text` to the type `kind` that the file declares. A text that does not fit stays text."""
    if kind == "json":
        return from_json(text)
    word = text.strip().lower()
    if kind == "boolean":
        return {"true": True, "1": True, "false": False, "0": False, "": None}.get(word, text)
    if kind not in _NUMERIC:
        return text
    number = parse_number(word)
    return plain(number) if number is not None else None if word in ("", "nan") else text


def escaped(value: object) -> str:
    """Return `value` as XML text. Raises `InputError` for a control character that XML cannot hold."""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if _FORBIDDEN.search(text):
        raise InputError(f"XML cannot hold the control character in {shown(text)}; write JSON or Parquet")
    return text.translate(_ESCAPES)


def tag(name: str, attributes: Mapping[str, object], content: str = "") -> str:
    """Return the XML of an element around `content`, which must be XML already."""
    start = name + "".join(f' {key}="{escaped(v)}"' for key, v in attributes.items() if v is not None)
    return f"<{start}>{content}</{name}>" if content else f"<{start}/>"
