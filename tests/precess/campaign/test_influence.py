import math
from random import Random

from precess.campaign.influence import influences
from precess.campaign.tally import JudgedCase


def test_inputs_are_ranked_by_their_effect_whichever_way_it_goes():
    random = Random(1)

    def case(number):
        idle, offset = random.random(), random.uniform(-1, 1)
        law, lag = random.choice(["quick", "slow"]), random.choice([None, 1.0])
        inputs = {"idle": idle, "law": law, "offset": offset, "twice": 2 * offset, "lag": lag}
        time = math.inf if abs(offset) > 0.95 else abs(offset) + 0.25 * (law == "slow")
        return JudgedCase(number, {**inputs, "fixed": 3, "axis": [idle, 0]}, {"time": time})

    shares = dict(influences([case(number) for number in range(500)], "time"))
    assert list(shares)[:2] == ["offset", "law"]
    assert set(shares) == {"offset", "law", "idle", "lag"}
    assert shares["offset"] > 0.6
    assert shares["idle"] < 0.03
