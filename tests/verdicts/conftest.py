import pytest

import spcli


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    def run(config=None, **settings):
        return spcli.run(config, out=tmp_path_factory.mktemp("run"), jobs=1, progress=False, **settings)

    return run


@pytest.fixture
def said(capsys, recwarn):
    """What was printed or warned of since the last call."""

    def said():
        lines = [capsys.readouterr().err, *(str(warning.message) for warning in recwarn)]
        recwarn.clear()
        return "\n".join(lines)

    return said
