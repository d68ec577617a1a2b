"""Width and height in inches, for a plot alone or as a panel among others."""


def row_chart_size(players: int) -> tuple[float, float]:
    return 8, 1.9 + 0.36 * players


def heat_map_size(players: int) -> tuple[float, float]:
    side = 4.2 + min(0.45 * players, 2.4 + 0.25 * players)
    return max(8, side + 1), side
