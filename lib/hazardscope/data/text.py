"""Text files as editors, Windows and spreadsheets save them."""

from __future__ import annotations

import codecs
from pathlib import Path
from typing import Any

import yaml

from hazardscope.data import codepages
from hazardscope.errors import InputError

MAX_YAML_BYTES = 1_000_000
MAX_YAML_NODES = 100_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, encoding: str | None = None) -> str:
    """Decode a file by ``encoding``, else by its byte-order mark, else as UTF-8, else by its likeliest code page."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    declared = encoding or next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if declared is None and raw[:200].count(0) > len(raw[:200]) / 5:
        declared = "utf-16-le" if raw[1:200:2].count(0) > raw[0:200:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(declared or "utf-8")
    except LookupError:
        raise InputError(f"{path}: unknown `encoding` {declared!r}; give one such as cp1252, cp932 or gbk") from None
    except UnicodeError as error:
        page = None if declared or b"\0" in raw else codepages.detect(raw, path.name)
        if page is None:
            line = raw[: getattr(error, "start", 0)].count(b"\n") + 1
            raise InputError(
                f"{path}, line {line}: not text in {declared or 'UTF-8, UTF-16 or a common code page'}; "
                "save it as UTF-8, or give its `encoding`"
            ) from None
        text = raw.decode(page)
    return text.lstrip("\ufeff").rstrip("\x1a")


def read_yaml(path: Path) -> dict[str, Any]:
    """Read a YAML mapping, refusing repeated keys and files that are too large once expanded."""
    if path.is_file() and path.stat().st_size > MAX_YAML_BYTES:
        raise InputError(f"{path}: larger than the {MAX_YAML_BYTES:,} bytes allowed for a YAML file")
    text = read_text(path)
    try:
        _check_nodes(yaml.compose(text, yaml.SafeLoader), path)
        content = yaml.safe_load(text)
    except InputError:
        raise
    except RecursionError:
        raise InputError(f"{path}: nested too deeply to be a case file") from None
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(
            f"{path}{where}: not valid YAML ({problem}); indent with spaces, and put Windows paths in single quotes"
        ) from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: expected lines of `key: value`, beginning with `study:`")
    return content


def _check_nodes(root: yaml.Node | None, path: Path) -> None:
    pending, visited = [root], 0
    while pending:
        node = pending.pop()
        visited += 1
        if visited + len(pending) > MAX_YAML_NODES:
            raise InputError(f"{path}: expands to more than the {MAX_YAML_NODES:,} values allowed")
        if isinstance(node, yaml.SequenceNode):
            pending.extend(node.value)
        elif isinstance(node, yaml.MappingNode):
            seen = set()
            for key, value in node.value:
                name = str(key.value).lower() if isinstance(key, yaml.ScalarNode) else id(key)
                if name in seen:
                    line = key.start_mark.line + 1
                    raise InputError(f"{path}, line {line}: {key.value!r} is given twice; keep one")
                seen.add(name)
                pending += [key, value]
