from kregret_py.base.arrays import Floats, Poll

def raise_scores(
    slopes: Floats, offsets: Floats, chosen: Floats, best: Floats, poll: Poll
) -> None: ...
