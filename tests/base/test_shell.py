"""What tcqdb prints can be pasted: each word reaches the program as it was, in a real shell."""

import json
import os
import re
import shutil
import subprocess
import sys
from functools import partial

import pytest
import shellingham

import tcqdb
from tcqdb.base import shell

WORDS = [
    "plain", "", " ", "two words", "O'Brien", "@alice", "sum >9000 each", "~50k moved, $$ gone",
    "days/*.csv", "=ls", "#1", "a;b", "a,b", "a|b&c", "(a)", "{a,b}", "[a]", "a!b", "!!",
    "`date`", "$(date)", "%PATH%", "100%", "^", 'say "hi"', '"', 'a" > "b', '""', "\\", 'a\\"b',
    "C:\\my data\\x.csv", "a\\\\", "007", "1kb", "-1.5", "-k", "--to", "a.b", "L:7", "Zoë 李",
    "it\u2019s", "\u201cso\u201d", "kind = 'wire'", "\"my column\" <> 'x'", "it's $5!",
]  # fmt: skip
CONTROLS = ["two\nlines", "a\tb'$c", "\x1b[2J"]
COMMENTS = ["O'Brien's list; mkdir made", "sum >9000 (each) & more", "`mkdir a` $(mkdir b) !! \\"]
ECHO = "import json, sys; print('got', json.dumps(sys.argv[1:]))"
FROM_STDIN = ["-NoProfile", "-NonInteractive", "-Command", "-"]
# How each is started so that it reads lines as if they were pasted, and its kind of quoting.
PROMPTS = {
    "bash": (["bash", "--norc", "--noediting", "-i"], "posix"),
    "zsh": (["zsh", "-f", "-i", "+Z"], "posix"),
    "cmd": (["cmd"], "cmd"),
    "powershell": (["powershell", *FROM_STDIN], "powershell"),
    "pwsh": (["pwsh", *FROM_STDIN], "pwsh"),
    "pwsh as 5.1": (["pwsh", *FROM_STDIN], "powershell"),
}


def pasted(command, lines, folder):
    """What the lines print."""
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    run = partial(
        subprocess.run,
        cwd=folder,
        env=os.environ | {"PATH": path, "HISTFILE": "", "LC_ALL": "C.UTF-8"},
        capture_output=True,
        start_new_session=True,  # or an interactive shell would read from the terminal
        timeout=120,
    )
    if command == ["cmd"]:  # Wine's reads only one line from a pipe
        return b"".join(run(line, shell=True).stdout for line in lines)
    return run(command, input="".join(f"{line}\n" for line in [*lines, "exit"]).encode()).stdout


@pytest.mark.parametrize("prompt", PROMPTS)
def test_pasted_words_stay_as_they_are_and_comments_do_nothing(prompt, tmp_path):
    command, kind = PROMPTS[prompt]
    if not shutil.which(command[0]) or (kind == "posix" and os.name != "posix"):
        pytest.skip(f"needs {command[0]}")
    if prompt == "powershell" and b"42" not in pasted(command, ["6 * 7"], tmp_path):
        pytest.skip("Wine's powershell runs nothing")
    words = WORDS if kind == "cmd" else WORDS + CONTROLS
    if os.name != "posix" and kind != "cmd":  # there PowerShell does not read a pipe as UTF-8
        words = [word for word in words if word.isascii()]
    lines = ["$PSNativeCommandArgumentPassing = 'Legacy'"] if prompt == "pwsh as 5.1" else []
    lines += [shell.comment(text, kind) for text in COMMENTS]
    lines.append(shell.join(["python", "-S", "echo.py", *words], kind))
    (tmp_path / "echo.py").write_text(ECHO)
    calls = re.findall(rb"got (\[.*\])", pasted(command, lines, tmp_path))
    assert list(map(json.loads, calls)) == [words]
    assert os.listdir(tmp_path) == ["echo.py"]


@pytest.mark.parametrize(
    "word, in_cmd, in_powershell, in_pwsh",
    [
        ("C:\\data\\g.duckdb", "C:\\data\\g.duckdb", "C:\\data\\g.duckdb", "C:\\data\\g.duckdb"),
        ("O'Brien", '"O\'Brien"', '"O\'Brien"', '"O\'Brien"'),
        ("@alice", '"@alice"', '"@alice"', '"@alice"'),
        ("sum >9000 each", '"sum >9000 each"', '"sum >9000 each"', '"sum >9000 each"'),
        ("it's $5", '"it\'s $5"', "'it''s $5'", "'it''s $5'"),
        ("a%PATH%", '"a"^%"PATH"^%', "'a%PATH%'", "'a%PATH%'"),
        ('say "hi"', '"say ""hi"""', '\'say ""hi""\'', "'say \"hi\"'"),
        ("my dir\\", '"my dir\\\\"', "'my dir\\\\'", "'my dir\\'"),
        ("", '""', "'\"\"'", "''"),
        ("a\nb", '"a b"', '"a$([char]10)b"', '"a$([char]10)b"'),
    ],
)
def test_the_forms_for_the_shells_of_windows(word, in_cmd, in_powershell, in_pwsh):
    forms = [shell.quote(word, kind) for kind in ("cmd", "powershell", "pwsh")]
    assert forms == [in_cmd, in_powershell, in_pwsh]


@pytest.mark.parametrize(
    "parent, kind", [("powershell", "powershell"), ("pwsh", "pwsh"), ("bash", "posix"), ("", "cmd")]
)
def test_on_windows_the_shell_is_the_one_that_started_us(parent, kind, monkeypatch):
    def detect_shell():
        if not parent:
            raise shellingham.ShellDetectionFailure
        return parent, f"{parent}.exe"

    monkeypatch.setattr(shellingham, "detect_shell", detect_shell)
    monkeypatch.setattr(sys, "platform", "win32")
    assert shell._detected.__wrapped__() == kind


def test_the_user_can_name_the_shell(monkeypatch):
    monkeypatch.setenv("TCQDB_SHELL", "cmd")
    assert (shell.command("show", "a b"), shell.comment("why")) == ('tcqdb show "a b"', "rem why")
    monkeypatch.setenv("TCQDB_SHELL", "dos")
    with pytest.raises(tcqdb.UsageError, match="TCQDB_SHELL must be one of"):
        shell.quote("a")
