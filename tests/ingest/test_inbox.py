from ingest.sources.folders import PATIENCE_S, SETTLED_S, Inbox


def test_a_file_is_ready_once_it_stops_changing(tmp_path):
    inbox, path = Inbox(tmp_path), tmp_path / "a.dat"
    for name in ("a.dat", ".hidden", "b.dat.part", "~$c.xlsx"):
        (tmp_path / name).write_text("1")
    assert inbox.ready({}, 0) == {}
    path.write_text("12")
    assert inbox.ready({}, SETTLED_S) == {}
    ready = inbox.ready({}, 2 * SETTLED_S)
    assert list(ready) == [path]
    assert inbox.ready({"a.dat": ready[path]}, 3 * SETTLED_S) == {}


def test_a_file_that_never_stops_growing_is_taken_anyway(tmp_path):
    inbox, taken = Inbox(tmp_path), []
    for step in range(25):
        (tmp_path / "a.dat").write_text("1" * step)
        taken += [step] * len(inbox.ready({}, step * PATIENCE_S / 10))
    assert taken == [10, 20]
