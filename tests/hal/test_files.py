import errno
import os

import pytest

from hal import HardwareError
from hal.files import FileStorage, volatile_warning


def test_what_is_written_is_read_back_and_nothing_else_is_left(tmp_path):
    folder = tmp_path / "not" / "yet"
    assert FileStorage(folder).read("state.a") is None
    for data in (bytes(range(256)), b"shorter", b""):
        FileStorage(folder).write("state.a", data)
        assert FileStorage(folder).read("state.a") == data
    assert [path.name for path in folder.iterdir()] == ["state.a"]


def test_the_data_is_flushed_before_the_rename_and_the_folder_after(tmp_path, monkeypatch):
    storage, flushes = FileStorage(tmp_path), []
    storage.write("name", b"old")

    def fsync(descriptor):
        status = os.fstat(descriptor)
        flushed = "folder" if os.path.samestat(status, tmp_path.stat()) else status.st_size
        flushes.append((flushed, storage.read("name")))

    monkeypatch.setattr(os, "fsync", fsync)
    storage.write("name", b"newer")
    assert flushes == [(5, b"old"), ("folder", b"newer")]


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS, errno.EIO])
def test_a_failed_write_names_its_cause_and_keeps_the_old_content(tmp_path, monkeypatch, number):
    def fsync(_):
        raise OSError(number, os.strerror(number))

    storage = FileStorage(tmp_path)
    storage.write("name", b"old")
    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(HardwareError, match=f"name: {os.strerror(number)}"):
        storage.write("name", b"new")
    assert storage.read("name") == b"old"


def test_a_folder_that_cannot_exist_is_a_hardware_error(tmp_path):
    (tmp_path / "file").touch()
    storage = FileStorage(tmp_path / "file" / "state")
    with pytest.raises(HardwareError, match="Not a directory"):
        storage.write("name", b"")
    with pytest.raises(HardwareError, match="Not a directory"):
        storage.read("name")


def test_a_huge_file_is_not_read_whole(tmp_path):
    with (tmp_path / "name").open("wb") as file:
        file.truncate(10**8)
    assert len(FileStorage(tmp_path).read("name")) == 4_000_000


DISK = "/dev/mmcblk0p2 / ext4 rw,noatime 0 0\n"
OVERLAYROOT = (
    "tmpfs-root /media/root-rw tmpfs rw 0 0\n"
    "overlayroot / overlay rw,lowerdir=/media/root-ro,upperdir=/media/root-rw/overlay 0 0\n"
)


@pytest.mark.parametrize(
    ("mounts", "lost"),
    [
        (DISK, False),
        (DISK + "tmpfs /pi\\040data tmpfs rw 0 0\n", True),
        (DISK + "tmpfs /pi tmpfs rw 0 0\n", False),
        ("overlay / overlay rw,lowerdir=/lower,upperdir=/upper/data,workdir=/upper/work 0 0\n", True),
        (DISK + OVERLAYROOT, True),
        (OVERLAYROOT + "/dev/sda1 /pi\\040data ext4 rw 0 0\n", False),
        ("overlay / overlay rw,lowerdir=/a,upperdir=/var/lib/docker/diff 0 0\n", False),
        ("", False),
    ],
)
def test_a_folder_that_will_not_outlive_a_boot_is_known(tmp_path, mounts, lost):
    (tmp_path / "mounts").write_text(mounts)
    warning = volatile_warning(tmp_path.parents[-1] / "pi data" / "state", tmp_path / "mounts")
    assert ("lost at the next boot" in (warning or "")) == lost
