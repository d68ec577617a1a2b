"""Fine-tune a pretrained model for each coalition. Kill it at any time, and run it again.

Needs: pip install torch transformers. The first run downloads the model, about 90 MB.
"""

import argparse
import csv
from pathlib import Path

import torch
from transformers import AutoModelForSequenceClassification, AutoTokenizer
from transformers.utils import logging

from lazyrecip import Solver

MODEL = "sentence-transformers/all-MiniLM-L6-v2"
TOPICS = ["billing", "delivery", "login"]
TICKETS = Path(__file__).parent / "tickets"


def read(names):
    """The cache hears of each file, so new tickets of one shop revalue only its coalitions."""
    rows = []
    for name in names:
        with open(TICKETS / f"{name}.csv", encoding="utf-8") as file:
            rows += csv.DictReader(file)
    texts = AutoTokenizer.from_pretrained(MODEL)([row["text"] for row in rows], padding=True)
    topics = torch.tensor([TOPICS.index(row["topic"]) for row in rows])
    return {part: torch.tensor(numbers) for part, numbers in texts.items()}, topics


def confidence(coalition):
    """The mean probability that the fine-tuned model gives to the right topic of a test ticket."""
    print("training on", ", ".join(coalition), flush=True)
    logging.set_verbosity_error()
    logging.disable_progress_bar()
    torch.set_num_threads(1)  # sums come out the same only on the same number of threads
    torch.manual_seed(0)
    model = AutoModelForSequenceClassification.from_pretrained(MODEL, num_labels=len(TOPICS))
    groups = [
        {"params": model.bert.parameters()},
        {"params": model.classifier.parameters(), "lr": 0.02},
    ]
    optimizer = torch.optim.AdamW(groups, lr=1e-4)
    texts, topics = read(coalition)
    for _ in range(12):
        optimizer.zero_grad()
        model.train()(**texts, labels=topics).loss.backward()
        optimizer.step()
    texts, topics = read(["test"])
    with torch.no_grad():
        chances = model.eval()(**texts).logits.softmax(dim=1)
    return chances[range(len(topics)), topics].mean()


parser = argparse.ArgumentParser(description="Three shops pool their support tickets.")
parser.add_argument("--jobs", type=int, default=1, help="parallel trainings")
jobs = parser.parse_args().jobs

print(Solver(confidence, ["books", "shoes", "tools"], cache=".lazyrecip", n_jobs=jobs).rewards())
