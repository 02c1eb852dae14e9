"""Paths that are not plain files. Every file here is in a temporary folder."""

import os
import sys
from pathlib import Path

import pytest
import sorbflow as sf
from sorbflow.results.files import replacing, writable, write_text

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links and descriptors")
FOLDERS = ["/dev/fd", *["/proc/self/fd"] * (sys.platform == "linux")]


@pytest.fixture
def log(tmp_path):
    (path := tmp_path / "log.txt").write_text("earlier\n")
    return path


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("folder", FOLDERS)
def test_an_open_file_is_written_where_it_stands(log, folder, linked):
    with log.open("r+b", buffering=0) as stream:
        stream.read()
        name = Path(folder, str(stream.fileno()))
        if linked:
            log.with_name("link.csv").symlink_to(name)
        write_text(log.with_name("link.csv") if linked else name, "table\n")
        stream.write(b"later\n")
    assert log.read_text() == "earlier\ntable\nlater\n"


def test_an_open_file_gets_nothing_from_a_failure(log):
    def fail(name):
        with replacing(name) as temporary:
            temporary.write_text("half")
            raise KeyError

    with log.open("a") as stream, pytest.raises(KeyError):
        fail(f"/dev/fd/{stream.fileno()}")
    assert log.read_text() == "earlier\n"


def test_a_file_open_for_reading_is_refused(log):
    with log.open() as stream, pytest.raises(sf.InputError, match="cannot write /dev/fd"):
        write_text(f"/dev/fd/{stream.fileno()}", "table\n")
    assert log.read_text() == "earlier\n"


@pytest.mark.parametrize(
    ("destination", "message"), [("link.csv", "symbolic links"), ("gone/a.csv", "no folder .*gone")]
)
def test_a_link_that_leads_nowhere_is_refused_before_the_work(tmp_path, destination, message):
    (link := tmp_path / "link.csv").symlink_to(destination)
    with pytest.raises(sf.InputError, match=message):
        writable(link)


def test_a_link_stays_a_link(log):
    (link := log.with_name("link.csv")).symlink_to(log.name)
    write_text(link, "table\n")
    assert (link.is_symlink(), log.read_text()) == (True, "table\n")


def test_a_writable_file_in_a_read_only_folder_is_refused_before_the_work(log, monkeypatch):
    (elsewhere := log.parent / "elsewhere").mkdir()
    (link := elsewhere / "link.csv").symlink_to(log)
    # No mode keeps root out of a folder, so the system's answer is supplied.
    monkeypatch.setattr(os, "access", lambda path, _: not os.path.samefile(path, log.parent))
    for path in log, link:
        with pytest.raises(sf.InputError, match="permission denied in the folder"):
            writable(path)


def test_another_users_file_in_a_shared_folder_is_refused_before_the_work(log, monkeypatch):
    log.parent.chmod(0o1700)
    assert writable(log) == log
    monkeypatch.setattr(os, "geteuid", lambda: log.stat().st_uid + 1)
    with pytest.raises(sf.InputError, match="belongs to another user"):
        writable(log)
