"""Parses YAML into entries that remember their line and their key, so that a refusal can name both."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NoReturn, TypeVar

import yaml

from mecs_tasks.errors import InputError, unknown_name

Value = TypeVar("Value")
_NULL = "tag:yaml.org,2002:null"
_MERGE = "tag:yaml.org,2002:merge"
_HINTS = {
    "\\t": "indent with spaces, not tabs",
    "alias": "put a value that starts with * in quotes",
    "escape": "put a path with backslashes in single quotes",
}
"""Advice for the commonest syntax errors, by a word in the parser's own message."""


def parse_document(text: str, origin: str) -> Entry:
    """Return the top entry of the one YAML document in `text`. Messages call the document `origin`."""
    try:
        documents = [node for node in yaml.compose_all(_as_meant(text), yaml.SafeLoader) if node.tag != _NULL]
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        fault = f"{error.problem} ({error.context})" if error.context else str(error.problem)
        hint = next((hint for sign, hint in _HINTS.items() if sign in fault), "check indents and brackets")
        raise InputError(f"{origin}{line}: not valid YAML: {fault}; {hint}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{origin}: not valid YAML: {str(error).splitlines()[0]}") from None
    if len(documents) != 1:
        found = f"holds {len(documents)} YAML documents" if documents else "is empty"
        raise InputError(f"{origin} {found}; give one, with instances, bounds and methods")
    return Entry(documents[0], origin)


def _as_meant(text: str) -> str:
    """Remove what copying from a web page leaves behind: a code fence, no-break spaces and curly quotes.

    Every line keeps its number.
    """
    text = re.sub(r"(?m)^```\w*[ \t]*$|[ \t]+$", "", text)  # Drop code fences and trailing blanks.
    # Make no-break spaces plain ones, at the start of a line and after a colon, a comma or a dash.
    text = re.sub(r"(?m)(?:^|(?<=[:,-]))[ \xa0]+", lambda spaces: " " * len(spaces[0]), text)
    # Straighten curly quotes that enclose a whole value.
    return re.sub(r"(?m)(?<=[\s\[])[“‘]([^'“”‘’\n]*)[”’](?=\s*(?:[,\]}#]|$))", r"'\1'", text)


@dataclass(frozen=True)
class Entry:
    """One value of the config, which may be a mapping, a list or a single text.

    `text` gives a single value as it was typed, because YAML's own guesses would read `no` as false, `010` as
    8 and `1:30` as 90. `path` is the chain of keys that leads to the entry. `lines` is false for a config
    that was given in Python, whose line numbers would mean nothing. Such a config may also contain objects,
    such as graphs: `held` maps the text that stands for each object to the object.
    """

    node: yaml.Node
    origin: str
    path: str = ""
    lines: bool = True
    held: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.node, yaml.MappingNode)

    @property
    def is_list(self) -> bool:
        return isinstance(self.node, yaml.SequenceNode)

    @property
    def is_null(self) -> bool:
        return self.node.tag == _NULL

    @property
    def text(self) -> str:
        """The single value as it was typed. A list, a mapping or an empty value is refused."""
        if not isinstance(self.node, yaml.ScalarNode):
            self.refuse(f"found a {'list' if self.is_list else 'mapping'}; give a single value")
        if self.is_null or not self.node.value:
            self.refuse("has no value; give one, or remove the key")
        return str(self.node.value)

    @property
    def value(self) -> Any:
        """The entry as plain Python. Unquoted numbers, true, false and null are converted, and 010 is 10."""
        if self.is_mapping:
            return {key: entry.value for key, entry in self.fields().items()}
        if self.is_list:
            return [entry.value for entry in self.items()]
        if self.is_null:
            return None
        text = str(self.node.value)
        if getattr(self.node, "style", None):  # The value is in quotes, or is a block of text.
            return text
        if re.fullmatch(r"[+-]?[0-9]{1,100}", text):
            return int(text)
        if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text):
            return float(text)
        return {"true": True, "false": False}.get(text.lower(), text)

    def items(self) -> list[Entry]:
        """Return the entries of a list. A single value counts as a list of one."""
        if not self.is_list:
            return [self]
        return [self._below(node, f"{self.path}[{index}]") for index, node in enumerate(self.node.value)]

    def fields(self, known: Collection[str] | None = None, kind: str = "key") -> dict[str, Entry]:
        """Return the entries of a mapping by their keys, with YAML's merge keys (`<<`) resolved.

        If `known` is given, any other key is refused as an unknown `kind`.
        """
        if not self.is_mapping:
            found = "a list" if self.is_list else "nothing" if self.is_null else repr(self.text[:60])
            self.refuse(f"found {found}; give lines of the form 'key: value'")
        merged: dict[str, Entry] = {}
        own: dict[str, Entry] = {}
        for key_node, node in self.node.value:
            key = self._below(key_node, self.path)
            if key_node.tag == _MERGE:
                for base in reversed(self._below(node, self.path).items()):
                    merged |= base.fields(known, kind)
            elif key.text in own:
                key.refuse(f"the key {key.text!r} is given twice; keep one")
            elif known is not None and key.text not in known:
                key.refuse(unknown_name(kind, key.text, known))
            else:
                own[key.text] = self._below(node, f"{self.path}.{key.text}".lstrip("."))
        return merged | own

    def parse(self, parser: Callable[[str], Value]) -> Value:
        """Return what `parser` makes of the entry's text, and blame the entry if it raises `InputError`."""
        text = self.text
        with self.blamed():
            return parser(text)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this entry's place before the message of an `InputError`."""
        try:
            yield
        except InputError as error:
            self.refuse(str(error))

    def refuse(self, fault: str) -> NoReturn:
        """Raise an `InputError` that gives the entry's file, line and key, followed by the `fault`."""
        line = f", line {self.node.start_mark.line + 1}" if self.lines else ""
        raise InputError(f"{self.origin}{line}: {self.path + ': ' if self.path else ''}{fault}") from None

    def with_text(self, text: str) -> Entry:
        """Return an entry that has the single value `text`, and this entry's place in the file."""
        node = yaml.ScalarNode("tag:yaml.org,2002:str", text, self.node.start_mark, self.node.end_mark)
        return self._below(node, self.path)

    def with_fields(self, fields: Mapping[str, Entry]) -> Entry:
        """Return an entry that is a mapping of the `fields`, and has this entry's place in the file."""
        pairs = [(value.with_text(key).node, value.node) for key, value in fields.items()]
        node = yaml.MappingNode("tag:yaml.org,2002:map", pairs, self.node.start_mark, self.node.end_mark)
        return self._below(node, self.path)

    def _below(self, node: yaml.Node, path: str) -> Entry:
        return Entry(node, self.origin, path, self.lines, self.held)
