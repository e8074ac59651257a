"""Writes bank.csv, made-up transfers with planted rings, with its accounts and its answer key.

python datasets/make_bank.py [FOLDER]
"""

import csv
import itertools
import random
import sys
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path

SEED = 17
ACCOUNTS = [f"A{n}" for n in range(1, 601)]
OPENING, DAYS, EVERYDAY_TRANSFERS = datetime(2022, 10, 1), 92, 2400

# Everyone in a ring pays or is paid by everyone else within hours, just below 10,000.
# Ring 1 meets twice.
RINGS = [
    ("ring 1", ["A17", "A88", "A203", "A341", "A502"], datetime(2022, 11, 24, 1), 3),
    ("ring 1 again", ["A17", "A88", "A203", "A341", "A502"], datetime(2022, 12, 15, 2), 2),
    ("ring 2", ["A45", "A129", "A260", "A377", "A414", "A598"], datetime(2022, 10, 12, 14), 4),
    ("ring 3", ["A9", "A156", "A290", "A471"], datetime(2022, 11, 6, 22), 1),
]
# A burst: four accounts, then twelve, then thirty-six. Each newcomer deals with three members.
BURST = [f"A{n}" for n in range(104, 600, 14)]
BURST_STAGES = [
    (4, datetime(2022, 10, 24, 9)),
    (12, datetime(2022, 10, 25, 9)),
    (36, datetime(2022, 10, 26, 9)),
]

# Each account belongs to a business with a name such as Moonbeam Teapots.
BRANDS = (
    "Moonbeam Wobbly Invisible Upside-Down Gargoyle Marzipan Sleepwalking Clockwork Polka-Dot "
    "Yodelling Bottomless Runaway Snoring Levitating Ticklish Lopsided Whispering Square-Wheel "
    "Left-Handed Inflatable Backwards Unsinkable Hiccup Thundering Pocket-Size"
)
GOODS = (
    "Teapots Ladders Kazoos Anvils Turnips Doorknobs Galoshes Sundials Noodles Bagpipes Thimbles "
    "Canoes Pickles Monocles Hammocks Tubas Snowshoes Dumplings Periscopes Mittens Gazebos "
    "Unicycles Waffles Zeppelins"
)
BRANCHES = ["Airport", "Harbour", "Hillside", "Market", "Old Town", "Station"]
ACCOUNT_KINDS = ["current", "merchant", "savings"]

Transfer = tuple[datetime, str, str, float]


def everyday(rng: random.Random) -> Iterator[Transfer]:
    activity = [1 / (rank + 30) for rank in rng.sample(range(len(ACCOUNTS)), len(ACCOUNTS))]
    for _ in range(EVERYDAY_TRANSFERS):
        sender, receiver = rng.choices(ACCOUNTS, activity, k=2)
        hour = min(max(rng.gauss(13, 4), 0), 23.99)
        when = OPENING + timedelta(days=rng.randrange(DAYS), seconds=int(hour * 3600))
        yield when, sender, receiver, rng.lognormvariate(5, 1.4)


def within(
    rng: random.Random, pairs: Iterable[Sequence[str]], start: datetime, hours: int, least: int
) -> Iterator[Transfer]:
    for pair in pairs:
        sender, receiver = rng.sample(pair, 2)
        when = start + timedelta(seconds=rng.randrange(hours * 3600))
        yield when, sender, receiver, rng.uniform(least + 10, least * 1.1)


def burst(rng: random.Random) -> Iterator[Transfer]:
    size, start = BURST_STAGES[0]
    yield from within(rng, itertools.combinations(BURST[:size], 2), start, 10, 500)
    for (known, _), (size, start) in itertools.pairwise(BURST_STAGES):
        pairs = [(new, old) for new in BURST[known:size] for old in rng.sample(BURST[:known], 3)]
        yield from within(rng, pairs, start, 10, 500)


def accounts(rng: random.Random) -> Iterator[tuple[str, str, str, str]]:
    """The members of ring 1 all have merchant accounts at one branch."""
    names = [f"{brand} {goods}" for brand in BRANDS.split() for goods in GOODS.split()]
    for account, name in zip(ACCOUNTS, rng.sample(names, len(ACCOUNTS)), strict=True):
        if account in RINGS[0][1]:
            yield account, name, "Harbour", "merchant"
        else:
            yield account, name, rng.choice(BRANCHES), rng.choice(ACCOUNT_KINDS)


def write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def main(folder: Path) -> None:
    rng = random.Random(SEED)
    transfers = [*everyday(rng), *burst(rng)]
    for _, members, start, hours in RINGS:
        transfers += within(rng, itertools.combinations(members, 2), start, hours, 9000)
    rows = [(*row[:3], f"{row[3]:.2f}") for row in sorted(transfers)]
    write(folder / "bank.csv", ["time", "sender", "receiver", "amount"], rows)
    planted = [(name, start, " ".join(members)) for name, members, start, _ in RINGS]
    for stage, (size, start) in enumerate(BURST_STAGES, 1):
        planted.append((f"burst stage {stage}", start, " ".join(BURST[:size])))
    write(folder / "bank_planted.csv", ["group", "start", "accounts"], planted)
    write(folder / "bank_accounts.csv", ["account", "name", "branch", "kind"], accounts(rng))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
