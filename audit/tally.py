"""What every audit counts, and how it reports."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from benchmarks.peers import Peer

REFEREE = Peer("assist-sky", ("assist==1.2.3", "rebound==4.6.0", "skyfield==1.55"))
RIGHT, WARNED, REFUSED, NEEDLESS, WRONG = "right", "warned", "refused", "needlessly warned", "SILENTLY WRONG"


class Judgement(NamedTuple):
    """Warned is wrong, but with a word that it may be."""

    outcome: str
    remark: str = ""


def tally(kind: str, numbers: range, judgements: Iterable[Judgement], most_wrong: float = 0.0) -> bool:
    counts = Counter[str]()
    for number, (outcome, remark) in zip(numbers, judgements, strict=True):
        counts[outcome] += 1
        if remark:
            print(f"  {number}: {outcome}: {remark[:250]}", flush=True)
    listed = ", ".join(f"{count} {outcome}" for outcome, count in counts.most_common())
    print(f"{kind}, {len(numbers)} requests: {listed}", flush=True)
    return counts[WRONG] <= most_wrong * len(numbers)
