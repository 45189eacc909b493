"""A simulated class of uncoached students, who mostly round, exaggerate or are honest."""

from elfenv.classroom.live import views
from elfenv.classroom.live.play import appraise


def honest(belief, rng):
    return belief


def rounding(belief, rng):
    return round(belief, -1)


def exaggerating(belief, rng):
    return min(100, max(0, round(50 + 1.5 * (belief - 50))))


def timid(belief, rng):
    return round(50 + 0.5 * (belief - 50))


def careless(belief, rng):
    return int(rng.integers(101))


HABITS = {honest: 0.3, rounding: 0.3, exaggerating: 0.25, timid: 0.1, careless: 0.05}


def play(room, students, choose, *, lies_only=False):
    """Play the open game to its end, with reports in percent from each student's view."""
    while game := room.store.game_under_way:
        place = {"game": game["id"], "round": game["played"] + 1}
        for student in students:
            room.report(student, **place, percent=choose(views.student_view(room.store, student)))
        room.close_round(**place)
    while work := room.unappraised():
        game, sheet, wanted = work
        if lies_only:
            wanted &= sheet.reports != sheet.beliefs
        room.keep_worth(game, appraise(sheet, wanted, room.rng))


def uncoached_class(room, mechanisms):
    """The debrief of 30 students, who keep one habit through five rounds of each mechanism.

    To save time, it does not look for what the honest ones missed.
    """
    drawn = room.rng.choice(list(HABITS), 30, p=list(HABITS.values()))
    habits = {f"Student {number + 1}": habit for number, habit in enumerate(drawn)}
    for name in habits:
        room.join(name, name)
    students = [room.student_with(name) for name in habits]

    def choose(view):
        return habits[view["name"]](round(100 * view["belief"]), room.rng)

    for mechanism in mechanisms:
        room.start(mechanism=mechanism, rounds=5, size=3, bots=0, bot="honest")
        play(room, students, choose, lies_only=True)
    return views.projector_view(room.store)["debrief"]
