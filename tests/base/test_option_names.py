"""In Python a message names the keyword, and on the command line the flag."""

import pytest

from tcqdb import TooManyCoresError, UsageError
from tcqdb.option_names import for_user, keeping_flags


@pytest.mark.parametrize(
    "written, in_python",
    [
        ("--from is after --to.", "`start` is after `end`."),
        ("Give -k, such as -k 3.", "Give `k`, such as `k=3`."),
        ("Narrow it with --where or --max-span 6h.", "Narrow it with `where` or `max_span='6h'`."),
        ("Give --src payer --dst payee.", "Give `src='payer'` `dst='payee'`."),
        ("Add --top N, or --no-header.", "Add `top=N`, or `header=False`."),
        ("The query's --split ';' isn't it.", "The query's `split=';'` isn't it."),
        ("There is no vertex '--from'.", "There is no vertex '--from'."),
        ("Run `tcqdb load --append`, or a--b.", "Run `tcqdb load --append`, or a--b."),
        ("To read it: tcqdb load a b --table T", "To read it: tcqdb load a b --table T"),
    ],
)
def test_flags_become_keywords_but_not_in_commands_or_users_text(written, in_python):
    assert for_user(written) == for_user(in_python) == in_python
    with keeping_flags():
        assert for_user(written) == written


def test_errors_and_warnings_are_worded_for_who_asked(bank, cli, caplog):
    with pytest.raises(UsageError, match="`start='soon'` is neither") as raised:
        bank.query(3, start="soon")
    assert "--" not in str(raised.value)
    assert "--from" in cli("query", "bank", "-k", 3, "--from", "soon", status=2).stderr
    with pytest.raises(TooManyCoresError, match="`max_cores=5` `top=5`") as raised:
        bank.query(2, max_cores=5)
    assert raised.value.narrower[-1][0] == "-k 2 --max-cores 5 --top 5"
    bank.fans(max_span="100d")
    assert "Give a shorter `max_span`." in caplog.text
