import os
import subprocess
import sys
from pathlib import Path

import pytest

from pp_core import ComputationError, __version__


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "COMMAND"),
        ("verfy", "Did you mean 'verify'"),
        ("verify kahn1998", "Did you mean 'khan1998'"),
        ("verify quota.toml", "no [[claims]]"),
        ("verify missing.toml", "no such file"),
        ("equilibria", "MODEL"),
        ("equilibria toaha-qouta", "Did you mean 'toaha-quota'"),
        ("equilibria quota.toml --set h=1", "Did you mean 'H'"),
        ("equilibria quota.toml --set H", "NAME=VALUE"),
        ("equilibria quota.toml --set H=0,5", "Write 0.5"),
        ("equilibria quota.toml --set H=nan", "'nan'"),
        ("equilibria quota.toml --set H=inf", "finite"),
        ("equilibria quota.toml --set H=-1", "outside"),
        ("equilibria quota.toml --set H=9**9**9**9", "exponent"),
        ("equilibria quota.toml --preset light", "unknown preset"),
        ("equilibria quota.toml --plot e.docx", ".png"),
        ("equilibria quota.toml --csv no/e.csv", "no folder"),
        ("equilibria quota.toml --csv .", "is a folder"),
        ("equilibria quota.toml --csv ./quota.toml", "already an input"),
        ("bifurcations quota.toml", "--vary"),
        ("bifurcations quota.toml --vary H 1 0", "reversed"),
        ("bifurcations quota.toml --vary H 0 inf", "finite"),
        ("bifurcations quota.toml --vary x 0 1", "unknown parameter 'x'"),
        ("bifurcations quota.toml --vary H 0 1 --also H 0 2", "other than H"),
        ("bifurcations quota.toml --vary H 0 1 --start x=1", "state y"),
        ("bifurcations quota.toml --vary H 0 1 --max-period 9", "only with --cycles"),
        ("simulate quota.toml --t-end -1", "positive"),
        ("simulate quota.toml --points 1", "--points"),
        ("lyapunov quota.toml --initial x=8,y=0.7 --turns 3", "turns must be"),
        ("lyapunov quota.toml --initial x=-1,y=0.7", "cannot start at -1"),
        ("orbits quota.toml --vary H 0.3 0.1", "reversed"),
        ("orbits quota.toml --vary H 0.1 0.3 --state z", "unknown state 'z'"),
        ("orbits quota.toml --vary H 0.1 0.3 --resolution 1", "resolution must be"),
        ("export quota.toml -o model.txt", "--format"),
        ("new quota.toml", "cannot write"),
    ],
)
def test_bad_input_gives_status_2_and_a_short_message(run, line, cause):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert cause in err
    assert len(err) < 300
    assert os.listdir() == ["quota.toml"]


def test_help_and_version_succeed(run):
    assert run("--version") == (0, f"pp-core {__version__}\n", "")
    assert "--initial" in run("simulate --help").out


def test_a_failed_computation_gives_status_1_and_leaves_files_alone(run, monkeypatch):
    def fail(*_):
        raise ComputationError("no convergence")

    monkeypatch.setattr("pp_core.cli.equilibria._draw", fail)
    Path("e.csv").write_text("kept")
    assert run("equilibria quota.toml --csv e.csv --plot e.png") == (
        *(1, ""),
        "pp-core: no convergence\n",
    )
    assert Path("e.csv").read_text() == "kept"


def test_a_disk_that_fills_up_leaves_files_alone(run, monkeypatch):
    def half_written(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    Path("e.csv").write_text("kept")
    monkeypatch.setattr(Path, "write_bytes", half_written)
    result = run("equilibria quota.toml --csv e.csv")
    assert (result.status, "No space" in result.err) == (2, True)
    assert Path("e.csv").read_text() == "kept"
    assert sorted(os.listdir()) == ["e.csv", "quota.toml"]


def test_a_replaced_file_keeps_its_mode_and_links(run):
    Path("private.toml").touch(0o600)
    Path("link.toml").symlink_to("private.toml")
    assert run("export toaha -o link.toml").status == 0
    assert "[equations]" in Path("private.toml").read_text()
    assert Path("private.toml").stat().st_mode & 0o777 == 0o600


def test_a_warning_goes_to_standard_error_and_keeps_the_status(run):
    Path("m.toml").write_text('[equations]\nu = "1 - u"\n[parameters]\nnu = 0.25')
    result = run("equilibria m.toml --json")
    assert len(result.json["equilibria"]) == 1
    assert result.err.startswith("pp-core: warning: m.toml: nothing uses the parameter nu;")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_behind_standard_output_gives_no_traceback():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "pp_core", "models"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    message = "pp-core: the output cannot be written: No space left on device\n"
    assert (done.returncode, done.stderr) == (2, message)


@pytest.mark.parametrize("command", ["models", "new"])
def test_an_interruption_while_the_libraries_load_gives_no_traceback(command):
    program = (
        "import runpy, signal, sys\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "sys.addaudithook(lambda event, arguments: event == 'import' and arguments[0] == 'numpy'"
        " and signal.raise_signal(signal.SIGINT))\n"
        "runpy.run_module('pp_core', run_name='__main__')"
    )
    done = subprocess.run([sys.executable, "-c", program, command], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")
