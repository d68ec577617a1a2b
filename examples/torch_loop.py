"""Wrap a PyTorch training loop. Needs: pip install torch"""

import torch
from sklearn.datasets import load_digits

from lazyrecip import Solver

images, labels = load_digits(return_X_y=True)
X, y = torch.tensor(images / 16, dtype=torch.float32), torch.tensor(labels)
order = torch.randperm(len(y), generator=torch.Generator().manual_seed(0))
rows = {"Kiel": order[:30], "Hamburg": order[30:150], "Berlin": order[150:900]}
test = order[900:]


def accuracy(coalition):
    torch.manual_seed(0)  # the same coalition must give the same value
    model = torch.nn.Linear(64, 10)  # built here, so that no coalition inherits another's weights
    optimizer = torch.optim.Adam(model.parameters(), lr=0.05)
    pooled = torch.cat([rows[owner] for owner in coalition])
    for _ in range(100):
        optimizer.zero_grad()
        torch.nn.functional.cross_entropy(model(X[pooled]), y[pooled]).backward()
        optimizer.step()
    with torch.no_grad():
        return (model(X[test]).argmax(dim=1) == y[test]).float().mean()


print(Solver(accuracy, rows, cache=".lazyrecip").rewards())
