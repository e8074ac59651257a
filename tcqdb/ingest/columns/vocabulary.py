"""What the names in a header say about their columns."""

import re
import unicodedata
from functools import lru_cache


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# Words for the two ends of an edge. Those on one line go together best.
_ENDS = [
    ("src source", "dst dest destination target tgt trg sink"),
    ("from", "to"),
    (
        "sender sending send actor",
        "receiver recipient recipients receiving receive recv beneficiary",
    ),
    ("payer payor remitter", "payee beneficiary"),
    ("orig origin originator ordering", "dest destination bene benef beneficiary resp responder"),
    ("debtor debit", "creditor credit"),
    ("caller calling", "callee called"),
    ("buyer", "seller"),
    ("winner", "loser"),
    ("home", "away"),
    ("inviter", "invitee"),
    ("lender", "borrower"),
    ("rater", "ratee"),
    ("follower", "followee followed"),
    ("citing", "cited"),
    ("head", "tail"),
    ("subject", "object"),
    ("ego", "alter"),
    ("input", "output"),
    ("von absender auftraggeber quelle", "nach an empfanger ziel"),
    (
        "de expediteur emetteur origen origem remitente remetente mittente",
        "destinataire destino destinatario para",
    ),
    ("отправитель 付款人", "получатель 收款人"),
]
_ACTORS = _set("user customer client reviewer author card cardholder student member editor visitor")
_THINGS = _set(
    "item product movie merchant page article song track artist book business course asin "
    "paper tag terminal shop store repo target object"
)
KEYS = _set("id ids idx index key no num number nr hash address addr account acct acc iban wallet")
VERTICES = (
    KEYS | _ACTORS | _set("node vertex name person ip email phone party entity actor tx host h")
)
_PARTIES = _ACTORS | _set("account acct iban party counterparty username")
_AGENTS = _PARTIES | _set("merchant company firm org patient applicant recipient msisdn cpty")
_NO_AGENTS = _set(
    "order transfer identifier indicator descriptor browser color sector error header quarter"
)
INSTITUTIONS = _set("bank branch")
PLACES = _set("country iso nation nationality continent region state province city")
_TEXTS = _set("content text message msg body memo description note notes comment comments remarks")
_AMOUNTS = _set("amount amt betrag umsatz montant importe importo bedrag")
_MEASURES = _AMOUNTS | _set(
    "value weight rating score balance price fee cost count total sum quantity qty volume "
    "duration size bytes sign strength distance usd"
)
_TRAITS = _MEASURES | _set(
    "type label class category currency ccy location zone lat lon lng latitude longitude port age "
    "gender status flag is bank branch date time timestamp year"
)
# Words for the way that a row points, seen from its owner.
INWARD = _set(
    "in incoming inbound inward inbox inflow ingress rx received receive recv receiver callee "
    "missed rejected answered voicemail callin mt mtc smsmt terminating payee credit credits "
    "credited cr crdt deposit deposits income receipt receipts haben eingang eingehend gutschrift "
    "entrant entrante entrada credito abono bij prijem входящии 收入"
)
OUTWARD = _set(
    "out outgoing outbound outward outflow egress tx sent send sender caller dialed dialled placed "
    "callout mo moc smsmo originating payer debit debits debited dr db dbit withdraw withdrawal "
    "withdrawals expense soll ausgang ausgehend lastschrift sortant saliente salida debito cargo "
    "af vydaj исходящии 支出"
)
_OWN_PARTIES = _set("account acct konto auftragskonto owner subscriber msisdn")
_OTHER_PARTIES = _set("counterparty counterpart cpty gegenkonto other partner peer contact remote")
_TIMES = [
    _set("timestamp unixtimestamp unixtime unixts ts epoch"),
    _set("time datetime t timeset zeit zeitstempel"),
    _set("date dt datum fecha buchungstag buchungsdatum"),
    _set("step timestep tick when created sent start begin onset"),
    _set("day week month year hour period round snapshot"),
]
_MODIFIERS = _set("start begin onset sent created when")  # of a time, or of a page
_STEPS = _set("on at s ms sec secs second seconds min minute minutes frame block epoch")
_EVENTS = _set("event edge contact transaction tx txn game sim simulation")
_LIKE_A_TIME = re.compile("(sta?mp|tiempo|temps|tijd|jahr|annee|время|дата|год|时间|時間|日期|年)$")
_SECONDARY = _set(
    "end ended updated modified value settlement due expiry closed finish stop last local "
    "open opened opening signup registered joined"
)
_SPANS = [
    (_set(opens), _set(closes))
    for opens, closes in (
        (
            "start started begin onset from since effective beginn inicio debut",
            "end ended stop finish finished terminus offset to until expiry ende fin",
        ),
        ("first", "last"),
        ("in entry admission joined appointed", "out exit discharge left resigned"),
        ("opened", "closed"),
    )
]
_PLAIN_TIMES = _set("time timestamp date datetime t ts at on valid created")
_GLUED_TIME = re.compile("(?i)(?:(?<=start)|(?<=end)|(?<=stop))(?:time|date)$|^t(?=start|end|stop)")
_CALENDAR = [
    "year,yr",
    "month,mon",
    "day,day of month,dayof month,dom",
    "hour,hr",
    "minute,min",
    "second,sec",
]
VERTEX_TABLES = ("vertices", "nodes", "accounts", "users", "customers", "people", "entities")
_OWNERS = _ACTORS | _THINGS | _set("account holder owner company entity party person node vertex")
_NAMES = _set("name fullname nom nombre nome naam")
# Without the word "name". Other words, such as "sender", must be the same for both halves.
_GIVEN_NAME = "first|given|^(|f|fore|vor|voornaam|prenom|nombres?|nome|имя|名)$"
_FAMILY_NAME = "last|family|sur$|^(l|nach|achternaam|nom|apellidos?|cognome|sobrenome|фамилия|姓)$"
_NOT_TIMES = _set("birth zone elapsed duration delta since diff talk wait hold")


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """`nameOrig`, `NAME_ORIG` and `Name (orig)` are all `name`, `orig`."""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name[:100]))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain).lower()
    spaced = re.sub(r"time[\W_]+(stamp|step)", r"time\1", spaced)
    found = re.findall(r"[^\W\d_]+|\d+", spaced)
    return tuple(part for word in found for part in _parts(word))


