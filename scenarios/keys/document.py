"""A scenario's YAML as nested dicts, lists and text.

Every scalar stays text until the schema says what it is, so the ids `007` and `no` survive. The tree
is built from the parser's events, because PyYAML's own composer has no limit on depth or aliases.
"""

import re
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import yaml

from scenarios.files.text import decode, read_bytes
from scenarios.keys.conform import is_empty
from scenarios.keys.limits import MAX_SCENARIO_BYTES, MAX_YAML_ALIASES, MAX_YAML_DEPTH, MAX_YAML_VALUES
from scenarios.keys.place import Place, quoted

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_YEAR = re.compile(r"[12][0-9]{3}")
_STANDARD_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "null", "map", "seq")}


class Scalar(str):
    line: int
    plain: bool
    """Written without quotes."""


def read_document(
    path: Path, what: str = "scenario", such_as: str = "weather and buildings"
) -> dict[str, Any]:
    place = Place(str(path))
    data = read_bytes(path, MAX_SCENARIO_BYTES)
    # Text pasted from a web page is often indented with no-break spaces.
    text = decode(data, path, holds_names=True).replace("\xa0", " ")
    try:
        documents = _Composer(yaml.parse(text, Loader=_Parser), place).documents()
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, place) from None
    if len(documents) > 1:
        raise place.error("the file holds several YAML documents. Remove the --- between them.")
    if not documents or not isinstance(documents[0], dict):
        raise place.error(f"this is not a {what}. It must be YAML with keys such as {such_as}.")
    return documents[0]


def _syntax_error(error: yaml.YAMLError, text: str, place: Place) -> Exception:
    mark = getattr(error, "problem_mark", None)
    problem = getattr(error, "problem", None) or getattr(error, "reason", "unreadable text")
    line = text.split("\n")[mark.line : mark.line + 1] if mark else []
    if "nesting" in str(problem):
        remedy = f"A scenario may be nested {MAX_YAML_DEPTH} levels deep."
    elif line and "\t" in line[0]:
        remedy = "Indent with spaces, not tabs."
    elif line and "\\" in line[0]:
        remedy = "Write paths with / or in single quotes."
    else:
        remedy = "Check the indentation and brackets up to here, and quote text with special characters."
    return place._replace(line=mark.line + 1 if mark else None).error(f"not valid YAML ({problem}). {remedy}")


class _Composer:
    def __init__(self, events: Iterator[Any], place: Place) -> None:
        self.events = events
        self.place = place
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0
        self.aliases = 0

    def documents(self) -> list[Any]:
        starts = (event for event in self.events if isinstance(event, yaml.DocumentStartEvent))
        return [tree for _ in starts if (tree := self.node(next(self.events), 0)) != ""]

    def refuse(self, event: Any, message: str) -> Exception:
        return self.place._replace(line=event.start_mark.line + 1).error(message)

    def node(self, event: Any, depth: int) -> Any:
        before = self.values
        self.values += 1
        if depth > MAX_YAML_DEPTH:
            raise self.refuse(event, f"nested more than {MAX_YAML_DEPTH} levels deep. Check the brackets.")
        if self.values > MAX_YAML_VALUES or self.aliases > MAX_YAML_ALIASES:
            raise self.refuse(
                event,
                f"above the limit of {MAX_YAML_ALIASES:,} aliases, or of {MAX_YAML_VALUES:,} values with "
                "the aliases written out. Move long lists into CSV files.",
            )
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event)
        if event.tag not in (None, "!") and event.tag not in _STANDARD_TAGS:
            raise self.refuse(event, f"the tag {quoted(event.tag)} is not allowed. Remove or quote it.")
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = Scalar(event.value)
            value.line, value.plain = event.start_mark.line + 1, not event.style  # type: ignore[union-attr]
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.node(item, depth + 1) for item in self.children()]
        else:
            value = self.mapping(depth)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise self.refuse(event, f"*{event.anchor} refers to no finished anchor. Define it, or quote it.")
        value, size = self.anchors[event.anchor]
        self.aliases += 1
        self.values += size
        return value

    def mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for event in self.children():
            key = self.node(event, depth + 1)
            if not isinstance(key, Scalar):
                raise self.refuse(event, "a key must be a word. Check the brackets and the indentation.")
            if key in own:
                first = next(getattr(other, "line", 0) for other in own if other == key)
                raise self.refuse(event, f"{quoted(key)} is given twice, first in line {first}. Keep one.")
            own[key] = value = self.node(next(self.events), depth + 1)
            if key == "<<":
                for parent in value if isinstance(value, list) else [value]:
                    if not isinstance(parent, dict):
                        raise self.refuse(event, "<< can only take over keys, as in <<: *house.")
                    inherited = parent | inherited
        own.pop("<<", None)
        return own | {key: value for key, value in inherited.items() if key not in own}


def is_path(value: Any) -> bool:
    """Whether it maps years to values. One path replaces another whole."""
    return isinstance(value, dict) and any(
        _YEAR.fullmatch(str(key)) and not isinstance(item, dict | None) for key, item in value.items()
    )


def _are_sections(*values: Any) -> bool:
    return all(isinstance(value, dict) and not is_path(value) for value in values)


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in changes.items():
        # Popped, so that a message about a changed value does not point at the old one's line.
        old = result.pop(key, None)
        result[key] = merged(old, value) if _are_sections(old, value) else value
    return result


def overlaid(defaults: Mapping[str, Any], section: Mapping[str, Any]) -> dict[str, Any]:
    """Like `merged`, but None and a section left empty leave the default as it is."""
    result = dict(defaults)
    for key, value in section.items():
        old = result.get(key)
        if value is not None and not (isinstance(old, dict) and is_empty(value)):
            result.pop(key, None)
            result[key] = overlaid(old or {}, value) if _are_sections(old, value) else value
    return result


def plain_data(value: Any, place: Place, depth: int = 0) -> Any:
    """A copy of a caller's changes in JSON's types. Paths, tuples and numpy values are welcome."""
    if depth > MAX_YAML_DEPTH:
        raise place.error(f"the changes are nested more than {MAX_YAML_DEPTH} levels deep. Flatten them.")
    if isinstance(value, Mapping):
        return {str(key): plain_data(item, place.under(key), depth + 1) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return plain_data(value.tolist(), place, depth + 1)
    if isinstance(value, list | tuple | range):
        return [plain_data(item, place, depth + 1) for item in value]
    if isinstance(value, str | PathLike):
        return None if is_empty(value) else str(value)
    if value is None or isinstance(value, int | float):
        return value
    raise place.error(f"{place.key} cannot be a {type(value).__name__}. Give a number, text, list or dict.")
