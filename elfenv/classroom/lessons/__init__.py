"""The lessons, in order."""

from elfenv.classroom.lessons import adversary, breaks, lottery, lying, play, price

LESSONS = tuple(module.LESSON for module in (play, lying, lottery, breaks, price, adversary))
