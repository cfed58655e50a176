import os
import signal

import bisg
import numpy as np
import pytest

os.environ["MPLBACKEND"] = "agg"
# A script's background job starts with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("BISG_SESSIONS", str(tmp_path / "sessions"))
    monkeypatch.delenv("BISG_PLUGIN_PATH", raising=False)


@pytest.fixture
def system():
    random = np.random.default_rng(1)
    return random.normal(size=(12, 20)), random.normal(size=12)


@pytest.fixture
def problem(system):
    return bisg.Problem(*system)
