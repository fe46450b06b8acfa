import pytest

from bblp import InputError
from tests.io.samples import quietly, read_with_warning, saved


@pytest.fixture
def load(tmp_path):
    """Content -> instance. The file has no suffix to go by."""
    return lambda content, **options: quietly(saved(tmp_path, content), **options)


@pytest.fixture
def warning(tmp_path):
    """Content -> the warning's text, without the file's name."""

    def call(content, **options):
        path = saved(tmp_path, content)
        return read_with_warning(path, **options)[1].removeprefix(f"{path}: ")

    return call


@pytest.fixture
def refusal(tmp_path, load):
    """Content -> the error's text, which must start by naming a file."""

    def call(content, **options):
        with pytest.raises(InputError) as caught:
            load(content, **options)
        assert str(caught.value).startswith(str(tmp_path))
        return str(caught.value).replace(str(tmp_path), "")

    return call
