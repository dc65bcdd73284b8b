"""A Strike Limit Algorithm in Python: here, PBR. Change strike_limit(), and leave the rest.

[[sla]]
name = "mine"
rule = "external"
command = ["python3", "rule.py"]
parameters = { recovery_factor = 0.5 }
"""

import contextlib
import json
import math
import sys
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


if __name__ == "__main__":
    for line in sys.stdin:
        request = json.loads(line)
        # Whatever the rule prints must not be taken for its answer.
        with contextlib.redirect_stdout(sys.stderr):
            limit = float(strike_limit(request))
        print(json.dumps({"id": request["id"], "limit": limit}, allow_nan=False), flush=True)