def _parts(word: str) -> list[str]:
    """Names that have lost their capitals, such as `sourcenodeid`, divide at known words."""
    for part in ("id", "ip", "node", "name", "address", "addr", "account", "acct", "user", "date"):
        for rest in (word.removesuffix(part), word.removeprefix(part)):
            if rest and rest != word and all(map(_KNOWN.__contains__, inner := _parts(rest))):
                return [*inner, part] if word.startswith(rest) else [part, *inner]
    return [word]


STARTS = _set(" ".join(first for first, _ in _ENDS))
ENDINGS = _set(" ".join(second for _, second in _ENDS))
_KNOWN = STARTS | ENDINGS | VERTICES | _THINGS


def is_measure(name: str) -> bool:
    return not _MEASURES.isdisjoint(words(name))


def is_length(name: str) -> bool:
    """Whether a value such as 00:02:11 under this name is no time of day."""
    return is_measure(name) or not _NOT_TIMES.isdisjoint(words(name))


def is_amount(name: str) -> bool:
    return not _AMOUNTS.isdisjoint(words(name)) and "currency" not in words(name)


def is_trait(name: str) -> bool:
    """Whether the name describes an edge or a vertex, and so cannot be a vertex."""
    return not _TRAITS.isdisjoint(words(name))


def may_be_end(name: str) -> bool:
    """A bank mostly describes an account, but in transfers between banks it is the vertex."""
    return bool(words(name)) and (_TRAITS - INSTITUTIONS).isdisjoint(words(name))


def is_party(name: str) -> bool:
    """Whether the name is of someone who deals, such as an account or a user."""
    found = set(words(name)) - {"screen"} - STARTS - ENDINGS
    return bool(found & _PARTIES) and found <= _PARTIES | VERTICES


