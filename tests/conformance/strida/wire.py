"""The pipe to a running Strida process. server.ts is the other end."""

import json
import os
import subprocess


class RangeError(IndexError, ValueError):
    """JavaScript has one error for what Python splits into a bad index and a bad value."""


ERRORS = {"RangeError": RangeError, "TypeError": TypeError, "LinAlgError": ValueError}


class Wire:
    def __init__(self, command):
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._dumps = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
        self._loads = json.JSONDecoder().raw_decode
        #: Handles that Python has dropped. They travel with the next request.
        self.released = []
        #: How many requests have been sent.
        self.count = 0

    def ask(self, *request):
        released, self.released = self.released, []
        self.count += 1
        self._process.stdin.write(f"{self._dumps((released, *request))}\n".encode())
        self._process.stdin.flush()
        line = self._process.stdout.readline()
        if not line:
            raise ConnectionError(f"the Strida process ended with status {self._process.wait()}")
        reply, _ = self._loads(line.decode())
        if len(reply) == 1:
            return reply[0]
        name, trace = reply
        raise ERRORS.get(name, RuntimeError)(trace)


wire = Wire(json.loads(os.environ["STRIDA_COMMAND"]))
