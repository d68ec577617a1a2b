"""Ray's joblib backend, on a cluster of this machine."""

from support.processes import python, write

SCRIPT = """
    import os, time, joblib, numpy as np, ray
    from ray.util.joblib import register_ray
    from lazyrecip import Solver

    rate, crashed, hung = map(os.path.abspath, ["rate", "crashed", "hung"])

    def value(coalition):
        return int(open(rate).read()) * sum(coalition) + np.random.random()

    def unlucky(coalition):
        if coalition == {2} and not os.path.exists(crashed):
            os.mkdir(crashed), os._exit(1)
        if coalition == {1, 2} and not os.path.exists(hung):
            os.mkdir(hung), time.sleep(100)
        return sum(coalition)

    ray.init("local", num_cpus=2, include_dashboard=False, _node_ip_address="127.0.0.1")
    register_ray()
    with joblib.parallel_config("ray"):
        for text in "223":
            print(text, file=open(rate, "w"), flush=True)
            there = Solver(value, [1, 2], cache="cache", n_jobs=2).rewards()
            print("result", there.calls, there == Solver(value, [1, 2]).rewards())
        print("result", Solver(unlucky, [2, 3], n_jobs=2).rewards().value)
        print("result", Solver(unlucky, [1, 2], n_jobs=2, timeout=2, retries=1).rewards().value)
"""


def test_values_resuming_a_crash_and_a_timeout(tmp_path):
    done = python(write("run.py", SCRIPT), HOME=str(tmp_path), RAY_USAGE_STATS_ENABLED="0")
    results = [line[7:] for line in done.stdout.splitlines() if line.startswith("result ")]
    assert results == ["3 True", "0 True", "3 True", "5", "3"]
