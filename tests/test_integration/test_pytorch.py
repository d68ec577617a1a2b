"""PyTorch and a pretrained model, which is downloaded. Run with: pytest tests/test_integration"""

import shutil
import signal
from pathlib import Path

import pytest

from support.processes import ROOT, finish, python, start, write

EXAMPLES = ROOT / "examples"


def test_the_training_loop_example():
    assert "7 new valuations" in python(EXAMPLES / "torch_loop.py").stdout
    assert "0 new valuations" in python(EXAMPLES / "torch_loop.py").stdout


@pytest.mark.timeout(600)
def test_fine_tuning_is_killed_and_resumes_and_workers_agree():
    shutil.copytree(EXAMPLES / "tickets", "tickets")
    script = shutil.copy(EXAMPLES / "fine_tune.py", ".")
    process = start(script)
    started = [process.stdout.readline() for _ in range(4)]
    process.kill()
    assert started[-1].startswith("training on"), finish(process, -signal.SIGKILL).stderr
    finish(process, -signal.SIGKILL)

    resumed = python(script)
    assert "Exact: 4 new valuations, 3 reused" in resumed.stdout
    assert "ChangedWarning" not in resumed.stderr

    with Path("tickets/tools.csv").open("a") as file:
        file.write("\n")  # a change, but no new ticket
    on_workers = python(script, "--jobs", 2)
    assert "(tickets/tools.csv)" in on_workers.stderr
    assert on_workers.stdout.splitlines()[-6:] == resumed.stdout.splitlines()[-6:]
    assert "Exact: 0 new valuations" in python(script).stdout


def test_settings_generators_and_a_data_loader_on_workers():
    script = """
        import torch
        from torch.utils.data import DataLoader
        from lazyrecip import Solver

        torch.set_default_dtype(torch.float64)
        torch.manual_seed(1)
        own = torch.Generator().manual_seed(2)

        def value(coalition):
            loader = DataLoader(torch.arange(9), 3, shuffle=True, num_workers=1)
            draws = torch.rand(()) + torch.rand((), generator=own)
            return 100 * len(coalition) + next(iter(loader)).sum() + draws

        here, there = (Solver(value, [1, 2], n_jobs=jobs).rewards() for jobs in (1, 2))
        print(here == there, here.value == value([1, 2]).item())
    """
    assert python(write("run.py", script)).stdout == "True True\n"


def test_a_local_models_weights_count_and_native_checkpoints_do_not():
    script = """
        import pathlib, torch
        from safetensors.torch import load_file, save_file
        from lazyrecip import Solver

        def value(coalition):
            weights = load_file(next(pathlib.Path("model").glob("*.safetensors")))
            if pathlib.Path("last.pt").exists():
                torch.load("last.pt")
            torch.save(torch.rand(len(coalition)), "last.pt")
            return weights["w"].item() * len(coalition)

        pathlib.Path("model").mkdir()
        for weight in (1, 1, 2):
            save_file({"w": torch.tensor(weight)}, "model/w.safetensors")
            rewards = Solver(value, [1, 2], cache="cache").rewards()
            print(rewards.value, rewards.calls)
    """
    assert python(write("run.py", script)).stdout == "2 3\n2 0\n4 3\n"
