"""Emulators that misbehave, and a way to give them work on days that the CPU would finish before they start."""

import threading
import time
from types import GeneratorType

from gpumcp._engines.cuda.device import Unavailable
from gpumcp._engines.cuda.emulator import Emulator
from gpumcp._engines.job_queue import Post


class Card(Emulator):
    """Calls `before(number, entry)` ahead of each launch."""

    def __init__(self, name, before=lambda number, entry: None, **options):
        super().__init__(**options)
        self.name, self.before, self.launches = name, before, 0

    def launch(self, entry, blocks, arguments):
        self.launches += 1
        self.before(self.launches, entry)
        super().launch(entry, blocks, arguments)


def failing_at(launch):
    def before(number, _):
        if number >= launch:
            raise Unavailable("It fell off the bus.")

    return before


def hold_the_cpu_until_a_device_delivers(monkeypatch, deliveries=1):
    """Or until one gives its jobs back. Trials and audits are not held up."""
    take_now, deliver, resign = Post.take_now, Post.deliver, Post.resign
    seen, released, deadline = [], threading.Event(), time.monotonic() + 120  # A broken test must fail, not hang.

    def held(post):
        beside_devices = post.processor.backend == "cpu" and isinstance(post._queue._jobs, GeneratorType)
        if beside_devices and not post._queue.to_audit:
            if not released.is_set() and time.monotonic() < deadline:
                return post.check()
            time.sleep(0.005)
        return take_now(post)

    def delivering(post, *parts):
        deliver(post, *parts)
        seen.extend([post] * post._audited)
        if len(seen) >= deliveries:
            released.set()

    def resigning(post):
        resign(post)
        if post._taken:
            released.set()

    monkeypatch.setattr(Post, "take_now", held)
    monkeypatch.setattr(Post, "deliver", delivering)
    monkeypatch.setattr(Post, "resign", resigning)
