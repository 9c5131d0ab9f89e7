"""A new method takes its own module and a row in the table, and nothing else."""

from support.bags import write_bag
from support.stories import simulate
from tandem_replay import method
from tandem_sim.motion import Motion

GEARS = """
from tandem_core.run_files import FORMAT_VERSION, prepare_folder, write_summary
from tandem_replay.method import Method
from tandem_replay.outcome import write_up
from tandem_replay.report.page import Page

class Gears(Method):
    def takes(self, order):
        return any(topic.name == "/gear" for topic in order.recording.counts)

    def run(self, order, folder):
        prepare_folder(folder)
        count = sum(n for topic, n in order.recording.counts.items() if topic.name == "/gear")
        summary = {"format": FORMAT_VERSION, "kind": "gears", "first_output": 0, "count": count}
        write_summary(folder, summary)
        return write_up(folder, order.recording.path.name)

    def findings(self, run):
        yield "ok", f"{run.summary['count']} change of gear"

    def report(self, run):
        return Page("Gears", [], []).write(run.path / "report.html", run.summary)

METHOD = Gears()
"""


def test_a_method_in_the_table_is_replayed_checked_and_reported(tandem, tmp_path, monkeypatch):
    (tmp_path / "gears.py").write_text(GEARS)
    monkeypatch.syspath_prepend(tmp_path)
    bag, out = write_bag(tmp_path, simulate(Motion(1))), tmp_path / "out"
    with monkeypatch.context() as patch:
        patch.setattr(method, "METHODS", {"gears": "gears", **method.METHODS})
        for words in (["replay", bag, "--out", out], ["check", bag]):
            status, said = tandem(*words)
            assert (status, "note: 1 change of gear" in said) == (0, True)
    assert "1 change of gear" in (out / "report.html").read_text(encoding="utf-8")
    (out / "report.html").unlink()
    status, said = tandem("report", out)
    assert (status, "no method 'gears'" in said) == (2, True)
