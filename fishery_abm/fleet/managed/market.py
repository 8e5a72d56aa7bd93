"""Books each day's use of the limits, trades quota, and moves its price."""

from fishery_abm.core.arrays import Records
from fishery_abm.core.compiled import internal, kernel
from fishery_abm.fleet.managed.state import QUOTA, TOTAL, TRADABLE, Books
from fishery_abm.management.market import next_price


@kernel
def close_books(boats: Records, ports: Records, books: Books) -> None:
    """Ends with each port's profit, trades included."""
    for index in range(len(books.limits)):
        limit = books.limits[index]
        short = spare = 0.0
        for number in range(len(ports)):
            for row in range(ports[number].first_row, ports[number].first_row + ports[number].boats):
                account = books.accounts[boats[row].slot, index]
                account.used += account.use
                limit.use += account.use
                if limit.kind == TRADABLE:
                    account.held -= account.use
                    short, spare = short + max(0.0, -account.held), spare + max(0.0, account.held)
                elif limit.kind != TOTAL:
                    account.held = max(0.0, account.held - account.use)
                if limit.kind == QUOTA and limit.in_force:
                    account.most_use = max(account.most_use, account.use)
                    account.price = next_price(
                        account.price, limit.worth, account.use, account.most_use, account.held, limit.days_left
                    )
        limit.used += limit.use
        if short > 0.0:
            _trade(boats, ports, books, index, min(1.0, short / spare), min(1.0, spare / short))
        if limit.kind == TRADABLE and limit.in_force:
            limit.most_use = max(limit.most_use, limit.use)
            left = max(0.0, limit.size - limit.used)
            limit.price = next_price(limit.price, limit.worth, limit.use, limit.most_use, left, limit.days_left)
    for number in range(len(ports)):
        port = ports[number]
        port.profit = 0.0
        for row in range(port.first_row, port.first_row + port.boats):
            boats[row].earned += boats[row].profit
            port.profit += boats[row].profit


@internal
def _trade(boats: Records, ports: Records, books: Books, limit: int, share_sold: float, share_covered: float) -> None:
    """Boats that have run out buy what they landed today. All that have quota to spare sell the same share of it."""
    price = books.limits[limit].price
    for number in range(len(ports)):
        for row in range(ports[number].first_row, ports[number].first_row + ports[number].boats):
            account = books.accounts[boats[row].slot, limit]
            bought = -account.held * (share_sold if account.held > 0.0 else share_covered)
            account.held = max(0.0, account.held + bought)
            account.bought += bought
            account.paid += bought * price
            boats[row].profit -= bought * price