def is_agent(name: str) -> bool:
    """Whether the name may be of someone who deals: a party, or a word like `shipper`."""
    found = [word for word in words(name) if word not in KEYS | {"name", "ref", "code"}]
    last = found[-1] if found else ""
    is_doer = len(last) > 4 and last.endswith(("er", "or", "ee")) and last not in _NO_AGENTS
    return is_party(name) or last in _AGENTS or is_doer


def is_statement(src: str, dst: str) -> bool:
    """Whether the ends are named as those of a statement or a call record."""
    own = [_OWN_PARTIES.intersection(words(end)) and not direction(end) for end in (src, dst)]
    return is_other_party(src) or is_other_party(dst) or bool(own[0] and not own[1])


def is_other_party(name: str) -> bool:
    return not _OTHER_PARTIES.isdisjoint(words(name))


def is_place(name: str) -> bool:
    return not PLACES.isdisjoint(words(name))


def is_text(name: str) -> bool:
    """Whether the name is of something written, such as a message or a memo."""
    return bool(words(name)) and words(name)[-1] in _TEXTS


def direction(name: str) -> int:
    """1 for a name such as `sender`, -1 for one such as `to_user`, and otherwise 0."""
    return bool(STARTS.intersection(words(name))) - bool(ENDINGS.intersection(words(name)))


def go_together(start: str, end: str) -> bool:
    return any(start in starts.split() and end in ends.split() for starts, ends in _ENDS)


def is_odd_couple(first: str, second: str) -> bool:
    """Whether two names have directions that seldom meet, as `source` and `payee` do."""
    is_match = any(go_together(one, other) for one in words(first) for other in words(second))
    return bool(direction(first) and direction(second)) and not is_match


def is_secondary_time(name: str) -> bool:
    """Whether the name is of something other than the event, such as a value date."""
    return not _SECONDARY.isdisjoint(words(name))


def may_count_others(name: str) -> bool:
    """Whether numbers under a name such as `Page start` or `emails_sent` are likely no times."""
    found = set(words(name))
    return bool(found - _MODIFIERS) and found.isdisjoint(_STEPS.union(*_TIMES) - _MODIFIERS)


def is_plain_time(name: str) -> bool:
    """Whether the name is that of the event's time, and not of a `response_time` or a `start`."""
    return set(words(name)) - _EVENTS <= _STEPS.union(*_TIMES[:4]) - _MODIFIERS


def hints_at_time(name: str) -> bool:
    """For names such as `tstamp`, which count only where no column has a usual name or dates."""
    return bool(_LIKE_A_TIME.search("".join(words(name))))


def id_space(name: str, role: str) -> str | None:
    """`Person`, from Neo4j's `:START_ID(Person)`. Empty if it names none, None for other names."""
    found = re.search(rf"(?i):{role}\b(?:\((.*?)\))?", name)
    return found and (found[1] or "").strip()


def is_key(name: str) -> bool:
    return bool(words(name)) and words(name)[-1] in KEYS | {"email", "login"}


def is_vertex_id(name: str) -> bool:
    """Whether the name fits the column of ids in a table of vertices."""
    found = set(words(name))
    is_plain = bool(found) and found <= (VERTICES | _THINGS) - {"name"}
    return is_plain or (is_key(name) and not is_trait(name)) or id_space(name, "ID") is not None


def is_id_heading(cell: str) -> bool:
    """Whether a first cell names the ids. `user_7` is rather one of them."""
    return is_vertex_id(cell) and not any(map(str.isdecimal, cell))


def is_vertex_table(name: str) -> bool:
    return not {*VERTEX_TABLES, "node", "vertex", "nodelist"}.isdisjoint(words(name))


def name_rank(name: str) -> int | None:
    """How well a column is named for the names of vertices: 0 is best, and None is not at all."""
    found = set(words(name)) - {"full", "display", "legal", "screen", "real"}
    if found & _NAMES and found <= _NAMES | _OWNERS:
        return 0 if found <= _NAMES else 1
    return 2 if found and found <= _set("label title holder owner company nickname alias") else None


