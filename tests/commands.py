"""The command line, run in this process, which saves a start-up for each command."""

import shlex
import sys
import warnings
from unittest import mock

import pytest

from experiments.cli import main


def run_command(line):
    with (
        warnings.catch_warnings(),
        mock.patch.object(sys, "argv", shlex.split(line)),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    assert not ending.value.code, line
