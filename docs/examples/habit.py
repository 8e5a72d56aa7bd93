from fishery_abm import NO_CELL, behaviour

LEARNING_RATE = 0.2  # illustrative


@behaviour("habit", memory={"ground": NO_CELL, "usual_profit": 0})
def habit(boat):
    """Keeps to one ground, and gives it up only for one that pays better than it has come to expect."""
    memory = boat.memory
    if boat.cell == memory.ground != NO_CELL:
        memory.usual_profit += LEARNING_RATE * (boat.profit - memory.usual_profit)
    elif boat.cell != NO_CELL and boat.profit > memory.usual_profit:
        memory.ground, memory.usual_profit = boat.cell, boat.profit
    if not boat.is_open(memory.ground):
        memory.usual_profit = 0
    if memory.usual_profit <= 0 or boat.random() < boat.explore_probability:
        return boat.explore()
    return memory.ground
