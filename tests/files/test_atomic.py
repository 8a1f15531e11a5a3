import errno
import gzip
import os
import stat

import pytest

from routing_codes.files import atomic_writer, write_text


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "old.txt").write_text("good")
    return path


def test_the_old_file_stands_until_the_new_is_complete(old):
    with atomic_writer(old) as file:
        file.write(b"better")
        file.flush()
        assert old.read_text() == "good"
    assert (old.read_text(), list(old.parent.iterdir())) == ("better", [old])


def test_an_interrupted_write_leaves_no_trace(old):
    with pytest.raises(KeyboardInterrupt), atomic_writer(old) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert (old.read_text(), list(old.parent.iterdir())) == ("good", [old])


def test_a_full_disk_names_the_users_path(old, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space") as failure:
        write_text(old, "new")
    assert (failure.value.filename, old.read_text(), list(old.parent.iterdir())) == (str(old), "good", [old])


@pytest.mark.parametrize("name", ["absent/a.txt", "old.txt/a.txt", ".", "folder/", "n" * 300])
def test_a_bad_path_is_named_as_typed(old, monkeypatch, name):
    monkeypatch.chdir(old.parent)
    with pytest.raises(OSError) as failure:
        write_text(name, "new")
    assert (failure.value.filename, list(old.parent.iterdir())) == (name, [old])


def test_an_error_about_another_file_keeps_its_name(old):
    with pytest.raises(FileNotFoundError, match="font"), atomic_writer(old):
        old.with_name("font").read_bytes()


def test_permissions_are_kept_and_links_followed(old):
    usual = old.stat().st_mode
    old.chmod(0o640)
    (link := old.with_name("link")).symlink_to(old)
    write_text(link, "new")
    assert (link.is_symlink(), old.read_text(), stat.S_IMODE(old.stat().st_mode)) == (True, "new", 0o640)
    write_text(fresh := old.with_name("n" * 250), "new")
    assert fresh.stat().st_mode == usual


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write to any file")
def test_a_read_only_file_is_not_replaced(old):
    old.chmod(0o444)
    with pytest.raises(PermissionError, match=r"old\.txt"):
        write_text(old, "new")
    assert old.read_text() == "good"


def test_a_pipe_is_written_to_and_stays_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_text(pipe, "through")
        assert (reader.read(), pipe.is_fifo()) == (b"through", True)


def test_redirected_output_is_added_to(old, capfd):
    with old.open("a") as file:
        write_text(f"/dev/fd/{file.fileno()}", " and more")
    assert old.read_text() == "good and more"
    os.write(1, b"one ")
    write_text("/dev/stdout", "two ")
    os.write(1, b"three")
    assert capfd.readouterr().out == "one two three"


def test_a_gz_name_gets_gzip(tmp_path):
    write_text(path := tmp_path / "a.stim.gz", "H 0 # é")
    assert gzip.decompress(path.read_bytes()).decode() == "H 0 # é"
