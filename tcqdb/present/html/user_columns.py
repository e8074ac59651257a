"""The further columns of users' edges and vertices, as a page shows them."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from tcqdb.base.resources import identifier
from tcqdb.store.connection import Connection
from tcqdb.store.schema import column_types

MOST_CHARACTERS = 200
_NUMBER_TYPE = re.compile(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|BIGNUM|DOUBLE|FLOAT|DECIMAL\(.*\)")


class UserColumn(NamedTuple):
    name: str
    is_number: bool

    @property
    def text_sql(self) -> str:
        text, most = f"{identifier(self.name)}::VARCHAR", MOST_CHARACTERS
        return f"if(length({text}) > {most}, left({text}, {most}) || '…', {text})"

    @property
    def data(self) -> dict[str, Any]:
        return {"name": self.name, "isNumber": self.is_number}


def user_columns(con: Connection, relation: str, besides: Collection[str]) -> list[UserColumn]:
    return [
        UserColumn(name, bool(_NUMBER_TYPE.fullmatch(kind)))
        for name, kind in column_types(con, relation).items()
        if name not in besides
    ]


def cells_sql(columns: list[UserColumn]) -> str:
    """A row's values as one list of text."""
    return f"[{', '.join(column.text_sql for column in columns)}]::VARCHAR[]"
