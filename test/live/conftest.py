import pytest

from drake_executive.journal.writing import Journal


@pytest.fixture
def restart(tmp_path):
    """Boots a bench on one journal, `after` so many seconds, as a new process would."""
    journals = []

    def boot(bench, after=0):
        if journals:
            journals.pop().close()
        journals.append(Journal(tmp_path / "journal"))
        bench.executive = None
        bench.sent.clear()
        bench.wait(after) if bench.helpers else bench.dials.turn(after)
        return bench.boot(journals[0])

    yield boot
    journals.pop().close()
