"""PyTorch and a pretrained model, which is downloaded. Run with: pytest tests/test_integration"""

import json
import shutil
import signal
from pathlib import Path

import pytest

from support.processes import ROOT, finish, python, start, write
from support.scripts import OWNERS, put, run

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


@pytest.mark.timeout(600)
def test_a_trainer_with_checkpoints_and_tensorboard_resumes_without_a_declaration():
    source = """
        import json
        from pathlib import Path
        import transformers as hf

        def value(C):
            rows = [json.loads(Path(f"{owner}.json").read_text()) for owner in C]
            small = hf.BertConfig(vocab_size=9, hidden_size=12, num_hidden_layers=1)
            options = hf.TrainingArguments(
                f"runs/{'+'.join(C)}", num_train_epochs=2, use_cpu=True, report_to="tensorboard",
                eval_strategy="epoch", save_strategy="epoch", save_total_limit=1,
                load_best_model_at_end=True,
            )
            model = hf.BertForSequenceClassification(small)
            trainer = hf.Trainer(model, options, train_dataset=rows, eval_dataset=rows)
            trainer.remove_callback(hf.ProgressCallback)  # it prints to stdout
            trainer.train()
            return -trainer.evaluate()["eval_loss"]
    """
    put({f"{o}.json": json.dumps({"input_ids": [1, k], "label": 1}) for k, o in enumerate(OWNERS)})
    first, second = run(source), run(source)
    assert (first[1:], second) == ((7, ""), (first.value, 0, ""))
    put({"cy.json": json.dumps({"input_ids": [1, 2], "label": 0})})
    changed = run(source)
    assert (changed.calls, "(cy.json)" in changed.notes, "not pay" in changed.notes) == (4, 1, 0)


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


@pytest.mark.parametrize(
    ("start", "ignore", "calls"),
    [("pass", None, 0), ("torch.load('last.pt')", None, 3), ("torch.load('last.pt')", "*.pt", 0)],
)
def test_weights_count_and_a_native_checkpoint_only_if_it_is_resumed_from(start, ignore, calls):
    script = f"""
        import pathlib, torch
        from safetensors.torch import load_file, save_file
        from lazyrecip import Solver

        def value(coalition):
            weights = load_file(next(pathlib.Path("model").glob("*.safetensors")))
            if pathlib.Path("last.pt").exists():
                {start}
            torch.save(torch.rand(len(coalition)), "last.pt")
            return weights["w"].item() * len(coalition)

        pathlib.Path("model").mkdir()
        for weight in (1, 1, 2):
            save_file({{"w": torch.tensor(weight)}}, "model/w.safetensors")
            rewards = Solver(value, [1, 2], cache="cache", ignore={ignore!r}).rewards()
            print(rewards.value, rewards.calls)
    """
    done = python(write("run.py", script))
    assert done.stdout == f"2 3\n2 {calls}\n4 3\n"
    assert ("last.pt" in done.stderr) == bool(calls)
