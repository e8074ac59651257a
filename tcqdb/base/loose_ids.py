"""How ids in a table of vertices are matched with those of the edges, however they are spelled."""


def loose_id(text: str) -> str:
    """The SQL for what stays of an id when a spreadsheet or another system has respelled it."""
    return rf"regexp_replace(lower(nfc_normalize({text})), '^\+?0*(\d+)(\.0+)?$', '\1')"
