import pytest

from online_bci import read_recording


@pytest.fixture
def save(tmp_path):
    def save(content, name="recording"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def read(save):
    """Reads bytes or text as a file."""
    return lambda content, name="recording", **options: read_recording(save(content, name), **options)
