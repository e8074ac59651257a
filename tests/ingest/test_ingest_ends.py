"""The ranking of the ends: right or a question, and steady under order and spelling."""

import random
import re

import pytest
from ingest_support import connect, load_text

from tcqdb.errors import InputError
from tcqdb.ingest import ReadOptions
from tcqdb.ingest.columns.evidence import Grid
from tcqdb.ingest.columns.roles import choose_columns
from tcqdb.ingest.raw_table import Question, Raw
from tcqdb.ingest.workspace import Workspace

ASKS = None
VALUES = {
    "id": lambda r: f"v{r.randrange(60)}",
    "number": lambda r: str(r.randrange(60)),
    "thing": lambda r: f"w{r.randrange(60)}",
    "few": lambda r: f"c{r.randrange(4)}",
    "app": lambda r: r.choice(["Web App", "Android"]),
    "score": lambda r: str(r.randrange(5)),
    "real": lambda r: f"{r.random():.3f}",
    "street": lambda r: f"{r.randrange(60)} Main St",
    "prose": lambda r: r.choice(["see you at six", "thanks for the lunch", "ok"]),
}
# The first two columns are the ends. A question must offer them, unless there are none.
TAKEN = [
    "originator_bank:id beneficiary_bank:id originator_iso:few beneficiary_iso:few",
    "from_firm:id to_firm:id from_sector:few to_sector:few",
    "from_station:id to_station:id from_bank:few to_bank:few x:real y:real",
    "from_account:id to_account:thing from_bank:few to_bank:few memo:prose",
    "sender_id:id receiver_id:thing sender_name:few receiver_name:few",
    "customer_id:id merchant_id:thing origin_country:few dest_country:few",
    "home_team:id away_team:id home_goals:score away_goals:score",
    "user:id to_user:id amount:real",
    "from_country:few to_country:few exports:real imports:real",
    "sender:id recipient:id subject:prose object:few",
    "sender_name:id receiver_name:id sender_address:street receiver_address:street",
    "src_addr:id dst_addr:id from_ccy:few to_ccy:few",
    "from:few to:few thread:thing amount:real",
    "payer:id payee:thing approver:id",
    "user_id:id item_id:few seller:thing",
    "team1:id team2:id",
]
ASKED = [
    "user_screen_name:id to_username:id source_name:app",
    "user:id target:id source:app",
    "exporter:id importer:id origin_iso:few dest_iso:few",
    "exporter:number importer:number origin_iso:few dest_iso:few",
    "account:id counterparty:thing from_bank:few to_bank:few",
    "payer:id payee:id caller:id callee:id",
    "shipper:id consignee:thing origin:few destination:few",
    "payer_ref:id payee_ref:id source:few destination:few",
    "user_id:id product_id:thing source:app destination:few",
    "tenant:id landlord:thing from:app to:few",
    "investor:id startup:thing source_country:few target_country:few",
    "donor:id recipient:thing source:app",
    "account_id:id beneficiary_id:thing origin:few",
    "trader:id broker:thing from_desk:few to_desk:few",
]
SPELLINGS = [
    str,
    str.upper,
    lambda name: name.replace("_", " ").title(),
    lambda name: re.sub("_(.)", lambda letter: letter[1].upper(), name),
]


def outcome(table, seed):
    """The ends that are taken, and the pairs that are offered, with everything shuffled."""
    draw, order = random.Random(0), random.Random(seed)
    kinds = dict(column.split(":") for column in table.split())
    rows = [
        {name: VALUES[kind](draw) for name, kind in kinds.items()} | {"time": str(i)}
        for i in range(150)
    ]
    order.shuffle(rows)
    columns = order.sample(list(rows[0]), len(rows[0]))
    names = list(map(SPELLINGS[seed % len(SPELLINGS)], columns))
    raw = Raw("the table", "", names, ["VARCHAR"] * len(names))
    with connect() as con, Workspace(con, ReadOptions()) as work:
        try:
            chosen = choose_columns(work, Grid(raw, [[row[c] for c in columns] for row in rows]))
        except Question as question:
            offers = [answer.values() for answer in question.answers]
            return ASKS, [{columns[names.index(name)] for name in offer} for offer in offers]
    return [columns[chosen.src], columns[chosen.dst]], []


@pytest.mark.parametrize("table", TAKEN + ASKED)
def test_order_and_spelling_change_nothing(table):
    ends = [column.partition(":")[0] for column in table.split()[:2]]
    for seed in range(8):
        taken, offers = outcome(table, seed)
        if table in TAKEN:
            assert taken == ends
        else:
            assert taken is ASKS and set(ends) in offers


@pytest.mark.parametrize("table", ["sender_name:id content:few", "who:id what:prose"])
def test_free_text_is_no_end(table):
    assert outcome(table, 0) == (ASKS, [])


@pytest.mark.parametrize("table", ["sensor:id celsius:real", "sender:id reaction:few"])
def test_a_description_is_not_taken_for_the_second_end(table):
    assert outcome(table, 0)[0] is ASKS


def test_a_question_names_the_column_of_a_group(tmp_path):
    text = 'Authors,Author IDs,Title,Year\n"Aho A., Bex B.",1;2,One,2020\nBex B.,2,Two,2021\n'
    with pytest.raises(InputError, match="--group 'Author IDs'"):
        load_text(tmp_path, text)


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        (lambda r, i: (1 + r.randrange(250), 1 + r.randrange(20)), "--bipartite"),
        (lambda r, i: (f"tx{i}", VALUES["id"](r)), "as an id of the row would"),
        (lambda r, i: (VALUES["id"](r), VALUES["prose"](r)), "free text"),
        (lambda r, i: (VALUES["id"](r), r.randrange(9) + 0.5), "as an amount would"),
    ],
    ids=range(4),
)
def test_given_ends_are_checked_too(tmp_path, row, warning):
    draw = random.Random(1)
    text = "p,q,time\n" + "".join("{},{},{}\n".format(*row(draw, i), i) for i in range(300))
    [said] = load_text(tmp_path, text, src="p", dst="q").staged.warnings
    assert warning in said
