"""The command line, run in this process, which saves a start-up for each command."""

import shlex
import sys
import warnings
from unittest import mock

import pytest

from experiments.cli import main


def status_of(arguments):
    with (
        warnings.catch_warnings(),
        mock.patch.object(sys, "argv", arguments),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    return ending.value.code or 0


def run_command(line):
    assert status_of(shlex.split(line)) == 0, line
