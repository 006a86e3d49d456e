"""A rig in Python, with your keyboard as the animal.

Run `python3 rig-server.py`, and start a session with rig-tcp.yaml. For a real rig, switch
your hardware in `show`, and call `respond` when the animal does something.
"""

import select
import socket
import sys

SILENCE = 3.0  # Seconds. phasestep pings each second, so it is gone after this.


class Rig:
    def __init__(self, link: socket.socket) -> None:
        self.link = link
        self.step = "0"
        self.parameters: dict[str, str] = {}

    def show(self, stimulus: dict[str, float]) -> None:
        """Every element that is not named goes off."""
        print(f"step {self.step}: {stimulus or 'all off'}", self.parameters or "", flush=True)

    def respond(self, behavior: str) -> None:
        self.send(f"DID {self.step} {behavior}")

    def send(self, line: str) -> None:
        self.link.sendall(f"{line}\n".encode())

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
            self.step, *cues = rest.split()
            self.show({cue.split(":")[0]: float(cue.split(":")[1]) for cue in cues})
        elif word == "OFF":
            self.show({})

    def serve(self) -> None:
        partial, keyboard = b"", [sys.stdin.fileno()]
        while ready := select.select([self.link.fileno(), *keyboard], [], [], SILENCE)[0]:
            if self.link.fileno() in ready:
                if not (received := self.link.recv(4096)):
                    return
                *lines, partial = (partial + received).split(b"\n")
                for line in lines:
                    self.obey(line.decode())
            elif typed := sys.stdin.readline():
                self.respond(typed.strip())
            else:
                keyboard = []


def main(port: int) -> None:
    # The protocol has no password, so this listens on this machine alone.
    with socket.create_server(("127.0.0.1", port)) as server:
        print(f"Port {server.getsockname()[1]}. Type a behavior and Enter to respond.", flush=True)
        while True:
            with server.accept()[0] as link:
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                rig = Rig(link)
                try:
                    rig.serve()
                except OSError as error:
                    print(error)
                finally:
                    rig.show({})


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 7000)
