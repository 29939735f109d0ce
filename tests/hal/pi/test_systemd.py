import socket

from hal.pi import SystemdWatchdog


def test_a_listener_that_is_absent_or_never_reads_does_not_stop_the_loop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # A socket's path must be short.
    monkeypatch.setenv("NOTIFY_SOCKET", "notify")
    watchdog = SystemdWatchdog()
    watchdog.stopping()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind("notify")
        watchdog.ready()
        for _ in range(2000):
            watchdog.feed()
        assert [listener.recv(100), listener.recv(100)] == [b"READY=1", b"WATCHDOG=1"]
