"""Reads TNTP's files of trips. Below each line such as "Origin 1" stand entries such as "2 : 100.0;"."""

import math
import re

from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.draft import listed_trips
from mecs_tasks.graphs.formats.tntp import contents
from mecs_tasks.graphs.values import parse_number
from mecs_tasks.network import Trips

_ROUNDING = 1e-3
"""The share by which the declared total may differ from the sum of the rounded entries."""


def recognises(document: Document) -> bool:
    start = (
        r"(?:[<~].*\n\s*+)*?(?:<TOTAL OD FLOW>|Origin[ \t]+[0-9]+\s+[0-9]+[ \t]*:|Origin[ \t]+[0-9]+[ \t]*\n)"
    )
    return re.match(start, document.head, re.I) is not None


def read(document: Document) -> Trips:
    """Return the trips, and compare their sum with the total that the file declares.

    If the sum is too low and the last origins are missing, the file seems cut off and is refused. Any other
    difference beyond rounding gets a notice.
    """
    metadata, _, data = contents(document)
    origin, rows, lines = None, [], []
    for line, text in data:
        if match := re.match(r"origin\s+(\S+)", text, re.I):
            origin, text = document.whole(match[1], "a node's number", line), text[match.end() :]
        for entry in filter(None, map(str.strip, text.split(";"))):
            destination, colon, amount = map(str.strip, entry.partition(":"))
            if origin is None or not colon:
                remedy = "write entries such as '2 : 100.0;' below a line such as 'Origin 1'"
                raise document.fault(f"found {shown(entry)}; {remedy}", line)
            number = parse_number(amount)
            target = document.whole(destination, "a node's number", line)
            rows.append((origin, target, amount or None if number is None else number))
            lines.append(line)
    amounts = [amount for _, _, amount in rows]
    declared, zones = (
        parse_number(metadata.get(key, ("",))[0]) for key in ("TOTAL OD FLOW", "NUMBER OF ZONES")
    )
    if declared and all(isinstance(amount, int | float) and amount >= 0 for amount in amounts):
        total = sum(amounts)  # type: ignore[arg-type]
        if not math.isclose(total, declared, rel_tol=_ROUNDING):
            found = f"the trips add up to {total:.10g}, but the file declares {declared:.10g}"
            if total < declared and (origin or 0) < (zones or 0):
                raise document.fault(f"{found}; correct the total, or else {CUT_OFF}", document.last_line)
            document.notices.append(found)
    return listed_trips(rows, lines)
