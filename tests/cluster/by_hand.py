"""Plays a worker, message by message, for a task that Slurm holds back."""

import base64
import queue
import sys
import tempfile
from pathlib import Path

import grpc
from google.protobuf import descriptor_pb2, message_factory

from support import ROOT, run


def load_messages():
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "set")
        protoc = [sys.executable, "-m", "grpc_tools.protoc", "-I.", "--include_imports"]
        run(
            *protoc,
            f"--descriptor_set_out={output}",
            "hmcd/worker/worker.proto",
            cwd=ROOT / "proto",
        )
        files = descriptor_pb2.FileDescriptorSet.FromString(output.read_bytes()).file
    classes = message_factory.GetMessages(files)
    return {name.removeprefix("hmcd.worker."): kind for name, kind in classes.items()}


MESSAGES = load_messages()


def config_in(script):
    return MESSAGES["WorkerConfig"].FromString(base64.b64decode(script.splitlines()[2]))


class Worker:
    def __init__(self, address, credential, **hello):
        self.channel = grpc.insecure_channel(address)
        self.outbox = queue.Queue()
        self.send(hello={"instance": "one", "node": "desk"} | hello)
        self.call = self.channel.stream_stream("/hmcd.worker.Workers/Work")(
            iter(self.outbox.get, None), metadata=[("authorization", f"Bearer {credential}")]
        )

    def send(self, **request):
        self.outbox.put(MESSAGES["WorkRequest"](**request).SerializeToString())

    def report(self, **report):
        self.send(frame={"part": MESSAGES["Report"](**report).SerializeToString(), "last": True})

    def receive(self):
        frame = MESSAGES["WorkResponse"].FromString(next(self.call)).frame
        assert frame.last
        return frame.part

    def order(self):
        return MESSAGES["Order"].FromString(self.receive())

    def first_advance(self):
        assert self.receive() == b""
        while (order := self.order()).HasField("prepare"):
            self.report(prepared={})
        return order.advance

    def ending(self):
        """Waits for it, with no more orders."""
        return self.call.code().name, self.call.details()

    def hang_up(self):
        self.outbox.put(None)
        self.channel.close()