def name_parts(names: list[str]) -> dict[int, tuple[int, int]]:
    """For each column with half of a person's name, those of the given and the family name."""
    joined = ["".join(words(name)).replace("name", "") if name else "?" for name in names]
    given, family = (
        {re.sub(half, "", name): i for i, name in enumerate(joined) if re.search(half, name)}
        for half in (_GIVEN_NAME, _FAMILY_NAME)
    )
    pairs = [(i, family[owner]) for owner, i in given.items() if owner in family]
    return {i: pair for pair in pairs for i in pair}


def ends_interval(name: str, start: str) -> bool:
    """Whether the name is of the end of what `start` begins, as `ended_at` is of `started_at`."""
    one, other = (set(words(_GLUED_TIME.sub(r" \g<0> ", n))) for n in (start, name))
    if one <= _PLAIN_TIMES and other - _PLAIN_TIMES in ({"end"}, {"ended"}, {"until"}):
        return True
    rests = (
        (one - opens) ^ (other - closes)
        for opens, closes in _SPANS
        if one & opens and other & closes
    )
    return any(rest <= _PLAIN_TIMES for rest in rests)


def is_time_zone(name: str) -> bool:
    return " ".join(words(name)) in ("timezone", "time zone", "tz", "utc offset", "tz offset")


def calendar_fields(names: list[str]) -> tuple[int, ...]:
    """The columns of the year, the month and so on, as far as all are there."""
    plain, found = [" ".join(words(name)) for name in names], []
    for spellings in _CALENDAR:
        if not (places := [i for i, name in enumerate(plain) if name in spellings.split(",")]):
            break
        found.append(places[0])
    return tuple(found)


def is_actor_beside_other(first: str, second: str) -> bool:
    """Whether a user or the like stands beside a column that names no kind of person."""
    one, other = (set(words(name)) - KEYS - {"name"} for name in (first, second))
    return bool(one) and one <= _ACTORS and other.isdisjoint(VERTICES | ENDINGS | {"friend"})


def is_row_number(name: str) -> bool:
    return is_row_index(name) or " ".join(words(name)) in ("id", "edge id")


def is_row_index(name: str) -> bool:
    """Whether the name is one that programs give to their own count of the rows."""
    return bool(
        re.fullmatch("|index|idx|level 0|row ?(n[a-z]*|id|index)?|unnamed 0", " ".join(words(name)))
    )


def two_sided(first: str, second: str) -> bool:
    """Whether the names are of two kinds of thing, such as users and items."""
    one, other = (set(words(name)) - KEYS - {"name"} for name in (first, second))
    is_two = bool(one and other and one <= _ACTORS and other <= _THINGS)
    return is_two or accounts_and_objects(first, second)


def accounts_and_objects(first: str, second: str) -> bool:
    """Whether these are the names that tools for coordinated behaviour give to their two sides."""
    one, other = (set(words(name)) - {"id"} for name in (first, second))
    return one in ({"account"}, {"user"}) and other == {"object"}


def is_ours(names: list[str]) -> bool:
    """Whether the header has the names of the table `edges`, as an export's does."""
    return "src" in names and "dst" in names


def time_columns(names: list[str]) -> list[list[int]]:
    """The columns named like a time, in groups of equal fit, best first."""
    ours = is_ours(names)
    groups: dict[tuple[int, ...], list[int]] = {}
    for i, name in enumerate(names):
        found = set(words(name))
        if found & _NOT_TIMES or (is_measure(name) and "date" not in found):
            continue
        tiers = [n for n, tier in enumerate(_TIMES) if tier & found]
        if "at" in found and len(found) > 1:
            tiers.append(2)
        if not tiers or (min(tiers) >= 3 and found & (VERTICES - KEYS | ENDINGS | {"of"})):
            continue
        exact = found - {"utc", "unix", "s", "ms"} <= _TIMES[min(tiers)]
        rank = (not (ours and name == "t"), min(tiers) == 4, bool(found & _SECONDARY), not exact)
        groups.setdefault((*rank, min(tiers)), []).append(i)
    return [groups[rank] for rank in sorted(groups)]
