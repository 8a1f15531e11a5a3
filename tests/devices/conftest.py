import warnings

import pytest

from routing_codes import load_device
from routing_codes.errors import InputWarning


@pytest.fixture
def load_table(tmp_path):
    """The device of a calibration's text or bytes, and its notes, one a line and without the file's name."""

    def written(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    def load(content, *, sites=None, name="chip.csv"):
        with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
            device = load_device(written(name, content), sites=sites and written("sites.csv", sites))
        return device, "\n".join(str(warning.message).split(": ", 1)[1] for warning in caught)

    return load
