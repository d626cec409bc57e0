"""The default laws' settling time over that of a time-optimal plan, on the campaign `hard-slews`.

    python benchmarks/planned_times.py [--slews 100] [--seed 1]

It takes the cases in order. It leaves out those with a fault, which ends a plan, and those in which
the planner fails or its plan is dropped. Where the planner finds nothing quicker, the ratio is 1.
"""

import argparse
import itertools
import math
import statistics

from fsw.events import PLAN_DROPPED, PLANNING_FAILED
from precess.campaign.plan import load_campaign
from precess.session.batch import fly
from precess.session.session import Session

HOLD_S = 5.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--slews", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    campaign = load_campaign("hard-slews", {"seed": options.seed})
    ratios, unplanned = [], 0
    for number in itertools.count(1):
        drawn = campaign.draw(number)
        if drawn.inputs["trouble"] == "fault":
            continue
        scenario = campaign.scenarios(drawn)[""]
        planned = fly(Session(scenario.changed({"guidance.kind": "optimal"})), HOLD_S)
        failed = any(PLAN_DROPPED.matches(e) or PLANNING_FAILED.matches(e) for e in planned.events)
        if failed or not planned.settling_time_s:
            unplanned += 1
            continue
        default = fly(Session(scenario), HOLD_S).settling_time_s or math.inf
        ratios.append(default / planned.settling_time_s)
        print(
            f"case {number}: {default:.2f} s, planned {planned.settling_time_s:.2f} s", flush=True
        )
        if len(ratios) == options.slews:
            break
    print(f"{len(ratios)} slews; {unplanned} more had no plan to compare with")
    print(f"median {statistics.median(ratios):.2f}, worst {max(ratios):.2f}")
    print(f"above 1.7: {sum(ratio > 1.7 for ratio in ratios)}")


if __name__ == "__main__":
    main()
