"""Kills an executive at each point at which it touches the disk or an announced robot."""

import itertools
from contextlib import suppress

from bench_robot import Helper
from bench_run import NOBODY, Bench

from drake_executive.journal.writing import Journal


class Killed(BaseException):
    pass


class Dying(Bench):
    """Dies before its `lives`-th effect."""

    def __init__(self, plan, lives, path, **settings):
        super().__init__(plan, **settings)
        self.lives, self.path, self.killed = lives, path, False

    def effect(self):
        self.lives -= 1
        if self.lives == 0:
            raise Killed

    def command(self, order):
        self.effect()
        super().command(order)


class Mortal(Dying):
    """It has the robot helper, and is restarted on its journal `downtime` after it dies."""

    downtime = 0.1

    def __init__(self, plan, lives, path, **settings):
        super().__init__(plan, lives, path, journal_sync=False, **settings)
        self.audience, self.journal = NOBODY, None
        self.robot = Helper(self)

    def reboot(self):
        if self.journal:
            self.journal.close()
        journal = self.journal = Journal(self.path)
        append = journal.append
        journal.append = lambda *record, **how: (self.effect(), append(*record, **how))
        with suppress(Killed):
            return self.boot(journal, poll=False)
        return self._restart()

    def give(self, *inputs):
        try:
            super().give(*inputs)
        except Killed:
            self._restart()

    def until(self, condition, seconds=60):
        for _ in range(seconds * 20):
            if condition():
                return
            self.wait(0.05)
        raise AssertionError(f"still {self.run.phase}: {self.run.waiting_for}, {self.run.ended}")

    def _restart(self):
        self.killed, self.executive = True, None
        self.wait(self.downtime)
        return self.reboot()


def each_kill(folder, plan, **settings):
    """Benches that are not yet booted. The last is never killed."""
    for lives in itertools.count(1):
        (folder / str(lives)).mkdir()
        bench = Mortal(plan, lives, folder / str(lives) / "journal", **settings)
        yield bench
        bench.journal.close()
        if not bench.killed:
            assert lives > 10
            return
