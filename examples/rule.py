"""A Strike Limit Algorithm in Python: here, PBR. Change strike_limit(), and leave the rest.

[[sla]]
name = "mine"
rule = "external"
command = ["python3", "rule.py"]
protocol = 2
parameters = { recovery_factor = 0.5 }
"""

import array
import contextlib
import itertools
import json
import math
import os
import sys
from collections.abc import Iterator
from typing import Any


def strike_limit(seen: dict[str, Any]) -> float:
    """Gives the yearly limit for the block that starts in seen["year"].

    `seen` also has catches (up to last year), surveys (each with year, estimate and cv), need,
    previous_limit and parameters.
    """
    if not seen["surveys"]:
        return 0.0
    latest = seen["surveys"][-1]
    n_min = latest["estimate"] * math.exp(-0.842 * math.sqrt(math.log1p(latest["cv"] ** 2)))
    return float(seen["parameters"]["recovery_factor"] * 0.5 * 0.04 * n_min)


# ---- The rest talks to strikelimit. ----


def quiet_limit(seen: dict[str, Any]) -> float:
    """Whatever the rule prints must not be taken for its answer."""
    with contextlib.redirect_stdout(sys.stderr):
        return float(strike_limit(seen))


def as_surveys(numbers: list[float]) -> list[dict[str, float]]:
    return [
        {"year": int(numbers[at]), "estimate": numbers[at + 1], "cv": numbers[at + 2], "multiplier": numbers[at + 3]}
        for at in range(0, len(numbers), 4)
    ]


def read_question(numbers: Iterator[float], lists: list[list[float]], labels: dict[str, Any]) -> dict[str, Any]:
    """Brings a slot's lists up to date, and gives what the rule sees."""
    is_new, replicate, year, block_years, need, previous_limit, count = itertools.islice(numbers, 7)
    if is_new:
        lists[:] = [[] for _ in range(int(count))]
    for known in lists:
        kept, added = int(next(numbers)), int(next(numbers))
        known[kept:] = itertools.islice(numbers, added)
    seen = {
        "trial": labels["trial"],
        "replicate": int(replicate),
        "year": int(year),
        "block_years": int(block_years),
        "first_catch_year": int(year) - len(lists[0]),
        "catches": list(lists[0]),
        "surveys": as_surveys(lists[1]),
        "need": need if need >= 0 else None,
        "previous_limit": previous_limit,
    }
    if labels["hunt"]:
        rest = map(list, lists[2:])
        sexes = ("females", "males", "unknown")
        seen["hunt"] = labels["hunt"]
        seen["areas"] = [{"name": name} | {sex: next(rest) for sex in sexes} for name in labels["areas"]]
        seen["survey_series"] = [{"name": name, "surveys": as_surveys(next(rest))} for name in labels["survey_series"]]
    return seen


def serve_protocol_2() -> None:
    parameters = {"parameters": json.loads(os.environ["STRIKELIMIT_PARAMETERS"])}
    slots: dict[int, list[list[float]]] = {}
    while head := sys.stdin.buffer.read(8):
        numbers = iter(array.array("d", sys.stdin.buffer.read(8 * int(array.array("d", head)[0]))))
        request_id = int(next(numbers))
        labels = json.loads(bytes(map(int, itertools.islice(numbers, int(next(numbers))))))
        questions = (read_question(numbers, slots.setdefault(slot, []), labels) for slot in range(int(next(numbers))))
        print(request_id, *[quiet_limit(seen | parameters) for seen in questions], flush=True)


def serve_protocol_1() -> None:
    for seen in map(json.loads, sys.stdin):
        print(json.dumps({"id": seen["id"], "limit": quiet_limit(seen)}, allow_nan=False), flush=True)


if __name__ == "__main__":
    if os.environ.get("STRIKELIMIT_PROTOCOL") == "2":
        serve_protocol_2()
    else:
        serve_protocol_1()
