"""Writes phishing.csv, made-up payments between wallets with planted fans.

python datasets/make_phishing.py [FOLDER]
"""

import random
import sys
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from make_bank import Transfer, write

SEED = 5
OPENING, DAYS, EVERYDAY_PAYMENTS = datetime(2023, 5, 1), 60, 1500
WALLETS = [f"W{n}" for n in range(1, 701)]
# Three shops take a fifth of all payments, at a steady pace. They are hubs, but no fans.
SHOPS, SHOP_SHARE = ["W1", "W2", "W3"], 0.2
# Each phisher is paid once by each victim within hours, and then passes the money on to one wallet.
PHISHERS = [
    ("W666", 24, datetime(2023, 5, 17, 9), 8),
    ("W404", 14, datetime(2023, 6, 6, 18), 12),
]
COLLECTOR = "W313"
# Twelve wallets that were never seen before each pay one seller. `--newcomers` finds only this.
SELLER, FAKE_BUYERS, FAKE_SALES = "W250", [f"W{n}" for n in range(701, 713)], datetime(2023, 6, 20)
# Two days after the second phisher, the collector pays out to many wallets. `--out` finds this.
N_PAID_OUT, PAYOUT = 16, datetime(2023, 6, 9, 2)


def soon_after(rng: random.Random, start: datetime, hours: int) -> datetime:
    return start + timedelta(seconds=rng.randrange(hours * 3600))


def everyday(rng: random.Random) -> Iterator[Transfer]:
    for _ in range(EVERYDAY_PAYMENTS):
        sender, receiver = rng.sample(WALLETS[len(SHOPS) :], 2)
        if rng.random() < SHOP_SHARE:
            receiver = rng.choice(SHOPS)
        yield soon_after(rng, OPENING, DAYS * 24), sender, receiver, rng.lognormvariate(3.5, 1)


def planted(rng: random.Random, everyday_payments: list[Transfer]) -> Iterator[Transfer]:
    known = sorted({sender for time, sender, _, _ in everyday_payments if time < PHISHERS[0][2]})
    known = [one for one in known if one not in (COLLECTOR, *(row[0] for row in PHISHERS))]
    loot = 0.0
    for phisher, n_victims, start, hours in PHISHERS:
        amounts = [round(rng.uniform(200, 900), 2) for _ in range(n_victims)]
        for victim, amount in zip(rng.sample(known, n_victims), amounts, strict=True):
            yield soon_after(rng, start, hours), victim, phisher, amount
        yield soon_after(rng, start + timedelta(hours=hours), 2), phisher, COLLECTOR, sum(amounts)
        loot += sum(amounts)
    for mule in rng.sample(known, N_PAID_OUT):
        yield soon_after(rng, PAYOUT, 1), COLLECTOR, mule, loot / N_PAID_OUT
    for buyer in FAKE_BUYERS:
        yield soon_after(rng, FAKE_SALES, 3), buyer, SELLER, 9.99


def main(folder: Path) -> None:
    rng = random.Random(SEED)
    payments = list(everyday(rng))
    payments += list(planted(rng, payments))
    rows = [(*row[:3], f"{row[3]:.2f}") for row in sorted(payments)]
    write(folder / "phishing.csv", ["time", "sender", "receiver", "amount"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
