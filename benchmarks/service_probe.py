"""What the service benchmarks share: a health prober and a summary of latencies."""

import multiprocessing
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection

import grpc
import numpy as np
from grpc_health.v1 import health_pb2, health_pb2_grpc


@contextmanager
def probing_health(address: str) -> Iterator[list[float]]:
    """Ask for health every 10 ms. The list holds the latencies once the block ends.

    The prober is a process of its own, so that it does not wait for the callers' GIL.
    """
    ours, theirs = multiprocessing.Pipe()
    prober = multiprocessing.get_context("spawn").Process(target=_probe, args=(address, theirs), daemon=True)
    prober.start()
    theirs.close()
    ours.recv()
    latencies: list[float] = []
    try:
        yield latencies
    finally:
        ours.send("stop")
        latencies += ours.recv()
        prober.join()


def _probe(address: str, pipe: Connection) -> None:
    with grpc.insecure_channel(address) as channel:
        check, request = health_pb2_grpc.HealthStub(channel).Check, health_pb2.HealthCheckRequest()
        check(request, timeout=30)
        pipe.send("connected")
        latencies = []
        while not pipe.poll(0.01):
            began = time.perf_counter()
            check(request, timeout=30)
            latencies.append(time.perf_counter() - began)
        pipe.send(latencies)


def spread(seconds: list[float]) -> str:
    median, high, most = 1000 * np.percentile(seconds, [50, 99, 100])
    return f"median {median:.1f} ms, 99th percentile {high:.1f} ms, most {most:.1f} ms of {len(seconds):,}"
