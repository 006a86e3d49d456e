"""A rig in Python, with your keyboard as the animal.

Run `python3 rig-server.py`, and start a session with rig-tcp.yaml. For a real rig, drive your
hardware in `show` and `give`, and call `respond` or `switch` when the animal does something.
"""

from __future__ import annotations

import os
import select
import socket
import sys
import time

ONCE = {"reward", "pellet", "water"}  # Given, not just shown. The rig file's `once` says the same.
SWITCHES = {"lever": ("press", "release")}  # The behaviors for closing and for opening.
SILENCE = 3.0  # Seconds. phasestep pings each second, so it is gone after this.


class Rig:
    def __init__(self) -> None:
        self.link: socket.socket | None = None
        self.unread = b""
        self.heard_at = 0.0
        self.started_at = time.monotonic_ns()
        self.step = 0  # 0 until this connection's first SHOW.
        self.is_off = True
        self.parameters: dict[str, str] = {}
        self.closed: set[str] = set()
        self.reported_closed: set[str] = set()

    def show(self, stimulus: dict[str, float]) -> None:
        """Sets the levels. Every element that is not named goes off."""
        print(f"step {self.step}: {stimulus or 'all off'}", self.parameters or "", flush=True)

    def give(self, element: str, intensity: float) -> None:
        """Starts one delivery, which must run its length whatever is shown next. Do not sleep."""
        print(f"give {element}: {intensity}", flush=True)

    def respond(self, behavior: str) -> None:
        """For every response, at any time: phasestep decides what counts."""
        microseconds = (time.monotonic_ns() - self.started_at) // 1000
        self.send(f"DID {self.step} {behavior} {microseconds}")

    def switch(self, name: str, is_closed: bool) -> None:
        self.closed = self.closed | {name} if is_closed else self.closed - {name}
        self.report_switches()

    def report_switches(self) -> None:
        """While the rig is off, the script's clock stands still, so a change has to wait."""
        if not self.is_off:
            for name in sorted(self.closed ^ self.reported_closed):
                closing, opening = SWITCHES[name]
                self.respond(closing if name in self.closed else opening)
            self.reported_closed = self.closed

    def obey(self, line: str) -> None:
        word, _, rest = line.partition(" ")
        if word == "HELLO":
            self.send("READY keyboard")
        elif word == "PING":
            self.send("PONG")
        elif word == "SET":
            name, _, value = rest.partition(" ")
            self.parameters[name] = value
        elif word == "SHOW":
            step, *cues = rest.split()
            self.present(int(step), {it.split(":")[0]: float(it.split(":")[1]) for it in cues})
        elif word == "OFF":
            self.switch_off()

    def present(self, step: int, stimulus: dict[str, float]) -> None:
        """A step that is shown again lacks what was given, so all that is named is due."""
        if (self.step, step) == (0, 1):
            self.reported_closed = self.closed  # A lever that is down from the start is no press.
        self.step, self.is_off = step, False
        self.show(stimulus)
        for element, intensity in stimulus.items():
            if element in ONCE and intensity != 0:
                self.give(element, intensity)
        self.report_switches()

    def switch_off(self) -> None:
        self.is_off = True
        self.show({})

    def read_key(self, word: str) -> None:
        if word[0] not in "+-":
            self.respond(word)
        elif word[1:] in SWITCHES:
            self.switch(word[1:], word[0] == "+")
        else:
            print(f"There is no switch {word[1:]}, only {', '.join(SWITCHES)}.", flush=True)

    def connect(self, link: socket.socket) -> None:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.link, self.unread, self.heard_at = link, b"", time.monotonic()
        self.step, self.parameters = 0, {}

    def disconnect(self) -> None:
        if self.link:
            self.link.close()
            self.link = None
            self.switch_off()

    def send(self, line: str) -> None:
        """Without a link, a response is dropped: sent later, it would count at the wrong time."""
        if self.link:
            self.link.sendall(f"{line}\n".encode())

    def receive(self, received: bytes) -> None:
        self.heard_at = time.monotonic()
        *lines, self.unread = (self.unread + received).split(b"\n")
        for line in lines:
            self.obey(line.decode())


def serve(server: socket.socket, rig: Rig) -> None:
    keyboard, typed = [sys.stdin.fileno()], b""
    while True:
        peer = (rig.link or server).fileno()
        ready = select.select([peer, *keyboard], [], [], 0.1)[0]
        try:
            if peer not in ready:
                if time.monotonic() - rig.heard_at > SILENCE:
                    rig.disconnect()
            elif not rig.link:
                rig.connect(server.accept()[0])
            elif received := rig.link.recv(65536):
                rig.receive(received)
            else:
                rig.disconnect()
            # Not sys.stdin, whose buffer would hide lines from `select`.
            if keyboard and keyboard[0] in ready:
                if not (keys := os.read(keyboard[0], 4096)):
                    keyboard = []
                lines, _, typed = (typed + keys).rpartition(b"\n")
                for word in lines.decode(errors="replace").split():
                    rig.read_key(word)
        except OSError as error:
            print(error, flush=True)
            rig.disconnect()


def main(port: int) -> None:
    # The protocol has no password, so this listens on this machine alone.
    with socket.create_server(("127.0.0.1", port)) as server:
        keys = "Type a behavior and Enter, or +lever and -lever to hold it."
        print(f"Port {server.getsockname()[1]}. {keys}", flush=True)
        rig = Rig()
        try:
            serve(server, rig)
        except KeyboardInterrupt:
            pass
        finally:
            rig.disconnect()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 7000)
