"""Command-line options by which a long benchmark runs only some of its rows."""

import argparse
import re
from collections.abc import Mapping
from typing import TypeVar

Row = TypeVar("Row")


def row_parser(description: str | None, seconds: float) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--only", default="", metavar="REGEX", help="run the rows whose name matches")
    parser.add_argument("--shard", default="1/1", metavar="I/N", help="run every N-th row, from the I-th")
    parser.add_argument("--seconds", type=float, default=seconds, help="the time limit of a row")
    return parser


def select(rows: Mapping[str, Row], options: argparse.Namespace) -> dict[str, Row]:
    shard, shards = map(int, options.shard.split("/"))
    names = [name for name in rows if re.search(options.only, name)]
    return {name: rows[name] for name in names[shard - 1 :: shards]}
