"""NumPy's side of the benchmark. It answers each line of JSON with one."""

import json
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

WARM_UP_CALLS = 12
LONGEST_WARM_UP_SECONDS = 1


def normal_cdf(d):
    k = 1 / (1 + 0.2316419 * np.abs(d))
    series = k * (0.31938153 + k * (-0.356563782 + k * (1.781477937 + k * (-1.821255978 + k * 1.330274429))))
    return np.abs((d > 0) - 0.3989422804014327 * np.exp(-0.5 * d * d) * series)


def black_scholes(s, k, t, rate=0.02, volatility=0.3):
    spread = volatility * np.sqrt(t)
    d1 = (np.log(s / k) + (rate + volatility**2 / 2) * t) / spread
    return s * normal_cdf(d1) - k * np.exp(-rate * t) * normal_cdf(d1 - spread)


def score_of(job):
    report = subprocess.check_output([sys.executable, Path(__file__).with_name("jobs.py"), job], text=True)
    return float(re.search(r"(\d+)/2000", report)[1])


def prepare(expression, inputs):
    """Loads the inputs, saves the result for the other sides to check, and gives the work."""
    work = eval(f"lambda: {expression}", globals() | {name: np.load(f"{name}.npy") for name in inputs})
    np.save("expected.npy", work())
    return work


def mean_time(work, seconds):
    """As in timing.ts. Batches grow so that reading the clock costs nothing."""
    calls, start = 0, time.perf_counter()
    while time.perf_counter() - start < (LONGEST_WARM_UP_SECONDS if calls < WARM_UP_CALLS else seconds):
        work()
        calls += 1
    if calls == 1:
        return (time.perf_counter() - start) * 1e9
    calls, batch, start = 0, 1, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < seconds or calls < 3:
        for _ in range(batch):
            work()
        calls += batch
        batch *= 2 if elapsed < seconds / 100 else 1
    return elapsed / calls * 1e9


work = None
for line in sys.stdin:
    request = json.loads(line)
    if "seconds" in request:
        answer = mean_time(work, request["seconds"])
    elif "describe" in request:
        answer = np.__version__
    else:
        work, answer = prepare(request["numpy"], request["inputs"]), True
    print(json.dumps(answer), flush=True)
