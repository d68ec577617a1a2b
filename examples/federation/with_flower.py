"""The same federation on Flower. Its simulation pins Ray, so give it an environment of its own.

Needs: pip install "flwr[simulation]==1.42.0" scikit-learn, and lazyrecip.
"""

import logging

import numpy as np
from flwr.app import ArrayRecord, ConfigRecord, Message, MessageType, MetricRecord, RecordDict
from flwr.clientapp import ClientApp
from flwr.serverapp import ServerApp
from flwr.serverapp.strategy import FedAvg
from flwr.serverapp.strategy.strategy_utils import sample_nodes
from flwr.simulation import run_simulation
from owner import ROUNDS, ROWS, SHAPE, Owner

from lazyrecip import Solver

client, server = ClientApp(), ServerApp()


def name_of(context):
    return list(ROWS)[context.node_config["partition-id"]]


@client.query()
def say_name(message, context):
    return Message(
        RecordDict({"owner": ConfigRecord({"name": name_of(context)})}), reply_to=message
    )


@client.train()
def train(message, context):
    weights, rows = Owner(name_of(context)).train(*message.content["arrays"].to_numpy_ndarrays())
    content = {"arrays": ArrayRecord([weights]), "metrics": MetricRecord({"num-examples": rows})}
    return Message(RecordDict(content), reply_to=message)


@client.evaluate()
def evaluate(message, context):
    weights = message.content["arrays"].to_numpy_ndarrays()
    accuracy, rows = Owner(name_of(context)).evaluate(*weights)
    metrics = MetricRecord({"accuracy": accuracy, "num-examples": rows})
    return Message(RecordDict({"metrics": metrics}), reply_to=message)


class CoalitionFedAvg(FedAvg):
    """Only the members train, and every owner evaluates."""

    def __init__(self, member_nodes):
        super().__init__(min_available_nodes=len(ROWS), min_evaluate_nodes=len(ROWS))
        self.member_nodes = member_nodes

    def configure_train(self, server_round, arrays, config, grid):
        messages = super().configure_train(server_round, arrays, config, grid)
        return [each for each in messages if each.metadata.dst_node_id in self.member_nodes]

    def aggregate_train(self, server_round, replies):
        return super().aggregate_train(server_round, complete(replies, len(self.member_nodes)))

    def aggregate_evaluate(self, server_round, replies):
        return super().aggregate_evaluate(server_round, complete(replies, len(ROWS)))


def complete(replies, expected):
    """Flower goes on without a node that fails. That would give another coalition's value."""
    good = [reply for reply in replies if not reply.has_error()]
    if len(good) < expected:
        raise RuntimeError(f"Only {len(good)} of {expected} owners replied.")
    return sorted(good, key=lambda reply: reply.metadata.src_node_id)


@server.main()
def pay(grid, context):
    nodes, _ = sample_nodes(grid, len(ROWS), len(ROWS))  # waits until all have connected
    questions = [Message(RecordDict(), node, MessageType.QUERY) for node in nodes]
    replies = complete(grid.send_and_receive(questions), len(ROWS))
    node_of = {reply.content["owner"]["name"]: reply.metadata.src_node_id for reply in replies}

    def accuracy(coalition):
        strategy = CoalitionFedAvg({node_of[name] for name in coalition})
        result = strategy.start(grid, ArrayRecord([np.zeros(SHAPE)]), ROUNDS)
        return result.evaluate_metrics_clientapp[ROUNDS]["accuracy"]

    print(Solver(accuracy, ROWS, metric="accuracy", cache=".lazyrecip", key="flower-v1").rewards())


if __name__ == "__main__":
    logging.getLogger("flwr").setLevel(logging.WARNING)
    resources = {"client_resources": {"num_cpus": 1}}
    run_simulation(server, client, num_supernodes=len(ROWS), backend_config=resources)
