"""Writes loops.csv and shares.csv, made-up samples for the rules with direction.

python datasets/make_samples.py [FOLDER]
"""

import random
import sys
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

from make_bank import write

OPENING, DAYS = datetime(2023, 3, 1), 28
# Money leaves the first firm and comes back to it within hours, less a fee at each step.
LOOPS = [
    (["F12", "F77", "F140", "F12"], datetime(2023, 3, 7, 9), 48_000),
    (["F31", "F208", "F95", "F163", "F250", "F31"], datetime(2023, 3, 21, 13), 125_000),
]
# A triangle that is no loop: one firm pays two, and one of those pays the other.
NO_LOOP = [("F50", "F51"), ("F50", "F52"), ("F51", "F52")], datetime(2023, 3, 14, 10)
# Five accounts share the same four posts within minutes, on two evenings.
LOCKSTEP = ["u17", "u58", "u133", "u204", "u391"]
CAMPAIGNS = [
    (range(901, 905), datetime(2023, 3, 9, 20)),
    (range(905, 909), datetime(2023, 3, 23, 21)),
]


def some_time(rng: random.Random) -> datetime:
    return OPENING + timedelta(seconds=rng.randrange(DAYS * 86400))


def loops(rng: random.Random) -> list[tuple[datetime, str, str, int]]:
    firms = [f"F{n}" for n in range(1, 301)]
    rows = []
    for _ in range(900):
        payer, payee = rng.sample(firms, 2)
        rows.append((some_time(rng), payer, payee, rng.randrange(200, 20_000)))
    for path, time, amount in LOOPS:
        for payer, payee in pairwise(path):
            rows.append((time, payer, payee, amount))
            time, amount = time + timedelta(seconds=rng.randrange(600, 3600)), amount * 99 // 100
    pairs, time = NO_LOOP
    rows += [(time + timedelta(minutes=20 * i), *pair, 7_500) for i, pair in enumerate(pairs)]
    return sorted(rows)


def shares(rng: random.Random) -> list[tuple[str, str, str, int]]:
    """One post goes viral: 150 accounts with nothing else alike share it within ten minutes."""
    accounts = [f"u{n}" for n in range(1, 401)]
    rows = [(some_time(rng), rng.choice(accounts), rng.randrange(1, 600)) for _ in range(1500)]
    viral = datetime(2023, 3, 15, 12)
    rows += [
        (viral + timedelta(seconds=rng.randrange(600)), one, 700) for one in accounts[::2][:150]
    ]
    for posts, start in CAMPAIGNS:
        for post in posts:
            rows += [(start + timedelta(seconds=rng.randrange(240)), one, post) for one in LOCKSTEP]
    epoch = datetime(1970, 1, 1)
    return [
        (f"p{post}", account, f"s{i}", int((time - epoch).total_seconds()))
        for i, (time, account, post) in enumerate(sorted(rows), 1)
    ]


def main(folder: Path) -> None:
    write(folder / "loops.csv", ["time", "payer", "payee", "amount"], loops(random.Random(3)))
    header = ["object_id", "account_id", "content_id", "timestamp_share"]
    write(folder / "shares.csv", header, shares(random.Random(4)))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
