"""Reading and writing the versioned files that enrol a building or a coordinator in a market."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import yaml

from protocol import versions
from protocol.errors import InputError

FORMAT_VERSION = 3
"""Each format only adds keys. A file is written in the lowest that can say it, for older releases to read."""
MAX_BYTES = 64 * 2**20
MAX_DEPTH = 32
Content = TypeVar("Content")


def write_whole(path: Path, content: bytes, private: bool = False) -> None:
    """The file appears complete or not at all. A private one is never readable by others."""
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o700 if private else 0o777)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with os.fdopen(
            os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600 if private else 0o666), "wb"
        ) as file:
            file.write(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def remove_partial_files(folder: Path) -> None:
    """What `write_whole` left behind in a process that was killed."""
    for path in folder.rglob(".*.[0-9]*"):
        path.unlink()


def cut_to_whole_lines(path: Path) -> None:
    """Creates the file if need be. A killed run may have left half a line, which would spoil the next."""
    with path.open("a+b") as file:
        file.seek(0)
        file.truncate(sum(len(line) for line in file if line.endswith(b"\n")))


def write_record(path: Path, record: msgspec.Struct, private: bool = False, announced: bool = False) -> None:
    """JSON, which is many times faster, for a `.json` path; YAML otherwise.

    The files of an `announced` market travel by e-mail, so they are in ASCII. Format 1 has no such files.
    """
    plain = msgspec.to_builtins(record)
    version = max(versions.needed(plain), 2 if announced else 1)
    fields = {"format_version": version, **versions.lowered(plain, version)}
    if path.suffix == ".json":
        write_whole(path, msgspec.json.encode(fields), private)
        return
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    tree = msgspec.json.decode(msgspec.json.encode(fields))  # no object twice, so no aliases
    style = None if any(isinstance(value, dict | list) for value in tree.values()) else False
    text = yaml.dump(
        tree, Dumper=dumper, sort_keys=False, default_flow_style=style, allow_unicode=not announced, width=110
    )
    write_whole(path, text.encode(), private)


def _from_yaml(content: bytes) -> Any:
    """The loader recurses in C, where deep nesting would crash the process, so that is looked for first."""
    loader, depth = getattr(yaml, "CSafeLoader", yaml.SafeLoader), 0
    for event in yaml.parse(content, loader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH or isinstance(event, yaml.AliasEvent):
            raise ValueError(f"aliases, and nesting beyond {MAX_DEPTH} levels, are not read")
    return yaml.load(content, loader)


def read_fields(path: Path, origin: str, tidy: Callable[[bytes], bytes] = bytes) -> Any:
    """`origin` tells the user where such a file comes from."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"{path} is larger than {MAX_BYTES >> 20} MiB. {origin}")
        fields: Any = (msgspec.json.decode if path.suffix == ".json" else _from_yaml)(tidy(content))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. {origin}") from None
    except yaml.reader.ReaderError as error:
        raise InputError(f"{path}: byte {error.position} is not text in UTF-8 or UTF-16. {origin}") from None
    except (msgspec.DecodeError, yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}. {origin}") from None
    version = fields.pop("format_version", None) if isinstance(fields, dict) else FORMAT_VERSION
    if version not in range(1, FORMAT_VERSION + 1):
        remedy = "Upgrade kiezgrid." if isinstance(version, int) else origin
        raise InputError(
            f"{path}: format_version is {version!r}, but this release reads 1 to {FORMAT_VERSION}. {remedy}"
        )
    return fields


def as_record(fields: Any, kind: type[Content], path: Path, origin: str) -> Content:
    try:
        return msgspec.convert(fields, kind)
    except (msgspec.ValidationError, ValueError) as error:
        raise InputError(f"{path}: {error}. {origin}") from None


def read_record(path: Path, kind: type[Content], origin: str) -> Content:
    return as_record(read_fields(path, origin), kind, path, origin)
